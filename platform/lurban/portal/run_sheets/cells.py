"""What was typed or pasted, read by the reader of files, so that a sheet accepts exactly what an upload does."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from lurban.intake import InputRefused, ReadOptions, read_runs, runs_table, write_table
from lurban.intake.details import part_name
from lurban.intake.kinds import RUNS
from lurban.intake.record_tables import column_order
from lurban.intake.run_checks import faults_of
from lurban.portal.access import Refusal
from lurban.regulation.records import Run, VehicleTest, columns_of
from lurban.regulation.records.runs import RUN_KINDS

_NAMES = {"test_id": "T", "plant": "P", "type": "Y", "vin": "V", "date": "2026-01-01"}
_A_RUN = {"run": "wot", "l_left": "70"}
_PROBLEMS_SHOWN = 5
# Rows may be copied from a template that was written before it had the variant and the day of production.
_TEMPLATE_ORDERS = (column_order(RUNS), [name for name in column_order(RUNS) if name not in ("variant", "built")])
_LABELS = {spec.name: spec.column.label for record in (VehicleTest, Run) for spec in columns_of(record)}


class BadCells(Refusal):
    def __init__(self, expected: Mapping[str, str]) -> None:
        self.by_column = {name: f"Expected {text}." for name, text in expected.items()}
        super().__init__(" ".join(f"{_LABELS.get(name, name)}: expected {text}." for name, text in expected.items()))


def _told(refusal: InputRefused) -> str:
    more = refusal.total - _PROBLEMS_SHOWN
    return " ".join([*map(str, refusal.problems[:_PROBLEMS_SHOWN]), *([f"And {more:,} more."] if more > 0 else [])])


def _read_row(cells: Mapping[str, str]) -> VehicleTest:
    row = _NAMES | _A_RUN | dict(cells)
    try:
        return read_runs(write_table(list(row), [list(row.values())], "csv"), "sheet.csv").records[0]
    except InputRefused as refusal:
        expected = {problem.column: problem.expected for problem in refusal.problems if problem.column}
        raise (BadCells(expected) if expected else Refusal(_told(refusal))) from refusal


def facts_from(cells: Mapping[str, str]) -> dict[str, Any]:
    test = _read_row(cells)
    parts = {"parts": test.parts} if any(map(part_name, cells)) else {}
    return {name: getattr(test, name) for name in cells if not part_name(name)} | parts


def run_from(cells: Mapping[str, str]) -> Run:
    run = replace(_read_row({"l_left": "", **cells}).runs[0], row=0)
    if run.l_left is None and run.l_right is None:
        raise BadCells({"l_left": "a level on at least one side"})
    return run


def _with_header(text: str, readings: list[str]) -> str:
    """Rows without a header must fit a known order exactly: a column that slips could hide a wind."""
    rows = [line.split("\t" if "\t" in text else ";") for line in text.splitlines() if line.strip()]
    first = [cell.strip().lower() for cell in rows[0]]
    if any(cell in RUN_KINDS for cell in first):
        orders = [["run", "gear", *readings], ["run", "gear", *readings[:-1]], *_TEMPLATE_ORDERS]
    elif any(letter.isalpha() for cell in first for letter in cell):
        return text
    else:
        orders = [readings, readings[:-1]]
    header = next((order for order in orders if all(len(row) == len(order) for row in rows)), None)
    if header is None:
        order = ", ".join(_LABELS[name] for name in orders[0])
        raise Refusal(f"Copy the header row too. Without one, each row needs these cells in this order: {order}.")
    return "\n".join("\t".join(row) for row in [header, *rows])


def pasted(
    text: str, test: VehicleTest, columns: list[str], series: Mapping[str, str], conditions: Mapping[str, str]
) -> tuple[VehicleTest, list[str]]:
    """The rows as a test, and the reader's notes. What the rows do not name is taken from the sheet."""
    names = {name: str(getattr(test, name)) for name in _NAMES}
    content = _with_header(text, columns).encode("utf-8-sig", errors="replace")

    def read(defaults: Mapping[str, str]) -> tuple[VehicleTest, list[str]]:
        given = {name: value for name, value in defaults.items() if value}
        # Only a date that is the sheet's is accepted, so the order that gives that one is the right one.
        for order in ("dmy", "mdy"):
            reading = read_runs(content, "pasted.tsv", ReadOptions(order, defaults=given))
            if reading.records[0].date == test.date:
                break
        if len(reading.records) > 1:
            raise Refusal(f"The rows are of {len(reading.records)} tests. Paste those of this vehicle alone.")
        return reading.records[0], [note for note in reading.notes if not any(f"column {n}:" in note for n in given)]

    try:
        try:
            return read({**names, **conditions})
        except InputRefused as refusal:
            if not refusal.question or "run" not in refusal.question.missing:
                raise
            return read({**names, **conditions, **series})
    except InputRefused as refusal:
        advice = " The template's headers are always understood." if refusal.question else ""
        raise Refusal(_told(refusal) + advice) from refusal


def file_of(test: VehicleTest) -> bytes:
    return write_table(*runs_table([test]), "csv")


def fault_among(test: VehicleTest) -> str:
    """Quicker than `fault_of`, and enough where each run has been read by itself."""
    faults = faults_of([replace(run, row=number) for number, run in enumerate(test.runs, 1)], check_speeds=False)
    return next((f"Run {run.row}: expected {expected}." for run, _, expected in faults), "")


def fault_of(test: VehicleTest) -> str:
    """Why the test's file would be refused, or read as something else. Some faults show only among several runs."""
    try:
        (read,) = read_runs(file_of(test), "sheet.csv").records
    except InputRefused as refusal:
        first = refusal.problems[0]
        return f"Run {first.row - 1}: expected {first.expected}." if first.row and first.column else str(first)
    return "" if len(read.runs) == len(test.runs) else "The same runs are on the sheet twice."
