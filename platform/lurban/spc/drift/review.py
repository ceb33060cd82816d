"""Reads a young or rarely tested stream again as a whole: a two-sample t test at every split.

The running odds need five days to set a level and are built for small shifts in long series. Here every result counts.
"""

from typing import NamedTuple

import numpy as np

from lurban.spc.arrays import Floats, Ints
from lurban.spc.drift.baselines import Baselines, pooled_sigma
from lurban.spc.drift.history import History
from lurban.spc.drift.scale import USUAL_SIGMA
from lurban.spc.drift.shapes import corrected

YOUNG, RARE_GAP = 14, 50
"""A stream is reviewed for so many days of testing after its start or its last signal, and after such a gap in days."""
WINDOW, LEAST_SIDE = 20, 2
"""The cells that are read, and that a step needs on each side."""
THRESHOLD = 3.1
"""In standard deviations, for a step for the worse within a gap of at least FULL_GAP days."""
FOR_THE_BETTER = 1.5
"""The further log odds that a step for the better needs, since less hangs on it."""
FULL_GAP, LEAST_CHANCE = 85, 0.12
"""A shift is less likely to begin within a shorter gap, in proportion and down to this share."""
LONE = 3.3
"""A result this many standard deviations from the median of itself and its neighbours is left out."""
OVER_AN_OUTLIER = 2.5
"""The χ² by which a step must fit better than one odd vehicle does."""
PRIOR_FREEDOM, MOST_BORROWED = 8.0, 30.0
"""The results that the usual scatter counts as, and that it and the other streams' scatter count as at most."""


class Split(NamedTuple):
    stream: int
    sign: int
    since: int
    odds: float
    """In log odds over the threshold."""


