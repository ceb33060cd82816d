"""Says in words what each column holds, for the templates and the docs."""

import datetime

from lurban.intake.details import part_column
from lurban.intake.kinds import TableKind
from lurban.intake.record_tables import column_order
from lurban.regulation.records import ColumnSpec

GUIDE_HEADERS = ("column", "meaning", "unit", "values", "when empty")
_PARTS = (part_column("NAME"), "A part's supplier, number or software level (One column for each part)", "", "text", "")


def allowed_values(spec: ColumnSpec) -> str:
    if spec.column.choices:
        return ", ".join(filter(None, spec.column.choices))
    if spec.column.plausible:
        low, high = spec.column.plausible
        return f"{low:.10g} to {high:.10g}"
    return {bool: "yes, no", datetime.date: "a date", str: "text"}.get(spec.kind, "a number")


def meaning(spec: ColumnSpec) -> str:
    return f"{spec.column.label} ({spec.column.help})" if spec.column.help else spec.column.label


def _when_empty(spec: ColumnSpec) -> str:
    if spec.required or spec.column.needed or spec.name == "run":
        return "required"
    if isinstance(spec.when_empty, bool):
        return "yes" if spec.default else "no"
    return "" if spec.default is None else str(spec.when_empty).removesuffix(".0")


def guide_rows(kind: TableKind) -> list[tuple[str, str, str, str, str]]:
    specs = [kind.specs[name] for name in column_order(kind)]
    rows = [(spec.name, meaning(spec), spec.column.unit, allowed_values(spec), _when_empty(spec)) for spec in specs]
    return [*rows, _PARTS] if kind.has_parts else rows
