"""A second person's look at a batch. It never changes a verdict."""
