"""JSON: a list of objects, one for each row, alone or as {"rows": [...]}."""

from itertools import chain
from typing import Any

import orjson

from lurban.intake.files.sheet import Cell, Sheet
from lurban.intake.limits import MAX_COLUMNS, MAX_ROWS
from lurban.intake.problems import refusal, too_many_rows


def json_sheet(text: str) -> Sheet:
    """The objects are numbered from 1."""
    if text.count("{") + text.count("[") > 2 * MAX_ROWS:
        raise too_many_rows()
    try:
        document = orjson.loads(text)
    except orjson.JSONDecodeError as error:
        raise refusal(f"The file is not valid JSON: {error}.") from None
    rows = document.get("rows") if isinstance(document, dict) else document
    if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
        raise refusal('The JSON must be a list of objects, one for each row, or {"rows": [...]}.')
    keys: list[Any] = list(dict.fromkeys(chain.from_iterable(rows)))
    if not keys:
        raise refusal("The JSON holds no rows.")
    if len(keys) > MAX_COLUMNS:
        raise refusal(f"The JSON has more keys than the limit of {MAX_COLUMNS} columns.")
    return Sheet("", chain([keys], ([_cell(row.get(key)) for key in keys] for row in rows)), first_row=0)


def _cell(value: Any) -> Cell:
    if value is None:
        return ""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, str | int | float):
        return value
    return "#LIST!" if isinstance(value, list) else "#OBJECT!"
