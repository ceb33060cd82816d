"""Takes a table's rows from its sheet and holds them column by column, each distinct cell once."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from itertools import chain, compress, count, islice

from lurban.intake import limits
from lurban.intake.cells.text import could_be, is_empty, is_numeric
from lurban.intake.contents import FULL_VIN
from lurban.intake.files.sheet import Cell
from lurban.intake.files.sheet import RawColumn as RawColumn
from lurban.intake.kinds import RUNS, TableKind
from lurban.intake.layout import Layout
from lurban.intake.problems import Problem, quoted, refusal, rows_named, too_many_rows
from lurban.intake.report import Report
from lurban.intake.time_limit import check_time
from lurban.intake.vocabulary import SUMMARIES

_CHUNK_ROWS = 48  # few enough to stay in the processor's cache: 512 take twice as long
_FOOTER_ROWS = 50
_PROSE = re.compile(r"\w[a-zäöü]{2,}[: ]")
_SUMMARIES = frozenset(SUMMARIES.lower().split("|"))


@dataclass
class Source:
    """The form from which a grid was unfolded."""

    headers: list[str]
    run_columns: set[int]
    run_headers: list[str]
    """For each row of the grid, where the runs stood side by side."""


@dataclass
class Grid:
    layout: Layout
    rows: list[int]
    columns: list[RawColumn]
    """By position in the sheet."""
    kind: TableKind = RUNS
    source: Source | None = None
    discarded: set[int] = field(default_factory=set)
    """Indexes of the rows whose runs do not count, whatever their cells say."""

    @property
    def sheet(self) -> str:
        return self.layout.sheet.name

    def keep(self, kept: list[bool]) -> None:
        if self.discarded:
            self.discarded = {new for new, old in enumerate(compress(count(), kept)) if old in self.discarded}
        self.rows = list(compress(self.rows, kept))
        if self.source:
            self.source.run_headers = list(compress(self.source.run_headers, kept))
        for column in self.columns:
            column.cells, column.places = list(compress(column.cells, kept)), list(compress(column.places, kept))
            column.distinct = dict(zip(column.cells, column.cells, strict=True))


def grid_of(layout: Layout, kind: TableKind, report: Report) -> Grid:
    width, sheet, first = len(layout.headers), layout.sheet, layout.first_data_row
    short: list[int] = []
    if columns := sheet.plain_columns and sheet.plain_columns(first - sheet.first_row, width, report.processes):
        grid = Grid(layout, list(range(first, first + len(columns[0].cells))), columns, kind)
        _count(report, len(grid.rows), width)
    else:
        grid = _row_by_row(layout, kind, short, report)
    _drop_what_is_no_data(grid, kind, report)
    _check_short_rows(grid, short, report)
    _check_long_cells(grid, report)
    return grid


def _row_by_row(layout: Layout, kind: TableKind, short: list[int], report: Report) -> Grid:
    width = len(layout.headers)
    grid = Grid(layout, [], [RawColumn() for _ in range(width)], kind)
    source = chain(layout.head, layout.sheet.rows)
    lengths = Counter(len(row) for row in layout.head if len(row) > 1)
    usual = max(lengths, key=lengths.__getitem__, default=width)
    next_row = layout.first_data_row
    while chunk := list(islice(source, _CHUNK_ROWS)):
        check_time()
        numbers = list(range(next_row, next_row + len(chunk)))
        next_row += len(chunk)
        if not all(map(any, chunk)):
            kept = [row.count("") < len(row) for row in chunk]
            chunk, numbers = list(compress(chunk, kept)), list(compress(numbers, kept))
        if set(map(len, chunk)) - {width}:
            chunk, numbers = _to_width(chunk, numbers, layout, max(usual, width), short, report)
        _count(report, len(chunk), width)
        grid.rows += numbers
        for column, cells in zip(grid.columns, zip(*chunk, strict=True), strict=False):
            column.cells += map(column.distinct.setdefault, cells, cells)
    return grid


def _count(report: Report, rows: int, width: int) -> None:
    report.rows += rows
    report.cells += rows * width
    if report.rows > limits.MAX_ROWS:
        raise too_many_rows()
    if report.cells > limits.MAX_CELLS:
        raise refusal(f"The file has more cells than the limit of {limits.MAX_CELLS:,}. Split it into several.")


def _to_width(
    chunk: list[list[Cell]], numbers: list[int], layout: Layout, longest: int, short: list[int], report: Report
) -> tuple[list[list[Cell]], list[int]]:
    width = len(layout.headers)
    rows, kept = [], []
    for row, number in zip(chunk, numbers, strict=True):
        if len(row) > longest or any(str(cell).strip() for cell in row[width:]):
            sentence = (
                f"The row has {len(row)} cells, but the header has {width}. "
                f"A “{layout.sheet.delimiter}” within a number or a text needs quotation marks around the cell."
            )
            report.add(Problem(layout.sheet.name, number, "", "", sentence))
            continue
        if len(row) < width and any(layout.headers[len(row) :]):
            short.append(number)
        rows.append(row[:width] + [""] * (width - len(row)))
        kept.append(number)
    return rows, kept


def _drop_what_is_no_data(grid: Grid, kind: TableKind, report: Report) -> None:
    """Rows of blanks or dashes, the header once more, sums and means, remarks, and the notes below the table."""
    layout = grid.layout
    blanks = [{cell for cell in column.distinct if is_empty(cell)} for column in grid.columns]
    headers = [_words(cells, len(blanks)) for cells in (layout.header_cells, layout.unit_cells, *layout.two_rows)]
    kind_at = next((at for at, match in layout.matches.items() if match.column == "run"), 0)
    marked = {at for at in _counters(layout, kind) if _marks_summaries(grid.columns[at], blanks[at])}
    marked |= {kind_at} - {0}
    dropped: set[int] = set()
    named: dict[str, list[int]] = {"the header once more": [], "sums or means": [], "remarks": []}
    footer = _footer(grid, kind)
    for n in sorted(_suspects(grid, blanks, marked).union(footer), reverse=True):
        row = [column.cells[n] for column in grid.columns]
        filled = [cell for cell, blank in zip(row, blanks, strict=True) if cell not in blank]
        texts = [str(cell).strip() for cell in filled if not is_numeric(cell)]
        alone = texts[0] if texts and filled == row[:1] else ""
        if filled and _words(row, len(row)) in headers:
            named["the header once more"].append(grid.rows[n])
        elif (len(texts) == 1 and _is_summary(row[0])) or any(_is_summary(row[at]) for at in marked):
            named["sums or means"].append(grid.rows[n])
        elif alone.startswith("#") or (filled and n in footer):
            named["remarks"].append(grid.rows[n])
        elif filled:
            continue
        dropped.add(n)
    if layout.labels and (again := named["the header once more"]):
        sentence = "A second table begins here. Give each test a sheet of its own, or columns for its id and VIN."
        raise refusal(sentence, grid.sheet, again[-1])
    for what, rows in named.items():
        if rows:
            report.note(f"Passed over as {what}: {rows_named(rows[::-1], 12)}.", grid.sheet)
    if dropped:
        report.rows -= len(dropped)
        grid.keep([n not in dropped for n in range(len(grid.rows))])


def _footer(grid: Grid, kind: TableKind) -> range:
    """Signatures, legends and page numbers: the last rows, if none could be a record and the first stands apart."""
    start = end = len(grid.rows)
    for n in reversed(range(max(end - _FOOTER_ROWS, 0), end)):
        row = {at: column.cells[n] for at, column in enumerate(grid.columns) if not is_empty(column.cells[n])}
        first = str(next(iter(row.values()), "")).strip()
        is_count = len(kind.required) == 1 and n == end - 1 and _is_count(first, len(row), grid)
        if _could_be_record(row, grid.layout, kind) and not _is_summary(first) and not is_count:
            break
        follows_a_gap = n > 0 and grid.rows[n] > grid.rows[n - 1] + 1 and len(kind.required) > 1
        if not row or is_count or follows_a_gap or first.endswith(":") or (" " in first and len(row) == 1):
            start = n
    return range(start, end)


def _is_count(first: str, cells: int, grid: Grid) -> bool:
    """A lone number below a list of full VINs, which says how many there are."""
    is_number = cells == 1 and first.removesuffix(".0") == str(len(grid.rows) - 1)
    return is_number and any(FULL_VIN.fullmatch(str(column.cells[0]).strip()) for column in grid.columns)


def _could_be_record(row: dict[int, Cell], layout: Layout, kind: TableKind) -> bool:
    if len(kind.required) == 1:  # a VIN alone is one
        has_vin = any(FULL_VIN.fullmatch(str(cell).strip()) for cell in row.values())
        return has_vin or (bool(row) and not _PROSE.match(str(next(iter(row.values())))))
    specs = {at: kind.specs[layout.matches[at].column] for at in row if at in layout.matches}
    return len(row) > max(2, len(kind.required) - 3) or any(
        spec.name == "comment" or ((spec.column.unit or spec.column.choices) and could_be([row[at]], spec))
        for at, spec in specs.items()
    )


def _suspects(grid: Grid, blanks: list[set[Cell]], marked: set[int]) -> set[int]:
    """The few rows that are worth a closer look. One with a single cell is blank in one of any two columns."""
    layout, columns = grid.layout, grid.columns
    fullest = [at for at, blank in enumerate(blanks) if not blank]
    if len(fullest) < 2:
        fullest = sorted(range(len(columns)), key=lambda at: columns[at].cells.count(""))
    signs = defaultdict(set, {at: set(blanks[at]) for at in fullest[:2]})
    at = max(layout.matches, default=0)
    for row in (layout.header_cells, layout.unit_cells, *layout.two_rows):
        signs[at] |= set(row[at : at + 1]) & columns[at].distinct.keys() - {""}
    for at in {0, *marked}:
        signs[at] |= {cell for cell in columns[at].distinct if _is_summary(cell) or str(cell).startswith("#")}
    return {n for at, cells in signs.items() if cells for n, cell in enumerate(columns[at].cells) if cell in cells}


def _counters(layout: Layout, kind: TableKind) -> list[int]:
    """Where a sheet of runs may label its means: in a column that numbers them, or left of the readings."""
    labelled = (at for at, match in layout.matches.items() if match.column in ("gear", "point", "v_aa"))
    return [*(at for at in range(len(layout.headers)) if at not in layout.matches), *labelled] if kind is RUNS else []


def _marks_summaries(column: RawColumn, blanks: set[Cell]) -> bool:
    """“Mean” among numbers, as below the runs 1 to 4. Among words, “mittel” may describe the clouds."""
    words = list(islice((cell for cell in column.distinct if not is_numeric(cell) and cell not in blanks), 4))
    return 0 < len(words) < min(4, len(column.distinct) - len(blanks)) and all(map(_is_summary, words))


def _is_summary(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.strip(": ").lower() in _SUMMARIES


def _words(row: list[Cell], width: int) -> list[str]:
    return ["" if is_empty(cell) else str(cell).strip("\ufeff ").casefold() for cell in row] + [""] * (width - len(row))


def _check_short_rows(grid: Grid, short: list[int], report: Report) -> None:
    short = sorted(set(short).intersection(grid.rows)) if short else short
    if short == grid.rows[-1:] and len(grid.rows) > 1 and grid.layout.sheet.ends_openly:
        report.add(Problem(grid.sheet, short[0], "", "", "The file ends in the middle of this row: it was cut off."))
    elif short:
        report.note(f"Fewer cells than headers in {rows_named(short, 12)}: the last ones count as empty.", grid.sheet)


def _check_long_cells(grid: Grid, report: Report) -> None:
    delimiter = grid.layout.sheet.delimiter
    for at, column in enumerate(grid.columns):
        faults: dict[Cell, str] = {}
        for cell in column.distinct:
            if not isinstance(cell, str):
                continue
            if len(cell) > limits.MAX_CELL_LENGTH:
                faults[cell] = f"at most {limits.MAX_CELL_LENGTH:,} characters"
            elif (
                delimiter and ("\n" in cell or "\r" in cell) and cell.count(delimiter) >= max(len(grid.columns) - 1, 6)
            ):
                faults[cell] = "one cell; a stray quotation mark has joined the rows below to it"
        header = grid.layout.headers[at] or f"no. {at + 1}"
        for row, cell in zip(grid.rows, column.cells, strict=True) if faults else ():
            if cell in faults:
                report.add(Problem(grid.sheet, row, header, quoted(cell), faults[cell]))
        if faults:
            report.refuse_if_any()
