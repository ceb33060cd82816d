"""Tracks and instruments, with their certificates."""
