"""Whether each run counts, while its series may still be unfinished."""

from enum import StrEnum
from typing import NamedTuple

from lurban.regulation.outcome import Evaluation
from lurban.regulation.owed import OwedRuns
from lurban.regulation.series import SIDES
from lurban.regulation.wording import Ground, say


class Counts(StrEnum):
    YES = "yes"
    SO_FAR = "so_far"
    """It is valid, and counts if its series is completed."""
    LATER = "later"
    """It cannot be judged before other runs are there."""
    NO = "no"


class Counting(NamedTuple):
    counts: Counts
    reason: str = ""


def counting(evaluation: Evaluation) -> list[Counting]:
    """One for each of the test's runs."""
    found = []
    for position, use in enumerate(evaluation.run_uses):
        series = [owed for owed in evaluation.owed if position in owed.valid]
        if use.left or use.right:
            found.append(Counting(Counts.YES, use.reason))
        elif series:
            found.append(_in_unfinished(position, series))
        else:
            found.append(Counting(Counts.LATER if use.ground is Ground.WAITING else Counts.NO, use.reason))
    return found


def _in_unfinished(position: int, series: list[OwedRuns]) -> Counting:
    sides = [(name, owed, begun) for owed in series for name, begun in zip(SIDES, owed.begun, strict=True) if begun]
    left_out = [name for name, _, begun in sides if position not in begun]
    if len(left_out) == len(sides):
        return Counting(Counts.NO, say("not_latest"))
    if left_out:
        return Counting(Counts.SO_FAR, say("not_on_side", side=left_out[0]))
    if again := tuple(name for name, owed, begun in sides if position == begun[0] != owed.valid[0]):
        return Counting(Counts.SO_FAR, say("series_again", sides=again))
    return Counting(Counts.SO_FAR)
