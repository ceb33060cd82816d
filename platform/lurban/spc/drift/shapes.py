"""Fits steps and ramps to a stretch of history. Every stream keeps a level of its own."""

from typing import NamedTuple

import numpy as np

from lurban.spc.arrays import Flags, Floats, Ints, running_medians
from lurban.spc.drift.baselines import Baselines
from lurban.spc.drift.history import History
from lurban.spc.drift.season import wave

_NEAR = np.array([-22, -16, -12, -9, -6, -4, -3, -2, -1, 0, 1, 2, 3, 4, 6, 9, 12, 16])
_TINY = 1e-9


class Fit(NamedTuple):
    since: int
    size: float
    error: float
    ramp: tuple[int, int] | None = None
    """The last day at the old level and the first at the new one, unless it is a step."""

    @property
    def is_known(self) -> bool:
        """Without cells on both sides of its start, the error is huge."""
        return self.error < 1e3

    def share_on(self, days: Ints) -> Floats:
        left, right = self.ramp or (self.since - 1, self.since)
        return np.clip((days - left) / (right - left), 0, 1)


def _log_mean_exp(values: Floats, weights: Floats | None = None) -> float:
    if not values.size:
        return -np.inf
    return float(values.max() + np.log(np.average(np.exp(values - values.max()), weights=weights)))


def corrected(cells: np.ndarray, owner: Ints, streams: Ints, baselines: Baselines) -> Floats:
    """The cells' values at their stream's mean air temperature or, where that is not known, without the season."""
    known = np.isfinite(cells["temp"])
    temp = np.where(known, cells["temp"], 0)
    usual = np.bincount(owner, temp, len(streams)) / np.maximum(np.bincount(owner, known, len(streams)), 1)
    value: Floats = cells["value"] - baselines.slope(streams)[owner] * (temp - usual[owner]) * known
    value[~known] -= baselines.season.effect(wave(cells["day"][~known]))
    return value


class Stretch:
    """The cells of some streams from `first` to before `end`, at one air temperature and without lone outliers.

    Fits are by weighted least squares. A *score* is the weighted sum of the cells along a shape and its *information*
    that of the shape's squares: the size is score / information, and its variance 1 / information.
    """

    def __init__(self, history: History, baselines: Baselines, streams: Ints, first: Ints, end: Ints) -> None:
        places, self.owner = history.places(streams, first, end)
        cells = history.cells.take(places)
        self.streams, self.day = streams, cells["day"]
        self.sigma = baselines.sigma(streams)
        value = corrected(cells, self.owner, streams, baselines)
        spread = self.sigma[self.owner] * np.sqrt(cells["noise"])
        middle = running_medians(value, self.owner, 3)
        value = np.where(np.abs(value - middle) > 3 * spread, middle, value)
        self.weight = spread**-2
        self.total = np.maximum(self._by_stream(self.weight), _TINY)
        self.pull = self.weight * (value - (self._by_stream(self.weight * value) / self.total)[self.owner])

    def _by_stream(self, values: Floats) -> Floats:
        return np.bincount(self.owner, values, len(self.streams)).astype(np.float64)

    def binned(self, edges: Ints) -> tuple[Floats, Floats]:
        """Streams by bins; the first bin is what lies before the first edge."""
        shape = (len(self.streams), len(edges) + 1)
        place = self.owner * shape[1] + np.searchsorted(edges, self.day, side="right")
        pull, weight = (np.bincount(place, of, shape[0] * shape[1]).reshape(shape) for of in (self.pull, self.weight))
        return pull.astype(np.float64), weight.astype(np.float64)

    def steps(self, days: Ints) -> tuple[Floats, Floats]:
        """Score and information, streams by days, of a step in dB on each day. Their ratio is its size."""
        edges, back = np.unique(days, return_inverse=True)
        pull, weight = (np.cumsum(part, axis=1)[:, back] for part in self.binned(edges))
        information = weight * (1 - weight / self.total[:, None])
        return -pull, np.where(information > 1e-6, information, 0)

    def along(self, fit: Fit) -> tuple[Floats, Floats]:
        """Each stream's score and information for a change of the fit's shape."""
        share = fit.share_on(self.day)
        share = share - (self._by_stream(self.weight * share) / self.total)[self.owner]
        return self._by_stream(self.pull * share), self._by_stream(self.weight * share**2)

    def contrast(self, before: Flags, after: Flags) -> tuple[float, float]:
        """Score and information of the difference between two sets of cells."""
        old, new = (self._by_stream(self.weight * chosen) + _TINY for chosen in (before, after))
        difference = self._by_stream(self.pull * after) / new - self._by_stream(self.pull * before) / old
        information = old * new / (old + new)
        return float(information @ difference), float(information.sum())

    def misfit(self, since: int) -> float:
        """The variance that a step in each stream on this day leaves, as a share of the variance assumed."""
        score, information = (part[:, 0] for part in self.steps(np.array([since])))
        explained = (score**2 / np.maximum(information, _TINY))[information > 0]
        freedom = len(self.day) - np.count_nonzero(self.total > _TINY) - len(explained)
        # The assumed variance counts as two cells.
        return float(((self.pull**2 / self.weight).sum() - explained.sum() + 2) / (freedom + 2))

    def crowding(self) -> float:
        """How many other cells share a cell's day, on average."""
        sizes = np.unique(self.day, return_counts=True)[1]
        return float(sizes @ sizes / max(len(self.day), 1) - 1)


