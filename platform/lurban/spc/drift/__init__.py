"""Finds lasting shifts in a fleet's results and names their source. docs/statistics.md explains the method."""

from lurban.spc.drift.detector import Detector, detect
from lurban.spc.drift.records import MIN_TEST_DAYS, Change, Level, Part, Result, Signal

__all__ = ["MIN_TEST_DAYS", "Change", "Detector", "Level", "Part", "Result", "Signal", "detect"]
