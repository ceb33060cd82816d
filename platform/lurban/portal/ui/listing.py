"""A list that filters, sorts, pages and exports."""

import datetime
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import F, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.utils.html import format_html
from django.utils.safestring import SafeString
from django_filters import FilterSet

from lurban.intake import write_table
from lurban.portal.files.download import download
from lurban.portal.ui.paging import page_of
from lurban.portal.ui.tags import num

PAGE_SIZE = 50
MOST_EXPORTED = 1_000_000
"""What a sheet holds, and what can be read again."""
_OUTCOMES = ("verdict", "state")
_NUMBER = re.compile(r"−?\d+(?:\.(\d+))?")


@dataclass(frozen=True)
class Col:
    key: str
    """The header in an export, and the name in `?sort=`."""
    label: str
    """The header on the page. A column without one is only exported."""
    value: str | Callable[[Any], Any]
    """A dotted attribute, or a function of the row: the plain value, as exported."""
    show: Callable[[Any], Any] | None = None
    """A function of the row: the cell on the page, where that is more than the value."""
    sort: str = ""
    """The lookup to order by."""
    numeric: bool = False

    def plain(self, row: Any) -> Any:
        value = attrgetter(self.value)(row) if isinstance(self.value, str) else self.value(row)
        return timezone.localtime(value) if isinstance(value, datetime.datetime) and value.tzinfo else value

    @property
    def css_class(self) -> str:
        return "num" if self.numeric else "outcome" if self.key in _OUTCOMES else ""

    def cells(self, rows: Sequence[Any]) -> list[tuple[Any, str]]:
        """The column's cells on one page. Its numbers all get the decimals of the one that needs most."""
        cells = [self.cell(row) for row in rows]
        numbers = [_NUMBER.fullmatch(str(content)) if self.numeric else None for content, _ in cells]
        places = max((len(number[1] or "") for number in numbers if number), default=0)
        for at, number in enumerate(numbers):
            if number and len(number[1] or "") < places and isinstance(value := self.plain(rows[at]), int | float):
                cells[at] = (num(value, places), cells[at][1])
        return cells

    def cell(self, row: Any) -> tuple[Any, str]:
        """What the page shows, and its CSS class."""
        content = self.show(row) if self.show else self.plain(row)
        return content, self.css_class or ("nowrap" if isinstance(content, datetime.date) else "")


def link(target: Any, text: Any = None) -> SafeString:
    """A link to a model's page."""
    return format_html('<a href="{}">{}</a>', target.get_absolute_url(), target if text is None else text)


PLANT = Col("plant", "Plant", "plant.code", lambda row: link(row.plant), "plant__code")
TYPE = Col("type", "Type", "vehicle_type.code", lambda row: link(row.vehicle_type), "vehicle_type__code")


def in_one_order(rows: QuerySet[Any]) -> QuerySet[Any]:
    """PostgreSQL orders ties as it likes, so that a row could stand on two pages and another on none."""
    return rows.order_by(*(rows.query.order_by or rows.model._meta.ordering), "pk")


def _sorted(rows: QuerySet[Any], columns: Sequence[Col], wanted: str) -> QuerySet[Any]:
    lookup = next((column.sort for column in columns if column.key == wanted.removeprefix("-")), "")
    if not lookup:
        return in_one_order(rows)
    if wanted.startswith("-"):
        return rows.order_by(F(lookup).desc(nulls_last=True), "-pk")
    return rows.order_by(F(lookup).asc(nulls_last=True), "pk")


def _header(column: Col, wanted: str) -> dict[str, Any]:
    order = {column.key: "ascending", f"-{column.key}": "descending"}.get(wanted, "")
    return {"column": column, "order": order, "next": f"-{column.key}" if order == "ascending" else column.key}


def list_page(
    request: HttpRequest,
    rows: QuerySet[Any],
    columns: Sequence[Col],
    *,
    title: str,
    empty: str,
    filters: type[FilterSet] | FilterSet | None = None,
    template: str = "ui/list_page.html",
    context: dict[str, Any] | None = None,
    long: bool = False,
    exported: Callable[[Any], Iterable[Any]] = lambda row: [row],
) -> HttpResponse:
    """`rows` has passed `visible_to`. `empty` says what to do next. A `template` extends ui/list_page.html.

    A `long` list may have millions of rows, and is not counted to its end. `filters` may be made already.
    `exported` gives the rows of an export for one of the page.
    """
    form = None
    if filters:
        chosen = filters if isinstance(filters, FilterSet) else filters(request.GET, rows, request=request)
        form, rows = chosen.form, chosen.qs if chosen.is_valid() else rows.none()
    wanted = request.GET.get("sort", "")
    rows = _sorted(rows, columns, wanted)

    for suffix in ("csv", "xlsx"):
        if request.GET.get("export") == suffix:
            if rows.count() > MOST_EXPORTED:
                messages.error(request, f"An export holds at most {MOST_EXPORTED:,} rows. Narrow the list first.")
                break
            table = ([col.plain(each) for col in columns] for row in rows.iterator(2000) for each in exported(row))
            content = write_table([column.key for column in columns], table, suffix)
            return download(content, f"{title.lower().replace(' ', '-')}.{suffix}")

    asked = request.GET.get("page")
    page = page_of(rows, PAGE_SIZE, asked) if long else Paginator(rows, PAGE_SIZE).get_page(asked)
    shown = [column for column in columns if column.label]
    listing = {
        "form": form,
        "is_filtered": bool(form and form.changed_data),
        "page": page,
        "headers": [_header(column, wanted) for column in shown],
        "rows": list(zip(*(column.cells(page) for column in shown), strict=True)),
        "empty": empty,
    }
    return render(request, template, {"title": title, "listing": listing, **(context or {})})
