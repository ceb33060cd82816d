"""Walks through the results day by day, so that a signal can rest only on what was known on its day.

history.py arranges the results. Each day, baselines.py says how surprising they are, evidence.py adds that up, and
review.py reads short series again. alarms.py decides what their alarms mean, and panel.py raises the signal in the
characteristic and all its components. estimates.py later gives its size, start and cause.
"""

import datetime
from collections.abc import Iterable, Iterator

import numpy as np

from lurban.regulation.outcome import CharacteristicKind
from lurban.spc.arrays import Ints, run_starts
from lurban.spc.drift.alarms import Judge
from lurban.spc.drift.baselines import Baselines
from lurban.spc.drift.components import COMPONENTS, WATCHED
from lurban.spc.drift.estimates import signals_of
from lurban.spc.drift.evidence import Evidence
from lurban.spc.drift.history import History, in_order
from lurban.spc.drift.panel import Panel
from lurban.spc.drift.records import RESULT, Result, Signal
from lurban.spc.drift.review import LEAST_SIDE, Review, Split
from lurban.spc.drift.scale import IN_MOTION, Scale
from lurban.spc.drift.weather import Weather

COMPONENT_SHIFT, COMPONENT_CAUTION = 2.0, 0.3
"""A cause stands out more in its component, so a larger shift is looked for there. Several are watched, so each
needs higher log odds."""
WEATHER = {
    "tyre_road": Weather(fleet_sd=0.07, stream_sd=0.005, fleet_chance=0.1, odd_chance=0.1),
    "power_train": Weather(stream_sd=0.004, fleet_chance=0.1),
    **dict.fromkeys(("balance", "load_balance"), Weather(stream_sd=0.002, fleet_chance=0.01)),
}
"""These are corrected for air temperature or free of it, so a dependence must show before it is allowed for."""
SEEN_AT = 4.4
"""The standard errors of a step in the middle of a series that is found four times in five."""
LONGEST_COUNTED = 80
"""More tests than this do not show smaller steps, since the running odds look for about 1 σ."""


class Lane:
    """The detection of one quantity."""

    def __init__(self, quantity: str, kind: CharacteristicKind, panel: Panel) -> None:
        worse = 0 if quantity == "balance" else 1 if kind.higher_is_worse else -1
        evidence = Evidence(worse) if quantity == RESULT else Evidence(worse, COMPONENT_SHIFT, COMPONENT_CAUTION)
        self.judge = Judge(History(Scale(kind)), Baselines(WEATHER.get(quantity)), evidence, quantity, panel)
        self.review = Review(worse, evidence.caution)
        self.alarming = quantity == RESULT or quantity in WATCHED

    def take(self, results: Iterable[Result]) -> tuple[list[int], Iterator[tuple[Ints, list[Split]]]]:
        """The new days of testing, and an iterator that observes the next of them and gives its alarms."""
        history = self.judge.history
        done = len(history.cells)
        history.extend(results)
        self.judge.baselines.grow(len(history.units))
        self.judge.evidence.grow(len(history.scopes))
        self.review.grow(len(history.units))
        cells = history.cells[done:]
        return np.unique(cells["day"]).tolist(), self._walk(cells) if self.alarming else self._follow(cells)

    def _follow(self, cells: np.ndarray) -> Iterator[tuple[Ints, list[Split]]]:
        for today in np.split(cells, run_starts(cells["day"])[1:]):
            self.judge.baselines.observe(today, self.judge.history)
            yield np.zeros(0, np.int64), []

    def _walk(self, cells: np.ndarray) -> Iterator[tuple[Ints, list[Split]]]:
        history, baselines, evidence = self.judge.history, self.judge.baselines, self.judge.evidence
        # Each cell belongs to three units. `slots` finds them among the distinct pairs of day and unit.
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
            surprise = baselines.observe(cells[first:end], history)
            alarms = evidence.add(day, units[today], levels[today], slots[3 * first : 3 * end] - today.start, surprise)
            yield alarms, self.review.observe(day, cells["stream"][first:end], history, baselines)


class Detector:
    """Feeding it results in one go or a few days at a time gives the same signals."""

    def __init__(self, higher_is_worse: bool = True, kind: CharacteristicKind | None = None) -> None:
        """`kind` gives the unit, the scale and the worse direction. Without it the results are sound levels."""
        kinds = {**COMPONENTS, RESULT: kind or IN_MOTION._replace(higher_is_worse=higher_is_worse)}
        panel = Panel()
        self.lanes = {quantity: Lane(quantity, each, panel) for quantity, each in kinds.items()}
        self.judge = self.lanes[RESULT].judge
        self.history = self.judge.history
        self.baselines = self.judge.baselines
        self.evidence = self.judge.evidence

    @property
    def last_date(self) -> datetime.date | None:
        return datetime.date.fromordinal(self.history.last_day) if self.history.last_day else None

    def advance(self, results: Iterable[Result]) -> None:
        """Takes results, in any order, that are all later than `last_date`."""
        listed = list(results)
        # The characteristic goes first, since it refuses what is wrong with the results.
        walks = {RESULT: self.lanes[RESULT].take(listed)}
        if with_runs := in_order(result for result in listed if result.components):
            walks = {key: self.lanes[key].take(_component(key, with_runs)) for key in COMPONENTS} | walks
        agenda: dict[int, list[str]] = {}
        for quantity, (days, _) in walks.items():
            for day in days:
                agenda.setdefault(day, []).append(quantity)
        for day in sorted(agenda):
            # Every quantity must have seen the day before any of them decides.
            found = [(self.lanes[quantity].judge, *next(walks[quantity][1])) for quantity in agenda[day]]
            for judge, alarms, splits in sorted(
                (each for each in found if each[1].size or each[2]), key=_loudest_first
            ):
                if alarms.size:
                    judge.consider(day, alarms)
                if splits:
                    judge.consider_splits(day, splits)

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
        days = np.minimum(baselines.seen[streams] - baselines.first[streams], LONGEST_COUNTED)
        errors = baselines.sigma(streams) / np.sqrt(np.maximum(days, 1) / 4)
        # In a short series the scatter itself is uncertain.
        sizes = np.maximum(SEEN_AT * (1 + 2 / np.maximum(days, 1)) * errors, self.history.scale.least)
        return {
            series: self.history.scale.size(size) if count >= 2 * LEAST_SIDE else None
            for series, size, count in zip(latest, sizes.tolist(), days.tolist(), strict=True)
        }

    def signals(self) -> list[Signal]:
        """In the order in which they were raised."""
        return signals_of(self.judge)


def _loudest_first(found: tuple[Judge, Ints, list[Split]]) -> float:
    judge, alarms, splits = found
    return -float(max([*judge.evidence.odds[alarms].tolist(), *(split.odds for split in splits)]))


def _component(key: str, results: list[Result]) -> Iterator[Result]:
    """The results with a component's value and basis in place of their own."""
    for date, plant, type, _, _, track, tyre, vin, air_temp, components in results:
        value = getattr(components, key)
        # The level under load is needed only where the sources cannot be told apart.
        if components and value is not None and not (key == "under_load" and components.rolling):
            yield Result(date, plant, type, value, components.basis(key), track, tyre, vin, air_temp)


def detect(
    results: Iterable[Result], higher_is_worse: bool = True, kind: CharacteristicKind | None = None
) -> list[Signal]:
    detector = Detector(higher_is_worse, kind)
    detector.advance(results)
    return detector.signals()
