"""Sorts the points of a type's chart by what the vehicles were built with."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from lurban.intake.details import part_columns, part_name, value_in
from lurban.portal.results.details import COLUMNS
from lurban.portal.ui.hooks import Tone

# Grey is kept for the vehicles that the legend does not name.
_LOOKS, _OTHERS, _UNSTATED = (0, 1, 2, 3, 5, 6), 4, 7
_LONGEST_NAME = 30


class Group(NamedTuple):
    name: str
    rows: list[Any]
    look: int
    tone: Tone | None = None
    is_alike: bool = True
    """Its vehicles have something in common, so a line may run through them."""


def columns_in(rows: Sequence[Any]) -> dict[str, str]:
    """By column, the label of each detail that one of the rows states."""
    own = {column: label for column, label in COLUMNS.items() if any(getattr(row, column) for row in rows)}
    return own | {column: f"Part: {part_name(column)}" for column in sorted(part_columns(rows), key=str.casefold)}


def column_named(asked: str, columns: Iterable[str]) -> str:
    """Empty if there is none. The spelling of a part may differ between files."""
    return next((each for each in columns if each.casefold() == asked.casefold()), "")


def _short(value: str) -> str:
    """Codes often differ only at their end, so the middle gives way."""
    half = _LONGEST_NAME // 2
    return value if len(value) <= _LONGEST_NAME else f"{value[:half]}…{value[1 - half :]}"


def groups_by(column: str, rows: Sequence[Any]) -> list[Group]:
    """Of more values than can be told apart, the rarest share one group."""
    by_value: dict[str, list[Any]] = {}
    for row in rows:
        by_value.setdefault(value_in(row, column).casefold(), []).append(row)
    unstated = by_value.pop("", [])
    most = len(_LOOKS) + (len(by_value) == len(_LOOKS) + 1)
    ranked = sorted(by_value, key=lambda value: (-len(by_value[value]), value))
    groups = [
        Group(f"{_short(value_in(by_value[value][0], column))} ({len(by_value[value])})", by_value[value], look)
        for value, look in zip(sorted(ranked[:most]), (*_LOOKS, _OTHERS), strict=False)
    ]
    if others := [row for value in ranked[most:] for row in by_value[value]]:
        groups.append(Group(f"{len(ranked) - most} others ({len(others)})", others, _OTHERS, is_alike=False))
    if unstated:
        groups.append(Group(f"Not stated ({len(unstated)})", unstated, _UNSTATED, "neutral", is_alike=False))
    return groups
