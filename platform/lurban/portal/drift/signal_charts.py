"""A signal's charts: its results and their components, each with the fitted step or line."""

import datetime
from collections.abc import Iterable, Sequence
from dataclasses import replace
from statistics import fmean
from typing import NamedTuple

from django.db.models import Min

from lurban.portal.accounts.models import User
from lurban.portal.drift.confirming import earlier_rows, neighbours_of
from lurban.portal.drift.models import Signal, SignalPart
from lurban.portal.drift.pictures import AROUND_A_SIGNAL, HALF_WIDTH, MOST_SERIES, limits_drawn, point_of
from lurban.portal.drift.reading import Seen
from lurban.portal.drift.series import Row, rows_by_series, rows_of
from lurban.portal.organisations.looks import plant_looks
from lurban.portal.results.models import Result
from lurban.portal.ui.axes import LAST_DAY, as_number
from lurban.portal.ui.charts import Band, Chart, Mark, Point, Series
from lurban.portal.ui.hooks import TrendMark
from lurban.regulation.outcome import CharacteristicKind
from lurban.spc.comparison import Estimate, line_of, mean_of, two_sided_t
from lurban.spc.drift.components import CHARTED, COMPONENTS, WATCHED
from lurban.spc.drift.lines import fitted_line
from lurban.spc.drift.records import RESULT, Shift
from lurban.spc.outlook import AHEAD_DAYS, LEAST_FOR_TREND, LEAST_TESTS
from lurban.spc.units import from_even, to_even

MOST_AFTER = 5 * AROUND_A_SIGNAL

Dated = list[tuple[datetime.date, float]]


class Course(NamedTuple):
    """One series' results around a signal."""

    part: SignalPart
    before: list[Row]
    after: list[Row]
    look: int


class Plot:
    """Holds the results around a signal, and charts any quantity of them."""

    def __init__(self, user: User, seen: Seen) -> None:
        self.signal, self.alone = seen.row, len(seen.parts) == 1
        signal, results = seen.row, Result.objects.visible_to(user)
        riskiest = sorted(seen.parts, key=lambda part: -part.risk)[:MOST_SERIES]
        parts = {(part.plant_id, part.vehicle_type_id): part for part in riskiest}
        before = earlier_rows(signal, results, parts)
        later = results.filter(date__gte=signal.since)
        after = rows_by_series(later, signal.characteristic, parts, MOST_AFTER, earliest=True)
        looks = plant_looks([signal.manufacturer_id])
        self.courses = [
            Course(part, before[pair], after[pair], looks[pair[0]] if signal.vehicle_type_id or self.alone else at)
            for at, (pair, part) in enumerate(parts.items())
        ]
        next_shift = neighbours_of(signal).filter(since__gt=signal.since).aggregate(first=Min("since"))["first"]
        acted = None if signal.accepted else signal.confirm_from
        self.fitted_before = min(filter(None, (next_shift, acted)), default=datetime.date.max)
        is_latest = not next_shift and all(len(course.after) < MOST_AFTER for course in self.courses)
        self.goes_on = signal.stands and is_latest and not acted

    def chart(self, quantity: str, title: str, marks: Sequence[Mark], fit: bool = True) -> Chart:
        """One series is shown as measured. Several share an axis as distances from their own earlier means."""
        kind = COMPONENTS.get(quantity, self.signal.kind)
        series, levels, dated = [], [], []
        for part, before, after, look in self.courses:
            earlier, rows = rows_of(quantity, before), rows_of(quantity, before + after)
            if not (earlier or self.alone):
                continue
            ys = [row.value for row in rows]
            if not self.alone:
                mean = from_even(fmean(to_even([row.value for row in earlier], kind)), kind)
                ys = [kind.difference(mean, y) for y in ys]
            lines, fail_lines = limits_drawn(rows, self.signal.characteristic, part.vehicle_type)
            lowest = next(iter(fail_lines.values()))
            points = [
                point_of(row, y, "", kind, fail_lines.get(row.limit, lowest)) for row, y in zip(rows, ys, strict=True)
            ]
            series.append(Series("" if self.alone else str(part), points, look=look))
            levels = lines if self.alone else []
            dated += [(row.date, y) for row, y in zip(rows, ys, strict=True) if row.date < self.fitted_before]
        shown = kind if self.alone else kind._replace(logarithmic=False)
        fitted, bands = self._fit(dated, shown, forecast=quantity == RESULT) if fit else ([], [])
        y_label = kind.unit if self.alone else f"less its earlier mean, {kind.difference_unit}"
        if quantity == RESULT or not self.alone:
            y_label = f"{kind.label if quantity == RESULT else 'Value'}{',' if self.alone else ''} {y_label}"
        chart = Chart(title, "Date", y_label, series + fitted, levels, marks, bands, height=300)
        return replace(chart, logarithmic=shown.logarithmic)

    def _fit(self, dated: Dated, kind: CharacteristicKind, forecast: bool) -> tuple[list[Series], list[Band]]:
        signal = self.signal
        last = max((date for date, _ in dated), default=signal.since)
        until = min(signal.until or last, last) if signal.gradual else None
        corners = [] if signal.withdrawn else fitted_line(dated, signal.since, until and max(until, signal.since), kind)
        if not corners:
            return [], []
        name = "Fitted line" if signal.gradual else "Fitted step"
        series = [Series(name, [Point(*corner) for corner in corners], markers=False, line=True, tone="warn")]
        if not (forecast and self.goes_on and (edge := _forecast(signal, dated, kind))):
            return series, []
        middle = [Point(date, level) for date, level, _, _ in edge]
        series.append(Series("Forecast, 95 %", middle, markers=False, line=True, dashed=True, tone="warn"))
        return series, [Band("", [(date, low, high) for date, _, low, high in edge], "warn")]


