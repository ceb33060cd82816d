"""All the advisory figures of one series. None of them is a verdict."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lurban.regulation.outcome import CHARACTERISTICS, CharacteristicKind
from lurban.spc import capability, risk
from lurban.spc.charts import D2
from lurban.spc.comparison import Estimate, line_of, mean_of
from lurban.spc.forecast import Crossing, crossing
from lurban.spc.units import difference_of, from_even, least_sigma, to_even

LEAST_TESTS, LEAST_FOR_TREND = 3, 8
LEAST_SIGMA, LEAST_SIGMA_WHOLE_DB = 0.1, 12**-0.5
"""Results that happen to be equal do not show a production without scatter."""
TREND_CONFIDENCE = 0.99
AHEAD_DAYS = 183


@dataclass(frozen=True)
class Outlook:
    """Levels are in the characteristic's unit. On a logarithmic scale the mean is geometric, and σ is in per cent."""

    tests: int
    mean: Estimate
    sigma: float
    cpk: Estimate
    ppk: Estimate
    """Both are measured to the limit. The chances are measured to where a vehicle fails."""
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
    counted: tuple[int, int] | None = None
    """Where the chances come from counting: so many failed of the last so many."""
    ppk_to_failure: Estimate | None = None
    """Ppk, measured to where a vehicle fails."""


def outlook(
    dates: Sequence[datetime.date],
    values: Sequence[float],
    limit: float,
    fails_from: float,
    rising: bool = False,
    kind: CharacteristicKind = CHARACTERISTICS["l_urban"],
) -> Outlook | None:
    """From results in order of date; None for too few. `rising` says that a gradual rise is already established."""
    data = to_even(values, kind)
    count, mean = len(data), mean_of(data)
    if count < LEAST_TESTS or mean is None:
        return None
    bound, fail_line = to_even([limit, fails_from], kind).tolist()
    least = least_sigma(values, kind, LEAST_SIGMA_WHOLE_DB)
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
        ahead = risk.predicted(line.at(later), scatter, fail_line, line.worth_at(later), freedom).vehicle_fails
        found = (crossing(line, target, dates[-1]) for target in (bound, fail_line))
        crossings = [each._replace(rise_per_year=difference_of(each.rise_per_year, kind)) for each in found]
    chances = risk.predicted(level, scatter, fail_line, worth, freedom)
    failures = data >= fail_line - 1e-9
    if counted := risk.counted_if_too_many(failures, chances.vehicle_fails):
        chances = risk.counted(*counted)
    return Outlook(
        tests=count,
        mean=Estimate(*(from_even(each, kind) for each in mean)),
        sigma=sigma,
        cpk=capability.index(mean.value, short_term, bound, count, capability.MOVING_RANGE_EFFICIENCY * (count - 1)),
        ppk=capability.index(mean.value, sigma, bound, count),
        tolerance_bound=from_even(mean.value + capability.tolerance_factor(count) * sigma, kind),
        level_now=from_even(level, kind),
        sigma_now=scatter,
        margin=limit - from_even(level, kind),
        failed=int(failures.sum()),
        beyond_normal=counted is not None,
        chances=chances,
        chance_ahead=max(ahead, chances.vehicle_fails),
        reaches_limit=crossings[0],
        starts_failing=crossings[1],
        counted=counted,
        ppk_to_failure=capability.index(mean.value, sigma, fail_line, count),
    )
