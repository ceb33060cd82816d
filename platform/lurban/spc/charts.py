"""The textbook charts: individuals and moving range, EWMA, CUSUM and run rules, against a frozen baseline."""

from collections.abc import Collection
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lurban.spc.arrays import Flags, Floats

D2 = {2: 1.128, 3: 1.693, 4: 2.059, 5: 2.326, 6: 2.534, 7: 2.704, 8: 2.847, 9: 2.970, 10: 3.078}
"""The mean range of n standard normal values, as the handbooks round it."""
D4 = 3.267
WHOLE_NUMBER_SIGMA = 0.45
"""The least σ of whole numbers. With it, the next number up or down lies within the control limits."""


class Baseline(NamedTuple):
    centre: float
    sigma: float
    """Of one value."""
    size: int = 0


class Chart(NamedTuple):
    """One entry for each value, in the values' unit unless said."""

    points: Floats
    centre: float
    lower: Floats
    upper: Floats
    beyond: Flags


class Cusum(NamedTuple):
    """In standard deviations; `low` is negative."""

    high: Floats
    low: Floats
    limit: float
    beyond: Flags


class RunRule(NamedTuple):
    label: str
    needed: int
    among: int
    sigmas: float


RUN_RULES = {
    "2of3": RunRule("2 of 3 beyond 2 σ", 2, 3, 2),
    "4of5": RunRule("4 of 5 beyond 1 σ", 4, 5, 1),
    "7run": RunRule("7 in a row on one side", 7, 7, 0),
    "8run": RunRule("8 in a row on one side", 8, 8, 0),
}


def _floats(values: ArrayLike) -> Floats:
    return np.asarray(values, np.float64)


def baseline_of(values: ArrayLike, least_sigma: float = 0) -> Baseline:
    """From single values in the order of time, by the mean moving range; or from rows of subgroups, by their range.

    Rounding hides scatter, so σ has a floor: `least_sigma`, and for whole numbers WHOLE_NUMBER_SIGMA.
    """
    data = _floats(values)
    if data.size < 2 or not np.isfinite(data).all():
        raise ValueError("A baseline needs at least two results.")
    ranges, size = (np.abs(np.diff(data)), 2) if data.ndim == 1 else (np.ptp(data, axis=1), data.shape[1])
    if not (ranges.any() or least_sigma):
        raise ValueError("A baseline needs results that differ from each other.")
    least = least_sigma or (0 if (data % 1).any() else WHOLE_NUMBER_SIGMA)
    return Baseline(float(data.mean()), max(float(ranges.mean()) / D2[size], least), data.size)


def _chart(points: Floats, centre: float, reach: Floats | float) -> Chart:
    reach = reach + np.zeros(len(points))
    return Chart(points, centre, centre - reach, centre + reach, np.abs(points - centre) > reach)


def individuals(values: ArrayLike, baseline: Baseline, sigmas: float = 3) -> Chart:
    return _chart(_floats(values), baseline.centre, sigmas * baseline.sigma)


def moving_range(values: ArrayLike, baseline: Baseline) -> Chart:
    """The first value has no range: its point is NaN."""
    ranges = np.abs(np.diff(_floats(values), prepend=np.nan))
    centre = D2[2] * baseline.sigma
    return Chart(ranges, centre, np.zeros(len(ranges)), np.full(len(ranges), D4 * centre), ranges > D4 * centre)


def ewma(
    values: ArrayLike, baseline: Baseline, weight: float = 0.2, sigmas: float = 2.7, widening: bool = True
) -> Chart:
    means = accumulate(
        _floats(values).tolist(), lambda mean, value: mean + weight * (value - mean), initial=baseline.centre
    )
    points = _floats(list(means)[1:])
    share = 1 - (1 - weight) ** (2 * np.arange(1, len(points) + 1)) if widening else 1.0
    return _chart(points, baseline.centre, sigmas * baseline.sigma * np.sqrt(weight / (2 - weight) * share))


def cusum(values: ArrayLike, baseline: Baseline, k: float = 0.5, h: float = 5, head_start: float = 0) -> Cusum:
    """Not reset after a signal."""
    standard = (_floats(values) - baseline.centre) / baseline.sigma
    totals = np.cumsum([standard - k, -standard - k], axis=1) + head_start
    high, low = totals - np.minimum(np.minimum.accumulate(totals, axis=1), 0)
    return Cusum(high, -low, h, np.maximum(high, low) > h)


def broken_rules(values: ArrayLike, baseline: Baseline, rules: Collection[str]) -> dict[str, Flags]:
    """For each rule, the values that complete its pattern."""
    standard = (_floats(values) - baseline.centre) / baseline.sigma
    broken: dict[str, Flags] = {}
    for name in rules:
        rule = RUN_RULES[name]
        out = np.array([standard, -standard]) > rule.sigmas
        totals = np.cumsum(np.pad(out, ((0, 0), (rule.among, 0))), axis=1)
        enough = totals[:, rule.among :] - totals[:, : -rule.among] >= rule.needed
        broken[name] = np.asarray((out & enough).any(axis=0))
    return broken
