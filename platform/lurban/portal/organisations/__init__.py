"""Manufacturers, their plants, and approval authorities."""
