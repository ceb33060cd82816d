"""Runs in, verdict and its steps out. Pure: no Django, no files."""
