"""Records as JSON values. What a record leaves at its default is left out, so later fields change nothing stored."""

import dataclasses
import datetime
from collections.abc import Mapping
from functools import cache
from operator import attrgetter
from typing import Any, TypeVar

from lurban.intake.records import records_from
from lurban.regulation.records import (
    KINDS_OF_TEST,
    SOUND,
    Run,
    VehicleTest,
    VehicleType,
    columns_of,
    kind_of,
    kind_under,
)

Record = TypeVar("Record")


def record_to_json(record: Any) -> dict[str, Any]:
    stored = {}
    for spec in columns_of(record.__class__):
        value = getattr(record, spec.name)
        if value != spec.default:
            stored[spec.name] = value.isoformat() if isinstance(value, datetime.date) else value
    if getattr(record, "parts", None):
        stored["parts"] = record.parts
    if isinstance(record, VehicleTest):
        if (kind := kind_of(record)) is not SOUND:
            stored["kind"] = kind.name
        stored["runs"] = _runs_to_json(record.runs)
    elif getattr(record, "left_empty", ()):
        stored["left_empty"] = list(record.left_empty)
    elif getattr(record, "row", 0):
        stored["row"] = record.row
    return stored


def _runs_to_json(runs: list[Run]) -> dict[str, list[Any]]:
    """Column by column, which takes a third of the space."""
    if not runs:
        return {"row": []}
    cls: type = type(runs[0])
    specs, dates = columns_of(cls), _fields_of(cls)[1]
    rows, *columns = zip(*map(_values_of(cls), runs), strict=True)
    stored = {"row": list(rows)}
    for spec, values in zip(specs, columns, strict=True):
        if values.count(spec.default) < len(values):
            stored[spec.name] = [day and day.isoformat() for day in values] if spec.name in dates else list(values)
    return stored


def record_from_json(cls: type[Record], stored: Mapping[str, Any]) -> Record:
    """A type or a test comes back as the record of its own kind of test."""
    kind = kind_under(stored.get("rules")) if cls is VehicleType else KINDS_OF_TEST[stored.get("kind", SOUND.name)]
    own: dict[type, Any] = {VehicleType: kind.type_record, VehicleTest: kind.test_record}
    cls = own.get(cls, cls)
    names, dates = _fields_of(cls)  # type: ignore[arg-type]
    values = {name: value for name, value in stored.items() if name in names}
    for name in dates:
        if values.get(name):
            values[name] = datetime.date.fromisoformat(values[name])
    if "left_empty" in values:
        values["left_empty"] = tuple(values["left_empty"])
    if "runs" in values:
        columns = dict(values["runs"])
        run_record: type = kind.run_record
        for name in columns.keys() & _fields_of(run_record)[1]:
            columns[name] = [day and datetime.date.fromisoformat(day) for day in columns[name]]
        values["runs"] = records_from(kind.run_record, columns)
    return cls(**values)


@cache
def _fields_of(cls: type) -> tuple[frozenset[str], list[str]]:
    names = frozenset(item.name for item in dataclasses.fields(cls))
    return names, [spec.name for spec in columns_of(cls) if spec.kind is datetime.date]


@cache
def _values_of(cls: type) -> "attrgetter[tuple[Any, ...]]":
    return attrgetter("row", *(spec.name for spec in columns_of(cls)))
