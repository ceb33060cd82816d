"""Drift signals as work items."""
