"""Reads one series' results, and what they say of its present level."""

import datetime
from typing import NamedTuple

from django.db.models import QuerySet

from lurban.portal.results.models import Result
from lurban.regulation.outcome import CHARACTERISTICS
from lurban.spc import drift
from lurban.spc.drift.survey import Survey, survey
from lurban.spc.outlook import Outlook, outlook

SURVEYED = 400
"""The latest results of a series among which outliers and changes are marked after each batch."""
PRESENT = 100
"""The most results that count towards a series' present level."""
WHOLE_DB_ALLOWANCE = 1.5
"""Annex 6 §3 allows 1 dB on a result that is rounded to a whole dB. For history that does not say where it fails."""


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


class Key(NamedTuple):
    plant_id: int
    vehicle_type_id: int
    characteristic: str

    def among(self, results: QuerySet[Result]) -> QuerySet[Result]:
        return results.filter(**self._asdict(), is_current=True)


def latest_rows(results: QuerySet[Result], most: int | None = None) -> list[Row]:
    """Oldest first. Within a day by VIN, so that the order of the uploads does not matter."""
    rows = results.order_by("-date", "-vin", "-value", "-pk").values_list(*Row._fields)
    return [Row(*row) for row in rows[:most]][::-1]


def survey_of(rows: list[Row]) -> Survey:
    """Of one type's rows; the plants are named by their ids."""
    return survey(
        [drift.Result(row.date, str(row.plant_id), "", row.value, row.basis, row.track, row.tyre) for row in rows]
    )


class Present(NamedTuple):
    rows: list[Row]
    """The latest results under the present conditions and since the latest shift."""
    limit: float | None
    fails_from: float | None
    outlook: Outlook | None
    """Mirrored where lower is worse."""


def under_present_conditions(rows: list[Row], beside: Survey) -> list[Row]:
    return [row for row, stream in zip(rows, beside.streams, strict=True) if stream == beside.streams[-1]]


def present(rows: list[Row], beside: Survey, characteristic: str, since: datetime.date | None, rising: bool) -> Present:
    rows = [row for row in under_present_conditions(rows, beside) if not since or row.date >= since][-PRESENT:]
    limited = next((row for row in reversed(rows) if row.limit is not None), None)
    if limited is None or limited.limit is None:
        return Present(rows, None, None, None)
    kind, limit = CHARACTERISTICS[characteristic], limited.limit
    # An approval test has no allowance, so the highest is that of production.
    stated = [row.fails_from for row in rows if row.limit == limit and row.fails_from is not None]
    if not (stated or kind.principal):
        # It is only monitored, and fails no vehicle.
        return Present(rows, limit, None, None)
    fails_from = max(stated, default=limit + WHOLE_DB_ALLOWANCE)
    sign = 1 if kind.higher_is_worse else -1
    dates, values = [row.date for row in rows], [sign * row.value for row in rows]
    return Present(rows, limit, fails_from, outlook(dates, values, sign * limit, sign * fails_from, rising))