def _forecast(
    signal: Signal, dated: Dated, kind: CharacteristicKind
) -> list[tuple[datetime.date, float, float, float]]:
    """The level for half a year, with its interval: along the line of a ramp, or else at the mean since the step."""
    after = [(date, value) for date, value in dated if date >= signal.since]
    if len(after) < LEAST_TESTS:
        return []
    days, ys = [date.toordinal() for date, _ in after], to_even([value for _, value in after], kind)
    line = line_of(days, ys) if signal.gradual and len(after) >= LEAST_FOR_TREND else None
    edge = []
    for day in (min(max(days) + AHEAD_DAYS * sixth // 6, LAST_DAY) for sixth in range(7)):
        if line:
            reach = two_sided_t(line.size - 2, 0.95) * line.sigma / line.worth_at(day) ** 0.5
            estimate = Estimate(line.at(day), line.at(day) - reach, line.at(day) + reach)
        else:
            estimate = mean_of(ys) or Estimate(0, 0, 0)
        level, low, high = (from_even(each, kind) for each in estimate)
        edge.append((datetime.date.fromordinal(day), level, low, high))
    return edge


def signal_chart(user: User, seen: Seen, events: Iterable[TrendMark] = ()) -> Chart:
    signal = seen.row
    marks = [Mark(signal.since, "Estimated start"), Mark(signal.raised, "Signal raised", "warn")]
    marks += [Mark(event.date, event.label, "info") for event in events]
    if signal.confirm_from and not signal.accepted:
        marks.append(Mark(signal.confirm_from, "Action in effect", "good"))
    return Plot(user, seen).chart(RESULT, seen.headline, sorted(marks, key=lambda mark: as_number(mark.x)))


def component_charts(user: User, seen: Seen) -> list[Chart]:
    """The components that are watched, and the others where they have moved. The signal's own comes first."""
    plot, moved = Plot(user, seen), {Shift(*each).quantity for each in seen.row.evidence if Shift(*each).is_clear}
    keys = sorted((key for key in CHARTED if key in WATCHED or key in moved), key=lambda key: key != seen.row.quantity)
    # A step fitted to a component that has not moved would dress up noise.
    start = [Mark(seen.row.since, "Estimated start")]
    charts = (plot.chart(key, COMPONENTS[key].label, () if key in moved else start, key in moved) for key in keys)
    return [
        replace(chart, width=HALF_WIDTH, height=230) for chart in charts if any(each.points for each in chart.series)
    ]
