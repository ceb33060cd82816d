"""A record's columns as people read them."""

from collections.abc import Sequence
from typing import Any

from lurban.portal.ui.tags import plain
from lurban.regulation.records import ColumnSpec

WORDS = {
    "cop": "conformity of production",
    "ice": "combustion engine",
    "hev": "hybrid",
    "bev": "battery electric",
    "fcev": "fuel cell",
    "single": "single gear",
    "locked": "locked gears",
    "non_locked": "non-locked gears",
    "non_locked_controlled": "non-locked, downshift prevented",
}
"""For those of a column's choices that do not speak for themselves."""


def facts_of(record: Any, specs: Sequence[ColumnSpec]) -> list[tuple[str, str]]:
    """Label and text of each column that is filled in."""
    given = ((spec.column, spec.default, getattr(record, spec.name)) for spec in specs)
    return [
        (column.label, WORDS.get(value, value) if column.choices else f"{plain(value)} {column.unit}".strip())
        for column, default, value in given
        if value is not None and value is not False and value != "" and not (column.hides_default and value == default)
    ]
