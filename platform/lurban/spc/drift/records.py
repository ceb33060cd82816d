"""What drift detection reads and returns."""

import datetime
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, NamedTuple

from lurban.regulation.rounding import half_up

MIN_TEST_DAYS = 10
"""With fewer days of testing under its present conditions, a series has "too few tests"."""


class Result(NamedTuple):
    date: datetime.date
    plant: str
    type: str
    value: float
    basis: str = ""
    track: str = ""
    tyre: str = ""
    vin: str = ""
    air_temp: float | None = None


class Level(StrEnum):
    SERIES = "series"
    TYPE = "type"
    PLANT = "plant"

    @classmethod
    def of(cls, plant: object, type: object) -> "Level":
        return cls.TYPE if plant is None else cls.PLANT if type is None else cls.SERIES


class Change(NamedTuple):
    """From `date` a series was measured under another condition, which has a baseline of its own."""

    plant: str
    type: str
    date: datetime.date
    what: str
    """basis, track or tyre"""
    before: str
    after: str


class Part(NamedTuple):
    """A signal's size in one series, from that series' results alone."""

    plant: str
    type: str
    size: float
    error: float


@dataclass(frozen=True)
class Signal:
    """`plant`, `type`, `direction`, `raised` and `links` are final. Later data refines the rest."""

    plant: str | None
    type: str | None
    direction: str
    raised: datetime.date
    since: datetime.date
    size: float
    """Negative when down. Of a gradual change, how far it has come."""
    interval: tuple[float, float]
    """95 %"""
    gradual: bool
    lasting: bool
    """False once later results are back at the earlier level."""
    parts: tuple[Part, ...] = ()
    """The series that have results from both before and after its start."""
    links: tuple[int, ...] = ()
    """The earlier, narrower signals that this one explains, by their place in the list."""
    unit: str = "dB"
    """Of `size`, `interval` and the parts: per cent on a logarithmic scale."""
    places: int = 1
    """The decimal places of a size that mean something."""

    @property
    def level(self) -> Level:
        return Level.of(self.plant, self.type)

    def summary(self) -> dict[str, Any]:
        size, *interval = (half_up(each, self.places + 1) for each in (self.size, *self.interval))
        return {
            "plant": self.plant,
            "type": self.type,
            "level": self.level.value,
            "direction": self.direction,
            "raised": self.raised.isoformat(),
            "since": self.since.isoformat(),
            "size": size,
            "size_interval": interval,
            "unit": self.unit,
            "size_db": size if self.unit == "dB" else None,
            "size_interval_db": interval if self.unit == "dB" else None,
            "gradual": self.gradual,
            "lasting": self.lasting,
        }
