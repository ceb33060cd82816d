"""Rows that a sheet hides or strikes through. Only a person knows whether they were meant to count."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress

from lurban.intake.cells.text import Unreadable, flag_parser, is_empty
from lurban.intake.files.sheet import Cell
from lurban.intake.grid import Grid
from lurban.intake.kinds import TableKind
from lurban.intake.problems import Problem, Question, listed, rows_named
from lurban.intake.report import Report
from lurban.regulation.records import columns_of

_REMARKS = ("comment", "run_note")
_CHOICES = {"skip": "Leave them out", "count": "They count like the others"}


def settle_marked_rows(grid: Grid, kind: TableKind, report: Report) -> None:
    """Asks about them, or leaves them in or out as was answered."""
    sheet = grid.layout.sheet
    if not (sheet.struck or sheet.hidden_rows or sheet.hidden_columns):
        return
    skipped: set[int] = set()
    for option, state, found in (
        ("struck_rows", "Struck through", _struck(grid)),
        ("hidden_rows", "Hidden or filtered out", _hidden(grid)),
    ):
        marked = [n for n in sorted(set(found) - skipped) if not _is_discarded(grid, n, kind)]
        if not marked:
            continue
        sentence = f"{state}: {_named(grid, marked)}."
        answer = getattr(report.options, option)
        if answer is None:
            where = f"Sheet “{grid.sheet}”: " if grid.sheet else ""
            question = Question(option, f"{where}{sentence} Do they count?", _CHOICES)
            report.ask(question, Problem(grid.sheet, grid.rows[marked[0]], "", "", sentence))
        else:
            report.note(f"{sentence} They {'count' if answer == 'count' else 'were left out'}, as chosen.", grid.sheet)
            skipped.update(marked if answer == "skip" else ())
    if skipped:
        _leave_out(grid, skipped, kind, report)


def _read_cells(grid: Grid) -> Iterator[tuple[int, tuple[int, int]]]:
    """Of each cell that bears on a record: its row in the grid, and its place in the sheet."""
    for at, match in grid.layout.matches.items():
        column = grid.columns[at]
        blank = {cell for cell in column.distinct if is_empty(cell)}
        for n, cell in enumerate(column.cells) if match.column not in _REMARKS else ():
            if cell not in blank:
                yield n, column.places[n] if column.places else (grid.rows[n], at)


def _struck(grid: Grid) -> Iterator[int]:
    struck = grid.layout.sheet.struck
    return (n for n, place in (_read_cells(grid) if struck else ()) if place in struck)


def _hidden(grid: Grid) -> Iterator[int]:
    sheet = grid.layout.sheet
    if grid.source is None:
        return (n for n, row in enumerate(grid.rows) if row in sheet.hidden_rows)
    columns = sheet.hidden_columns & grid.source.run_columns
    return (n for n, (row, at) in _read_cells(grid) if row in sheet.hidden_rows or at in columns)


def _named(grid: Grid, marked: list[int]) -> str:
    if grid.source and grid.source.run_columns:
        return listed((f"“{grid.source.run_headers[n]}” from row {grid.rows[n]}" for n in marked), 40)
    return rows_named((grid.rows[n] for n in marked), 40)


def _position(grid: Grid, name: str) -> int | None:
    return next((at for at, match in grid.layout.matches.items() if match.column == name), None)


def _is_discarded(grid: Grid, n: int, kind: TableKind) -> bool:
    """Its own cell says already that the run does not count."""
    if (at := _position(grid, "valid")) is not None:
        with suppress(Unreadable):
            return not flag_parser(kind.specs["valid"])(grid.columns[at].cells[n])
    return False


def _rows_of_each_test(grid: Grid) -> list[list[int]]:
    naming = [grid.columns[at].cells for name in ("plant", "test_id") if (at := _position(grid, name)) is not None]
    rows: dict[tuple[Cell, ...], list[int]] = defaultdict(list)
    key: tuple[Cell, ...] = ("",) * len(naming)
    for n in range(len(grid.rows)):
        key = tuple(above if is_empty(cells[n]) else cells[n] for cells, above in zip(naming, key, strict=True))
        rows[key].append(n)
    return list(rows.values())


def _keep_facts(grid: Grid, skipped: set[int], kind: TableKind, report: Report) -> None:
    """What belongs to the whole test may stand in one row only, and a calibration drift must not go with its run."""
    thinned = [rows for rows in _rows_of_each_test(grid) if 0 < len(skipped.intersection(rows)) < len(rows)]
    for name in (spec.name for spec in columns_of(kind.of_test.test_record) if spec.name not in _REMARKS):
        if (at := _position(grid, name)) is None:
            continue
        for rows in thinned:
            giving = [n for n in rows if not is_empty(grid.columns[at].cells[n])]
            if giving and skipped.issuperset(giving) and grid.discarded.isdisjoint(giving):
                grid.discarded.add(giving[0])
                kept = f"Only row {grid.rows[giving[0]]} gives {name} of its test, so it stays as a discarded run."
                report.note(kept, grid.sheet)


def _leave_out(grid: Grid, skipped: set[int], kind: TableKind, report: Report) -> None:
    """A row that alone names its test's id or VIN stays, as a discarded run: the rows below it depend on it."""
    naming = [at for name in ("test_id", "vin") if "valid" in kind.specs and (at := _position(grid, name)) is not None]
    kept = [n not in skipped for n in range(len(grid.rows))]
    for cells in (grid.columns[at].cells for at in naming):
        opener = None
        for n, cell in enumerate(cells):
            if not is_empty(cell):
                opener = n
            elif opener is not None and opener in skipped and n not in skipped:
                grid.discarded.add(opener)
    if "valid" in kind.specs:
        _keep_facts(grid, skipped, kind, report)
    for n in grid.discarded:
        kept[n] = True
    report.rows -= kept.count(False)
    grid.keep(kept)
    if not grid.rows:
        report.add(Problem(grid.sheet, None, "", "", "All rows are hidden or struck through, and so none is left."))
