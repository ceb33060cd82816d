"""Writes tables as CSV and xlsx. Users' text stays text: no cell is ever a formula."""

import csv
import datetime
import io
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from typing import Any

from lurban.intake.cells.text import GUARDED

HEADER_STYLE = {"bold": True, "bg_color": "#E8EDF2", "bottom": 1}
Rows = Iterable[Sequence[Any]]

_SHEET_ROWS = 1_048_576
_CREATED = datetime.datetime(2025, 1, 1, tzinfo=datetime.UTC)


def write_table(headers: Sequence[str], rows: Rows, format: str, *, sheet: str = "Table") -> bytes:
    if format == "xlsx":
        return write_workbook({sheet: (headers, rows)})
    if format != "csv":
        raise ValueError(f"The format must be csv or xlsx, not {format!r}.")
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_csv_cell, headers))
    writer.writerows(map(_csv_cell, row) for row in rows)
    return text.getvalue().encode("utf-8-sig")  # without the mark, Excel garbles Žilina


def _csv_cell(value: Any) -> Any:
    value = _plain(value)
    if isinstance(value, str):
        return f"'{value}" if GUARDED.match(value.lstrip(" ")) else value
    return value.isoformat(" ", "seconds") if isinstance(value, datetime.datetime) else value


def _plain(value: Any) -> Any:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, int | datetime.date) else str(value)


def new_workbook(target: io.BytesIO, **options: bool) -> Any:
    import xlsxwriter  # only those who write wait for it

    book = xlsxwriter.Workbook(target, {"remove_timezone": True, **options})
    book.set_properties({"created": _CREATED})  # the same table gives the same bytes
    return book


def write_workbook(sheets: Mapping[str, tuple[Sequence[str], Rows]]) -> bytes:
    """A sheet without headers is written as it is, as for a report."""
    target = io.BytesIO()
    book = new_workbook(target, constant_memory=True)
    styles = {
        "header": book.add_format(HEADER_STYLE),
        "date": book.add_format({"num_format": "yyyy-mm-dd"}),
        "time": book.add_format({"num_format": "yyyy-mm-dd hh:mm"}),
        # A cell's time has no zone, so its format shows the offset.
        "zoned": cache(lambda offset: book.add_format({"num_format": f'yyyy-mm-dd hh:mm "UTC{offset}"'})),
        "text": book.add_format({"num_format": "@"}),
    }
    for name, (headers, rows) in sheets.items():
        taken = {sheet.name.casefold() for sheet in book.worksheets()}
        _write_sheet(book.add_worksheet(_sheet_name(name, taken)), headers, rows, styles)
    book.close()
    return target.getvalue()


def _sheet_name(name: str, taken: set[str]) -> str:
    name = re.sub(r"[\[\]:*?/\\\x00-\x1f]", " ", name)[:31].strip("' ") or "Sheet"
    return f"{name[:25]} ({len(taken) + 1})" if name.casefold() in taken else name


def _write_sheet(sheet: Any, headers: Sequence[str], rows: Rows, styles: dict[str, Any]) -> None:
    widths = {at: len(header) + 2 for at, header in enumerate(headers)}
    for at, header in enumerate(headers):
        sheet.write_string(0, at, header, styles["header"])
    number = 0
    for number, row in enumerate(rows, 1 if headers else 0):
        if number >= _SHEET_ROWS:
            raise ValueError(f"A sheet holds at most {_SHEET_ROWS:,} rows. Export the table as CSV.")
        for at, value in enumerate(map(_plain, row)):
            if value is not None and value != "":
                write_cell(sheet, number, at, value, styles)
                if number < 200:
                    widths[at] = max(widths.get(at, 0), len(str(value)))
    for at, width in widths.items():
        sheet.set_column(at, at, min(max(width + 2, 9), 60))
    if headers:
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, number, len(headers) - 1)


def write_cell(sheet: Any, row: int, column: int, value: Any, styles: Mapping[str, Any]) -> None:
    if isinstance(value, str):
        if value.startswith("<r>") and value.endswith("</r>"):
            value += " "  # xlsxwriter would copy it into the file as markup
        sheet.write_string(row, column, value, styles["text"] if len(value) < 256 else None)
    elif isinstance(value, datetime.datetime) and value.tzinfo and "zoned" in styles:
        offset = f"{value:%z}"
        sheet.write_datetime(row, column, value, styles["zoned"](f"{offset[:3]}:{offset[3:5]}"))
    elif isinstance(value, datetime.date):
        sheet.write_datetime(row, column, value, styles["time" if isinstance(value, datetime.datetime) else "date"])
    else:
        sheet.write_number(row, column, value)
