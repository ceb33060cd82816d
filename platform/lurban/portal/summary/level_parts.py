"""The parts of a review that have charts: margins, and plants compared."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

from lurban.portal.organisations.looks import plant_looks
from lurban.portal.organisations.models import Plant
from lurban.portal.summary.levels import Compared, Margin
from lurban.portal.summary.review import Review
from lurban.portal.summary.tables import Entry, Head, Part
from lurban.portal.ui.charts import Chart, Level, Point, Series
from lurban.portal.ui.distributions import Interval, intervals
from lurban.portal.ui.tags import num, signed
from lurban.portal.vehicles.models import VehicleType
from lurban.regulation.outcome import CharacteristicKind
from lurban.regulation.rounding import half_up

MOST_NAMES = 20
"""More do not fit along the axis of a chart on a phone."""


def filters_of(row: Plant | VehicleType) -> dict[str, Any]:
    """Two manufacturers may use the same code."""
    return {"manufacturer": row.manufacturer_id, "plant" if isinstance(row, Plant) else "type": row.code}


def name_of(row: Plant | VehicleType) -> Entry:
    return Entry(row.code, row.get_absolute_url())


def maker_head(review: Review) -> Head:
    """Shown only where there are several."""
    several = len({each.manufacturer_id for each in review.types.values()}) > 1
    return Head("Manufacturer", exported_only=not several or bool(review.chosen.manufacturer), minor=True)


def _difference(value: float | None, kind: CharacteristicKind, sign: bool = False, url: str = "") -> Entry:
    if value is None:
        return Entry(None)
    shown = (signed if sign else num)(value, kind.difference_places)
    return Entry(half_up(value, kind.difference_places + 2), url, f"{shown} {kind.difference_unit}")


def _results_url(review: Review, row: Plant | VehicleType, characteristic: str) -> str:
    return review.chosen.url("results:results", characteristic=characteristic, **filters_of(row))


def _margin_chart(review: Review, margins: Sequence[Margin], earlier: dict[tuple[VehicleType, str], float]) -> Chart:
    """Each type stands once, with the characteristic that is nearest its limit."""
    nearest: dict[VehicleType, Margin] = {}
    for each in margins:
        nearest.setdefault(each.vehicle_type, each)
    means, before, ranges = [], [], []
    for at, each in enumerate(nearest.values(), 1):
        words = f"{each.vehicle_type}, {each.kind.label}: {_difference(each.mean, each.kind).text}"
        means.append(Point(at, each.mean, words, _results_url(review, each.vehicle_type, each.characteristic)))
        ranges.append(Series("", [Point(at, each.smallest), Point(at, each.largest)], False, True, tone="info"))
        if (old := earlier.get((each.vehicle_type, each.characteristic))) is not None:
            before.append(Point(at + 0.15, old, f"{each.vehicle_type} before: {_difference(old, each.kind).text}"))
    series = [*ranges, Series(f"Mean, {review.chosen.period}", means, look=0, tone="info")]
    if review.before and before:
        series.append(Series(f"Mean, {review.before.chosen.period}", before, look=1, tone="neutral"))
    names = [each.code for each in nearest] if len(nearest) <= MOST_NAMES else []
    along, label = "" if names else "Types, the smallest margin first", f"Margin, {margins[0].kind.difference_unit}"
    limit = [Level(0, "Limit", "bad")]
    return Chart("Margins of all types", along, label, series, limit, height=280, whole_x=True, x_names=names)


def margins_part(review: Review) -> Part:
    earlier = {each[:2]: each.mean for each in review.before.margins} if review.before else {}
    rows = [
        [
            name_of(each.vehicle_type),
            Entry(each.vehicle_type.manufacturer.name),
            Entry(each.kind.label),
            _difference(each.mean, each.kind, url=_results_url(review, each.vehicle_type, each.characteristic)),
            _difference(earlier.get(each[:2]), each.kind),
            _difference(each.smallest, each.kind),
            Entry(each.kind.difference_unit),
            Entry(each.results),
        ]
        for each in sorted(review.margins, key=lambda each: each.mean / each.kind.usual_scatter)
    ]
    heads = [
        Head("Type"),
        maker_head(review),
        Head("Of"),
        *(Head(label, True) for label in ("Mean", "Mean before", "Smallest")),
    ]
    heads += [Head("Unit", exported_only=True), Head("Results", True)]
    by_unit = groupby(review.margins, lambda each: each.kind.difference_unit)
    note = (
        "The limit minus each result of the period, before rounding and without any allowance. A line runs from the "
        "smallest to the largest. Of several limits, the chart shows the nearest. Imported results count too."
    )
    charts = [_margin_chart(review, list(own), earlier) for _, own in by_unit]
    return Part("margins", "Margins", note, heads, rows, "No result with a limit lies in this period.", charts)


def _offset_charts(review: Review) -> Iterator[Chart]:
    looks = plant_looks(each.plant.manufacturer_id for each in review.compared)
    for (maker, key), group in groupby(review.compared, lambda each: (each.plant.manufacturer, each.characteristic)):
        own = list(group)
        rows = [
            Interval(
                each.plant.code, *each.offset.estimate, looks[each.plant.pk], _results_url(review, each.plant, key)
            )
            for each in own
        ]
        kind, whose = own[0].kind, "" if maker_head(review).exported_only else maker.name
        if len(own) > 1:
            label = f"{kind.label}, offset in {kind.difference_unit}"
            chart = intervals(f"Plants compared: {kind.label}", rows, label, [Level(0, "Others", dashed=True)])
            yield replace(chart, x_label=whose)


def _offset_row(review: Review, each: Compared) -> list[Entry]:
    value, low, high = each.offset.estimate
    is_worse = (value > 0) == each.kind.higher_is_worse
    found = Entry("Higher" if value > 0 else "Lower", tone="warn" if is_worse else "info")
    return [
        name_of(each.plant),
        Entry(each.plant.manufacturer.name),
        Entry(each.kind.label),
        _difference(value, each.kind, True, _results_url(review, each.plant, each.characteristic)),
        *(_difference(end, each.kind, True) for end in (low, high)),
        Entry(each.kind.difference_unit),
        Entry(each.offset.types),
        Entry(each.offset.results),
        found if each.offset.is_clear else Entry("Not clear", tone="neutral"),
    ]


def offsets_part(review: Review, title: str = "Plants compared") -> Part:
    heads = [Head("Plant"), maker_head(review), Head("Of"), *(Head(label, True) for label in ("Offset", "From", "To"))]
    heads += [Head("Unit", exported_only=True), Head("Shared types", True), Head("Results", True), Head("Difference")]
    note = (
        "A plant’s results less those of the other plants, over the types that they share, with a 95 % interval. "
        "The cause may be the site, the instruments or the vehicles."
    )
    empty = "Nothing to compare: you see no type with repeated results at two plants in this period."
    rows = [_offset_row(review, each) for each in review.compared]
    return Part("plants", title, note, heads, rows, empty, list(_offset_charts(review)))
