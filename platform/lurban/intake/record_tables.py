"""Records as tables that read back equal."""

from collections.abc import Collection, Iterable, Sequence
from operator import attrgetter
from typing import Any

from lurban.intake.kinds import PRODUCTION, RESULTS, RUNS, TYPES, TableKind
from lurban.intake.records import ProducedVehicle, ReportedResult
from lurban.regulation.records import Run, VehicleTest, VehicleType, columns_of

Table = tuple[list[str], list[list[Any]]]


def runs_table(tests: Iterable[VehicleTest], keep: Collection[str] = ()) -> Table:
    """A column that holds only defaults is left out, unless it is in `keep`."""
    of_test = [spec.name for spec in columns_of(VehicleTest)]
    of_run = [spec.name for spec in columns_of(Run)]
    test_values, run_values = attrgetter(*of_test), attrgetter(*of_run)
    rows = [test_values(test) + run_values(run) for test in tests for run in test.runs]
    return _table(RUNS, of_test + of_run, rows, keep)


def types_table(vehicles: Iterable[VehicleType], keep: Collection[str] = ()) -> Table:
    return _flat_table(TYPES, vehicles, keep)


def results_table(results: Iterable[ReportedResult], keep: Collection[str] = ()) -> Table:
    return _flat_table(RESULTS, results, keep)


def production_table(vehicles: Iterable[ProducedVehicle], keep: Collection[str] = ()) -> Table:
    return _flat_table(PRODUCTION, vehicles, keep)


def column_order(kind: TableKind) -> list[str]:
    """For runs: what names the test, then the run, then the rest of the test."""
    if kind is not RUNS:
        return list(kind.specs)
    rest = {spec.name for spec in columns_of(VehicleTest) if not spec.required}
    return sorted(kind.specs, key=rest.__contains__)


def _flat_table(kind: TableKind, records: Iterable[Any], keep: Collection[str]) -> Table:
    return _table(kind, list(kind.specs), list(map(attrgetter(*kind.specs), records)), keep)


def _table(kind: TableKind, names: list[str], rows: Sequence[Sequence[Any]], keep: Collection[str]) -> Table:
    position = {name: at for at, name in enumerate(names)}

    def is_needed(name: str) -> bool:
        at, default = position[name], kind.specs[name].default
        return name in kind.required or name in keep or any(row[at] != default for row in rows)

    headers = list(filter(is_needed, column_order(kind)))
    positions = [position[name] for name in headers]
    return headers, [[row[at] for at in positions] for row in rows]
