"""The columns of a type, as its form and its page arrange them."""

from collections.abc import Iterable, Sequence
from typing import Any

from django.utils import timezone

from lurban.regulation import records, type_warnings
from lurban.regulation.outcome import Finding

SPECS = records.columns_of(records.VehicleType)


def grouped_specs(kind: records.KindOfTest = records.SOUND) -> dict[str, list[records.ColumnSpec]]:
    groups: dict[str, list[records.ColumnSpec]] = {}
    for spec in records.columns_of(kind.type_record):
        groups.setdefault(spec.column.group, []).append(spec)
    return groups


def values_of(declared: records.VehicleType) -> dict[str, Any]:
    return {spec.name: getattr(declared, spec.name) for spec in records.columns_of(type(declared))}


def each_once(declarations: Iterable[records.VehicleType], column: str) -> str:
    """The values that a type's variants have in a column."""
    return ", ".join(dict.fromkeys(str(value) for each in declarations if (value := getattr(each, column))))


def warnings_of(declarations: Sequence[records.VehicleType]) -> list[Finding]:
    """Those of a type's variants, each once. One that only some variants have names them."""
    found: dict[Finding, list[records.VehicleType]] = {}
    for each in declarations:
        for finding in type_warnings(each, timezone.localdate()):
            found.setdefault(finding, []).append(each)
    return [
        finding
        if len(own) == len(declarations)
        else finding._replace(message=f"{finding.message} This concerns {each_once(own, 'variant')}.")
        for finding, own in found.items()
    ]


def stated_values(declared: records.VehicleType) -> dict[str, Any]:
    """For a form, which must not turn a guess into a declaration."""
    return {name: declared.stated(name) for name in values_of(declared)}
