"""What a manufacturer does about a non-conforming sample."""
