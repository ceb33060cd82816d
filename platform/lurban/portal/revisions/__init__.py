"""Changing types or rules: the preview, and the re-evaluation of stored tests."""
