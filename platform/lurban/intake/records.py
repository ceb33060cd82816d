"""The records that only files bring, and how records are made from columns."""

import dataclasses
import datetime
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import repeat
from typing import Annotated, Any, TypeVar

from lurban.intake.details import part_name, parts_in
from lurban.regulation.outcome import CHARACTERISTICS
from lurban.regulation.records import Column
from lurban.regulation.records.runs import BUILT, LEVEL

Record = TypeVar("Record")


@dataclass(slots=True)
class ReportedResult:
    """A result for which no runs survive."""

    plant: Annotated[str, Column("Plant")]
    type: Annotated[str, Column("Vehicle type")]
    date: Annotated[datetime.date, Column("Date")]
    value: Annotated[float, Column("Result", "dB(A)", plausible=LEVEL)]
    limit: Annotated[float | None, Column("Limit", "dB(A)", plausible=LEVEL, help="Without the allowance")] = None
    vin: Annotated[str, Column("VIN")] = ""
    track: Annotated[str, Column("Test track")] = ""
    tyre: Annotated[str, Column("Tyre")] = ""
    air_temp: Annotated[float | None, Column("Air temperature", "°C", plausible=(-40, 55))] = None
    row: int = field(default=0, compare=False)
    characteristic: Annotated[
        str,
        Column(
            "Characteristic",
            choices=tuple(CHARACTERISTICS),
            help="It gives value and limit their unit; the level in motion when empty",
        ),
    ] = ""
    variant: Annotated[str, Column("Variant")] = ""
    built: Annotated[datetime.date | None, BUILT] = None
    parts: dict[str, str] = field(default_factory=dict, kw_only=True)


@dataclass(slots=True)
class ProducedVehicle:
    vin: Annotated[str, Column("VIN")]
    plant: Annotated[str, Column("Plant")] = ""
    type: Annotated[str, Column("Vehicle type")] = ""
    date: Annotated[datetime.date | None, BUILT] = None
    row: int = field(default=0, compare=False)
    variant: Annotated[str, Column("Variant")] = ""
    tyre: Annotated[str, Column("Tyre")] = ""
    parts: dict[str, str] = field(default_factory=dict, kw_only=True)


def records_from(cls: type[Record], columns: Mapping[str, Iterable[Any]]) -> list[Record]:
    """One record for each row. A field without a column takes its default."""
    declared = dataclasses.fields(cls)  # type: ignore[arg-type]
    given = {item.name: columns[item.name] for item in declared if item.name in columns}
    if parts := {name: values for name, values in columns.items() if part_name(name)}:
        given["parts"] = [parts_in(dict(zip(parts, row, strict=True))) for row in zip(*parts.values(), strict=True)]
    positional = [item for item in declared if not item.kw_only]
    if positional and all(item.name in given or item.default is not dataclasses.MISSING for item in positional):
        # Passing by position is three times as fast.
        records = list(map(cls, *(given.pop(item.name, repeat(item.default)) for item in positional)))
        for name, values in given.items():
            for record, value in zip(records, values, strict=True):
                setattr(record, name, value)
        return records
    return [cls(**dict(zip(given, row, strict=True))) for row in zip(*given.values(), strict=True)]
