"""A record's columns as people read them."""

from collections.abc import Sequence
from functools import partial
from itertools import groupby
from typing import Any

from lurban.portal.ui.tags import plain
from lurban.regulation import limits_of
from lurban.regulation.outcome import CHARACTERISTICS
from lurban.regulation.records import ColumnSpec, VehicleType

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
    "indoor": "indoor, power train alone",
    "indoor_total": "indoor, with the tyres added",
    "e85": "ethanol, E85",
    "lpg": "LPG",
    "ng": "natural gas",
}
"""For those of a column's choices that do not speak for themselves."""


def facts_of(record: Any, specs: Sequence[ColumnSpec]) -> list[tuple[str, str]]:
    """Label and text of each column that is filled in."""
    value_of = record.stated if isinstance(record, VehicleType) else partial(getattr, record)
    given = ((spec.column, spec.default, value_of(spec.name)) for spec in specs)
    return [
        (column.label, WORDS.get(value, value) if column.choices else f"{plain(value)} {column.unit}".strip())
        for column, default, value in given
        if value is not None and value is not False and value != "" and not (column.hides_default and value == default)
    ]


def limits_text(declared: VehicleType) -> str:
    """As “68 dB(A)”, or “CO 1000, NOx 60 mg/km; CO2 52 g/km”. Empty where the type has no limit."""
    limits = [(CHARACTERISTICS[key], plain(limit)) for key, limit in limits_of(declared).items()]
    named = [(kind.unit, limit if kind.principal else f"{kind.label} {limit}") for kind, limit in limits]
    by_unit = groupby(named, key=lambda pair: pair[0])
    return "; ".join(f"{', '.join(text for _, text in pairs)} {unit}" for unit, pairs in by_unit)


def variants_limits_text(declarations: Sequence[VehicleType]) -> str:
    """As “68 dB(A) or 70 dB(A)”, where a type's variants differ."""
    return " or ".join(sorted({text for each in declarations if (text := limits_text(each))}))


def result_text(characteristic: str, value: float | None) -> str:
    """As “NOx 34.8 mg/km”. Without a characteristic it is a level in motion, which needs no name."""
    if value is None:
        return "–"
    kind = CHARACTERISTICS[characteristic or "l_urban"]
    return f"{'' if kind.principal else kind.label} {plain(value)} {kind.unit}".strip()
