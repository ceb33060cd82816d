"""What drift detection reads and returns."""

import datetime
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, NamedTuple

from lurban.regulation.rounding import half_up
from lurban.spc.drift.components import Components

MIN_TEST_DAYS = 10
"""With fewer days of testing under its present conditions, a series has "too few tests"."""
RESULT = "result"
"""Among the keys of the components, this one stands for the characteristic itself."""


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
    components: Components | None = None
    """Of the test, with its principal characteristic only."""


class Component(StrEnum):
    """The causes that a signal can name."""

    TYRE_ROAD = "tyre_road"
    POWER_TRAIN = "power_train"
    LEFT_CHANNEL = "left_channel"
    RIGHT_CHANNEL = "right_channel"


class Shift(NamedTuple):
    """How far the characteristic or one of its components has moved, with the standard error."""

    quantity: str
    size: float
    error: float

    @property
    def is_clear(self) -> bool:
        return abs(self.size) > 2.5 * self.error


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
    until: datetime.date | None = None
    """Of a gradual change, the day on which it had come as far as `size`."""
    component: str | None = None
    """A `Component`, or None where the data does not tell."""
    quantity: str = RESULT
    """What `size`, `interval` and the parts measure. Of the balance, they have the sign of `direction`."""
    evidence: tuple[Shift, ...] = ()
    """What the characteristic and each component did meanwhile. It is empty for results without runs."""
    first_since: datetime.date | None = None
    first_component: str | None = None
    """The start and the cause as they looked on the day it was raised. Both are final."""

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
            "component": self.component,
            "quantity": self.quantity,
            "evidence": {
                key: {"size": half_up(size, 2), "error": half_up(error, 2)} for key, size, error in self.evidence
            },
        }
