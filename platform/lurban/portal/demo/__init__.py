"""The synthetic fleet of `lurban demo`."""
