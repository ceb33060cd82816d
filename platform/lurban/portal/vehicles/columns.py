"""The columns of a type, as its form and its page arrange them."""

from lurban.regulation import records

SPECS = records.columns_of(records.VehicleType)


def grouped_specs() -> dict[str, list[records.ColumnSpec]]:
    groups: dict[str, list[records.ColumnSpec]] = {}
    for spec in SPECS:
        groups.setdefault(spec.column.group, []).append(spec)
    return groups
