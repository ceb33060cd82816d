"""Submissions of RD-ASEP monitoring data to the authority."""
