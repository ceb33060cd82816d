"""Whether the results after an action show that it has worked."""

from collections.abc import Sequence
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from lurban.regulation.outcome import CharacteristicKind
from lurban.spc.charts import WHOLE_NUMBER_SIGMA
from lurban.spc.units import difference_of, even_difference, least_sigma, to_even

LEAST_TO_REFUTE, LEAST_TO_CONFIRM, MOST = 2, 3, 20
"""Later results. The first MOST of each series settle it."""
SURE = 2.0
"""Standard errors."""
PRIOR_WORTH = 4
"""The characteristic's usual scatter counts as much as so many results."""


class Finding(StrEnum):
    AWAITED = "awaited"
    CONFIRMED = "confirmed"
    REFUTED = "refuted"


class Course(NamedTuple):
    """One series' results from before the shift began, and from after the action."""

    before: Sequence[float]
    later: Sequence[float]


class Check(NamedTuple):
    finding: Finding
    results: int = 0
    left: float = 0.0
    """How much of the shift the later results still show, in the characteristic's unit of differences."""


def _shift_left(courses: Sequence[Course], kind: CharacteristicKind) -> tuple[float, float]:
    """The later results less the earlier ones on the even scale, over all series, with its standard error."""
    shifts, weights = [], []
    for course in courses:
        before, later = to_even(course.before, kind), to_even(course.later[:MOST], kind)
        squares = len(before) * before.var() + len(later) * later.var() + PRIOR_WORTH * kind.usual_scatter**2
        variance = squares / (len(before) + len(later) - 2 + PRIOR_WORTH)
        variance = max(variance, least_sigma(course.before, kind, WHOLE_NUMBER_SIGMA) ** 2)
        shifts.append(later.mean() - before.mean())
        weights.append(1 / (variance * (1 / len(before) + 1 / len(later))))
    return float(np.average(shifts, weights=weights)), float(sum(weights) ** -0.5)


def check(courses: Sequence[Course], size: float, kind: CharacteristicKind, accepted: bool = False) -> Check:
    """An action must take back more than half of the shift's `size`. An `accepted` level must only stay put."""
    compared = [course for course in courses if course.before and course.later]
    count = sum(min(len(course.later), MOST) for course in compared)
    if count < LEAST_TO_REFUTE:
        return Check(Finding.AWAITED, count)
    shift, error = _shift_left(compared, kind)
    sign = 1 if size > 0 else -1
    left, whole = sign * shift, abs(even_difference(size, kind))
    # The later results are held against two levels: the one hoped for, and the one feared.
    hoped, feared = (whole, whole + 2 * kind.usual_scatter) if accepted else (0, whole)
    is_over = all(len(course.later) >= MOST for course in compared)
    if left > (hoped + feared) / 2:
        finding = Finding.REFUTED if is_over or left - SURE * error > hoped else Finding.AWAITED
    else:
        # One plant's results do not speak for another's.
        enough = count >= LEAST_TO_CONFIRM and all(course.later for course in courses if course.before)
        finding = Finding.CONFIRMED if is_over or (enough and left + SURE * error < feared) else Finding.AWAITED
    return Check(finding, count, difference_of(shift, kind))
