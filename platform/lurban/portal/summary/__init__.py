"""How a period went, across types and plants, and how one plant stands. It stores nothing."""
