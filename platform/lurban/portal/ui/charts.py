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


class Level(NamedTuple):
    """A horizontal line, named at its right end."""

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
