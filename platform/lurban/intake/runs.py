"""Reads a table of runs into tests."""

import datetime
from bisect import bisect_left
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import compress, count, pairwise
from operator import ne
from typing import Any, NamedTuple

from lurban.intake.cells.text import is_empty
from lurban.intake.cells.times import time_of_day
from lurban.intake.files.sheet import Content
from lurban.intake.kinds import CONDITIONS, RUNS, VARIANTS
from lurban.intake.names import Names, declarations_among
from lurban.intake.options import ReadOptions
from lurban.intake.problems import Problem, Question, quoted
from lurban.intake.records import records_from
from lurban.intake.report import Reading, Report
from lurban.intake.run_checks import faults_of, has_slow_speeds
from lurban.intake.table import BAD, Table, collector_paused, read_tables, wanted
from lurban.regulation import run_problems
from lurban.regulation.pass_by.light_targets import has_no_gear_to_choose
from lurban.regulation.records import KINDS_OF_TEST, ColumnSpec, Run, VehicleTest, VehicleType, columns_of, kind_of

_MORE_THAN_CHANCE = 7
"""Empty cells below first rows: those of the shortest whole pass-by test."""
_KEEP_EMPTY = {"run", *(spec.name for kind in KINDS_OF_TEST.values() for spec in columns_of(kind.test_record))}


class _Block(NamedTuple):
    """Consecutive rows of one test."""

    table: Table
    start: int
    stop: int
    runs: list[Run]


@dataclass
class _Draft:
    blocks: list[_Block] = field(default_factory=list)
    values: dict[str, Any] = field(default_factory=dict)
    comments: dict[Any, None] = field(default_factory=dict)
    runs: list[Run] = field(default_factory=list)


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
    names = Names(known_types, known_plants, plant_names, type_names)
    declared = declarations_among(known_types)
    kinds = {kind_of(vehicle) for vehicle in declared.values()}
    expected = VARIANTS["runs"][kinds.pop()] if len(kinds) == 1 else RUNS
    without_gears = {code for code, vehicle in declared.items() if has_no_gear_to_choose(vehicle)}
    with collector_paused():
        tables = read_tables(data, filename, expected, report, names, keep_empty=_KEEP_EMPTY)
        drafts: dict[tuple[Any, Any], _Draft] = {}
        for table in tables:
            spans = list(_spans(table))
            _spread_conditions(table, [span[1:] for span in spans], report)
            columns = {name: table.values[name] for name in _of_run(table) if name in table.values}
            runs = records_from(table.kind.of_test.run_record, {**columns, "row": table.rows})
            shared = (spec.name for spec in _of_test(table) if spec.name != "time")
            of_tests = {name: table.values[name] for name in shared if name in table.values}
            no_runs = _rows_without_a_run(table, report)
            check_speeds = has_slow_speeds(table.distinct)
            for key, start, stop in spans:
                own = [runs[at] for at in range(start, stop) if at not in no_runs] if no_runs else runs[start:stop]
                _add_block(drafts.setdefault(key, _Draft()), _Block(table, start, stop, own), of_tests, report)
            _check_runs(table, drafts, check_speeds, without_gears, report)
        tests = []
        for key, draft in drafts.items():
            if test := _finished(draft, key, report):
                vehicle = declared.get(test.type)
                if vehicle and declared_on and draft.values["date"] is not BAD:
                    vehicle = declared_on(test.type, test.date)
                _check_by_rules(test, vehicle, draft, report)
                tests.append(test)
        return report.reading(tests)


def _of_test(table: Table) -> tuple[ColumnSpec, ...]:
    return columns_of(table.kind.of_test.test_record)


def _of_run(table: Table) -> list[str]:
    """The first says what a row is, so a row without it is no run."""
    return [spec.name for spec in columns_of(table.kind.of_test.run_record)]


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
    names, specs = _of_run(table), table.kind.specs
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


def _add_block(draft: _Draft, block: _Block, columns: Mapping[str, list[Any]], report: Report) -> None:
    """`columns` are those of the table that hold for a whole test."""
    table, start, stop, _ = block
    if table.values["test_id"][start] is BAD or table.values["plant"][start] is BAD:
        draft.blocks.append(block)  # which rows belong together is not known
        return
    if draft.blocks and draft.blocks[0].table.kind is not table.kind:
        report.add(table.problem(start, "test_id", "a test id of its own: a test of another kind has this one"))
        return
    for name, column in columns.items():
        values = column[start:stop]
        first = values[0]
        if name == "comment":
            draft.comments |= dict.fromkeys(values)
        elif values.count(first) < len(values) or draft.values.get(name, first) != first:
            _check_agreement(draft, block, name, report)
        elif first is not None:
            draft.values[name] = first
    if not draft.blocks or _belongs(block, draft, report):
        draft.blocks.append(block)
        draft.runs += _once(block, report)


