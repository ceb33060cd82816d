"""What a user is told, in the portal and by mail."""
