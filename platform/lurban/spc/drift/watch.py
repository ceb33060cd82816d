"""All that is known of one quantity on the present day, and the closer looks that decisions rest on."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from lurban.spc.arrays import Flags, Ints
from lurban.spc.drift.baselines import Baselines
from lurban.spc.drift.evidence import Evidence
from lurban.spc.drift.history import SERIES, History
from lurban.spc.drift.records import RESULT
from lurban.spc.drift.shapes import Fit, Stretch

BEFORE, LONGEST = 100, 500
"""The cells of a stream that a fit reads before a shift, and at most."""


class Suspicion(NamedTuple):
    """A shift that may become a signal."""

    unit: int
    streams: Ints
    """Those of the unit that have begun."""
    sign: int
    since: int
    links: tuple[int, ...] = ()
    """The earlier signals of single series that it would explain, by their place among the raised."""


@dataclass
class Raised:
    """A signal as one quantity saw it on its day. Days are ordinals, and sizes are on the working scale."""

    unit: int
    sign: int
    day: int
    since: int
    size: float
    error: float
    streams: list[int]
    first: list[int]
    """Where each stream's baseline began before the shift."""
    links: list[int] = field(default_factory=list)
    moved: int = 0
    """The last day on which it was seen to have gone further."""
    quantity: str = RESULT
    """The one that raised it."""
    direction: int = 0
    """Of the sound. It differs from `sign` only in a balance, which falls when the right side rises."""
    cause: str | None = None


class Watch:
    def __init__(self, history: History, baselines: Baselines, evidence: Evidence) -> None:
        self.history, self.baselines, self.evidence = history, baselines, evidence
        self.raised: list[Raised] = []
        """Every quantity lists every signal, in the same order."""
        self.latest: dict[int, int] = {}
        """For each stream the last signal that covered it."""
        self.waiting: dict[int, tuple[int, int]] = {}
        """For each unit with an undecided alarm, the day on which it began and the days it has sounded."""

    def streams_of(self, unit: int) -> Ints:
        members = self.history.members(unit)
        return members[self.baselines.seen[members] > 0]

    def is_series(self, unit: int) -> bool:
        return bool(self.history.levels[unit] == SERIES)

    def is_wide(self, streams: Ints) -> bool:
        """Whether the streams belong to more than one series."""
        series = self.history.units[streams, SERIES]
        return bool((series != series[0]).any())

    def signals_on(self, streams: Ints, sign: int) -> list[int]:
        """The streams' last signals, as far as they have this sign."""
        numbers = {self.latest[stream] for stream in streams.tolist() if stream in self.latest}
        return sorted(number for number in numbers if self.raised[number].sign == sign)

    def first_before(self, streams: Ints, signals: list[Raised]) -> Ints:
        """Where the streams' baselines would begin had these signals not been raised."""
        earlier = {stream: first for one in signals for stream, first in zip(one.streams, one.first, strict=True)}
        now = self.baselines.first[streams].tolist()
        return np.array([earlier.get(stream, first) for stream, first in zip(streams.tolist(), now, strict=True)])

    def stretch(self, streams: Ints, first: Ints, since: int) -> Stretch:
        """The cells from some time before `since` until today."""
        end = self.baselines.seen[streams]
        first = np.maximum(first, np.maximum(self.history.count_before(streams, since) - BEFORE, end - LONGEST))
        return Stretch(self.history, self.baselines, streams, first, end)

    def around(self, suspicion: Suspicion) -> tuple[Stretch, Ints]:
        """The stretch of a suspected shift, and the days on which it or the signals that it links may have begun."""
        linked = [self.raised[number] for number in suspicion.links]
        days = np.array([suspicion.since, *(signal.since for signal in linked)])
        return self.stretch(suspicion.streams, self.first_before(suspicion.streams, linked), int(days.min())), days

    def measure(self, suspicion: Suspicion, on_its_day: bool = False) -> Fit:
        """The step on the likeliest of those days. Its error is huge where no stream has cells on both sides."""
        stretch, days = self.around(suspicion)
        score, information = (part.sum(axis=0) for part in stretch.steps(days))
        information = information + 1e-9
        best = 0 if on_its_day else (suspicion.sign * score / np.sqrt(information)).argmax()
        error = np.sqrt(self.inflation(suspicion.unit, stretch) / information[best])
        return Fit(int(days[best]), float(score[best] / information[best]), float(error))

    def inflation(self, unit: int, stretch: Stretch) -> float:
        """By how much errors that a day's tests share widen the variance of a fit."""
        units = np.array([unit])
        return 1 + float(self.evidence.correlation(units, self.history.levels[units])[0]) * stretch.crowding()

    def is_back(self, signal: Raised, stretch: Stretch, chosen: Flags) -> bool:
        """Whether the chosen cells are near the level before the signal, and clearly short of its shift."""
        score, information = stretch.contrast(stretch.day < signal.since, chosen)
        if information < 1e-3:
            return False
        left, error = signal.sign * score / information, np.sqrt(self.inflation(signal.unit, stretch) / information)
        return bool(left < min(abs(signal.size) / 3, 2 * error) and abs(signal.size) - left > 2.5 * error)
