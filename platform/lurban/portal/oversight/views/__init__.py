"""The pages of the three tabs."""
