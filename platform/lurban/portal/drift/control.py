"""The control charts of one series. They are computed from the baseline's start; a date filter only crops them."""

import datetime
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace

from lurban.portal.drift.models import Baseline
from lurban.portal.drift.pictures import HALF_WIDTH, axis_label, limit_levels, point_of
from lurban.portal.drift.series import Row
from lurban.portal.ui.charts import Chart, Level, Mark, Point, Series
from lurban.portal.ui.hooks import TrendMark
from lurban.portal.ui.tags import num
from lurban.regulation.outcome import CHARACTERISTICS
from lurban.spc import charts
from lurban.spc.arrays import Flags, Floats
from lurban.spc.drift.survey import Survey
from lurban.spc.drift.wording import unit_of

Period = tuple[datetime.date, datetime.date]


@dataclass
class ControlCharts:
    individuals: Chart
    others: list[Chart] = field(default_factory=list)
    remarks: list[tuple[Row, str]] = field(default_factory=list)
    """The results shown that break a rule or are outliers."""
    apart: int = 0
    """Results since the baseline's start that were measured under other conditions."""


def _is_under(conditions: Sequence[str], baseline: Baseline) -> bool:
    return all(not one or not other or one == other for one, other in zip(conditions, baseline.conditions, strict=True))


def control_charts(
    rows: list[Row],
    beside: Survey,
    baseline: Baseline | None,
    characteristic: str,
    rules: Collection[str],
    period: Period,
    marks: Sequence[TrendMark],
) -> ControlCharts:
    notes: dict[int, list[str]] = {row.pk: [] for row in rows if period[0] <= row.date <= period[1]}
    for mark in marks:
        if mark.result_id in notes:
            notes[mark.result_id].append(mark.label)
    levels, others, judged, apart = limit_levels(rows), [], rows, 0
    if baseline:
        later = [
            (row, stream) for row, stream in zip(rows, beside.streams, strict=True) if row.date >= baseline.first_date
        ]
        judged = [row for row, stream in later if _is_under(beside.conditions[stream], baseline)]
        apart = len(later) - len(judged)
        frozen, values = charts.Baseline(baseline.centre, baseline.sigma), [row.value for row in judged]
        broken = {charts.RUN_RULES[name].label: at for name, at in charts.broken_rules(values, frozen, rules).items()}
        for label, flags in {"Beyond 3 σ": charts.individuals(values, frozen).beyond, **broken}.items():
            for row, flag in zip(judged, flags, strict=True):
                if flag and row.pk in notes:
                    notes[row.pk].append(label)
        others = _with_memory(judged, frozen, notes.keys(), levels, characteristic)
        levels = levels + [
            Level(
                frozen.centre + times * frozen.sigma,
                f"{name} {num(frozen.centre + times * frozen.sigma)}",
                dashed=bool(times),
            )
            for name, times in (("+3 σ", 3), ("Centre", 0), ("−3 σ", -3))
        ]

    def points(chosen: list[Row]) -> list[Point]:
        return [
            point_of(row, note=", ".join(notes[row.pk]))._replace(ring="warn" if notes[row.pk] else None)
            for row in chosen
            if row.pk in notes
        ]

    counted = {row.pk for row in judged}
    series = [Series("", points(judged), line=True)]
    if rest := points([row for row in rows if row.pk not in counted]):
        series.append(Series("Before the baseline, or under other conditions", rest, look=4))
    lines = [Mark(mark.date, mark.label, mark.tone) for mark in marks if not mark.result_id]
    return ControlCharts(
        Chart("Individuals", "Date", axis_label(characteristic), series, levels, lines, height=320),
        others,
        [(row, "; ".join(notes[row.pk])) for row in reversed(rows) if notes.get(row.pk)],
        apart,
    )


def _with_memory(
    rows: list[Row], baseline: charts.Baseline, shown: Collection[int], limit: list[Level], characteristic: str
) -> list[Chart]:
    places = [place for place, row in enumerate(rows) if row.pk in shown]
    if len(places) < 2:
        return []

    def series(name: str, ys: Floats, beyond: Flags, first: int = 0) -> Series:
        points = [
            point_of(rows[at], float(ys[at]))._replace(
                ring="warn" if beyond[at] and not (at and beyond[at - 1]) else None
            )
            for at in places
            if at >= first
        ]
        return Series(name, points, line=True)

    def bound(ys: Floats) -> Series:
        points = [Point(rows[at].date, float(ys[at])) for at in places]
        return Series("", points, markers=False, line=True, dashed=True, tone="neutral")

    values = [row.value for row in rows]
    mean, sums = charts.ewma(values, baseline), charts.cusum(values, baseline)
    ranges = charts.moving_range(values, baseline)
    drawn = [
        Chart(
            "EWMA (λ 0.2, L 2.7)",
            "Date",
            axis_label(characteristic),
            [series("", mean.points, mean.beyond), bound(mean.lower), bound(mean.upper)],
            [*limit, Level(mean.centre, "Centre")],
        ),
        Chart(
            "CUSUM (k 0.5, h 5)",
            "Date",
            "Cumulative sum, σ",
            [series("Upward", sums.high, sums.high > sums.limit), series("Downward", sums.low, sums.low < -sums.limit)],
            [Level(sums.limit, "±h", dashed=True), Level(-sums.limit, "", dashed=True)],
        ),
        Chart(
            "Moving range",
            "Date",
            f"Range, {unit_of(CHARACTERISTICS[characteristic])}",
            [series("", ranges.points, ranges.beyond, first=1)],
            [Level(float(ranges.upper[0]), "Upper", dashed=True), Level(ranges.centre, "Centre")],
        ),
    ]
    return [replace(chart, width=HALF_WIDTH, height=240) for chart in drawn]
