"""What a review is about: a period, and the part of the reader's scope that was asked for."""

import datetime
import re
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

from django.db.models import QuerySet
from django.urls import reverse

from lurban.portal.access import Restricted
from lurban.portal.accounts.models import User
from lurban.portal.ui.filters import manufacturer_named
from lurban.portal.vehicles.models import coded

Day = datetime.date
Row = TypeVar("Row", bound=Restricted)
ONE_DAY = datetime.timedelta(days=1)
_NAME = re.compile(r"([12][0-9]{3})(?:-(?:Q([1-4])|(0[1-9]|1[0-2])))?")


def _months_on(day: Day, months: int) -> Day:
    """The first day of that month."""
    year, month = divmod(12 * day.year + day.month - 1 + months, 12)
    return Day(year, month + 1, 1)


class Period(NamedTuple):
    """Both days belong to it. An end that is None is open."""

    first: Day | None = None
    last: Day | None = None

    @classmethod
    def around(cls, day: Day, months: int) -> "Period":
        """The month (1), the quarter (3) or the year (12) that holds the day."""
        first = _months_on(day, -((day.month - 1) % months))
        return cls(first, _months_on(first, months) - ONE_DAY)

    @classmethod
    def named(cls, name: str) -> "Period | None":
        """As 2026, 2026-Q1 or 2026-03."""
        if not (match := _NAME.fullmatch(name)):
            return None
        year, quarter, month = (int(part or 0) for part in match.groups())
        return cls.around(Day(year, month or 3 * quarter or 1, 1), 1 if month else 3 if quarter else 12)

    @property
    def months(self) -> int | None:
        """Of a month, a quarter or a year."""
        first = self.first
        if first is None or not 1000 <= first.year <= 2999:
            return None
        return next((months for months in (1, 3, 12) if self == Period.around(first, months)), None)

    @property
    def name(self) -> str:
        """What `named` reads; for another period, its days."""
        if not (self.first and self.months):
            return f"{self.first or 'start'}-to-{self.last or 'today'}"
        year, month = self.first.year, self.first.month
        return {1: f"{year}-{month:02}", 3: f"{year}-Q{(month + 2) // 3}", 12: str(year)}[self.months]

    def __str__(self) -> str:
        if self.months == 1:
            return f"{self.first:%B %Y}"
        if self.months:
            return " ".join(reversed(self.name.split("-")))
        return f"{self.first or 'the start'} to {self.last or 'today'}"

    @property
    def before(self) -> "Period | None":
        """The month, quarter or year before; for another period, as many days."""
        if not (self.first and self.last) or self.first - Day.min <= self.last - self.first:
            return None
        last = self.first - ONE_DAY
        return Period.around(last, self.months) if self.months else Period(last - (self.last - self.first), last)


@dataclass(frozen=True)
class Selection:
    """Its fields are the filters of the lists, so that a figure and its list cannot differ."""

    user: User
    period: Period
    manufacturer: str = ""
    plant: str = ""
    vehicle_type: str = ""

    def rows(self, model: type[Row], dated: str = "") -> QuerySet[Row]:
        """Of a model with a plant and a type. With the name of a date, only those of the period."""
        rows: QuerySet[Row] = model.objects.visible_to(self.user).order_by()
        if self.manufacturer:
            rows = rows.filter(manufacturer_named(self.manufacturer, "vehicle_type__manufacturer"))
        rows = rows.filter(plant__code=self.plant) if self.plant else rows
        rows = rows.filter(coded(self.vehicle_type)) if self.vehicle_type else rows
        return rows.filter(**self.within(dated)) if dated else rows

    def within(self, dated: str) -> dict[str, Day]:
        return {f"{dated}__{side}": day for side, day in zip(("gte", "lte"), self.period, strict=True) if day}

    def url(self, list_name: str, **more: Any) -> str:
        """The address of a list with these filters. One that is given as None is left out."""
        own = {"manufacturer": self.manufacturer, "plant": self.plant, "type": self.vehicle_type}
        asked = own | {"date_from": self.period.first, "date_to": self.period.last} | more
        return reverse(list_name, query={name: value for name, value in asked.items() if value})
