"""A date that had not come when its file was read. It is a slip, and stays one when that day comes."""

import datetime
from collections.abc import Iterable

from lurban.regulation.facts import finding_of
from lurban.regulation.outcome import Finding

GRACE = datetime.timedelta(days=1)
"""A plant may be a time zone ahead."""


def today() -> datetime.date:
    return datetime.datetime.now().astimezone().date()


def is_ahead(date: datetime.date, read_on: datetime.date) -> bool:
    return date > read_on + GRACE


def future_finding(date: datetime.date, read_on: datetime.date) -> Finding:
    return finding_of("date_in_future", date=str(date), read_on=str(read_on))


def future_notes(dates: Iterable[datetime.date], read_on: datetime.date) -> list[str]:
    last = read_on + GRACE
    if not (ahead := [date for date in dates if date > last]):
        return []
    return [
        f"{len(ahead):,} dated in the future, up to {max(ahead)}, and so left out of plans and trends. "
        "Check the year, and the order of day and month."
    ]
