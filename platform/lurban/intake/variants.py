"""Which kind of test a sheet is about. One table may hold types of several kinds, or results in several units."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain

from lurban.intake.cells.text import Unreadable, is_numeric, text_parser
from lurban.intake.files.sheet import Cell, Sheet
from lurban.intake.grid import Grid, RawColumn
from lurban.intake.headers import HeaderMatcher
from lurban.intake.kinds import RESULTS, VARIANTS, TableKind, joined_kind, results_of
from lurban.intake.limits import MAX_COLUMNS
from lurban.intake.options import ReadOptions

_HEAD_ROWS = 40
_MOST_CELLS = 500_000
_TELLING_HEADERS = 3


def variants_of(kind: TableKind) -> list[TableKind]:
    """The given one first."""
    return list(dict.fromkeys([kind, *VARIANTS.get(kind.name, {}).values()]))


def variant_for(sheet: Sheet, expected: TableKind, options: ReadOptions) -> TableKind:
    """By the rule sets that a table of types names, else by the headers. Where neither tells, the expected one."""
    variants = variants_of(expected)
    if len(variants) == 1:
        return expected
    names_rules = "rules" in expected.specs
    head = _peek(sheet, _MOST_CELLS if names_rules else _HEAD_ROWS)
    if names_rules:
        cells = {cell for row in head for cell in row[:MAX_COLUMNS] if isinstance(cell, str)}
        cells.add(str(options.defaults.get("rules", "")))
        if named := [each for each in variants if any(map(_choice(each, "rules"), cells))]:
            return joined_kind(*named)
    counts = {}
    for each in variants:
        columns = _most_columns(head[:_HEAD_ROWS], HeaderMatcher(each, options.mapping))
        if columns >= set(each.required) and not names_rules:
            return each
        counts[each] = len(columns.difference(*(other.specs for other in variants if other is not each)))
    best = max(variants, key=counts.__getitem__)
    return best if counts[best] >= _TELLING_HEADERS else expected


def _peek(sheet: Sheet, most_rows: int) -> list[list[Cell]]:
    """The first rows, which stay in the sheet."""
    head, cells = [], 0
    for row in sheet.rows:
        head.append(row)
        cells += len(row) + 1
        if len(head) >= most_rows or cells >= _MOST_CELLS:
            break
    sheet.rows = chain(head, sheet.rows)
    return head


def _most_columns(rows: list[list[Cell]], matcher: HeaderMatcher) -> set[str]:
    best: set[str] = set()
    for row in rows:
        texts = (cell for cell in row[:MAX_COLUMNS] if isinstance(cell, str) and cell and not is_numeric(cell))
        columns = {match.column for match in map(matcher.match, texts) if match} & matcher.kind.specs.keys()
        best = max(best, columns, key=len)
        if best >= set(matcher.kind.required):
            break
    return best


def _choice(kind: TableKind, column: str) -> Callable[[Cell], str]:
    """Gives the column's choice that a cell names, or nothing."""
    parse = text_parser(kind.specs[column])

    def choice(cell: Cell) -> str:
        with suppress(Unreadable):
            return parse(cell)
        return ""

    return choice


def split(grid: Grid, options: ReadOptions) -> Iterator[Grid]:
    """The grid's rows, parted by the variant that reads them."""
    kind = grid.kind
    if kind is RESULTS:
        column, named = "characteristic", _choice(kind, "characteristic")

        def variant(cell: Cell) -> TableKind:
            return results_of(named(cell))
    elif kind.name == "types" and kind not in VARIANTS["types"].values():
        column, choices = "rules", {each: _choice(each, "rules") for each in VARIANTS["types"].values()}

        def variant(cell: Cell) -> TableKind:
            return max(choices, key=lambda each: bool(choices[each](cell)))
    else:
        yield grid
        return
    at = next((at for at, match in grid.layout.matches.items() if match.column == column), None)
    if at is None:
        yield replace(grid, kind=variant(options.defaults.get(column, "")))
        return
    variants = {cell: variant(cell) for cell in grid.columns[at].distinct}
    positions: dict[TableKind, list[int]] = {}
    for position, cell in enumerate(grid.columns[at].cells):
        positions.setdefault(variants[cell], []).append(position)
    for own, kept in positions.items():
        yield _rows_of(grid, kept, own)


def _rows_of(grid: Grid, positions: list[int], kind: TableKind) -> Grid:
    matches = {at: match for at, match in grid.layout.matches.items() if match.column in kind.specs}
    columns = [[column.cells[at] for at in positions] for column in grid.columns]
    return Grid(
        replace(grid.layout, matches=matches),
        [grid.rows[at] for at in positions],
        [RawColumn(cells, dict(zip(cells, cells, strict=True))) for cells in columns],
        kind,
    )
