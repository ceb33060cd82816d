"""The overview, and the page of a type."""
