"""One characteristic of a type over time, all plants on one chart."""

import datetime
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from operator import attrgetter
from statistics import median
from typing import Any, NamedTuple

from django.urls import reverse

from lurban.intake.details import value_in
from lurban.portal.accounts.models import User
from lurban.portal.dashboard._colouring import Group, column_named, columns_in, groups_by
from lurban.portal.organisations.looks import plant_looks
from lurban.portal.organisations.models import Plant
from lurban.portal.results.deriving import characteristic_of
from lurban.portal.results.failing import did_fail, fail_line, limit_lines
from lurban.portal.results.models import Result
from lurban.portal.results.variant_limits import VariantLimits, limit_for
from lurban.portal.ui import hooks
from lurban.portal.ui.charts import Chart, Level, Mark, Point, Series
from lurban.portal.ui.tags import exact, plain
from lurban.portal.vehicles.models import VehicleType
from lurban.regulation import limit_of, records
from lurban.regulation.outcome import CHARACTERISTICS, OUTDOORS, CharacteristicKind
from lurban.regulation.rounding import half_up, settled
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
    columns: dict[str, str] = field(default_factory=dict)
    """By column, the labels of the details by which these results can be coloured."""
    colour: str = ""
    """The column by which they are coloured; empty for the plant."""
    has_build_dates: bool = False
    by_build_date: bool = False
    left_out: int = 0
    """So many of those `shown` have no build date, and so no place on that axis."""
    shows_margins: bool = False


class _Row(NamedTuple):
    pk: int
    plant: int
    date: datetime.date
    value: float
    limit: float | None
    fails_from: float | None
    vin: str
    test: int | None
    verdict: str | None
    batch: int
    basis: str
    variant: str
    tyre: str
    track: str
    parts: dict[str, str]
    built: datetime.date | None
    components: list[Any] | None = None


def _approved(declarations: Sequence[records.VehicleType], as_margins: bool) -> list[Level]:
    """No line is drawn unless each variant has an approved level. Of several, the outermost stand for all."""
    pairs = [(each.approved_level, limit_of(each)) for each in declarations]
    levels = {(limit or level) - level if as_margins else level for level, limit in pairs if level is not None}
    if not levels or any(level is None for level, _ in pairs):
        return []
    if as_margins:
        labels = ["At approval"] if len(levels) == 1 else ["Least at approval", "Most at approval"]
    elif len(levels) == 1:
        labels = [f"Approved {plain(min(levels))}"]
    else:
        labels = [f"Lowest approved {plain(min(levels))}", f"Highest approved {plain(max(levels))}"]
    return [Level(y, label, dashed=True) for y, label in zip((min(levels), max(levels)), labels, strict=False)]


def _margin_lines(kind: CharacteristicKind, limit: float | None, fails_from: float | None) -> list[Level]:
    """The allowance is the same above every limit, so one line shows where all variants fail."""
    levels = [Level(0, "Limit", "bad")]
    if limit is not None and fails_from is not None and fails_from != limit:
        margin = half_up(limit - fails_from, kind.places + 2)
        levels.append(Level(margin, f"Fails from {plain(margin)}", "bad", dashed=True))
    return levels


def _earlier_limits(rows: Sequence[_Row], points: Mapping[int, Point], limit: float | None) -> list[Series]:
    spans: dict[float, list[Point]] = {}
    for row in rows:
        if row.limit is not None and row.limit != limit:
            spans.setdefault(row.limit, []).append(Point(points[row.pk].x, row.limit))
    return [
        Series(f"Earlier limit {plain(each)}", [ends[0], ends[-1]], markers=False, line=True, tone="bad")
        for each, ends in spans.items()
    ]


def _moving_median(points: Sequence[Point]) -> list[Point]:
    """A mean would begin to rise weeks before one or two loud vehicles, and draw a drift that is not there."""
    if len(points) < MEDIAN_OF:
        return []
    half = MEDIAN_OF // 2
    ys = [point.y for point in points]
    return [Point(point.x, median(ys[max(0, at - half) : at + half + 1])) for at, point in enumerate(points)]


