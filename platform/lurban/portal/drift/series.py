"""Reads one series' results, and what they say of its present level."""

import datetime
from collections.abc import Collection
from dataclasses import replace
from typing import Any, NamedTuple

from django.db.models import QuerySet

from lurban.portal.results.failing import did_fail, fail_line
from lurban.portal.results.lines import first_of_each
from lurban.portal.results.models import Result
from lurban.portal.results.variant_limits import VariantLimits, under_lowest_limit
from lurban.portal.vehicles.models import VehicleType
from lurban.regulation import rule_set
from lurban.regulation.outcome import CHARACTERISTICS
from lurban.regulation.plan import ONE_THEN_TWO, SamplingPlan
from lurban.spc import drift
from lurban.spc.drift.components import Components
from lurban.spc.drift.records import RESULT
from lurban.spc.drift.survey import Survey, survey
from lurban.spc.margins import has_failed, margin_of
from lurban.spc.outlook import LEAST_TESTS, Outlook, outlook

SURVEYED = 400
"""The latest results of a series among which outliers and changes are marked after each batch."""
PRESENT = 100
"""The most results that count towards a series' present level."""
WHOLE_DB_ALLOWANCE = 1.5
"""Kept for callers. `results.failing.fail_line` asks the rule set."""


Pair = tuple[int, int]
"""Plant id and type id."""


class Row(NamedTuple):
    pk: int
    test_id: int | None
    date: datetime.date
    plant_id: int
    value: float
    limit: float | None
    fails_from: float | None
    basis: str
    track: str
    tyre: str
    vin: str
    air_temp: float | None
    verdict: str | None = None
    components: list[Any] | None = None
    variant: str = ""


_COLUMNS = tuple("test__verdict" if name == "verdict" else name for name in Row._fields)
# Within a day by VIN, so that the order of the uploads does not matter. Without VINs, as the file had them.
_OLDEST_FIRST = ("date", "vin", "pk")
_NEWEST_FIRST = tuple(f"-{name}" for name in _OLDEST_FIRST)


class Key(NamedTuple):
    plant_id: int
    vehicle_type_id: int
    characteristic: str

    def among(self, results: QuerySet[Result]) -> QuerySet[Result]:
        return results.filter(**self._asdict(), is_current=True)


def latest_rows(results: QuerySet[Result], most: int | None = None) -> list[Row]:
    """The rows are given oldest first."""
    return [Row(*row) for row in results.order_by(*_NEWEST_FIRST).values_list(*_COLUMNS)[:most]][::-1]


def rows_by_series(
    results: QuerySet[Result],
    characteristic: str,
    pairs: Collection[Pair],
    most: int,
    earliest: bool = False,
    at_once: bool = False,
) -> dict[Pair, list[Row]]:
    """The latest rows of many series in few queries, or else their `earliest`. Each list is oldest first."""
    results, order = (
        results.filter(characteristic=characteristic, is_current=True),
        _OLDEST_FIRST if earliest else _NEWEST_FIRST,
    )
    found: dict[Pair, list[Row]] = {pair: [] for pair in pairs}
    for query in first_of_each(results, pairs, order, most, at_once):
        for type_id, *columns in query.values_list("vehicle_type", *_COLUMNS):
            row = Row(*columns)
            found.get((row.plant_id, type_id), []).append(row)
    return {pair: sorted(rows, key=lambda row: (row.date, row.vin, row.pk)) for pair, rows in found.items()}


def rows_of(quantity: str, rows: list[Row]) -> list[Row]:
    """The rows with a component in place of their result. Those that do not have it are left out."""
    if quantity == RESULT:
        return rows
    known = ((row, Components(*row.components)) for row in rows if row.components)
    return [
        row._replace(value=value, limit=None, fails_from=None, verdict=None, basis=components.basis(quantity))
        for row, components in known
        if (value := getattr(components, quantity)) is not None
    ]


def results_of(rows: list[Row]) -> list[drift.Result]:
    """The rows are of one type. Plants are named by their ids."""
    return [
        drift.Result(row.date, str(row.plant_id), "", row.value, row.basis, row.track, row.tyre, row.vin)
        for row in rows
    ]


def survey_of(rows: list[Row], characteristic: str = "l_urban") -> Survey:
    return survey(results_of(rows), CHARACTERISTICS[characteristic])


def plan_of(vehicle_type: VehicleType | None) -> SamplingPlan:
    version = vehicle_type.current if vehicle_type else None
    return rule_set(version.record.rules).plan if version else ONE_THEN_TWO


def bounds_of(
    rows: list[Row], characteristic: str, vehicle_type: VehicleType | None
) -> tuple[float | None, float | None]:
    """The latest limit, and where a result under it fails."""
    limit = next((row.limit for row in reversed(rows) if row.limit is not None), None)
    stated = (row.fails_from for row in rows if row.limit == limit)
    return limit, fail_line(vehicle_type, characteristic, limit, stated)


def own_limits(
    rows: list[Row], characteristic: str, vehicle_type: VehicleType | None, limits: VariantLimits | None = None
) -> list[float]:
    """Empty unless the rows are of variants with different limits."""
    if vehicle_type is None:
        return []
    return (limits or VariantLimits([vehicle_type])).own(vehicle_type.pk, characteristic, rows)


class Present(NamedTuple):
    rows: list[Row]
    """The latest results under the present conditions and since the latest shift."""
    limit: float | None
    fails_from: float | None
    outlook: Outlook | None
    """Mirrored where lower is worse."""
    margin: float | None = None
    """The same as on the overview."""
    limits: tuple[float, ...] = ()
    """Where the variants have different limits, these in rising order. The rows are then stated under the lowest."""


def under_present_conditions(rows: list[Row], beside: Survey) -> list[Row]:
    return [row for row, stream in zip(rows, beside.streams, strict=True) if stream == beside.streams[-1]]


def present(
    rows: list[Row],
    beside: Survey,
    characteristic: str,
    since: datetime.date | None,
    rising: bool,
    vehicle_type: VehicleType | None = None,
    sample_state: str = "",
    limits: VariantLimits | None = None,
) -> Present:
    own = own_limits(rows, characteristic, vehicle_type, limits)
    rows, several = under_lowest_limit(rows, own), tuple(sorted(set(own))) if len(set(own)) > 1 else ()
    kind, failed = CHARACTERISTICS[characteristic], has_failed(sample_state, plan_of(vehicle_type))
    margin = margin_of([row.value for row in rows], rows[-1].limit, failed, kind) if rows else None
    alike = under_present_conditions(rows, beside)[-PRESENT:]
    rows = [row for row in alike if not since or row.date >= since]
    limit, fails_from = bounds_of(rows, characteristic, vehicle_type)
    if len(rows) < LEAST_TESTS and any(did_fail(kind, row.value, fails_from, None) for row in rows):
        # Fresh failures are too few for a level of their own, but they must count.
        rows, rising = alike, False
    if limit is None or fails_from is None:
        # What is only monitored fails no vehicle.
        return Present(rows, limit, None, None, margin, several)
    sign = 1 if kind.higher_is_worse else -1
    dates, values = [row.date for row in rows], [sign * row.value for row in rows]
    found = outlook(dates, values, sign * limit, sign * fails_from, rising, kind)
    if found and margin is not None:
        found = replace(found, margin=margin)
    return Present(rows, limit, fails_from, found, margin, several)
