"""The charts of this app, as descriptions that pages and PDFs can draw."""

import datetime
from collections.abc import Iterable, Mapping, Sequence

from django.urls import reverse

from lurban.portal.accounts.models import User
from lurban.portal.drift.reading import Seen
from lurban.portal.drift.series import Key, Row, latest_rows
from lurban.portal.results.models import Result
from lurban.portal.ui.charts import Chart, Level, Mark, Point, Series
from lurban.portal.ui.tags import num
from lurban.regulation.outcome import CHARACTERISTICS
from lurban.spc.comparison import Estimate, Line

HALF_WIDTH = 520
AROUND_A_SIGNAL = 60
"""Results of each series, before its start and after."""
MOST_SERIES = 8


def axis_label(characteristic: str) -> str:
    kind = CHARACTERISTICS[characteristic]
    return f"{kind.label}, {kind.unit}"


def point_of(row: Row, y: float | None = None, note: str = "") -> Point:
    """It opens its test. A result that was only reported has none, and is hollow."""
    origin = "" if row.test_id else "reported, not recomputed"
    title = ", ".join(filter(None, [str(row.date), num(row.value), row.vin, origin, note]))
    url = reverse("results:test", args=[row.test_id]) if row.test_id else ""
    return Point(row.date, row.value if y is None else y, title, url, hollow=not row.test_id)


def limit_levels(rows: Sequence[Row]) -> list[Level]:
    limit = next((row.limit for row in reversed(rows) if row.limit is not None), None)
    return [] if limit is None else [Level(limit, f"Limit {num(limit, 0 if limit % 1 == 0 else 1)}", "bad")]


def signal_chart(user: User, seen: Seen) -> Chart:
    """One series as measured; several as distances from their own earlier means, so that they can share an axis."""
    signal, series, levels = seen.row, [], []
    for part in sorted(seen.parts, key=lambda part: -part.risk)[:MOST_SERIES]:
        results = Key(part.plant_id, part.vehicle_type_id, signal.characteristic).among(Result.objects.visible_to(user))
        before = latest_rows(results.filter(date__lt=signal.since), AROUND_A_SIGNAL)
        later = results.filter(date__gt=signal.raised).order_by("date").values_list("date", flat=True)
        until = later[AROUND_A_SIGNAL : AROUND_A_SIGNAL + 1].first() or datetime.date.max
        rows = before + latest_rows(results.filter(date__range=(signal.since, until)), 5 * AROUND_A_SIGNAL)
        earlier = sum(row.value for row in before) / len(before) if before else None
        if len(seen.parts) == 1:
            series.append(Series("", [point_of(row) for row in rows], line=True))
            levels = limit_levels(rows) + ([] if earlier is None else [Level(earlier, "Earlier mean", dashed=True)])
        elif earlier is not None:
            series.append(Series(str(part), [point_of(row, row.value - earlier) for row in rows]))
            levels = [Level(0, "Earlier mean", dashed=True)]
    y_label = axis_label(signal.characteristic) if len(seen.parts) == 1 else f"Above its earlier mean, {seen.unit}"
    marks = [Mark(signal.since, "Estimated start"), Mark(signal.raised, "Signal raised", "warn")]
    return Chart(seen.headline, "Date", y_label, series, levels, marks, height=300)


def plants_chart(means: Mapping[str, Estimate], levels: Iterable[Level], characteristic: str) -> Chart:
    series = []
    for look, (plant, mean) in enumerate(means.items()):
        at = look + 1
        series.append(Series("", [Point(at, mean.low), Point(at, mean.high)], markers=False, line=True, look=look))
        series.append(Series(f"{at}: {plant}", [Point(at, mean.value, f"{plant}: {num(mean.value, 2)}")], look=look))
    # Two unseen points keep the outer intervals off the edges.
    middle = next(iter(means.values())).value
    series.append(Series("", [Point(0.5, middle), Point(len(means) + 0.5, middle)], markers=False))
    y_label = axis_label(characteristic)
    return Chart("Plants compared", "Plant", y_label, series, list(levels), width=HALF_WIDTH, height=260, whole_x=True)


def temperature_chart(rows: Sequence[Row], line: Line | None, characteristic: str) -> Chart:
    points = [point_of(row)._replace(x=row.air_temp) for row in rows if row.air_temp is not None]
    series = [Series("", points)]
    if line:
        temps = [row.air_temp for row in rows if row.air_temp is not None]
        ends = [Point(temp, line.at(temp)) for temp in (min(temps), max(temps))]
        series.append(Series("", ends, markers=False, line=True, tone="neutral"))
    title, y_label = "Level against air temperature", axis_label(characteristic)
    return Chart(title, "Air temperature, °C", y_label, series, limit_levels(rows), width=HALF_WIDTH, height=279)
