"""Synthetic vehicle types and raw runs for the demo and the benchmarks."""
