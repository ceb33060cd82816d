"""Finds lasting shifts in a fleet's results and names their source. docs/statistics.md explains the method."""

from lurban.spc.drift.components import Components, components_of
from lurban.spc.drift.detector import Detector, detect
from lurban.spc.drift.records import MIN_TEST_DAYS, Change, Component, Level, Part, Result, Shift, Signal

__all__ = [
    "MIN_TEST_DAYS",
    "Change",
    "Component",
    "Components",
    "Detector",
    "Level",
    "Part",
    "Result",
    "Shift",
    "Signal",
    "components_of",
    "detect",
]
