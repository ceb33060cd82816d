"""When a rising series will reach a level."""

import datetime
from typing import NamedTuple

import numpy as np

from lurban.spc.comparison import Line, two_sided_t

HORIZON_DAYS = 3652
YEAR = 365.25


class Crossing(NamedTuple):
    """A date is None where it lies more than ten years ahead. The last test's date stands for "already"."""

    rise_per_year: float
    expected: datetime.date | None
    earliest: datetime.date | None
    latest: datetime.date | None


def crossing(line: Line, level: float, last: datetime.date, confidence: float = 0.95) -> Crossing:
    """`line` is over day ordinals. The interval is where its confidence band meets the level (Fieller's)."""
    days = np.arange(last.toordinal(), min(last.toordinal() + HORIZON_DAYS, datetime.date.max.toordinal()) + 1)
    ahead = days - line.x_mean
    mean = line.y_mean + line.slope.value * ahead
    reach = two_sided_t(line.size - 2, confidence) * line.sigma * np.sqrt(1 / line.size + ahead**2 / line.x_squares)
    dates = (
        datetime.date.fromordinal(int(days[reached.argmax()])) if reached.any() else None
        for reached in (mean >= level, mean + reach >= level, mean - reach >= level)
    )
    return Crossing(line.slope.value * YEAR, *dates)
