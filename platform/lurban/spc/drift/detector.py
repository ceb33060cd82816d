"""Walks through the results day by day, so that a signal can rest only on what was known on its day."""

import datetime
from collections.abc import Iterable

import numpy as np

from lurban.regulation.outcome import CharacteristicKind
from lurban.spc.arrays import run_starts
from lurban.spc.drift.alarms import Judge
from lurban.spc.drift.baselines import Baselines
from lurban.spc.drift.estimates import signals_of
from lurban.spc.drift.evidence import Evidence
from lurban.spc.drift.history import History
from lurban.spc.drift.records import Result, Signal
from lurban.spc.drift.scale import IN_MOTION, Scale


class Detector:
    """Feeding it results in one go or a few days at a time gives the same signals."""

    def __init__(self, higher_is_worse: bool = True, kind: CharacteristicKind | None = None) -> None:
        """`kind` gives the unit, the scale and the worse direction. Without it the results are sound levels."""
        kind = kind or IN_MOTION._replace(higher_is_worse=higher_is_worse)
        self.history = History(Scale(kind))
        self.baselines = Baselines()
        self.evidence = Evidence(1 if kind.higher_is_worse else -1)
        self.judge = Judge(self.history, self.baselines, self.evidence)

    @property
    def last_date(self) -> datetime.date | None:
        return datetime.date.fromordinal(self.history.last_day) if self.history.last_day else None

    def advance(self, results: Iterable[Result]) -> None:
        """Takes results, in any order, that are all later than `last_date`."""
        history = self.history
        done = len(history.cells)
        history.extend(results)
        self.baselines.grow(len(history.units))
        self.evidence.grow(len(history.scopes))
        cells = history.cells[done:]
        pairs, slots = np.unique(
            (cells["day"][:, None] << 32 | history.units[cells["stream"]]).ravel(), return_inverse=True
        )
        units = pairs & 0xFFFFFFFF
        levels = history.levels[units]
        cell_starts = [*run_starts(cells["day"]).tolist(), len(cells)]
        unit_starts = [*run_starts(pairs >> 32).tolist(), len(pairs)]
        for number, day in enumerate(cells["day"][cell_starts[:-1]].tolist()):
            first, end = cell_starts[number : number + 2]
            today = slice(*unit_starts[number : number + 2])
            surprise = self.baselines.observe(cells[first:end], history)
            alarms = self.evidence.add(
                day, units[today], levels[today], slots[3 * first : 3 * end] - today.start, surprise
            )
            if alarms.size:
                self.judge.consider(day, alarms)

    def test_days(self) -> dict[tuple[str, str], int]:
        """For each plant and type, the days of testing under its present conditions."""
        latest = self.history.streams.latest
        return {series: int(self.baselines.seen[stream]) for series, (_, stream) in latest.items()}

    def detectable(self) -> dict[tuple[str, str], float | None]:
        """For each plant and type, the rise in the middle of its tests that is found four times in five.

        It counts the tests under the present conditions since the last signal. None means that they are too few.
        """
        latest, baselines = self.history.streams.latest, self.baselines
        streams = np.array([stream for _, stream in latest.values()], np.int64)
        days = np.minimum(baselines.seen[streams] - baselines.first[streams], 100)
        sizes = 4.4 * baselines.sigma(streams) / np.sqrt(np.maximum(days, 1) / 4)
        return {
            series: self.history.scale.size(size) if count >= 4 else None
            for series, size, count in zip(latest, sizes.tolist(), days.tolist(), strict=True)
        }

    def signals(self) -> list[Signal]:
        """In the order in which they were raised."""
        return signals_of(self.judge)


def detect(
    results: Iterable[Result], higher_is_worse: bool = True, kind: CharacteristicKind | None = None
) -> list[Signal]:
    detector = Detector(higher_is_worse, kind)
    detector.advance(results)
    return detector.signals()