def _points(
    rows: Sequence[_Row],
    plants: Mapping[int, Plant],
    rings: Mapping[int, hooks.TrendMark],
    failed: Collection[int],
    kind: CharacteristicKind,
    colour: str,
) -> dict[int, Point]:
    """By the result's id, as measured and on the day of the test."""
    # Reversing a URL for each of a thousand points would take longer than drawing them.
    test_url, batch_url = (reverse(name, args=[0]).replace("0", "{}") for name in ("results:test", "batches:detail"))
    points = {}
    for row in rows:
        ring = rings.get(row.pk)
        remark = "failed" if row.pk in failed else ring.label if ring else ""
        details = [value_in(row, column) for column in dict.fromkeys(("variant", colour or "variant"))]
        remarks = filter(None, [row.vin, *details, "" if row.test else "reported, not recomputed", remark])
        result = f"{plants[row.plant].code}, {row.date}: {exact(row.value, kind.places)} {kind.unit}"
        url = test_url.format(row.test) if row.test else batch_url.format(row.batch)
        tone = ring.tone if ring else None
        points[row.pk] = Point(
            row.date, row.value, ", ".join([result, *remarks]), url, not row.test, tone, row.pk in failed
        )
    return points


def _by_plant(plants: Mapping[int, Plant], rows: Sequence[_Row]) -> list[Group]:
    looks = plant_looks(plant.manufacturer_id for plant in plants.values())
    groups = (Group(plant.code, [row for row in rows if row.plant == pk], looks[pk]) for pk, plant in plants.items())
    return [group for group in groups if group.rows]


def _series(groups: Sequence[Group], points: Mapping[int, Point], is_component: bool, colour: str) -> list[Series]:
    series: list[Series] = []
    for name, rows, look, tone, is_alike in groups:
        by_basis = defaultdict(list)
        # A component is another thing in another gear, so no line joins the two.
        for row in rows if is_alike else ():
            by_basis[row.basis if is_component else ""].append(points[row.pk])
        for alike in by_basis.values():
            series.insert(0, Series("", _moving_median(alike), markers=False, line=True, look=look))
        series.append(Series(name, [points[row.pk] for row in rows], look=look, tone=tone, marks_failed=bool(colour)))
    return series


def _of_component(rows: Iterable[_Row], key: str) -> Iterator[_Row]:
    for row in rows:
        components = Components(*row.components or ())
        if (value := getattr(components, key)) is not None:
            yield row._replace(value=value, limit=None, fails_from=None, verdict=None, basis=components.basis(key))


def _marks_among(
    found: Iterable[hooks.TrendMark], rows: Sequence[_Row], plants: Collection[int]
) -> list[hooks.TrendMark]:
    inside = [
        mark
        for mark in found
        if not mark.result_id
        and rows
        and rows[0].date <= mark.date <= rows[-1].date
        and mark.plant_id in {None, *plants}
    ]
    # Work on a shared track is an event at each of its plants.
    once = {(mark.date, mark.label): mark for mark in inside}.values()
    kept = sorted(once, key=lambda mark: (hooks.TONES.index(mark.tone), -mark.date.toordinal()))[:MOST_MARKS]
    return sorted(kept, key=lambda mark: mark.date)


