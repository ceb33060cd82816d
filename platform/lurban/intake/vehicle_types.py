"""Reads a table of vehicle types. Rows with one code are the variants of one approved type."""

from typing import Any, NamedTuple

from lurban import regulation
from lurban.intake.files.sheet import Content
from lurban.intake.kinds import TYPES, VARIANTS
from lurban.intake.mapping import mapping_question
from lurban.intake.names import Names
from lurban.intake.options import ReadOptions
from lurban.intake.problems import quoted
from lurban.intake.report import Reading, Report
from lurban.intake.table import BAD, Table, read_tables, wanted
from lurban.regulation.records import VehicleType
from lurban.regulation.variants import OF_THE_APPROVAL

_EVERY_COLUMN = {name for kind in VARIANTS["types"].values() for name in kind.specs}


class _Row(NamedTuple):
    table: Table
    at: int
    cells: dict[str, Any]
    """The values of those that are filled."""

    def lacks(self) -> list[str]:
        return [name for name in self.table.kind.required if name not in self.cells]

    def record(self) -> VehicleType:
        return self.table.kind.of_test.type_record.from_columns(self.cells)


def read_types(data: Content, filename: str, options: ReadOptions | None = None) -> Reading[VehicleType]:
    """Each variant as a whole declaration. Raises InputRefused, also for one that its rules cannot judge.

    The row of the type itself fills its variants' empty cells. It is returned only if it could judge a test alone.
    """
    report = Report(options or ReadOptions())
    by_type: dict[str, list[_Row]] = {}
    for table in read_tables(data, filename, TYPES, report, Names(), keep_empty=_EVERY_COLUMN):
        table.require(["type"], report, table.kind.specs)
        for at in range(len(table.rows)):
            cells = {name: values[at] for name, values in table.values.items() if values[at] not in (None, "")}
            if isinstance(code := cells.get("type"), str):
                by_type.setdefault(code.casefold(), []).append(_Row(table, at, cells))
    return report.reading([each for rows in by_type.values() for each in _declarations(rows, report)])


def _declarations(rows: list[_Row], report: Report) -> list[VehicleType]:
    has_variants = any("variant" in row.cells for row in rows)
    inherited = _inherited(rows, report) if has_variants else {}
    found: dict[str, VehicleType] = {}
    for written in rows:
        row = written._replace(
            cells=inherited | written.cells | ({"type": rows[0].cells["type"]} if has_variants else {})
        )
        table, at, cells = row
        only_fills = has_variants and "variant" not in cells
        if BAD in cells.values() or (only_fills and (row.lacks() or regulation.type_problems(row.record()))):
            continue
        for name in row.lacks():
            report.add(table.problem(at, name, wanted(table.kind.specs[name])))
        if not row.lacks():
            _keep_once(row, found, report)
    return list(found.values())


def _inherited(rows: list[_Row], report: Report) -> dict[str, Any]:
    """What holds for each variant that does not say otherwise."""
    first = rows[0]
    for row in rows:
        if row.table.kind is not first.table.kind:
            report.add(row.table.problem(row.at, "rules", "the same rule set in all rows of this type"))
            return {}
    own = [row for row in rows if "variant" not in row.cells]
    for row in own[1:]:
        if row.cells != own[0].cells:
            report.add(row.table.problem(row.at, "variant", "a variant; an earlier row is that of the type itself"))
    inherited = dict(own[0].cells) if own else {}
    for name in OF_THE_APPROVAL:
        given = [row for row in rows if row.cells.get(name, BAD) is not BAD]
        for row in given:
            settled = inherited.setdefault(name, row.cells[name])
            if settled is not BAD and settled.casefold() != row.cells[name].casefold():
                expected = f"{quoted(settled)}, since all variants of a type have one approval"
                report.add(row.table.problem(row.at, name, expected))
    return inherited


def _keep_once(row: _Row, found: dict[str, VehicleType], report: Report) -> None:
    (table, at, _), vehicle = row, row.record()
    earlier = found.setdefault(vehicle.variant.casefold(), vehicle)
    column = "variant" if vehicle.variant else "type"
    if earlier is vehicle:
        _check(row, vehicle, report)
    elif earlier == vehicle:
        report.note(
            f"Row {table.rows[at]} repeats the {column} {getattr(vehicle, column)}; it counts once.", table.sheet
        )
    elif column == "type" and "variant" in table.kind.specs:
        expected = "each type once, or a variant in each of its rows; an earlier row gives this one other values"
        report.add(table.problem(at, column, expected))
    else:
        report.add(table.problem(at, column, f"each {column} once; an earlier row gives this one other values"))


def _check(row: _Row, vehicle: VehicleType, report: Report) -> None:
    table, problems = row.table, regulation.type_problems(vehicle)
    for column, expected in problems:
        report.add(table.problem(row.at, column, expected))
    lacking = sorted({column for column, _ in problems} - table.values.keys())
    if lacking and table.layout.unknown:  # one of those may be the column that a type needs
        report.questions.setdefault("mapping", mapping_question(table.layout, table.kind, lacking, {}))
