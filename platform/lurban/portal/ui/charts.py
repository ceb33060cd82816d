"""What a chart shows. `ui.svg` draws it, the same for pages and for PDFs."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from lurban.portal.ui.hooks import Tone

X = float | datetime.date


class Point(NamedTuple):
    x: X
    y: float
    title: str = ""
    url: str = ""
    hollow: bool = False
    ring: Tone | None = None
    failed: bool = False
    """A vehicle that failed is drawn as a red cross."""


@dataclass(frozen=True)
class Series:
    name: str
    """Shown in the legend, unless empty."""
    points: Sequence[Point]
    markers: bool = True
    line: bool = False
    dashed: bool = False
    look: int | None = None
    """Which colour and marker; by default the series' position in the chart."""
    tone: Tone | None = None
    """A state's colour in place of the series' own, as for a limit line."""
    marks_failed: bool = False
    """A vehicle that failed keeps the series' marker, inside its cross."""


class Level(NamedTuple):
    """A horizontal line, named at its right end. Among a chart's `uprights` it is vertical, at x = `y`."""

    y: float
    label: str
    tone: Tone = "neutral"
    dashed: bool = False


class Mark(NamedTuple):
    """A vertical line, numbered at its top; the label is its tooltip."""

    x: X
    label: str
    tone: Tone = "neutral"


class Band(NamedTuple):
    """A shaded area through (x, low, high)."""

    name: str
    edge: Sequence[tuple[X, float, float]]
    tone: Tone = "neutral"


class Bar(NamedTuple):
    left: float
    right: float
    height: float
    title: str = ""
    look: int = 0


class Box(NamedTuple):
    """The quartiles of some values, with whiskers from `low` to `high`."""

    x: float
    low: float
    lower_quartile: float
    median: float
    upper_quartile: float
    high: float
    title: str = ""
    look: int = 0


@dataclass(frozen=True)
class Chart:
    title: str
    """For screen readers; the page gives the visible heading."""
    x_label: str
    y_label: str
    series: Sequence[Series]
    levels: Sequence[Level] = ()
    marks: Sequence[Mark] = ()
    bands: Sequence[Band] = ()
    width: int = 880
    height: int = 330
    whole_x: bool = False
    """The x axis counts things, so its ticks are whole numbers."""
    x_names: Sequence[str] = ()
    """The x axis names things, which stand at 1, 2, 3 and so on."""
    bars: Sequence[Bar] = ()
    boxes: Sequence[Box] = ()
    uprights: Sequence[Level] = ()
    logarithmic: bool = False
    """Of the y axis. It stays linear if a value is not above zero."""
