"""Synthetic vehicles and their raw runs, for the demo, benchmarks and tests. The same seed gives the same runs."""

from lurban.synthetic.driving import synthetic_test
from lurban.synthetic.fleets import Fleet, benchmark_fleet, passenger_car
from lurban.synthetic.physics import Fault

__all__ = ["Fault", "Fleet", "benchmark_fleet", "passenger_car", "synthetic_test"]