class Shapes:
    """All steps and ramps between some forty days of a stretch, which lie closest around the days in `focus`."""

    def __init__(self, stretch: Stretch, focus: list[int], inflation: float) -> None:
        days = np.unique(stretch.day)
        near = (np.searchsorted(days, focus)[:, None] + _NEAR).ravel()
        picks = np.unique(np.concatenate([near, np.linspace(0, len(days), 22).astype(np.int64)]))
        self.edges = days[picks[(picks > 0) & (picks < len(days))]]
        pull, weight = stretch.binned(self.edges)
        self.pull = pull.sum(axis=0) / inflation
        self.gram = (np.diag(weight.sum(axis=0)) - (weight.T / stretch.total) @ weight) / inflation
        bins = np.searchsorted(self.edges, stretch.day, side="right")
        times = np.bincount(bins, stretch.day) / np.bincount(bins)
        # A ramp leaves the level of bin `start` and arrives in bin `end` + 1; with both the same it is a step.
        self.start, self.end = np.triu_indices(len(self.edges))
        # Each ramp is the difference of two hinges, so the hinges' products give those of all ramps.
        hinges = np.maximum(times - times[:, None], 0)
        score, gram = hinges @ self.pull, hinges @ self.gram @ hinges.T
        left, right = self.start, self.end + 1
        going_on = (right == len(self.edges)) & (self.start < self.end)
        self.prior = np.where(going_on, len(self.edges) / 2, 1.0)
        """A ramp is about as likely to be still going on as to have ended at some time."""
        length = np.where(going_on, days[-1] if days.size else 0, times[right]) - times[left]
        self.score = (score[left] - score[right]) / length
        self.information = np.maximum((gram[left, left] - 2 * gram[left, right] + gram[right, right]) / length**2, 1e-6)

    def _likelihood(self, sign: int) -> Floats:
        return np.asarray(np.maximum(sign * self.score, 0) ** 2 / (2 * self.information))

    def ramp_over_step(self, sign: int, latest_start: int) -> float:
        """The log of the Bayes factor."""
        likelihood, early = self._likelihood(sign), self.edges[self.start] <= latest_start
        step = early & (self.start == self.end)
        ramp = early & ~step
        return (
            _log_mean_exp(likelihood[ramp], self.prior[ramp]) - _log_mean_exp(likelihood[step]) if step.any() else 0.0
        )

    def best(self, sign: int, latest_start: int) -> Fit | None:
        gradual = self.ramp_over_step(sign, latest_start) > 0.5
        allowed = np.flatnonzero((self.edges[self.start] <= latest_start) & ((self.start < self.end) == gradual))
        if not allowed.size:
            return None
        likelihood = self._likelihood(sign)[allowed]
        belief = self.prior[allowed] * np.exp(likelihood - likelihood.max())
        belief /= belief.sum()
        sizes = self.score[allowed] / self.information[allowed]
        size = float(belief @ sizes)
        # The interval allows for not knowing when the change began and ended.
        error = float(np.sqrt(belief @ (1 / self.information[allowed] + (sizes - size) ** 2)))
        since, until = (
            int(self.edges[np.searchsorted(np.cumsum(np.bincount(ends[allowed], belief)), 0.5)])
            for ends in (self.start, self.end)
        )
        return Fit(since, size, error, (since - 1, until) if gradual else None)

    def two_steps_over_ramp(self, sign: int, between: int, still_moving: int) -> float:
        """The log of the Bayes factor for a step on each side of the day `between`, against one ramp across it."""
        across = (self.edges[self.start] <= between) & (self.edges[self.end] >= min(still_moving, self.edges[-1]))
        steps = np.triu(np.ones((len(self.edges), len(self.edges) + 1)), 1)
        score, gram = steps @ self.pull, steps @ self.gram @ steps.T
        one, two = np.flatnonzero(self.edges <= between)[:, None], np.flatnonzero(self.edges > between)
        if not (across.any() and one.size and two.size):
            return 0.0
        first = np.maximum(gram[one, one], 1e-6)
        rest = np.maximum(gram[two, two] - gram[one, two] ** 2 / first, 1e-6)
        second = np.maximum(sign * (score[two] - gram[one, two] / first * score[one]), 0)
        both = score[one] ** 2 / (2 * first) + second**2 / (2 * rest)
        return _log_mean_exp(both) - _log_mean_exp(self._likelihood(sign)[across], self.prior[across])
