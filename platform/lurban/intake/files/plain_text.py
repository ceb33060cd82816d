"""Cuts a text file into columns directly, where no row needs a parser. That takes half the time."""

from operator import itemgetter

from lurban.intake.files.sheet import Cell, RawColumn
from lurban.intake.limits import MAX_CELL_LENGTH
from lurban.intake.time_limit import check_time

_BLOCK_BYTES = 16_000  # few enough to stay in the processor's cache


def plain_columns(data: bytes, delimiter: str, skipped_rows: int, width: int) -> list[RawColumn] | None:
    """Of the UTF-8 rows after the first few. None unless each has `width` cells and nothing that a parser would change.

    Quotation marks, mixed line ends, blank rows and leading spaces all need the parser.
    """
    if b'"' in data:
        return None
    line_end, start = "\r\n" if b"\r" in data else "\n", 0
    for _ in range(skipped_rows):
        start = data.find(b"\n", start) + 1 or len(data)
    if data.count(b"\r", 0, start) != data.count(b"\r\n", 0, start):
        return None
    columns = [RawColumn() for _ in range(width)]
    while start < len(data):
        check_time()
        stop = data.find(b"\n", start + _BLOCK_BYTES) + 1 or len(data)
        block, start = data[start:stop].decode(), stop
        block = block.rstrip("\r\n") if stop == len(data) else block.removesuffix(line_end)
        # Each line end becomes a cell of its own, which shows whether the rows are equally long.
        cells = block.replace(line_end, f"{delimiter}\n{delimiter}").split(delimiter)
        ends = cells[width :: width + 1]
        if len(cells) % (width + 1) != width or not block.count(line_end) == ends.count("\n") == len(ends):
            return None
        for at, column in enumerate(columns):
            _extend(column, cells[at :: width + 1])
    may_have_blank_rows = all("" in column.distinct for column in columns)
    if may_have_blank_rows or any(_needs_parser(str(cell)) for column in columns for cell in column.distinct):
        return None
    return columns


def _extend(column: RawColumn, cells: list[str]) -> None:
    try:
        known: tuple[Cell, ...] = itemgetter(*cells)(column.distinct) if len(cells) > 1 else ()
    except KeyError:
        known = ()
    column.cells += known or map(column.distinct.setdefault, cells, cells)


def _needs_parser(cell: str) -> bool:
    return cell.startswith(" ") or "\r" in cell or "\n" in cell or len(cell) > MAX_CELL_LENGTH
