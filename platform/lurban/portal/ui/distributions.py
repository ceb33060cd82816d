"""Charts of how values are spread: a histogram, and box plots and intervals side by side."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from statistics import quantiles
from typing import NamedTuple

from lurban.portal.ui.charts import Bar, Box, Chart, Level, Point, Series
from lurban.portal.ui.figure import HALF_WIDTH
from lurban.portal.ui.tags import num

WHISKER = 1.5
"""A whisker ends at the last value within this many box heights of the box (Tukey)."""


class Group(NamedTuple):
    name: str
    values: Sequence[float]
    look: int = 0


class Interval(NamedTuple):
    name: str
    value: float
    low: float
    high: float
    look: int = 0
    url: str = ""


def _bin_width(values: Sequence[float], resolution: float) -> float:
    """A round width that gives about √n bins, and is no finer than the values are."""
    rough = max((max(values) - min(values)) / min(20, max(5, len(values) ** 0.5)), resolution)
    power = 10.0 ** math.floor(math.log10(rough))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= rough * 0.999)


def histogram(group: Group, label: str, limits: Sequence[Level] = (), places: int = 1) -> Chart:
    """A bar holds the values from its left edge up to its right. A whole number stands in the middle of its bar.

    Otherwise an edge lies on the last of `limits`, so that no bar holds both passes and failures.
    """
    whole = all(value % 1 == 0 for value in group.values)
    width = _bin_width(group.values, 1 if whole else 10.0**-places)
    start = -0.5 if whole else limits[-1].y if limits else 0.0
    counts = Counter(math.floor((value - start) / width + 1e-9) for value in group.values)
    bars = []
    for place, count in sorted(counts.items()):
        left, right = start + place * width, start + (place + 1) * width
        span = f"{num(left, places + 1)} up to {num(right, places + 1)}"
        bars.append(Bar(left, right, count, f"{span}: {count}", group.look))
    title = f"Histogram of {group.name}"
    return Chart(title, label, "Results", [], width=HALF_WIDTH, height=260, bars=bars, uprights=limits)


def box_plots(
    title: str, groups: Sequence[Group], label: str, levels: Sequence[Level] = (), show: Callable[[float], str] = num
) -> Chart:
    """A group of fewer than five values has no box, and shows them all."""
    boxes, series = [], []
    for at, (name, values, look) in enumerate(groups, 1):
        apart = list(values)
        if len(values) >= 5:
            lower, median, upper = quantiles(values, method="inclusive")
            reach = WHISKER * (upper - lower) + 1e-9
            within = [value for value in values if lower - reach <= value <= upper + reach]
            apart = [value for value in values if not lower - reach <= value <= upper + reach]
            words = f"{name}: median {show(median)}, quartiles {show(lower)} and {show(upper)}, {len(values)} results"
            boxes.append(Box(at, min(lower, *within), lower, median, upper, max(upper, *within), words, look))
        series.append(Series("", [Point(at, value, f"{name}: {show(value)}") for value in set(apart)], look=look))
    names = [group.name for group in groups]
    return Chart(title, "", label, series, levels, width=HALF_WIDTH, height=260, x_names=names, boxes=boxes)


def intervals(
    title: str, rows: Sequence[Interval], label: str, levels: Sequence[Level] = (), show: Callable[[float], str] = num
) -> Chart:
    """Each row is a point on the line of its interval, above its name."""
    series = []
    for at, row in enumerate(rows, 1):
        words = f"{row.name}: {show(row.value)} ({show(row.low)} to {show(row.high)})"
        series.append(Series("", [Point(at, row.low), Point(at, row.high)], markers=False, line=True, look=row.look))
        series.append(Series("", [Point(at, row.value, words, row.url)], look=row.look))
    return Chart(title, "", label, series, levels, width=HALF_WIDTH, height=260, x_names=[row.name for row in rows])
