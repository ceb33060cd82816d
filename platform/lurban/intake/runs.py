"""Reads a table of runs into tests."""

import datetime
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from functools import cached_property
from itertools import compress, count, pairwise
from operator import itemgetter, ne
from typing import Any

from lurban.intake.cells.text import is_empty
from lurban.intake.details import part_name
from lurban.intake.drafts import Block, Draft, add_block, check_by_rules, finished, run_names, test_specs
from lurban.intake.files.sheet import Content
from lurban.intake.kinds import CONDITIONS, RUNS, VARIANTS
from lurban.intake.names import Names
from lurban.intake.options import ReadOptions
from lurban.intake.records import records_from
from lurban.intake.report import Reading, Report
from lurban.intake.run_checks import faults_of, has_slow_speeds
from lurban.intake.table import BAD, Table, collector_paused, read_tables, wanted
from lurban.regulation.pass_by.light_targets import has_no_gear_to_choose
from lurban.regulation.records import KINDS_OF_TEST, Run, VehicleTest, VehicleType, columns_of, kind_of

_MORE_THAN_CHANCE = 7
"""Empty cells below first rows: those of the shortest whole pass-by test."""
_KEEP_EMPTY = {"run", *(spec.name for kind in KINDS_OF_TEST.values() for spec in columns_of(kind.test_record))}

_READINGS = {spec.name for spec in columns_of(Run)} - {"run"}


def read_runs(
    data: Content,
    filename: str,
    options: ReadOptions | None = None,
    *,
    known_types: Collection[str] | None = None,
    known_plants: Collection[str] | None = None,
    plant_names: Mapping[str, str] | None = None,
    declared_on: Callable[[str, datetime.date], VehicleType] | None = None,
    type_names: Mapping[str, str] | None = None,
) -> Reading[VehicleTest]:
    """The tests in the order in which they first appear. Raises InputRefused.

    `declared_on` gives the version of a known type that judges a test of some date, where a type has several.
    """
    report = Report(options or ReadOptions())
    with collector_paused():
        file = RunsInFile(data, filename, report, Names(known_types, known_plants, plant_names, type_names))
        return report.reading(file.tests(range(len(file)), report, declared_on))


class RunsInFile:
    """A file whose cells are read. Its tests are put together in a second step, which processes can share."""

    def __init__(self, data: Content, filename: str, report: Report, names: Names) -> None:
        self.report = report
        self._approved = names.approved
        kinds = {kind_of(approved.first) for approved in self._approved.values()}
        expected = VARIANTS["runs"][kinds.pop()] if len(kinds) == 1 else RUNS
        places: dict[tuple[Any, Any], list[tuple[_Rows, int, int]]] = {}
        for table in read_tables(data, filename, expected, report, names, _KEEP_EMPTY, _READINGS):
            spans = list(_spans(table))
            _spread_conditions(table, [span[1:] for span in spans], report)
            rows = _Rows(table, _rows_without_a_run(table, report))
            for key, start, stop in spans:
                places.setdefault(key, []).append((rows, start, stop))
        self._places = list(places.items())

    def __len__(self) -> int:
        return len(self._places)

    def tests(
        self,
        share: Iterable[int],
        report: Report,
        declared_on: Callable[[str, datetime.date], VehicleType] | None = None,
    ) -> list[VehicleTest]:
        """Those at these places in the file's order. They are whole only if `report` gets no problem."""
        places = [self._places[at] for at in share]
        runs_of = _runs_in(span for _, spans in places for span in spans)
        tests = []
        for key, spans in places:
            draft = Draft()
            for rows, start, stop in spans:
                add_block(draft, Block(rows.table, start, stop, runs_of(rows, start, stop)), rows.of_tests, report)
            possible = self._declarations_for(draft)
            for rows in {rows: None for rows, _, _ in spans}:
                _check_runs(rows, draft, not any(map(has_no_gear_to_choose, possible)), report)
            if test := finished(draft, key, report):
                vehicle = next(iter(possible), None)
                if vehicle and declared_on and draft.values["date"] is not BAD:
                    vehicle = declared_on(test.type, test.date)
                check_by_rules(test, vehicle, draft, report)
                tests.append(test)
        return tests

    def _declarations_for(self, draft: Draft) -> list[VehicleType]:
        """Its variant's or, where that is not known, all of its type."""
        approved, variant = self._approved.get(draft.values.get("type", "")), draft.values.get("variant")
        if approved is None:
            return []
        own = approved.declaration_for(variant if isinstance(variant, str) else "")
        return [own] if own else approved.built_as


