"""CSV and its relatives."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from typing import cast

from lurban.intake.files.plain_text import plain_columns
from lurban.intake.files.sheet import Cell, Sheet
from lurban.intake.limits import MAX_CELL_LENGTH, MAX_CELLS, MAX_ROWS
from lurban.intake.problems import refusal, too_many_rows

_DELIMITERS = "\t;|,"
_DECLARED = re.compile(r'"?sep=([^\r\n"\w])"?[,;\t]*(?:\r\n?|\n)', re.IGNORECASE)
_FILLED_LINE = re.compile(r"\w[^\r\n]*")
_SAMPLE_LETTERS, _SAMPLE_ROWS = 50_000, 60


def delimited_sheet(text: str, is_header: Callable[[str], bool]) -> Sheet:
    text = text.removesuffix("\x1a")  # the end-of-file mark of DOS
    declared = _DECLARED.match(text)
    if declared:
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = max(_DELIMITERS, key=lambda option: _fitness(text[:_SAMPLE_LETTERS], option, is_header))
    if _is_surely_too_long(text):
        raise too_many_rows()
    if len(text) > MAX_CELLS and text.count(delimiter) > MAX_CELLS:
        raise refusal(f"The file has more cells than the limit of {MAX_CELLS:,}. Split it into several.")
    first_row = 2 if declared else 1
    data = text.encode(errors="replace")
    return Sheet(
        "",
        _rows(data, delimiter, first_row),
        first_row,
        delimiter=delimiter,
        ends_openly=not text.endswith(("\n", "\r")),
        plain_columns=partial(plain_columns, data, delimiter),
    )


def _is_surely_too_long(text: str) -> bool:
    """Without parsing. Blank lines are no rows, and a quoted cell may hold several lines."""
    lines, most = max(text.count("\n"), text.count("\r")), MAX_ROWS + _SAMPLE_ROWS
    if most < lines <= 2 * most and '"' not in text:
        return any(islice(_FILLED_LINE.finditer(text), most, None))
    return lines > 2 * most


def _fitness(sample: str, delimiter: str, is_header: Callable[[str], bool]) -> tuple[int, int]:
    """First by the headers that it brings out, then by the rows that it cuts to one width."""
    try:
        rows = list(islice(csv.reader(io.StringIO(sample, newline=""), delimiter=delimiter), _SAMPLE_ROWS))
    except csv.Error:
        return 0, 0
    headers = max((sum(map(is_header, row[:100])) for row in rows), default=0)
    widths = Counter(len(row) for row in rows if len(row) > 1)
    return headers if headers > 1 else 0, max(widths.values(), default=0)


def _rows(data: bytes, delimiter: str, first_row: int) -> Iterator[list[Cell]]:
    # StringIO would hold four bytes for each letter.
    lines = io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", newline="")
    reader = csv.reader(lines, delimiter=delimiter, strict=True, skipinitialspace=delimiter != " ")
    row = first_row
    try:
        for cells in cast("Iterator[list[Cell]]", reader):
            yield cells
            row += 1
    except csv.Error as error:
        if "field limit" in str(error):
            cause = (
                f"A cell is longer than the limit of {MAX_CELL_LENGTH:,} characters, or a quotation mark is not closed."
            )
        else:
            cause = 'A quotation mark is not closed, or text follows it. Within a quoted cell, write it twice ("").'
        raise refusal(cause, row=row) from None
