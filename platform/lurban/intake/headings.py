"""What stands around a header: its second row, and the labelled values above the table of a single test."""

from collections.abc import Iterator
from itertools import zip_longest
from typing import NamedTuple

from lurban.intake.cells.text import is_empty, is_numeric
from lurban.intake.files.sheet import Cell
from lurban.intake.headers import SHORT_NAME, HeaderMatcher, joined
from lurban.intake.kinds import CONDITIONS
from lurban.regulation.records import VehicleTest, columns_of

_LABELLED = {*(spec.name for spec in columns_of(VehicleTest)), *CONDITIONS}


class Label(NamedTuple):
    text: str
    unit: str
    value: Cell


def stacked(upper: list[Cell], lower: list[Cell], matcher: HeaderMatcher) -> list[Cell] | None:
    """The one header that two rows make: groups above their parts, or two languages. None if they make none."""
    if any(is_numeric(cell) or str(cell).rstrip().endswith(":") for cell in (*upper, *lower)):
        return None
    cells: list[Cell] = []
    group, twice = "", 0
    for pair in zip_longest(upper, lower, fillvalue=""):
        above, below = ("" if is_empty(cell) else str(cell).strip() for cell in pair)
        group = above or group
        first, second = matcher.match(above), matcher.match(below)
        if not below:
            cells.append(above)
        elif first and second and first.column == second.column:
            twice += 1
            cells.append(above if first.unit else below)
        elif group and matcher.match(joined(group, below)):
            cells.append(joined(group, below))
        else:
            cells.append(above if first and not second else below)
    gain = _known(cells, matcher) - max(_known(upper, matcher), _known(lower, matcher))
    return cells if gain > 1 or twice > 2 else None


def _known(row: list[Cell], matcher: HeaderMatcher) -> int:
    return len({match.column for cell in row if cell and (match := matcher.match(str(cell)))})


def labels_in(titles: list[list[Cell]], matcher: HeaderMatcher) -> dict[str, Label]:
    """By column. One that is given twice, with two values, is left out."""
    found: dict[str, list[Label]] = {}
    for row in titles:
        for text, value in _pairs(row):
            match = matcher.match(text)
            if match and match.column in _LABELLED and match.rank != SHORT_NAME and not matcher.is_header(str(value)):
                found.setdefault(match.column, []).append(Label(text, match.unit, value))
    return {name: labels[0] for name, labels in found.items() if len({label.value for label in labels}) == 1}


def _pairs(row: list[Cell]) -> Iterator[tuple[str, Cell]]:
    """Each text with what follows it, after a colon in its own cell or in the next one that is filled."""
    cells = [cell for cell in row if str(cell).strip()]
    for cell, following in zip_longest(cells, cells[1:], fillvalue=""):
        text, _, own = str(cell).partition(":")
        value = own.strip() or ("" if ": " in f"{following} " else following)
        if not is_empty(value):
            yield text.strip(), value
