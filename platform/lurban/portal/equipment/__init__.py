"""Tracks and instruments, their certificates and their service (Annex 3 §1.3 and §2.1)."""
