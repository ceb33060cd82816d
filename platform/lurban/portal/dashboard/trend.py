"""One characteristic of a type over time, all plants on one chart."""

import datetime
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from statistics import median
from typing import Any

from django.urls import reverse

from lurban.portal.accounts.models import User
from lurban.portal.organisations.looks import plant_looks
from lurban.portal.organisations.models import Plant
from lurban.portal.results.deriving import characteristic_of
from lurban.portal.results.failing import did_fail, fail_line, limit_lines
from lurban.portal.results.models import Result
from lurban.portal.ui import hooks
from lurban.portal.ui.charts import Chart, Level, Mark, Point, Series
from lurban.portal.ui.tags import exact, plain
from lurban.portal.vehicles.models import VehicleType
from lurban.regulation.outcome import CHARACTERISTICS, OUTDOORS, CharacteristicKind
from lurban.spc.drift.components import CHARTED, COMPONENTS, Components

MOST_POINTS = 1000
MOST_MARKS = 12
MEDIAN_OF = 9
LOOKED_AT = 50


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


def _approved(vehicle_type: VehicleType, characteristic: str) -> list[Level]:
    level = vehicle_type.current.record.approved_level if vehicle_type.current else None
    if level is None or OUTDOORS.get(characteristic, characteristic) != characteristic_of(vehicle_type):
        return []
    return [Level(level, f"Approved {plain(level)}", dashed=True)]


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


def _series(
    plants: Sequence[Plant],
    rows: Sequence[Any],
    rings: dict[int, hooks.TrendMark],
    failed: Collection[int],
    kind: CharacteristicKind,
) -> list[Series]:
    # Reversing a URL for each of a thousand points would take longer than drawing them.
    test_url, batch_url = (reverse(name, args=[0]).replace("0", "{}") for name in ("results:test", "batches:detail"))
    looks = plant_looks(plant.manufacturer_id for plant in plants)
    series: list[Series] = []
    for plant in plants:
        points, by_basis = [], defaultdict(list)
        for row in (row for row in rows if row.plant == plant.pk):
            ring = rings.get(row.pk)
            remark = "failed" if row.pk in failed else ring.label if ring else ""
            remarks = filter(None, [row.vin, "" if row.test else "reported, not recomputed", remark])
            title = ", ".join([f"{plant.code}, {row.date}: {exact(row.value, kind.places)} {kind.unit}", *remarks])
            url = test_url.format(row.test) if row.test else batch_url.format(row.batch)
            tone = ring.tone if ring else None
            points.append(Point(row.date, row.value, title, url, not row.test, tone, row.pk in failed))
            by_basis[row.basis if kind in COMPONENTS.values() else ""].append(points[-1])
        # A component is another thing in another gear, so no line joins the two.
        for alike in by_basis.values():
            series.insert(0, Series("", _moving_median(alike), markers=False, line=True, look=looks[plant.pk]))
        if points:
            series.append(Series(plant.code, points, look=looks[plant.pk]))
    return series


def _of_component(rows: Iterable[Any], key: str) -> Iterator[Any]:
    for row in rows:
        components = Components(*row.components)
        if (value := getattr(components, key)) is not None:
            yield row._replace(
                value=value, limit=None, fails_from=None, test__verdict=None, basis=components.basis(key)
            )


def trend_of(
    user: User,
    vehicle_type: VehicleType,
    characteristic: str,
    plants: Iterable[Plant] | None = None,
    since: datetime.date | None = None,
    until: datetime.date | None = None,
    component: str = "",
) -> Trend:
    """With `component`, the chart shows that part of each of the characteristic's results."""
    kind = COMPONENTS[component] if component else CHARACTERISTICS[characteristic]
    everywhere = list(Plant.objects.visible_to(user).filter(standings__vehicle_type=vehicle_type))
    chosen = {plant.pk for plant in (everywhere if plants is None else plants)}
    results = Result.objects.visible_to(user).filter(
        vehicle_type=vehicle_type,
        plant__in=chosen,
        characteristic=characteristic,
        date__range=(since or datetime.date.min, until or datetime.date.max),
        is_current=True,
    )
    fields: tuple[str, ...] = (
        "pk",
        "plant",
        "date",
        "value",
        "limit",
        "fails_from",
        "vin",
        "test",
        "test__verdict",
        "batch",
        "basis",
    )
    if component:
        results, fields = results.filter(components__isnull=False), (*fields, "components")
    latest = list(results.order_by("-date", "-pk").values_list(*fields, named=True)[: MOST_POINTS + 1])
    rows = latest[:MOST_POINTS][::-1]
    rows = list(_of_component(rows, component)) if component else rows

    limit = next((row.limit for row in reversed(rows) if row.limit is not None), None)
    lines = {
        each: fail_line(vehicle_type, characteristic, each, (row.fails_from for row in rows if row.limit == each))
        for each in {limit, *(row.limit for row in rows)}
    }
    failed = {
        row.pk
        for row in rows
        if did_fail(kind, row.value, lines[row.limit] if row.fails_from is None else row.fails_from, row.test__verdict)
    }

    found = [mark for source in hooks.trend_marks for mark in source(user, vehicle_type, characteristic)]
    rings = {
        mark.result_id: mark for mark in found if mark.result_id and mark.result_id not in failed and not component
    }
    inside = [
        mark
        for mark in found
        if not mark.result_id
        and rows
        and rows[0].date <= mark.date <= rows[-1].date
        and mark.plant_id in {None, *chosen}
    ]
    # Work on a shared track is an event at each of its plants.
    once = {(mark.date, mark.label): mark for mark in inside}.values()
    kept = sorted(once, key=lambda mark: (hooks.TONES.index(mark.tone), -mark.date.toordinal()))[:MOST_MARKS]
    marks = sorted(kept, key=lambda mark: mark.date)

    chart = Chart(
        f"{kind.label} of {vehicle_type} over time",
        "Date of the test",
        kind.unit if component else f"{kind.label}, {kind.unit}",
        [*_series(everywhere, rows, rings, failed, kind), *_earlier_limits(rows, limit)],
        [*limit_lines(kind, limit, lines[limit]), *_approved(vehicle_type, component or characteristic)],
        [Mark(mark.date, mark.label, mark.tone) for mark in marks],
        logarithmic=kind.logarithmic,
    )
    reported, ringed = any(not row.test for row in rows), any(row.pk in rings for row in rows)
    return Trend(chart, marks, len(rows), len(latest) > MOST_POINTS, reported, ringed)


def components_charted(user: User, vehicle_type: VehicleType, characteristic: str) -> dict[str, CharacteristicKind]:
    """Those that the latest tests have."""
    results = Result.objects.visible_to(user).filter(vehicle_type=vehicle_type, characteristic=characteristic)
    latest = results.filter(is_current=True).order_by("-date", "-pk").values_list("components", flat=True)[:LOOKED_AT]
    known = {key for each in latest if each for key in Components(*each).levels()}
    return {key: COMPONENTS[key] for key in CHARTED if key in known}
