"""Records as tables that read back equal."""

from collections.abc import Collection, Iterable, Sequence
from operator import attrgetter
from typing import Any

from lurban.intake.details import part_columns, part_name, value_in
from lurban.intake.kinds import PRODUCTION, RESULTS, RUNS, VARIANTS, TableKind
from lurban.intake.records import ProducedVehicle, ReportedResult
from lurban.regulation.records import SOUND, KindOfTest, VehicleTest, VehicleType, columns_of, kind_of

Table = tuple[list[str], list[list[Any]]]


def runs_table(tests: Iterable[VehicleTest], keep: Collection[str] = ()) -> Table:
    """A column that holds only defaults is left out, unless it is in `keep`."""
    tables = []
    for kind, own in _by_kind(tests).items():
        of_test = [spec.name for spec in columns_of(kind.test_record)]
        of_run = [spec.name for spec in columns_of(kind.run_record)]
        test_values, run_values = attrgetter(*of_test), attrgetter(*of_run)
        parts = part_columns(own)
        whole = ((test_values(test) + _parts(test, parts), test.runs) for test in own)
        rows = [facts + run_values(run) for facts, runs in whole for run in runs]
        tables.append(_table(VARIANTS["runs"][kind], of_test + parts + of_run, rows, keep))
    return _joined(tables)


def types_table(vehicles: Iterable[VehicleType], keep: Collection[str] = ()) -> Table:
    tables = []
    for kind, own in _by_kind(vehicles).items():
        table_kind = VARIANTS["types"][kind]
        rows = [[vehicle.stated(name) for name in table_kind.specs] for vehicle in own]
        tables.append(_table(table_kind, list(table_kind.specs), rows, keep))
    return _joined(tables)


def results_table(results: Iterable[ReportedResult], keep: Collection[str] = ()) -> Table:
    return _flat_table(RESULTS, results, keep)


def production_table(vehicles: Iterable[ProducedVehicle], keep: Collection[str] = ()) -> Table:
    return _flat_table(PRODUCTION, vehicles, keep)


def column_order(kind: TableKind) -> list[str]:
    """For runs: what names the test, then the run, then the rest of the test."""
    if kind.name != RUNS.name:
        return list(kind.specs)
    rest = {spec.name for spec in columns_of(kind.of_test.test_record) if not spec.required}
    return sorted(kind.specs, key=rest.__contains__)


def _by_kind(records: Iterable[Any]) -> dict[KindOfTest, list[Any]]:
    found: dict[KindOfTest, list[Any]] = {}
    for record in records:
        found.setdefault(kind_of(record), []).append(record)
    return found or {SOUND: []}


def _joined(tables: list[Table]) -> Table:
    """One below another. A row is empty in the columns that its own table lacks."""
    if len(tables) == 1:
        return tables[0]
    headers = list(dict.fromkeys(name for names, _ in tables for name in names))
    by_name = (dict(zip(names, row, strict=True)) for names, rows in tables for row in rows)
    return headers, [[row.get(name) for name in headers] for row in by_name]


def _flat_table(kind: TableKind, records: Iterable[Any], keep: Collection[str]) -> Table:
    records, values = list(records), attrgetter(*kind.specs)
    parts = part_columns(records)
    return _table(kind, [*kind.specs, *parts], [values(each) + _parts(each, parts) for each in records], keep)


def _parts(record: Any, columns: list[str]) -> tuple[str, ...]:
    return tuple(value_in(record, column) for column in columns)


def _table(kind: TableKind, names: list[str], rows: Sequence[Sequence[Any]], keep: Collection[str]) -> Table:
    position = {name: at for at, name in enumerate(names)}

    def is_needed(name: str) -> bool:
        at, empty = position[name], kind.specs[name].when_empty
        return name in kind.required or name in keep or any(row[at] != empty for row in rows)

    headers = [*filter(is_needed, column_order(kind)), *filter(part_name, names)]
    positions = [position[name] for name in headers]
    return headers, [[row[at] for at in positions] for row in rows]
