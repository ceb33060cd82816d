"""Vehicle types and their versions."""
