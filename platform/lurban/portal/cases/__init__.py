"""What the manufacturer does about a sample that does not conform."""
