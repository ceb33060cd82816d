"""The charts of this app, as descriptions that pages and PDFs can draw."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial

from django.urls import reverse

from lurban.portal.accounts.models import User
from lurban.portal.drift.reading import Seen
from lurban.portal.drift.series import Row, bounds_of, own_limits
from lurban.portal.results.failing import did_fail, fail_line, limit_lines
from lurban.portal.ui.charts import Chart, Level, Point, Series
from lurban.portal.ui.distributions import Interval, intervals
from lurban.portal.ui.figure import HALF_WIDTH as HALF_WIDTH
from lurban.portal.ui.tags import exact, num
from lurban.portal.vehicles.models import VehicleType
from lurban.regulation.outcome import CHARACTERISTICS, CharacteristicKind
from lurban.spc.comparison import Estimate, Line
from lurban.spc.units import from_even

AROUND_A_SIGNAL = 60
"""Results of each series, before its start and after."""
MOST_SERIES = 8


def axis_label(characteristic: str) -> str:
    kind = CHARACTERISTICS[characteristic]
    return f"{kind.label}, {kind.unit}"


def point_of(
    row: Row,
    y: float | None = None,
    note: str = "",
    kind: CharacteristicKind = CHARACTERISTICS["l_urban"],
    fails_from: float | None = None,
) -> Point:
    """It opens its test. A result that was only reported has none, and is hollow."""
    failed = did_fail(kind, row.value, fails_from if row.fails_from is None else row.fails_from, row.verdict)
    remarks = [
        row.vin,
        row.variant,
        "failed" if failed else "",
        "" if row.test_id else "reported, not recomputed",
        note,
    ]
    title = ", ".join(filter(None, [str(row.date), exact(row.value, kind.places), *remarks]))
    url = reverse("results:test", args=[row.test_id]) if row.test_id else ""
    return Point(row.date, row.value if y is None else y, title, url, hollow=not row.test_id, failed=failed)


def limits_drawn(
    rows: Sequence[Row], characteristic: str, vehicle_type: VehicleType | None
) -> tuple[list[Level], dict[float | None, float | None]]:
    """For a chart of results as measured: the lines of each variant's limit, and by a row's limit where it fails."""
    own = own_limits(list(rows), characteristic, vehicle_type)
    lines: dict[float | None, float | None] = {
        limit: fail_line(vehicle_type, characteristic, limit, (row.fails_from for row in rows if row.limit == limit))
        for limit in sorted(set(own))
    }
    bounds = lines or dict([bounds_of(list(rows), characteristic, vehicle_type)])
    levels = [level for pair in bounds.items() for level in limit_lines(CHARACTERISTICS[characteristic], *pair)]
    return levels, bounds | ({None: lines[min(own)]} if own else {})


def limit_levels(
    rows: Sequence[Row], characteristic: str = "l_urban", vehicle_type: VehicleType | None = None
) -> list[Level]:
    return limits_drawn(rows, characteristic, vehicle_type)[0]


def signal_chart(user: User, seen: Seen) -> Chart:
    """Kept for callers. See `signal_charts`, which builds on this module."""
    from lurban.portal.drift import signal_charts

    return signal_charts.signal_chart(user, seen)


def plants_chart(
    means: Mapping[str, Estimate],
    levels: Iterable[Level],
    characteristic: str,
    looks: Mapping[str, int] | None = None,
) -> Chart:
    kind = CHARACTERISTICS[characteristic]
    rows = [Interval(plant, *mean, looks[plant] if looks else at) for at, (plant, mean) in enumerate(means.items())]
    show = partial(num, places=kind.places)
    chart = intervals("Plants compared", rows, axis_label(characteristic), list(levels), show)
    return replace(chart, logarithmic=kind.logarithmic)


def temperature_chart(
    rows: Sequence[Row], line: Line | None, characteristic: str, look: int = 0, vehicle_type: VehicleType | None = None
) -> Chart:
    """`line` is on the characteristic's even scale."""
    kind = CHARACTERISTICS[characteristic]
    points = [point_of(row, kind=kind)._replace(x=row.air_temp) for row in rows if row.air_temp is not None]
    series = [Series("", points, look=look)]
    if line:
        temps = [row.air_temp for row in rows if row.air_temp is not None]
        ends = [Point(temp, from_even(line.at(temp), kind)) for temp in (min(temps), max(temps))]
        series.append(Series("", ends, markers=False, line=True, tone="neutral"))
    chart = Chart("Results against air temperature", "Air temperature, °C", axis_label(characteristic), series)
    levels = limit_levels(rows, characteristic, vehicle_type)
    return replace(chart, levels=levels, width=HALF_WIDTH, height=279, logarithmic=kind.logarithmic)
