"""Workbooks to fill in: every column with its unit, drop-down lists, and a synthetic example."""

import datetime
import io
import textwrap
from collections.abc import Callable, Sequence
from typing import Any

from lurban.intake import examples
from lurban.intake.column_guide import GUIDE_HEADERS, allowed_values, guide_rows, meaning
from lurban.intake.kinds import TABLE_KINDS, TableKind
from lurban.intake.record_tables import Table, production_table, results_table, runs_table, types_table
from lurban.intake.sheets import GUIDE_SHEET, LISTS_SHEET
from lurban.intake.writing import HEADER_STYLE, new_workbook, write_cell
from lurban.regulation.records import ColumnSpec

_LAST_ROW = 50_000
_GUIDE_WIDTHS = (28, 70, 9, 40, 13)
_LINE_HEIGHT = 15
_EXAMPLES: dict[str, tuple[Callable[[Any, Any], Table], Sequence[Any]]] = {
    "runs": (runs_table, [examples.TEST]),
    "types": (types_table, [examples.TYPE]),
    "results": (results_table, examples.RESULTS),
    "production": (production_table, examples.PRODUCTION),
}
_ADVICE = {
    "runs": "One row for each run, in the order driven. What belongs to the whole test needs only its first row.",
    "types": "One row for each approved type or variant.",
    "results": "One row for each result whose runs do not survive.",
    "production": "One row for each vehicle produced.",
}


def template_workbook(kind: str, *, plants: Sequence[str] = (), types: Sequence[str] = ()) -> bytes:
    """`plants` and `types` are codes to offer in drop-down lists."""
    if kind not in TABLE_KINDS:
        raise ValueError(f"The kind must be one of {', '.join(TABLE_KINDS)}, not {kind!r}.")
    target = io.BytesIO()
    book = new_workbook(target, in_memory=True)
    sheet = book.add_worksheet(kind.capitalize())
    _write_guide(book, TABLE_KINDS[kind])
    lists = _write_lists(book, {"plant": plants, "type": () if kind == "types" else types})
    _write_table(book, sheet, TABLE_KINDS[kind], lists)
    book.close()
    return target.getvalue()


def _write_table(book: Any, sheet: Any, kind: TableKind, lists: dict[str, str]) -> None:
    to_table, records = _EXAMPLES[kind.name]
    names, rows = to_table(records, kind.specs)
    # As text, a code keeps its leading zeros and 3-4 becomes no date.
    styles = {
        "text": book.add_format({"num_format": "@"}),
        "date": book.add_format({"num_format": "yyyy-mm-dd", "align": "left"}),
    }
    optional = book.add_format(HEADER_STYLE)
    required = book.add_format(HEADER_STYLE | {"bg_color": "#1F3A56", "font_color": "#FFFFFF"})
    for at, name in enumerate(names):
        spec = kind.specs[name]
        header = f"{name} [{spec.column.unit}]" if spec.column.unit else name
        sheet.write_string(0, at, header, required if name in kind.required else optional)
        width = max(len(header), *(len(str(row[at] or "")) for row in rows), 7) + 4
        sheet.set_column(at, at, width, {str: styles["text"], datetime.date: styles["date"]}.get(spec.kind))
        sheet.data_validation(1, at, _LAST_ROW, at, _validation(spec, lists.get(name)))
        for number, row in enumerate(rows, 1):
            value = row[at]
            if value not in (None, "") and (value != spec.default or name in kind.required):
                write_cell(sheet, number, at, ("no", "yes")[value] if isinstance(value, bool) else value, styles)
    sheet.freeze_panes(1, 1)


def _validation(spec: ColumnSpec, cells: str | None) -> dict[str, Any]:
    hint = {"input_title": spec.name[:32], "input_message": meaning(spec)[:255]}
    choices = ["yes", "no"] if spec.kind is bool else list(filter(None, spec.column.choices))
    if cells or choices:
        return {"validate": "list", "source": cells or choices, "error_type": "warning" if cells else "stop", **hint}
    if spec.column.plausible:
        low, high = spec.column.plausible
        return {
            "validate": "integer" if spec.kind is int else "decimal",
            "criteria": "between",
            "minimum": low,
            "maximum": high,
            "error_message": f"Expected {allowed_values(spec)} {spec.column.unit}",
            **hint,
        }
    return {"validate": "any", **hint}


def _write_guide(book: Any, kind: TableKind) -> None:
    sheet = book.add_worksheet(GUIDE_SHEET)
    sheet.write_string(0, 0, f"Lurban: {kind.noun}", book.add_format({"bold": True, "font_size": 14}))
    sheet.write_string(1, 0, _ADVICE[kind.name])
    sheet.write_string(2, 0, "The example is synthetic: replace it. Columns that you do not need may be deleted.")
    header, wrapped = book.add_format(HEADER_STYLE), book.add_format({"text_wrap": True, "valign": "top"})
    for number, row in enumerate([GUIDE_HEADERS, *guide_rows(kind)], 4):
        for at, text in enumerate(row):
            sheet.write_string(number, at, text, header if number == 4 else wrapped)
        # LibreOffice does not fit a row to wrapped text by itself.
        lines = max(len(textwrap.wrap(text, width)) for text, width in zip(row, _GUIDE_WIDTHS, strict=True))
        sheet.set_row(number, _LINE_HEIGHT * lines + 1)
    for at, width in enumerate(_GUIDE_WIDTHS):
        sheet.set_column(at, at, width)


def _write_lists(book: Any, offered: dict[str, Sequence[str]]) -> dict[str, str]:
    """For each column that has a list, the cells that hold it."""
    if not any(offered.values()):
        return {}
    sheet = book.add_worksheet(LISTS_SHEET)
    sheet.hide()
    for at, codes in enumerate(offered.values()):
        for row, code in enumerate(codes):
            write_cell(sheet, row, at, code, {"text": None})
    return {
        name: f"={LISTS_SHEET}!${letter}$1:${letter}${len(codes)}"
        for letter, (name, codes) in zip("AB", offered.items(), strict=True)
        if codes
    }
