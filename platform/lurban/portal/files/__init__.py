"""Uploaded bytes, kept with their checksums."""