def _once(block: _Block, report: Report) -> list[Run]:
    """A test that was pasted below itself. Fewer or more even runs can repeat by themselves."""
    runs, half = block.runs, len(block.runs) // 2
    if half >= 8 and runs[:half] == runs[half:] and len({(r.v_bb, r.l_left, r.l_right) for r in runs}) >= 8:
        report.note(f"A test stands once more from row {runs[half].row}; it counts once.", block.table.sheet)
        return runs[:half]
    return runs


def _check_agreement(draft: _Draft, block: _Block, name: str, report: Report) -> None:
    table, reported = block.table, set()
    for at, value in enumerate(table.values[name][block.start : block.stop], block.start):
        if value is None:
            continue
        settled = draft.values.setdefault(name, value)
        if value != settled and value is not BAD and settled is not BAD and value not in reported:
            reported.add(value)
            test = quoted(draft.values.get("test_id", ""))
            expected = f"{quoted(settled)} as in the earlier rows of test {test}, or a test id of its own"
            report.add(table.problem(at, name, expected))


def _belongs(block: _Block, draft: _Draft, report: Report) -> bool:
    """Whether later rows add to a test. They may also be a copy of it, or another version."""
    table, test = block.table, quoted(draft.values.get("test_id", ""))
    earlier = draft.runs
    if len(block.runs) > 3 and block.runs == earlier:
        report.note(f"Test {test} stands once more from row {table.rows[block.start]}; it counts once.", table.sheet)
        return False
    last = draft.blocks[-1]
    if last.table is table:
        return True
    overlap = {(run.run, run.gear, run.mode) for run in earlier} & {(run.run, run.gear, run.mode) for run in block.runs}
    runs_on = (
        block.start == 0 and last.stop == len(last.table.rows) and (last.start > 0 or block.stop < len(table.rows))
    )
    if overlap and not (runs_on and len(overlap) == 1):
        sentence = f"Test {test} is also on the sheet “{last.table.sheet}”, with other readings of the same runs."
        question = Question("sheet", f"{sentence} Which sheet counts?", {n: n for n in (last.table.sheet, table.sheet)})
        report.ask(question, Problem(table.sheet, table.rows[block.start], "", "", sentence))
        return False
    report.note(f"Test {test} goes on from the sheet “{last.table.sheet}”.", table.sheet)
    return True


def _check_runs(
    table: Table, drafts: dict[tuple[Any, Any], _Draft], check_speeds: bool, without_gears: set[str], report: Report
) -> None:
    """The gear column of the types `without_gears` decides nothing, so it may have gaps."""
    positions: dict[int, int] = {}
    for draft in drafts.values():
        runs = [run for block in draft.blocks if block.table is table for run in block.runs]
        check_gears = draft.values.get("type") not in without_gears
        for run, column, expected in faults_of(runs, check_speeds=check_speeds, check_gears=check_gears):
            positions = positions or {row: at for at, row in enumerate(table.rows)}
            report.add(table.problem(positions[run.row], column, expected))


def _check_by_rules(test: VehicleTest, vehicle: VehicleType | None, draft: _Draft, report: Report) -> None:
    if vehicle and kind_of(vehicle) is not kind_of(test):
        table, start, _, _ = draft.blocks[0]
        expected = f"a type for {kind_of(test).name} tests, as these rows are; this one is under {vehicle.rules}"
        report.add(table.problem(start, "type", expected))
        return
    if report.total and any(getattr(run, spec.name) is BAD for run in test.runs for spec in columns_of(type(run))):
        return
    for run, column, expected in run_problems(test, vehicle):
        table = next(block.table for block in draft.blocks if any(run is each for each in block.runs))
        report.add(table.problem(bisect_left(table.rows, run.row), column, expected))


def _earliest_time(draft: _Draft) -> str:
    """Each run may have a time of its own. A cell that is no time of day refuses no file, since none is needed."""
    for name in ("time", "date"):
        cells = {cell for table, start, stop, _ in draft.blocks for cell in table.cells.get(name, ())[start:stop]}
        if earliest := min(filter(None, map(time_of_day, cells)), default=""):
            return earliest
    return ""


def _finished(draft: _Draft, key: tuple[Any, Any], report: Report) -> VehicleTest | None:
    if BAD in key:
        return None
    table, start, _, _ = draft.blocks[0]
    values, kind = draft.values, table.kind.of_test
    values["comment"] = "; ".join(comment for comment in draft.comments if isinstance(comment, str))
    values["time"] = _earliest_time(draft)
    missing = [spec for spec in _of_test(table) if spec.required and spec.name not in values]
    for spec in missing:
        report.add(table.problem(start, spec.name, f"{wanted(spec)}, at least in the first row of each test"))
    if missing:
        return None
    if not draft.runs and all(is_empty(table.cells[name][start]) for name in _of_run(table) if name in table.cells):
        report.add(
            table.problem(start, _of_run(table)[0], f"at least one {kind.run_noun} of test {quoted(values['test_id'])}")
        )
    return kind.test_record(**values, runs=draft.runs)
