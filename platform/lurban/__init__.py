"""Conformity-of-production monitoring for vehicle sound under UN Regulation No. 51."""

__version__ = "1.0.0"