class Review:
    def __init__(self, worse: int, caution: float = 0.0) -> None:
        """`caution` is added to the log odds that a step needs."""
        self.worse, self.caution = worse, caution
        self.last_day = np.zeros(0, np.int64)
        self.scatter = np.zeros((2, 0))
        """For each stream the sum and the count of its halved squared successive differences."""
        self.fleet = np.array([PRIOR_FREEDOM * USUAL_SIGMA**2, PRIOR_FREEDOM])
        """The same over all streams."""

    def grow(self, streams: int) -> None:
        more = streams - len(self.last_day)
        self.last_day, self.scatter = np.pad(self.last_day, (0, more)), np.pad(self.scatter, ((0, 0), (0, more)))

    def observe(self, day: int, streams: Ints, history: History, baselines: Baselines) -> list[Split]:
        """Takes the streams tested today, after the baselines have. Returns their steps, the clearest first."""
        age = baselines.seen[streams] - baselines.first[streams]
        due = (age > 1) & ((age <= YOUNG) | (self.last_day[streams] <= day - RARE_GAP))
        self.last_day[streams] = day
        if not due.any():
            return []
        streams = streams[due]
        days, values, weights = _windows(streams, np.minimum(age[due], WINDOW), history, baselines)
        least = baselines.least_sigma(streams)
        rough = self._sigma(streams, self.scatter[0, streams], self.scatter[1, streams], least)[0]
        self._learn(streams, (values[:, -1] - values[:, -2]) ** 2 / (1 / weights[:, -2:]).sum(axis=1), rough)
        if values.shape[1] < 2 * LEAST_SIDE:
            return []
        weights = np.where(
            np.abs(values - _medians_of_three(values, weights)) * weights**0.5 > LONE * rough[:, None], 0, weights
        )
        return self._splits(streams, days, values, weights, least)

    def _learn(self, streams: Ints, squares: Floats, sigma: Floats) -> None:
        """A step or an outlier must not pass for scatter, so each difference counts for 3 σ at most."""
        squares = np.minimum(squares, 9 * sigma**2)
        self.scatter[0, streams] += squares
        self.scatter[1, streams] += 1
        self.fleet += (squares.sum(), len(squares))

    def _sigma(self, streams: Ints, squares: Floats, freedom: Floats, least: Floats) -> tuple[Floats, Floats]:
        """A stream's own scatter, pooled with that of the other streams, with its degrees of freedom."""
        others = self.fleet[:, None] - self.scatter[:, streams]
        return pooled_sigma(squares, freedom, others[0] / others[1], np.minimum(others[1], MOST_BORROWED), least)

    def _splits(self, streams: Ints, days: Ints, values: Floats, weights: Floats, least: Floats) -> list[Split]:
        """Rows are streams. Column k of a split's figures is the step between cells k and k + 1."""
        rows = np.arange(len(streams))
        total, count = weights.sum(axis=1, keepdims=True), (weights > 0).sum(axis=1)
        off = values - (weights * values).sum(axis=1, keepdims=True) / total
        score, before = -np.cumsum(weights * off, axis=1)[:, :-1], np.cumsum(weights, axis=1)[:, :-1]
        earlier = np.cumsum(weights > 0, axis=1)[:, :-1]
        allowed = (earlier >= LEAST_SIDE) & (count[:, None] - earlier >= LEAST_SIDE) & (weights[:, 1:] > 0)
        # The sums of squares that a step explains, and that the oddest single result does.
        by_step = np.where(allowed, score**2 / np.maximum(before * (1 - before / total), 1e-9), 0)
        by_outlier = (weights * off**2 / np.maximum(1 - weights / total, 1e-9)).max(axis=1)
        best = by_step.argmax(axis=1)
        explained, sign = by_step[rows, best], np.where(score[rows, best] > 0, 1, -1)
        left_over = np.maximum((weights * off**2).sum(axis=1) - explained, 0)
        sigma, freedom = self._sigma(streams, left_over, np.maximum(count - 2.0, 0), least)

        normal_squared = (freedom - 0.5) * np.log1p(explained / sigma**2 / freedom)
        since = days[rows, best + 1]
        chance = np.clip((since - days[rows, best]) / FULL_GAP, LEAST_CHANCE, 1)
        # A longer window has more splits at which chance can make a step.
        chance = chance * np.minimum(YOUNG / count, 1) ** 2
        odds = (normal_squared - THRESHOLD**2) / 2 + np.log(chance) - self.caution
        odds -= FOR_THE_BETTER * (sign * self.worse < 0)
        found = np.flatnonzero((odds > 0) & (explained - by_outlier > OVER_AN_OUTLIER * sigma**2))
        found = found[np.argsort(-odds[found], kind="stable")]
        return list(map(Split, *(column[found].tolist() for column in (streams, sign, since, odds))))


def _windows(streams: Ints, sizes: Ints, history: History, baselines: Baselines) -> tuple[Ints, Floats, Floats]:
    """Days, values and weights of each stream's last cells. A short row is padded in front, with no weight."""
    end = baselines.seen[streams]
    places, owner = history.places(streams, end - sizes, end)
    cells = history.cells.take(places)
    filled = np.arange(sizes.max())[::-1] < sizes[:, None]
    days, values, weights = np.zeros(filled.shape, np.int64), np.zeros(filled.shape), np.zeros(filled.shape)
    days[filled], weights[filled] = cells["day"], 1 / cells["noise"]
    values[filled] = corrected(cells, owner, streams, baselines)
    return days, values, weights


def _medians_of_three(values: Floats, weights: Floats) -> Floats:
    """The first and the last cell of a row take the median of their neighbour."""
    one, two, three = values[:, :-2], values[:, 1:-1], values[:, 2:]
    medians = np.maximum(np.minimum(one, two), np.minimum(np.maximum(one, two), three))
    places = np.minimum(
        np.maximum(np.arange(values.shape[1]) - 1, (weights == 0).sum(axis=1)[:, None]), medians.shape[1] - 1
    )
    enough = (weights > 0).sum(axis=1, keepdims=True) > 2
    return np.where(enough, np.take_along_axis(medians, places, axis=1), values)
