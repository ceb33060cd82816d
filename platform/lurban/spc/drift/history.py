"""Arranges results for the detector.

A *stream* is a series under one basis, track and tyre; only results of one stream are ever compared with each other.
A *cell* is the mean of a stream on one day. A *unit* is what a signal can name: a series, a type or a plant.
Streams and units are numbered as they first appear, so later results never renumber them.
"""

import datetime
import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache
from math import inf, isfinite, nan

import numpy as np

from lurban.spc.arrays import Ints, group_medians
from lurban.spc.drift.records import Change, Result
from lurban.spc.drift.scale import Scale
from lurban.spc.drift.season import WIDE_FLEET

Conditions = tuple[str, str, str]
CONDITIONS = ("basis", "track", "tyre")
Scope = tuple[str | None, str | None]
SERIES, TYPE, PLANT = range(3)

CELL = np.dtype([("stream", "i8"), ("day", "i8"), ("value", "f8"), ("noise", "f8"), ("temp", "f8"), ("least", "f8")])
SHARED_IN_A_DAY = 0.25
"""The share of a result's variance that more tests on the same day are assumed not to average out."""
RETEST_DAYS = 30


def order_of(results: Sequence[Result]) -> list[int]:
    """The results' places in one order, whichever they came in."""
    try:
        return sorted(range(len(results)), key=results.__getitem__)
    except TypeError:
        # Two are alike but for a missing temperature or component.
        keys = [(each[:-2], inf if each.air_temp is None else each.air_temp, str(each.components)) for each in results]
        return sorted(range(len(results)), key=keys.__getitem__)


def in_order(results: Iterable[Result]) -> list[Result]:
    listed = list(results)
    return [listed[place] for place in order_of(listed)]


@lru_cache(maxsize=4096)
def folded(name: str) -> str:
    """The same for all spellings of a track or tyre: case, accents, spaces and punctuation do not count."""
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", name).casefold())
    # What stands between two numbers keeps them apart, so that track 1.1 is not track 11.
    numbers_apart = re.sub(r"(?<=\d)[\W_]+(?=\d)", "/", plain)
    return re.sub(r"[^\w+/]|_|(?<!\d)/|/(?!\d)|(?<![\d/])0+(?=\d)", "", numbers_apart)


class Streams:
    """Gives each result its stream. Feed them in order of date."""

    def __init__(self) -> None:
        self.series: list[tuple[str, str]] = []
        self.changes: list[Change] = []
        self.numbers: dict[tuple[str, str, Conditions], int] = {}
        self.latest: dict[tuple[str, str], tuple[Conditions, int]] = {}
        self.spellings: dict[tuple[str, str, str, str], str] = {}
        """For each series, condition and folded name, the spelling that came first."""
        self.departures: dict[Change, tuple[int, int]] = {}
        """The changes that opened a stream, with the old stream and the new one. The detector does not need them."""

    def of(self, result: Result) -> int:
        series, stated = (result.plant, result.type), (result.basis, result.track, result.tyre)
        before, stream = self.latest.get(series, (None, -1))
        if stated == before:
            return stream
        stated = (result.basis, self._spelt(series, "track", result.track), self._spelt(series, "tyre", result.tyre))
        if before is not None:
            # A condition that is not stated is taken to be unchanged, and so is one that is stated for the first time.
            stated = (stated[0] or before[0], stated[1] or before[1], stated[2] or before[2])
            changes = [
                Change(*series, result.date, what, old, new)
                for what, old, new in zip(CONDITIONS, before, stated, strict=True)
                if old and old != new
            ]
            self.changes += changes
            if not changes:
                self.numbers.setdefault((*series, stated), stream)
            elif (*series, stated) not in self.numbers:
                self.departures.update(dict.fromkeys(changes, (stream, len(self.series))))
        stream = self.numbers.setdefault((*series, stated), len(self.series))
        if stream == len(self.series):
            self.series.append(series)
        self.latest[series] = (stated, stream)
        return stream

    def _spelt(self, series: tuple[str, str], what: str, name: str) -> str:
        """A name of punctuation alone, such as a dash, states nothing."""
        return name and folded(name) and self.spellings.setdefault((*series, what, folded(name)), name)


