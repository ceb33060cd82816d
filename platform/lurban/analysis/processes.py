"""The former home of `lurban.intake.processes`."""

from lurban.intake.processes import LEAST_SHARE, MOST_PROCESSES, Outcome, Work, shared_out, usable_cores

__all__ = ["LEAST_SHARE", "MOST_PROCESSES", "Outcome", "Work", "shared_out", "usable_cores"]
