"""Paging through lists that may be too long to count at each request."""

from functools import cached_property
from typing import Any

from django.core.paginator import Page, Paginator
from django.db.models import QuerySet

MOST_COUNTED = 20_000


class WholePages(Paginator):  # type: ignore[type-arg]
    """Asks for a full page also where fewer rows are left.

    Asked for a search's only row, PostgreSQL expects to meet it soon and walks through all tests by date.
    """

    def page(self, number: int | str) -> "Page[Any]":
        number = self.validate_number(number)
        first = (number - 1) * self.per_page
        return Page(self.object_list[first : first + self.per_page] if self.count else [], number, self)


class _CountingSoFar(WholePages):
    """Counts one row past `reach`, which tells that there are more."""

    def __init__(self, rows: QuerySet[Any], size: int, reach: int) -> None:
        super().__init__(rows, size)
        self.rows, self.reach = rows, reach

    @cached_property
    def count(self) -> int:
        return self.rows.order_by()[: self.reach + 1].count()

    @property
    def total(self) -> str:
        return f"more than {self.reach:,}" if self.count > self.reach else str(self.count)


def page_of(rows: QuerySet[Any], size: int, asked: str | None) -> "Page[Any]":
    """Its paginator's `total` says how many rows there are. Any page can be reached, also past those counted."""
    number = int(asked) if asked and asked.isascii() and asked.isdecimal() and len(asked) < 10 else 1
    return _CountingSoFar(rows, size, max(MOST_COUNTED, number * size)).get_page(asked)
