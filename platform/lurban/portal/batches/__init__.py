"""Uploads: from a file to published tests."""
