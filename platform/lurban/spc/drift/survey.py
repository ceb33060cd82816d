"""What stands beside the signals: outliers, changes of conditions, and series with too few tests."""

from collections import Counter
from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from lurban.regulation.outcome import CharacteristicKind
from lurban.spc.arrays import Floats, Ints, group_medians, run_starts, running_medians
from lurban.spc.drift.history import Conditions, Streams, order_of
from lurban.spc.drift.records import MIN_TEST_DAYS, RESULT, Change, Result, Shift
from lurban.spc.drift.scale import IN_MOTION, USUAL_SIGMA, Scale

OUTLYING = 3.8
"""Standard deviations from the median of the nearest results."""
COMPANY = 0.7
"""The share of that distance from which the next vehicle keeps a result from being a lone one."""
NEIGHBOURS, LEAST_RESULTS = 9, 6
BESIDE_A_CHANGE = 15
"""The days of testing on each side from which the step at a stated change is measured."""


class Survey(NamedTuple):
    outliers: dict[int, float]
    """The places of outlying results in the input, and how far each lies from its neighbours."""
    changes: list[Change]
    streams: list[int]
    """For each result a number that it shares with those of its series made under the same conditions."""
    conditions: list[Conditions]
    """For each stream its basis, track and tyre."""
    test_days: dict[tuple[str, str], int]
    """For each plant and type, the days of testing under its present conditions."""
    steps: Mapping[Change, Shift] = MappingProxyType({})
    """The step that came with each change to conditions that the series had not had before."""

    @property
    def too_few(self) -> list[tuple[str, str]]:
        return sorted(series for series, days in self.test_days.items() if days < MIN_TEST_DAYS)


def survey(results: Sequence[Result], kind: CharacteristicKind = IN_MOTION) -> Survey:
    streams, numbers = Streams(), [0] * len(results)
    order = order_of(results)
    for place in order:
        numbers[place] = streams.of(results[place])
    conditions = {number: key[2] for key, number in streams.numbers.items()}
    listed = [conditions[number] for number in range(len(conditions))]
    if len(results) < LEAST_RESULTS and not streams.changes:
        # There is nothing to find, and arrays would take most of the time of a fleet of such series.
        days_of = Counter(number for number, _ in set(zip(numbers, (each.date for each in results), strict=True)))
        return Survey({}, [], numbers, listed, {series: days_of[at] for series, (_, at) in streams.latest.items()})
    stream = np.array(numbers)
    day = np.array([result.date.toordinal() for result in results])
    days = np.bincount(np.unique(stream << 32 | day) >> 32)
    # Within a day the order must be fixed, but must not follow the values.
    shuffle = np.empty(len(order))
    shuffle[order] = np.random.default_rng(0).random(len(order))
    places = np.lexsort((shuffle, day, stream))
    scale = Scale(kind)
    values = np.array([result.value for result in results], float)[places]
    vehicles = np.array([results[place].vin or str(place) for place in places.tolist()], object)
    distance = _outlying(values, stream[places], vehicles, scale)
    usual = places[distance == 0]
    return Survey(
        dict(
            sorted(zip(places[distance != 0].tolist(), map(scale.size, distance[distance != 0].tolist()), strict=True))
        ),
        streams.changes,
        numbers,
        listed,
        {series: int(days[number]) for series, (_, number) in streams.latest.items()},
        _steps(streams, stream[usual], day[usual], scale.working(values[distance == 0]), scale),
    )


def _steps(streams: Streams, stream: Ints, day: Ints, values: Floats, scale: Scale) -> dict[Change, Shift]:
    """The results come in order of stream and day."""
    if not streams.departures:
        return {}
    keys, cell, size = np.unique(stream << 32 | day, return_inverse=True, return_counts=True)
    means, steps = np.bincount(cell, values) / size, {}
    for change, (old, new) in streams.departures.items():
        bounds = [old << 32, old << 32 | change.date.toordinal() + 1, new << 32, new + 1 << 32]
        old_first, old_end, new_first, new_end = np.searchsorted(keys, bounds).tolist()
        before, after = means[old_first:old_end][-BESIDE_A_CHANGE:], means[new_first:new_end][:BESIDE_A_CHANGE]
        if before.size and after.size:
            # The usual scatter counts as four results, since a side may have only one.
            squares = before.var() * before.size + after.var() * after.size + 4 * USUAL_SIGMA**2
            error = np.sqrt(squares / (before.size + after.size + 2) * (1 / before.size + 1 / after.size))
            shift = float(after.mean() - before.mean())
            steps[change] = Shift(RESULT, scale.size(shift), scale.error(shift, float(error)))
    return steps


def _outlying(values: Floats, groups: Ints, vehicles: np.ndarray, scale: Scale) -> Floats:
    """A running median follows a shift, so the results after one are not outliers."""
    least = np.minimum.reduceat(scale.least_sigmas(values), run_starts(groups))
    values = scale.working(values)
    distance = values - running_medians(values, groups, NEIGHBOURS)
    size = np.bincount(groups)
    rough = np.maximum(1.65 * group_medians(np.abs(distance), groups), least)
    usual = np.abs(distance) < 3.5 * rough[groups]
    sigma = np.sqrt(np.bincount(groups, usual * distance**2) / np.bincount(groups, usual))
    # A scatter estimated from few results is uncertain, which widens the bound.
    bound = OUTLYING * np.maximum(sigma, least) * (1 + 2 / size + 40 / size**2)
    outlying = (np.abs(distance) > bound[groups]) & (size[groups] >= LEAST_RESULTS)
    # Two vehicles in a row that are far out the same way may be the start or the end of a shift.
    side = np.sign(distance) * (np.abs(distance) > COMPANY * bound[groups])
    pair = (side[1:] * side[:-1] > 0) & (groups[1:] == groups[:-1]) & (vehicles[1:] != vehicles[:-1])
    return np.where(outlying & ~np.r_[pair, False] & ~np.r_[False, pair], distance, 0)