class History:
    def __init__(self, scale: Scale | None = None) -> None:
        self.scale = scale or Scale()
        self.streams = Streams()
        self.cells = np.empty(0, CELL)
        self.last_day = 0
        self.vehicles: dict[int, tuple[str, int]] = {}
        """For each stream its latest VIN, and the day until which another test of it is a retest."""
        self.index()

    def extend(self, results: Iterable[Result]) -> None:
        ordered = in_order(results)
        if not ordered:
            return
        if ordered[0].date.toordinal() <= self.last_day:
            raise ValueError(f"Results must be later than {datetime.date.fromordinal(self.last_day)}.")
        rows = []
        for result in ordered:
            if not isfinite(result.value):
                raise ValueError(f"The result of {result.type} at {result.plant} on {result.date} is not a number.")
            stream, day = self.streams.of(result), result.date.toordinal()
            if not (result.vin and self._is_retest(stream, result.vin, day)):
                rows.append((stream, day, result.value, nan if result.air_temp is None else result.air_temp))
        self.last_day = ordered[-1].date.toordinal()
        if rows:
            self.cells = np.concatenate([self.cells, _daily_means(np.array(rows), self.scale)])
        self.index()

    def _is_retest(self, stream: int, vin: str, day: int) -> bool:
        """One loud vehicle, driven again and again, is still one vehicle."""
        latest, until = self.vehicles.get(stream, ("", 0))
        if vin == latest:
            return day <= until
        # A stream that has only ever had one VIN follows a reference vehicle, or its VIN is a placeholder.
        self.vehicles[stream] = (vin, day + RETEST_DAYS if latest else 0)
        return False

    def index(self) -> None:
        numbers: dict[Scope, int] = {}
        units = [
            numbers.setdefault(scope, len(numbers))
            for plant, type in self.streams.series
            for scope in ((plant, type), (None, type), (plant, None))
        ]
        self.scopes, self.numbers = list(numbers), numbers
        """Each unit's plant and type, and the way back."""
        self.units: Ints = np.array(units, np.int64).reshape(-1, 3)
        """For each stream its series, type and plant."""
        self.levels = np.zeros(len(numbers), np.int64)
        self.levels[self.units] = (SERIES, TYPE, PLANT)
        self.wide_from = self._wide_from()
        self._members, self._member_starts = _grouped(self.units.ravel(), len(numbers))
        self._places, self._place_starts = _grouped(self.cells["stream"], len(self.units))
        self._keys = (self.cells["stream"] << 32 | self.cells["day"])[self._places]

    def _wide_from(self) -> int:
        """The day from which the fleet has had enough plants and types to tell a season from drift."""
        units = [np.flatnonzero(self.levels == level)[WIDE_FLEET - 1 :] for level in (TYPE, PLANT)]
        if not all(map(len, units)):
            return datetime.date.max.toordinal()
        stream = (self.units >= max(each[0] for each in units)).any(axis=1).argmax()
        return int(self.cells["day"][(self.cells["stream"] == stream).argmax()])

    def members(self, unit: int) -> Ints:
        """The unit's streams, with those that have yet to start."""
        return self._members[self._member_starts[unit] : self._member_starts[unit + 1]] // 3

    def count_before(self, streams: Ints, day: int | Ints) -> Ints:
        return np.searchsorted(self._keys, streams << 32 | day) - self._place_starts[streams]

    def places(self, streams: Ints, first: Ints, end: Ints) -> tuple[Ints, Ints]:
        """Where each stream's cells from `first` to before `end` stand, and for each its place in `streams`."""
        sizes = np.maximum(end - first, 0)
        owner = np.repeat(np.arange(len(streams)), sizes)
        offset = self._place_starts[streams] + first - (np.cumsum(sizes) - sizes)
        return self._places[offset[owner] + np.arange(len(owner))], owner


def _grouped(keys: Ints, groups: int) -> tuple[Ints, Ints]:
    return np.argsort(keys, kind="stable"), np.concatenate([[0], np.cumsum(np.bincount(keys, minlength=groups))])


def _daily_means(rows: np.ndarray, scale: Scale) -> np.ndarray:
    stream, day, value, temp = rows[:, 0].astype(np.int64), rows[:, 1].astype(np.int64), rows[:, 2], rows[:, 3]
    keys, cell, size = np.unique(day << 32 | stream, return_inverse=True, return_counts=True)
    cells = np.empty(len(keys), CELL)
    cells["day"], cells["stream"] = keys >> 32, keys & 0xFFFFFFFF
    least = np.full(len(keys), inf)
    np.minimum.at(least, cell, scale.least_sigmas(value))
    cells["least"], value = least, scale.working(value)
    # Among three or more results of a day, one far from the others is an outlier.
    middle = group_medians(value, cell)[cell]
    distance = np.abs(value - middle)
    stray = (size[cell] > 2) & (distance > np.maximum(1.75, 6 * group_medians(distance, cell)[cell]))
    cells["value"] = np.bincount(cell, np.where(stray, middle, value)) / size
    cells["noise"] = SHARED_IN_A_DAY + (1 - SHARED_IN_A_DAY) / size
    known = np.isfinite(temp)
    with np.errstate(invalid="ignore"):
        cells["temp"] = np.bincount(cell, np.where(known, temp, 0)) / np.bincount(cell, known)
    return cells
