"""What a vehicle was built with: its variant, its day of production, its tyre and its parts."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, TypeVar

from lurban.regulation.records import columns_of
from lurban.regulation.records.runs import DETAILS, PART

Record = TypeVar("Record")


def part_column(name: str) -> str:
    return f"{PART} {name}"


def part_name(column: str) -> str:
    """Empty for a column that holds no part."""
    return column.removeprefix(PART).strip() if column.startswith(PART) else ""


def part_columns(records: Iterable[Any]) -> list[str]:
    """Upper and lower case are the same in a part's name."""
    names = dict.fromkeys(name for record in records for name in record.parts)
    spellings: dict[str, str] = {}
    for name in names:
        spellings.setdefault(name.casefold(), name)
    return list(map(part_column, spellings.values()))


def value_in(record: Any, column: str) -> Any:
    """A record's value in a column, which may be that of a part."""
    if name := part_name(column).casefold():
        return next((value for own, value in record.parts.items() if own.casefold() == name), "")
    return getattr(record, column)


def parts_in(cells: Mapping[str, Any]) -> dict[str, str]:
    """By name, from a row's values by column."""
    return {name: value for column, value in cells.items() if value and (name := part_name(column))}


def completed(record: Record, other: Any) -> Record:
    """The record with those details of `other` that it does not state itself."""
    own: Any = record
    names = (spec.name for spec in columns_of(type(own)) if spec.name in DETAILS)
    lacking = {name: getattr(other, name) for name in names if not getattr(own, name)}
    stated = {name.casefold() for name in own.parts}
    parts = own.parts | {name: value for name, value in other.parts.items() if name.casefold() not in stated}
    whole: Record = replace(own, **lacking, parts=parts)
    return whole
