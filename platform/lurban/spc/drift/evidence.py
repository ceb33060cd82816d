"""The running odds that a unit has shifted: a Shiryaev-Roberts statistic over the likeliest starting days."""

import numpy as np

from lurban.spc.arrays import Floats, Ints
from lurban.spc.drift.baselines import Surprise

STARTS = 24
"""The starting days kept for each unit. A new one replaces the least likely."""
SHIFT, SHIFT_SD = 1.0, 0.35
"""The shifts looked for, in standard deviations of one vehicle."""
THRESHOLDS = np.array([5.95, 6.8, 7.3])
"""For a series, a type and a plant: the log of the odds against a shift starting at any one test."""
MOST_CHANCES = 12
"""However many series a unit tests on one day, a shift has only so many chances to start on it."""
BETTER_HANDICAP = 0.6
"""A shift for the better needs this much more evidence, since less hangs on it."""
ONE_DAY = 3.2
"""No single day counts for more standard deviations than this, so that a bad day is not drift."""

# The planes of Evidence.starts. For each starting day they hold the day, its log prior odds, the score and information
# of a shift since then, the share of such a shift that the baseline has not yet absorbed, and the log odds in sum.
DAY, PRIOR, SCORE, INFORMATION, VISIBLE, ODDS = range(6)
NEVER = -1e3


def log_bayes_factor(score: Floats, information: Floats, shift: float = SHIFT) -> Floats:
    """For an upward shift whose size is normal around `shift`, against none."""
    spread = SHIFT_SD * shift / SHIFT
    widening = 1 + spread**2 * information
    return (((spread * score) ** 2 + 2 * shift * score - shift**2 * information) / widening - np.log(widening)) / 2


class Evidence:
    def __init__(self, worse: int, shift: float = SHIFT, caution: float = 0.0) -> None:
        """`worse` is the sign of a shift for the worse, or 0 for both. `caution` is added to the thresholds."""
        self.worse = worse
        self.shift, self.caution = shift, caution
        self.starts = np.zeros((6, 0, STARTS))
        self.odds = np.zeros(0)
        """The log odds of a shift in each unit; from 0 it is an alarm."""
        self.together = np.zeros((2, 0))
        """For each unit the sum and the weight of estimates of how its cells of one day are correlated."""
        self.together_by_level = np.array([[1.0, 0.0, 1.0], [10.0, 10.0, 10.0]])

    def grow(self, units: int) -> None:
        known = len(self.odds)
        self.starts = np.pad(self.starts, ((0, 0), (0, units - known), (0, 0)))
        self.odds = np.pad(self.odds, (0, units - known))
        self.together = np.pad(self.together, ((0, 0), (0, units - known)))
        self.clear(np.arange(known, units))

    def clear(self, units: Ints) -> None:
        self.starts[:, units] = 0
        self.starts[PRIOR, units] = self.starts[ODDS, units] = self.odds[units] = NEVER

    def correlation(self, units: Ints, levels: Ints) -> Floats:
        usual = self.together_by_level[0, levels] / self.together_by_level[1, levels]
        own: Floats = (self.together[0, units] + 100 * usual) / (self.together[1, units] + 100)
        return np.minimum(np.maximum(own, 0), 1)

    def add(self, day: int, units: Ints, levels: Ints, slots: Ints, surprise: Surprise) -> Ints:
        """`slots` gives for each cell the places of its three units in `units`. Returns the units that alarm."""
        ready = surprise.information > 0
        each = np.array([*surprise, surprise.jitter**2, ready]).repeat(3, axis=1)
        if len(units) == len(slots):
            sums = np.empty_like(each)
            sums[:, slots] = each
        else:
            sums = np.array([np.bincount(slots, row) for row in each])
        if not ready.all():
            counted = sums[-1] > 0
            units, levels, sums = units[counted], levels[counted], sums[:, counted]
        score, information, absorbed, jitter, squares, cells = sums
        if len(units) < 3 * ready.sum():
            shared = 1 + (cells - 1) * self.correlation(units, levels)
            score, information = score / shared, information / shared
            self._learn_correlation(units, levels, jitter**2 - squares, cells)
        reach = ONE_DAY * np.sqrt(information)
        score = np.minimum(np.maximum(score, -reach), reach)

        starts = self.starts[:, units]
        rows, free = np.arange(len(units)), starts[ODDS].argmin(axis=1)
        starts[:ODDS, rows, free] = ((day,), (0,), (0,), (0,), (1,))
        starts[PRIOR, rows, free] = np.log(np.minimum(cells, MOST_CHANCES)) - THRESHOLDS[levels] - self.caution
        starts[SCORE] += starts[VISIBLE] * score[:, None]
        starts[INFORMATION] += starts[VISIBLE] ** 2 * information[:, None]
        starts[VISIBLE] *= (1 - absorbed / cells)[:, None]
        self._store(units, starts)
        return units[self.odds[units] > 0]

    def _learn_correlation(self, units: Ints, levels: Ints, products: Floats, cells: Floats) -> None:
        weight = np.minimum(cells - 1, 5)
        estimate = weight * np.minimum(products / np.maximum(cells * (cells - 1), 1), 3)
        self.together[:, units] += (estimate, weight)
        self.together_by_level += (np.bincount(levels, estimate, 3), np.bincount(levels, weight, 3))

    def _store(self, units: Ints, starts: Floats) -> None:
        better = starts[SCORE] * self.worse < 0
        factor = log_bayes_factor(np.abs(starts[SCORE]), starts[INFORMATION], self.shift)
        starts[ODDS] = starts[PRIOR] + factor - BETTER_HANDICAP * better
        self.starts[:, units] = starts
        self.odds[units] = np.log(np.exp(np.minimum(np.maximum(starts[ODDS], -50), 200)).sum(axis=1))

    def likeliest(self, unit: int) -> tuple[int, int]:
        """The direction and the first day of the unit's likeliest shift."""
        best = self.starts[:, unit, self.starts[ODDS, unit].argmax()]
        return (1 if best[SCORE] > 0 else -1), int(best[DAY])

    def days(self, unit: int) -> Ints:
        return np.asarray(self.starts[DAY, unit], np.int64)

    def replace(self, unit: int, score: Floats, information: Floats, bonus: Floats) -> None:
        """Sets the evidence for each of the unit's `days` anew."""
        starts = self.starts[:, [unit]]
        starts[SCORE], starts[INFORMATION] = score, information
        starts[PRIOR] = np.where(information > 0, starts[PRIOR] + bonus, NEVER)
        self._store(np.array([unit]), starts)
