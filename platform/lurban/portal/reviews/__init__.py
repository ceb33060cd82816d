"""A second person's review of a batch."""
