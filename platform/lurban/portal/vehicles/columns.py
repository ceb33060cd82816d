"""The columns of a type, as its form and its page arrange them."""

from typing import Any

from lurban.regulation import records

SPECS = records.columns_of(records.VehicleType)


def grouped_specs(kind: records.KindOfTest = records.SOUND) -> dict[str, list[records.ColumnSpec]]:
    groups: dict[str, list[records.ColumnSpec]] = {}
    for spec in records.columns_of(kind.type_record):
        groups.setdefault(spec.column.group, []).append(spec)
    return groups


def values_of(declared: records.VehicleType) -> dict[str, Any]:
    return {spec.name: getattr(declared, spec.name) for spec in records.columns_of(type(declared))}


def stated_values(declared: records.VehicleType) -> dict[str, Any]:
    """For a form, which must not turn a guess into a declaration."""
    return {name: declared.stated(name) for name in values_of(declared)}
