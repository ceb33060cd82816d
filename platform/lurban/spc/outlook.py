"""All the advisory figures of one series. None of them is a verdict."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lurban.spc import capability, risk
from lurban.spc.arrays import Floats
from lurban.spc.charts import D2
from lurban.spc.comparison import Estimate, line_of, mean_of
from lurban.spc.forecast import Crossing, crossing

LEAST_TESTS, LEAST_FOR_TREND = 3, 8
LEAST_SIGMA, LEAST_SIGMA_WHOLE_DB = 0.1, 12**-0.5
"""Results that happen to be equal do not show a production without scatter."""
TREND_CONFIDENCE = 0.99
AHEAD_DAYS = 183


@dataclass(frozen=True)
class Outlook:
    tests: int
    mean: Estimate
    sigma: float
    cpk: Estimate
    ppk: Estimate
    tolerance_bound: float
    """With 95 % confidence, 95 % of the vehicles lie below it."""
    level_now: float
    sigma_now: float
    """The mean and σ, or for a rising series its line at the last test and the scatter about it."""
    margin: float
    """The limit less `level_now`."""
    failed: int
    beyond_normal: bool
    """More results fail than a normal scatter explains, so the chances come from counting them."""
    chances: risk.Chances
    chance_ahead: float
    """That a vehicle fails in half a year, if a rise goes on."""
    reaches_limit: Crossing | None
    starts_failing: Crossing | None
    """Both only for a rising series."""


def outlook(
    dates: Sequence[datetime.date], values: Sequence[float], limit: float, fails_from: float, rising: bool = False
) -> Outlook | None:
    """From results in order of date; None for too few. `rising` says that a gradual rise is already established."""
    data: Floats = np.array(values, np.float64)
    count, mean = len(data), mean_of(data)
    if count < LEAST_TESTS or mean is None:
        return None
    least = LEAST_SIGMA if (data % 1).any() else LEAST_SIGMA_WHOLE_DB
    sigma = max(float(data.std(ddof=1)), least)
    short_term = max(float(np.abs(np.diff(data)).mean()) / D2[2], least)
    level, scatter, worth, freedom = mean.value, sigma, float(count), count - 1
    crossings: Sequence[Crossing | None] = (None, None)
    ahead = 0.0
    days = [date.toordinal() for date in dates]
    line = line_of(days, data, TREND_CONFIDENCE) if count >= LEAST_FOR_TREND else None
    if line and (line.slope.value if rising else line.slope.low) > 1e-9:
        level, scatter, freedom = line.at(days[-1]), max(line.sigma, least), count - 2
        worth, later = line.worth_at(days[-1]), days[-1] + AHEAD_DAYS
        ahead = risk.predicted(line.at(later), scatter, fails_from, line.worth_at(later), freedom).vehicle_fails
        crossings = [crossing(line, target, dates[-1]) for target in (limit, fails_from)]
    chances = risk.predicted(level, scatter, fails_from, worth, freedom)
    failed = int((data >= fails_from - 1e-9).sum())
    if beyond_normal := risk.is_too_many(failed, count, chances.vehicle_fails):
        chances = risk.counted(failed, count)
    return Outlook(
        tests=count,
        mean=mean,
        sigma=sigma,
        cpk=capability.index(mean.value, short_term, limit, count, capability.MOVING_RANGE_EFFICIENCY * (count - 1)),
        ppk=capability.index(mean.value, sigma, limit, count),
        tolerance_bound=mean.value + capability.tolerance_factor(count) * sigma,
        level_now=level,
        sigma_now=scatter,
        margin=limit - level,
        failed=failed,
        beyond_normal=beyond_normal,
        chances=chances,
        chance_ahead=max(ahead, chances.vehicle_fails),
        reaches_limit=crossings[0],
        starts_failing=crossings[1],
    )