def trend_of(
    user: User,
    vehicle_type: VehicleType,
    characteristic: str,
    plants: Iterable[Plant] | None = None,
    since: datetime.date | None = None,
    until: datetime.date | None = None,
    component: str = "",
    colour: str = "",
    by_build_date: bool = False,
    limits: VariantLimits | None = None,
) -> Trend:
    """With `component`, the chart shows that part of each of the characteristic's results.

    `colour` names a column, such as tyre. It and `by_build_date` apply only where a result states that detail.
    """
    kind = COMPONENTS[component] if component else CHARACTERISTICS[characteristic]
    everywhere = {each.pk: each for each in Plant.objects.visible_to(user).filter(standings__vehicle_type=vehicle_type)}
    chosen = {plant.pk for plant in plants} & everywhere.keys() if plants is not None else set(everywhere)
    results = Result.objects.visible_to(user).filter(
        vehicle_type=vehicle_type,
        plant__in=chosen,
        characteristic=characteristic,
        date__range=(since or datetime.date.min, until or datetime.date.max),
        is_current=True,
    )
    fields = ["test__verdict" if name == "verdict" else name for name in _Row._fields[: None if component else -1]]
    results = results.filter(components__isnull=False) if component else results
    latest = [_Row(*row) for row in results.order_by("-date", "-pk").values_list(*fields)[: MOST_POINTS + 1]]
    rows = latest[:MOST_POINTS][::-1]
    rows = list(_of_component(rows, component)) if component else rows
    columns, has_build_dates = columns_in(rows), any(row.built for row in rows)
    colour, by_build_date = column_named(colour, columns), by_build_date and has_build_dates

    limits = limits or VariantLimits([vehicle_type])
    declared = {} if component else limits.declared(vehicle_type.pk, characteristic, rows)
    if declared:
        rows = [row._replace(limit=limit_for(row.variant, declared)) if row.limit is None else row for row in rows]
    limit = next((row.limit for row in reversed(rows) if row.limit is not None), None)
    lines = {
        each: fail_line(vehicle_type, characteristic, each, (row.fails_from for row in rows if row.limit == each))
        for each in {limit, *(row.limit for row in rows)}
    }
    failed = {
        row.pk
        for row in rows
        if did_fail(kind, row.value, lines[row.limit] if row.fails_from is None else row.fails_from, row.verdict)
    }

    found = [mark for source in hooks.trend_marks for mark in source(user, vehicle_type, characteristic)]
    rings = {
        mark.result_id: mark for mark in found if mark.result_id and mark.result_id not in failed and not component
    }
    # A mark is dated by the tests around it, so among build dates it would stand weeks too late.
    marks = [] if by_build_date else _marks_among(found, rows, chosen)
    drawn = sorted((row for row in rows if row.built), key=attrgetter("built")) if by_build_date else rows
    points = _points(drawn, everywhere, rings, failed, kind, colour)
    for row in drawn:
        point = points[row.pk]
        if by_build_date and row.built:
            point = point._replace(x=row.built, title=f"{point.title}, built {row.built}")
        if declared and row.limit is not None:
            point = point._replace(y=settled(row.limit - row.value), title=f"{point.title}, limit {plain(row.limit)}")
        points[row.pk] = point

    groups = groups_by(colour, drawn) if colour else _by_plant(everywhere, drawn)
    series = _series(groups, points, bool(component), colour)
    levels = (_margin_lines if declared else limit_lines)(kind, limit, lines[limit])
    if (
        vehicle_type.current
        and not component
        and OUTDOORS.get(characteristic, characteristic) == characteristic_of(vehicle_type)
    ):
        variants = limits.variants(vehicle_type.pk, rows[-1].date if rows else datetime.date.max)
        levels += _approved([*variants.values()] or [vehicle_type.current.record], bool(declared))
    y_label = kind.unit if component else f"{kind.label}, {kind.unit}"
    chart = Chart(
        f"{kind.label} of {vehicle_type} over time",
        "Build date" if by_build_date else "Date of the test",
        f"Margin of {kind.label}, {kind.difference_unit}" if declared else y_label,
        series if declared else [*series, *_earlier_limits(drawn, points, limit)],
        levels,
        [Mark(mark.date, mark.label, mark.tone) for mark in marks],
        logarithmic=kind.logarithmic,
    )
    return Trend(
        chart,
        marks,
        shown=len(rows),
        is_cut=len(latest) > MOST_POINTS,
        has_reported=any(not row.test for row in drawn),
        has_rings=any(row.pk in rings for row in drawn),
        columns=columns,
        colour=colour,
        has_build_dates=has_build_dates,
        by_build_date=by_build_date,
        left_out=len(rows) - len(drawn),
        shows_margins=bool(declared),
    )


def components_charted(user: User, vehicle_type: VehicleType, characteristic: str) -> dict[str, CharacteristicKind]:
    """Those that the latest tests have."""
    results = Result.objects.visible_to(user).filter(vehicle_type=vehicle_type, characteristic=characteristic)
    latest = results.filter(is_current=True).order_by("-date", "-pk").values_list("components", flat=True)[:LOOKED_AT]
    known = {key for each in latest if each for key in Components(*each).levels()}
    return {key: COMPONENTS[key] for key in CHARTED if key in known}
