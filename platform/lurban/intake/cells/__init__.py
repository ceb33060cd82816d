"""From cells as people write them to values."""
