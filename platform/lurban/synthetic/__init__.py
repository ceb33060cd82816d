"""Synthetic vehicles and their raw runs, for the demo, benchmarks and tests. The same seed gives the same runs."""

from lurban.synthetic.driving import synthetic_test
from lurban.synthetic.fleets import Fleet, benchmark_fleet, passenger_car

__all__ = ["Fleet", "benchmark_fleet", "passenger_car", "synthetic_test"]
