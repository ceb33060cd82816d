"""Reads a table of vehicle types."""

from lurban import regulation
from lurban.intake.files.sheet import Content
from lurban.intake.kinds import TYPES
from lurban.intake.mapping import mapping_question
from lurban.intake.names import Names
from lurban.intake.options import ReadOptions
from lurban.intake.report import Reading, Report
from lurban.intake.table import BAD, read_tables
from lurban.regulation.records import VehicleType, columns_of

_GUESSED = {spec.name for spec in columns_of(VehicleType) if spec.column.guessed}


def read_types(data: Content, filename: str, options: ReadOptions | None = None) -> Reading[VehicleType]:
    """Raises InputRefused, also for a type that its rules cannot judge."""
    report = Report(options or ReadOptions())
    vehicles: dict[str, VehicleType] = {}
    for table in read_tables(data, filename, TYPES, report, Names(), keep_empty=_GUESSED):
        kind = table.kind
        table.require(kind.required, report, kind.specs)
        if not table.values.keys() >= set(kind.required):
            continue
        lacking = set()
        for at in range(len(table.rows)):
            row = {name: values[at] for name, values in table.values.items()}
            if any(value is BAD or (value is None and name in kind.required) for name, value in row.items()):
                continue
            vehicle = kind.of_test.type_record.from_columns(row)
            earlier = vehicles.setdefault(vehicle.type.casefold(), vehicle)
            if earlier != vehicle:
                report.add(table.problem(at, "type", "each type once; an earlier row gives this one other values"))
            elif earlier is not vehicle:
                report.note(f"Row {table.rows[at]} repeats the type {vehicle.type}; it counts once.", table.sheet)
            else:
                for column, expected in regulation.type_problems(vehicle):
                    report.add(table.problem(at, column, expected))
                    lacking |= {column} - table.values.keys()
        if lacking and table.layout.unknown:  # one of those may be the column that a type needs
            report.questions.setdefault("mapping", mapping_question(table.layout, kind, sorted(lacking), {}))
    return report.reading(list(vehicles.values()))
