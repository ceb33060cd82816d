"""What every format is turned into."""

import datetime
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

Cell = str | int | float | datetime.date
"""An empty cell is "". Only workbooks and JSON give anything but text."""


@dataclass
class RawColumn:
    cells: list[Cell] = field(default_factory=list)
    distinct: dict[Cell, Cell] = field(default_factory=dict)
    places: list[tuple[int, int]] = field(default_factory=list)
    """Of a form that was unfolded: the row's number and the position from which each cell came."""


@dataclass
class Sheet:
    name: str
    rows: Iterator[list[Cell]]
    """Blank rows too, so that they can be numbered."""
    first_row: int = 1
    hidden: bool = False
    counts_from_1904: bool = False
    """Its serial dates do, as in workbooks from a Mac."""
    delimiter: str = ""
    """Of a text file, where one too many shifts a row's cells."""
    ends_openly: bool = False
    """A text file with no line end after its last row."""
    hidden_rows: set[int] = field(default_factory=set)
    """By number. A filter hides rows too."""
    hidden_columns: set[int] = field(default_factory=set)
    """By position."""
    struck: set[tuple[int, int]] = field(default_factory=set)
    """The row's number and the position of each cell that is struck through."""
    too_wide: bool = False
    """Its rows are cut at the limit. That refuses the file only if the sheet holds the table."""
    plain_columns: Callable[[int, int, int], list[RawColumn] | None] | None = None
    """A faster way to the same cells, from the rows to skip, the width and the processes. None where a row is odd."""


Content = bytes | Callable[[], Sheet]
"""A file, or a table that a program holds, which is given anew for each reading."""
