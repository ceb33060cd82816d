"""Cuts a text file into columns directly, where no row needs a parser. That takes half the time."""

from functools import partial
from operator import itemgetter

from lurban.intake.files.sheet import Cell, RawColumn
from lurban.intake.limits import MAX_CELL_LENGTH
from lurban.intake.processes import shared_out
from lurban.intake.time_limit import check_time

_BLOCK_BYTES = 16_000  # few enough to stay in the processor's cache


def plain_columns(data: bytes, delimiter: str, skipped_rows: int, width: int, processes: int) -> list[RawColumn] | None:
    """Of the UTF-8 rows after the first few. None unless each has `width` cells and nothing that a parser would change.

    Quotation marks, mixed line ends, blank rows and leading spaces all need the parser.
    """
    start = 0
    for _ in range(skipped_rows):
        start = data.find(b"\n", start) + 1 or len(data)
    if b'"' in data or data.count(b"\r", 0, start) != data.count(b"\r\n", 0, start):
        return None
    bounds = [start]
    while bounds[-1] < len(data):
        bounds.append(data.find(b"\n", bounds[-1] + _BLOCK_BYTES) + 1 or len(data))
    columns, *later = shared_out(partial(_cut, data, bounds, delimiter, width), len(bounds) - 1, processes)
    if not columns or not all(later):
        return None
    for part in later:
        for column, more in zip(columns, part, strict=True):
            column.cells += more.cells
            column.distinct |= more.distinct
    may_have_blank_rows = all("" in column.distinct for column in columns)
    if may_have_blank_rows or any(_needs_parser(str(cell)) for column in columns for cell in column.distinct):
        return None
    return columns


def _cut(data: bytes, bounds: list[int], delimiter: str, width: int, blocks: range) -> list[list[RawColumn]]:
    """One list of columns for all these blocks. It is empty where their rows differ in length."""
    line_end = "\r\n" if b"\r" in data else "\n"
    columns = [RawColumn() for _ in range(width)]
    for number in blocks:
        check_time()
        block = data[bounds[number] : bounds[number + 1]].decode()
        block = block.rstrip("\r\n") if bounds[number + 1] == len(data) else block.removesuffix(line_end)
        # Each line end becomes a cell of its own, which shows whether the rows are equally long.
        lines = block.split(line_end)
        cells = f"{delimiter}\n{delimiter}".join(lines).split(delimiter)
        if len(cells) != len(lines) * (width + 1) - 1 or cells[width :: width + 1].count("\n") != len(lines) - 1:
            return [[]]
        for at, column in enumerate(columns):
            _extend(column, cells[at :: width + 1])
    return [columns]


def _extend(column: RawColumn, cells: list[str]) -> None:
    try:
        known: tuple[Cell, ...] = itemgetter(*cells)(column.distinct) if len(cells) > 1 else ()
    except KeyError:
        known = ()
    column.cells += known or map(column.distinct.setdefault, cells, cells)


def _needs_parser(cell: str) -> bool:
    return cell.startswith(" ") or "\r" in cell or "\n" in cell or len(cell) > MAX_CELL_LENGTH
