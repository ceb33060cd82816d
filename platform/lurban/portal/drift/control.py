"""The control charts of one series. They are computed from the baseline's start; a date filter only crops them."""

import datetime
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from lurban.portal.drift.models import Baseline
from lurban.portal.drift.pictures import HALF_WIDTH, axis_label, limits_drawn, point_of
from lurban.portal.drift.series import Row
from lurban.portal.ui.charts import Chart, Level, Mark, Point, Series
from lurban.portal.ui.hooks import TrendMark
from lurban.portal.ui.tags import num
from lurban.portal.vehicles.models import VehicleType
from lurban.regulation.outcome import CHARACTERISTICS
from lurban.spc import charts
from lurban.spc.arrays import Flags, Floats
from lurban.spc.drift.history import folded
from lurban.spc.drift.survey import Survey
from lurban.spc.units import from_even, least_sigma, to_even

Period = tuple[datetime.date, datetime.date]


@dataclass
class ControlCharts:
    individuals: Chart
    others: list[Chart] = field(default_factory=list)
    remarks: list[tuple[Row, str]] = field(default_factory=list)
    """The results shown that break a rule or are outliers."""
    apart: int = 0
    """Results since the baseline's start that were measured under other conditions."""
    raised_sigma: float | None = None
    """The σ in use, where the baseline's own is too small."""


def _is_under(conditions: Sequence[str], baseline: Baseline) -> bool:
    return all(
        not one or not other or folded(one) == folded(other)
        for one, other in zip(conditions, baseline.conditions, strict=True)
    )


def _in_use(baseline: Baseline, rows: list[Row]) -> charts.Baseline:
    """The baseline on the even scale. One that was frozen with less σ than rounding allows gets that much."""
    kind = CHARACTERISTICS[baseline.characteristic]
    own = [row.value for row in rows if baseline.first_date <= row.date <= baseline.last_date]
    least = least_sigma(own, kind, charts.WHOLE_NUMBER_SIGMA) if own else 0
    return charts.Baseline(float(to_even(baseline.centre, kind)), max(baseline.sigma, least))


def control_charts(
    rows: list[Row],
    beside: Survey,
    baseline: Baseline | None,
    characteristic: str,
    rules: Collection[str],
    period: Period,
    marks: Sequence[TrendMark],
    vehicle_type: VehicleType | None = None,
    look: int = 0,
) -> ControlCharts:
    kind, (levels, fail_lines) = CHARACTERISTICS[characteristic], limits_drawn(rows, characteristic, vehicle_type)
    notes: dict[int, list[str]] = {row.pk: [] for row in rows if period[0] <= row.date <= period[1]}
    for mark in marks:
        if mark.result_id in notes:
            notes[mark.result_id].append(mark.label)
    others, judged, apart, raised = [], rows, 0, None
    if baseline:
        later = [
            (row, stream) for row, stream in zip(rows, beside.streams, strict=True) if row.date >= baseline.first_date
        ]
        judged = [row for row, stream in later if _is_under(beside.conditions[stream], baseline)]
        apart = len(later) - len(judged)
        frozen, values = _in_use(baseline, rows), to_even([row.value for row in judged], kind)
        raised = frozen.sigma if frozen.sigma > baseline.sigma else None
        broken = {charts.RUN_RULES[name].label: at for name, at in charts.broken_rules(values, frozen, rules).items()}
        for label, flags in {"Beyond 3 σ": charts.individuals(values, frozen).beyond, **broken}.items():
            for row, flag in zip(judged, flags, strict=True):
                if flag and row.pk in notes:
                    notes[row.pk].append(label)
        others = _with_memory(judged, frozen, notes.keys(), levels[:1], characteristic, look)
        for name, times in (("+3 σ", 3), ("Centre", 0), ("−3 σ", -3)):
            level = from_even(frozen.centre + times * frozen.sigma, kind)
            levels.append(Level(level, f"{name} {num(level, kind.places)}", dashed=bool(times)))

    def points(chosen: list[Row]) -> list[Point]:
        found = [
            (point_of(row, None, ", ".join(notes[row.pk]), kind, fail_lines.get(row.limit)), row)
            for row in chosen
            if row.pk in notes
        ]
        return [point._replace(ring="warn" if notes[row.pk] and not point.failed else None) for point, row in found]

    counted = {row.pk for row in judged}
    series = [Series("", points(judged), line=True, look=look)]
    if rest := points([row for row in rows if row.pk not in counted]):
        series.append(Series("Outside the baseline’s time or conditions", rest, look=4, tone="neutral"))
    lines = [Mark(mark.date, mark.label, mark.tone) for mark in marks if not mark.result_id]
    return ControlCharts(
        Chart(
            "Individuals",
            "Date",
            axis_label(characteristic),
            series,
            levels,
            lines,
            height=320,
            logarithmic=kind.logarithmic,
        ),
        others,
        [(row, "; ".join(notes[row.pk])) for row in reversed(rows) if notes.get(row.pk)],
        apart,
        raised,
    )


def _with_memory(
    rows: list[Row],
    baseline: charts.Baseline,
    shown: Collection[int],
    limit: list[Level],
    characteristic: str,
    look: int,
) -> list[Chart]:
    kind = CHARACTERISTICS[characteristic]
    places = [place for place, row in enumerate(rows) if row.pk in shown]
    if len(places) < 2:
        return []

    def series(name: str, ys: Floats, beyond: Flags, first: int = 0) -> Series:
        points = [
            point_of(rows[at], float(ys[at]), kind=kind)._replace(
                ring="warn" if beyond[at] and not (at and beyond[at - 1]) else None, failed=False
            )
            for at in places
            if at >= first
        ]
        return Series(name, points, line=True, look=look)

    def measured(ys: Floats) -> Floats:
        return np.array([from_even(y, kind) for y in ys])

    def bound(ys: Floats) -> Series:
        points = [Point(rows[at].date, from_even(ys[at], kind)) for at in places]
        return Series("", points, markers=False, line=True, dashed=True, tone="neutral")

    values = to_even([row.value for row in rows], kind)
    mean, sums = charts.ewma(values, baseline), charts.cusum(values, baseline)
    ranges = charts.moving_range(values, baseline)
    downward = series("Downward", sums.low, sums.low < -sums.limit)
    drawn = [
        Chart(
            "EWMA (λ 0.2, L 2.7)",
            "Date",
            axis_label(characteristic),
            [series("", measured(mean.points), mean.beyond), bound(mean.lower), bound(mean.upper)],
            [*limit, Level(from_even(mean.centre, kind), "Centre")],
            logarithmic=kind.logarithmic,
        ),
        Chart(
            "CUSUM (k 0.5, h 5)",
            "Date",
            "Cumulative sum, σ",
            [series("Upward", sums.high, sums.high > sums.limit), replace(downward, look=look + 1, tone="neutral")],
            [Level(sums.limit, "±h", dashed=True), Level(-sums.limit, "", dashed=True)],
        ),
        Chart(
            "Moving range",
            "Date",
            f"Range, {kind.difference_unit}",
            [series("", ranges.points, ranges.beyond, first=1)],
            [Level(float(ranges.upper[0]), "Upper", dashed=True), Level(ranges.centre, "Centre")],
        ),
    ]
    return [replace(chart, width=HALF_WIDTH, height=240) for chart in drawn]
