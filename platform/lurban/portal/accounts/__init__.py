"""Users, their roles, sign-in and API tokens."""
