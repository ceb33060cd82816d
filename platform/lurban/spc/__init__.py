"""Drift, charts, capability and sampling risk. Pure: numpy and scipy."""
