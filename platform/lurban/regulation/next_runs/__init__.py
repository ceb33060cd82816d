"""What a driver needs between two runs: whether the last one counts, and what to drive next."""

from lurban.regulation.next_runs.counting import Counting, Counts, counting
from lurban.regulation.next_runs.kinds import RUN_NAMES, kinds_of
from lurban.regulation.next_runs.order import Need, NextRun, next_runs

__all__ = ["RUN_NAMES", "Counting", "Counts", "Need", "NextRun", "counting", "kinds_of", "next_runs"]
