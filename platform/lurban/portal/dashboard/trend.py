"""One characteristic of a type over time, all plants on one chart."""

import datetime
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import median
from typing import Any

from django.urls import reverse

from lurban.portal.accounts.models import User
from lurban.portal.organisations.models import Plant
from lurban.portal.results.deriving import characteristic_of
from lurban.portal.results.models import Result
from lurban.portal.ui import hooks
from lurban.portal.ui.charts import Chart, Level, Mark, Point, Series
from lurban.portal.ui.tags import exact, plain
from lurban.portal.vehicles.models import VehicleType
from lurban.regulation.outcome import CHARACTERISTICS

MOST_POINTS = 1000
MOST_MARKS = 12
MEDIAN_OF = 9


@dataclass(frozen=True)
class Trend:
    chart: Chart
    marks: list[hooks.TrendMark]
    """The chart's vertical lines, in the order of their numbers."""
    shown: int
    is_cut: bool
    """There are earlier results in the period than the chart has room for."""
    has_reported: bool
    has_rings: bool


def _levels(vehicle_type: VehicleType, characteristic: str, limit: float | None) -> list[Level]:
    levels = [] if limit is None else [Level(limit, f"Limit {plain(limit)}", "bad")]
    if characteristic == characteristic_of(vehicle_type):
        if limit is not None:
            levels.append(Level(limit + 1, "Limit + 1 dB", "bad", dashed=True))
        if vehicle_type.current and (approved := vehicle_type.current.record.approved_level) is not None:
            levels.append(Level(approved, f"Approved {plain(approved)}", dashed=True))
    return levels


def _earlier_limits(rows: Sequence[Any], limit: float | None) -> list[Series]:
    spans: dict[float, list[Point]] = {}
    for row in rows:
        if row.limit not in (None, limit):
            spans.setdefault(row.limit, []).append(Point(row.date, row.limit))
    return [
        Series(f"Earlier limit {plain(each)}", [points[0], points[-1]], markers=False, line=True, tone="bad")
        for each, points in spans.items()
    ]


def _moving_median(points: Sequence[Point]) -> list[Point]:
    """A mean would begin to rise weeks before one or two loud vehicles, and draw a drift that is not there."""
    if len(points) < MEDIAN_OF:
        return []
    half = MEDIAN_OF // 2
    ys = [point.y for point in points]
    return [Point(point.x, median(ys[max(0, at - half) : at + half + 1])) for at, point in enumerate(points)]


def _series(plants: Sequence[Plant], rows: Sequence[Any], rings: dict[int, hooks.TrendMark], unit: str) -> list[Series]:
    # Reversing a URL for each of a thousand points would take longer than drawing them.
    test_url, batch_url = (reverse(name, args=[0]).replace("0", "{}") for name in ("results:test", "batches:detail"))
    series: list[Series] = []
    for look, plant in enumerate(plants):
        points = []
        for row in (row for row in rows if row.plant == plant.pk):
            ring = rings.get(row.pk)
            remarks = [row.vin, "" if row.test else "reported, not recomputed", ring.label if ring else ""]
            title = ", ".join([f"{plant.code}, {row.date}: {exact(row.value)} {unit}", *filter(None, remarks)])
            url = test_url.format(row.test) if row.test else batch_url.format(row.batch)
            points.append(Point(row.date, row.value, title, url, not row.test, ring.tone if ring else None))
        if points:
            series.insert(0, Series("", _moving_median(points), markers=False, line=True, look=look))
            series.append(Series(plant.code, points, look=look))
    return series


def trend_of(
    user: User,
    vehicle_type: VehicleType,
    characteristic: str,
    plants: Iterable[Plant] | None = None,
    since: datetime.date | None = None,
    until: datetime.date | None = None,
) -> Trend:
    kind = CHARACTERISTICS[characteristic]
    # All of them, so that a plant keeps its colour when others are left out.
    everywhere = list(Plant.objects.visible_to(user).filter(standings__vehicle_type=vehicle_type))
    chosen = {plant.pk for plant in (everywhere if plants is None else plants)}
    results = Result.objects.visible_to(user).filter(
        vehicle_type=vehicle_type,
        plant__in=chosen,
        characteristic=characteristic,
        date__range=(since or datetime.date.min, until or datetime.date.max),
        is_current=True,
    )
    fields = ("pk", "plant", "date", "value", "limit", "vin", "test", "batch")
    latest = list(results.order_by("-date", "-pk").values_list(*fields, named=True)[: MOST_POINTS + 1])
    rows = latest[:MOST_POINTS][::-1]

    found = [mark for source in hooks.trend_marks for mark in source(user, vehicle_type, characteristic)]
    rings = {mark.result_id: mark for mark in found if mark.result_id}
    inside = [
        mark
        for mark in found
        if not mark.result_id
        and rows
        and rows[0].date <= mark.date <= rows[-1].date
        and mark.plant_id in {None, *chosen}
    ]
    kept = sorted(inside, key=lambda mark: (hooks.TONES.index(mark.tone), -mark.date.toordinal()))[:MOST_MARKS]
    marks = sorted(kept, key=lambda mark: mark.date)

    limit = next((row.limit for row in reversed(rows) if row.limit is not None), None)
    chart = Chart(
        f"{kind.label} of {vehicle_type} over time",
        "Date of the test",
        f"{kind.label}, {kind.unit}",
        [*_series(everywhere, rows, rings, kind.unit), *_earlier_limits(rows, limit)],
        _levels(vehicle_type, characteristic, limit),
        [Mark(mark.date, mark.label, mark.tone) for mark in marks],
    )
    reported, ringed = any(not row.test for row in rows), any(row.pk in rings for row in rows)
    return Trend(chart, marks, len(rows), len(latest) > MOST_POINTS, reported, ringed)