class _Rows:
    """A table, with what all its tests need to know of it."""

    def __init__(self, table: Table, no_runs: set[int]) -> None:
        self.table, self.no_runs = table, no_runs
        self.has_slow_speeds = has_slow_speeds(table.distinct)
        names = [*(spec.name for spec in test_specs(table) if spec.name != "time"), *filter(part_name, table.values)]
        self.of_tests = {name: table.values[name] for name in names if name in table.values}

    def runs_at(self, positions: list[int]) -> list[Run]:
        table, start, stop = self.table, positions[0], positions[-1] + 1
        columns = {name: table.values[name] for name in run_names(table) if name in table.values} | {"row": table.rows}
        pick = itemgetter(slice(start, stop)) if positions == list(range(start, stop)) else itemgetter(*positions)
        return records_from(table.kind.of_test.run_record, {name: pick(values) for name, values in columns.items()})

    @cached_property
    def positions(self) -> dict[int, int]:
        return {row: at for at, row in enumerate(self.table.rows)}


def _runs_in(spans: Iterable[tuple[_Rows, int, int]]) -> Callable[[_Rows, int, int], list[Run]]:
    """Makes the runs of all these spans at once, which is much faster than test by test."""
    positions: dict[_Rows, list[int]] = {}
    offsets = {}
    for rows, start, stop in spans:
        listed = positions.setdefault(rows, [])
        offsets[rows, start] = len(listed)
        listed += range(start, stop)
    made = {rows: rows.runs_at(listed) for rows, listed in positions.items()}

    def runs_of(rows: _Rows, start: int, stop: int) -> list[Run]:
        own = made[rows][offsets[rows, start] : offsets[rows, start] + stop - start]
        return [run for at, run in enumerate(own, start) if at not in rows.no_runs] if rows.no_runs else own

    return runs_of


def _spread_conditions(table: Table, spans: list[tuple[int, int]], report: Report) -> None:
    """Where VINs stand only in the first row of each test, weather that stands only there is the whole test's too."""

    def only_in_first_rows(name: str) -> bool:
        values = table.values.get(name, [])
        return not any(value not in (None, "") for start, stop in spans for value in values[start + 1 : stop])

    if len(table.rows) - len(spans) < _MORE_THAN_CHANCE or not only_in_first_rows("vin"):
        return
    for name in filter(only_in_first_rows, CONDITIONS):
        values = table.values.get(name, [])
        if values and sum(values[start] not in (None, "") for start, _ in spans) > len(spans) / 2:
            table.values[name] = [values[start] for start, stop in spans for _ in range(start, stop)]
            report.note(f"“{table.headers[name]}” stands only in first rows, and holds for whole tests.", table.sheet)


def _rows_without_a_run(table: Table, report: Report) -> set[int]:
    """A row may hold only what belongs to the whole test. Any other must say which kind of run it is."""
    names, specs = run_names(table), table.kind.specs
    kinds = table.values[names[0]]
    positions = set()
    for at in compress(count(), (kind is None for kind in kinds)) if None in kinds else ():
        positions.add(at)
        if not all(is_empty(table.cells[name][at], specs[name]) for name in names if name in table.cells):
            report.add(table.problem(at, names[0], wanted(specs[names[0]])))
    return positions


def _spans(table: Table) -> Iterator[tuple[tuple[Any, Any], int, int]]:
    """The plant and test id of each block. A row that names neither continues the test above it."""
    ids, plants = table.values["test_id"], table.values["plant"]
    changes = {*compress(count(1), map(ne, ids, ids[1:])), *compress(count(1), map(ne, plants, plants[1:]))}
    plants_of: dict[Any, set[Any]] = {}
    key, begun = (plants[0], ids[0]), 0
    for start, _ in pairwise([*sorted(changes), len(ids)]):
        plant, test_id = plants[start], ids[start]
        if test_id is None or (test_id == key[1] and plant in (None, key[0])):
            continue
        if test_id == key[1] and key[0] is None:
            key = (plant, test_id)
            continue
        yield key, begun, start
        plants_of.setdefault(key[1], set()).add(key[0])
        if plant is None and len(plants_of.get(test_id, ())) == 1:
            (plant,) = plants_of[test_id]
        key, begun = (plant, test_id), start
    yield key, begun, len(ids)


def _check_runs(rows: _Rows, draft: Draft, check_gears: bool, report: Report) -> None:
    """Where the gear column decides nothing, it may have gaps."""
    runs = [run for block in draft.blocks if block.table is rows.table for run in block.runs]
    for run, column, expected in faults_of(runs, check_speeds=rows.has_slow_speeds, check_gears=check_gears):
        report.add(rows.table.problem(rows.positions[run.row], column, expected))
