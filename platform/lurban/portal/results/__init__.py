"""Stored tests, their evaluations, charted results and CoP samples."""
