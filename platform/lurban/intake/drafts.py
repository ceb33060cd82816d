"""Puts one test together from its rows, which may stand in several places."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from lurban.intake.cells.text import is_empty
from lurban.intake.cells.times import time_of_day
from lurban.intake.details import part_name, parts_in
from lurban.intake.problems import Problem, Question, quoted
from lurban.intake.report import Report
from lurban.intake.table import BAD, Table, wanted
from lurban.regulation import run_problems
from lurban.regulation.records import ColumnSpec, Run, VehicleTest, VehicleType, columns_of, kind_of


class Block(NamedTuple):
    """Consecutive rows of one test."""

    table: Table
    start: int
    stop: int
    runs: list[Run]


@dataclass
class Draft:
    blocks: list[Block] = field(default_factory=list)
    values: dict[str, Any] = field(default_factory=dict)
    comments: dict[Any, None] = field(default_factory=dict)
    runs: list[Run] = field(default_factory=list)


def test_specs(table: Table) -> tuple[ColumnSpec, ...]:
    return columns_of(table.kind.of_test.test_record)


def run_names(table: Table) -> list[str]:
    """The first says what a row is, so a row without it is no run."""
    return [spec.name for spec in columns_of(table.kind.of_test.run_record)]


def add_block(draft: Draft, block: Block, columns: Mapping[str, Sequence[Any]], report: Report) -> None:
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


def _once(block: Block, report: Report) -> list[Run]:
    """A test that was pasted below itself. Fewer or more even runs can repeat by themselves."""
    runs, half = block.runs, len(block.runs) // 2
    if half >= 8 and runs[:half] == runs[half:] and len({(r.v_bb, r.l_left, r.l_right) for r in runs}) >= 8:
        report.note(f"A test stands once more from row {runs[half].row}; it counts once.", block.table.sheet)
        return runs[:half]
    return runs


def _check_agreement(draft: Draft, block: Block, name: str, report: Report) -> None:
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


def _belongs(block: Block, draft: Draft, report: Report) -> bool:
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


def check_by_rules(test: VehicleTest, vehicle: VehicleType | None, draft: Draft, report: Report) -> None:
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


def _earliest_time(draft: Draft) -> str:
    """Each run may have a time of its own. A cell that is no time of day refuses no file, since none is needed."""
    for name in ("time", "date"):
        times: set[str] = set()
        for table, start, stop, _ in draft.blocks:
            if name in table.cells:
                times.update(map(time_of_day, set(table.cells[name][start:stop])))
        if times := times - {""}:
            return min(times)
    return ""


def finished(draft: Draft, key: tuple[Any, Any], report: Report) -> VehicleTest | None:
    if BAD in key:
        return None
    table, start, _, _ = draft.blocks[0]
    values, kind = draft.values, table.kind.of_test
    values["comment"] = "; ".join(comment for comment in draft.comments if isinstance(comment, str))
    values["time"] = _earliest_time(draft)
    missing = [spec for spec in test_specs(table) if spec.required and spec.name not in values]
    for spec in missing:
        report.add(table.problem(start, spec.name, f"{wanted(spec)}, at least in the first row of each test"))
    if missing:
        return None
    if not draft.runs and all(is_empty(table.cells[name][start]) for name in run_names(table) if name in table.cells):
        expected = f"at least one {kind.run_noun} of test {quoted(values['test_id'])}"
        report.add(table.problem(start, run_names(table)[0], expected))
    table.note_if_built_later(start, values.get("built"), values["date"], report)
    fixed = {name: value for name, value in values.items() if not part_name(name)}
    return kind.test_record(**fixed, parts=parts_in(values), runs=draft.runs)
