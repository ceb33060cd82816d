"""Finds the table on a sheet: its header among the titles, a row of units, and what each column is."""

from dataclasses import dataclass, field
from itertools import islice

from lurban.intake.cells.text import could_be, is_empty, is_numeric, tidied
from lurban.intake.cells.units import unit_named
from lurban.intake.contents import FULL_VIN, fits
from lurban.intake.files.sheet import Cell, Sheet
from lurban.intake.forms import Form, form_of, numbered_header, numbers_runs, turned_header
from lurban.intake.headers import MAPPED, OTHER_NAME, HeaderMatcher, Match
from lurban.intake.headings import Label, labels_in, stacked
from lurban.intake.kinds import PRODUCTION, RUNS
from lurban.intake.limits import MAX_COLUMNS
from lurban.intake.problems import InputRefused, quoted, refusal

_HEAD_ROWS, _FORM_ROWS = 100, 40


@dataclass
class Layout:
    sheet: Sheet
    header_row: int
    headers: list[str]
    """Made distinct; "" where a column has none."""
    header_cells: list[Cell]
    titles: list[int]
    """The rows above the header that hold something."""
    head: list[list[Cell]]
    """The rows below the header that were already taken from the sheet."""
    first_data_row: int
    matches: dict[int, Match] = field(default_factory=dict)
    """By position; at most one for each column."""
    ignored: list[int] = field(default_factory=list)
    rivals: list[tuple[int, int]] = field(default_factory=list)
    """Positions of two headers with an equal claim to one column."""
    unit_cells: list[Cell] = field(default_factory=list)
    two_rows: list[list[Cell]] = field(default_factory=list)
    """As they stand in the sheet, where the header is made of two."""
    labels: dict[str, Label] = field(default_factory=dict)
    """By column: what the sheet of a single test says once, above its header."""

    @property
    def matched(self) -> set[str]:
        return {match.column for match in self.matches.values()}

    @property
    def columns(self) -> set[str]:
        return self.matched | self.labels.keys()

    @property
    def unknown(self) -> list[int]:
        taken = {*self.matches, *self.ignored}
        return [at for at, header in enumerate(self.headers) if header and at not in taken]

    def form(self, matcher: HeaderMatcher) -> Form | None:
        """How its rows are to be unfolded, if they are not runs as they stand."""
        if matcher.kind is not RUNS or "l_left" in self.columns:
            return None
        unknown = [at for at, header in enumerate(self.headers) if at not in {*self.matches, *self.ignored}]
        return form_of({at: self.headers[at] for at in unknown}, self.sample(_HEAD_ROWS), matcher)

    def sample(self, count: int) -> list[list[Cell]]:
        rows = islice((row for row in self.head if _filled(row)), count)
        return [(row + [""] * len(self.headers))[: len(self.headers)] for row in rows]


def layout_of(sheet: Sheet, matcher: HeaderMatcher) -> Layout | None:
    """None for a sheet with nothing on it."""
    head: list[list[Cell]] = []
    filled: list[int] = []
    for row in sheet.rows:
        if len(row) > MAX_COLUMNS and not all(map(is_empty, islice(row, MAX_COLUMNS, None))):
            raise too_wide(sheet.name, sheet.first_row + len(head))
        filled += [len(head)] if _filled(row) else []
        head.append(row[:MAX_COLUMNS] if filled else [])
        if len(filled) == _HEAD_ROWS:
            break
    if not filled:
        return None
    at = _header_position(head, filled, matcher)
    cells, below = head[at], at + 1
    for top in (at, at - 1):
        if top in filled and top + 1 in filled and (both := stacked(head[top], head[top + 1], matcher)):
            cells, at, below = both, top, top + 2
            break
    if matcher.kind is PRODUCTION and len(cells) == 1 and FULL_VIN.fullmatch(str(cells[0]).strip()):
        cells, below = ["vin"], at  # a bare list of VINs
    titles = [sheet.first_row + above for above in filled if above < at]
    layout = Layout(sheet, sheet.first_row + at, _distinct(cells), cells, titles, head[below:], sheet.first_row + below)
    layout.two_rows = head[at:below] if below - at == 2 else []
    match_columns(layout, matcher)
    if matcher.kind is RUNS:
        is_whole = layout.columns >= {"l_left", "run"}
        candidates = [top for top in (at - 1, at) if top in filled] if is_whole else filled[:_FORM_ROWS]
        at, layout = _of_a_form(sheet, head, filled, candidates, matcher) or (at, layout)
    _take_units(layout, matcher)
    if matcher.kind.name == RUNS.name and not layout.columns & {"test_id", "vin"}:
        labels = {name: label for name, label in labels_in(head[:at], matcher).items() if name not in layout.columns}
        layout.labels = labels if "vin" in labels else {}
    return layout


def too_wide(sheet: str, row: int | None = None) -> InputRefused:
    return refusal(f"There are more columns than the limit of {MAX_COLUMNS}.", sheet, row)


def _of_a_form(
    sheet: Sheet, head: list[list[Cell]], filled: list[int], candidates: list[int], matcher: HeaderMatcher
) -> tuple[int, Layout] | None:
    """Where runs stand side by side, their numbers show the header. It comes with its position."""
    found: tuple[list[Cell], int, int] | None = None
    if len(filled) < _HEAD_ROWS and (cells := turned_header([head[at] for at in filled], matcher)):
        found = cells, filled[0], filled[0]
    for at in () if found else candidates:
        if at + 1 in filled and (cells := numbered_header(head[at], head[at + 1], matcher)):
            found = cells, at, at + 2
        elif numbers_runs(head[at]):
            found = head[at], at, at + 1
        if found:
            break
    if found is None:
        return None
    cells, at, below = found
    titles = [sheet.first_row + above for above in filled if above < at]
    layout = Layout(sheet, sheet.first_row + at, _distinct(cells), cells, titles, head[below:], sheet.first_row + below)
    match_columns(layout, matcher)
    layout.head = [row + [""] * (len(cells) - len(row)) for row in layout.head]
    return (at, layout) if layout.form(matcher) else None


def _filled(row: list[Cell]) -> int:
    return sum(not is_empty(cell) for cell in row) if row.count("") < len(row) else 0


def _header_position(head: list[list[Cell]], filled: list[int], matcher: HeaderMatcher) -> int:
    required = set(matcher.kind.required)
    known = {}
    for at in filled:
        matches = [matcher.match(cell) for cell in head[at] if isinstance(cell, str) and not is_numeric(cell) and cell]
        columns = {match.column for match in matches if match}
        known[at] = len(columns)
        if columns >= required and (len(required) > 1 or _heads_a_list(head, at)):
            return at
    best = max(filled, key=known.__getitem__)
    if known[best] > 2:
        return best
    widest = max(_filled(head[at]) for at in filled)
    return next(at for at in filled if _filled(head[at]) > widest * 0.6)


def _heads_a_list(head: list[list[Cell]], at: int) -> bool:
    """One known word may also stand in a title, or in a row of another table."""
    own = _filled(head[at])
    is_title = sum(_filled(row) > 2 * own for row in head[at:]) > len(head[at:]) / 2
    return not is_title and not any(_filled(row) >= max(own, 3) for row in head[:at])


def _distinct(cells: list[Cell]) -> list[str]:
    headers: list[str] = []
    for cell in cells:
        name = header = " ".join(quoted(tidied(str(cell), from_csv=True)).split())
        copy = 1
        while header and header in headers:
            copy += 1
            header = f"{name} ({copy})"
        headers.append(header)
    return headers


def match_columns(layout: Layout, matcher: HeaderMatcher) -> None:
    """Of several headers for one column, one whose cells are of the wrong kind loses: “Result” above “pass”."""
    claims: list[tuple[tuple[bool, int], int, Match]] = []
    sample = layout.sample(_HEAD_ROWS)
    for at, header in enumerate(layout.headers):
        match = header and (matcher.match(header) or matcher.match_unmapped(str(layout.header_cells[at])))
        if match and match.column:
            cells = [row[at] for row in sample if not is_empty(row[at])] if match.rank != MAPPED else []
            if cells and match.column == "run" and all(map(is_numeric, cells)):
                continue  # it only counts the runs
            if match.column == "built" and match.rank == OTHER_NAME and not _are_days(cells, matcher):
                continue  # a week or a month of production is no reason to refuse a test
            is_misfit = bool(cells) and not could_be(cells, matcher.kind.specs[match.column])
            claims.append(((is_misfit, match.rank), at, match))
        elif match:
            layout.ignored.append(at)
    winners: dict[str, tuple[tuple[bool, int], int]] = {}
    for strength, at, match in sorted(claims):
        best, winner = winners.setdefault(match.column.casefold(), (strength, at))
        if winner == at:
            layout.matches[at] = match
        elif strength == best and match.column != "comment":
            layout.rivals.append((winner, at))


def _are_days(cells: list[Cell], matcher: HeaderMatcher) -> bool:
    return not cells or any(fits(cell, matcher.kind.specs["built"]) for cell in cells)


def _take_units(layout: Layout, matcher: HeaderMatcher) -> None:
    at = next((at for at, row in enumerate(layout.head) if _filled(row)), None)
    if at is None:
        return
    row = layout.head[at]
    # A header that is merged over two rows stands in both.
    cells = ["" if layout.header_cells[n : n + 1] == [cell] or is_empty(cell) else cell for n, cell in enumerate(row)]
    named = sum(isinstance(cell, str) and len(cell) > 1 and unit_named(cell) is not None for cell in cells)
    if not named or any(is_numeric(cell) and str(cell).strip() != "1" for cell in cells):
        return
    specs = matcher.kind.specs
    measured = [n for n, match in layout.matches.items() if match.column in specs and specs[match.column].column.unit]
    if measured and not any(unit_named(str(cells[n])) for n in measured if n < len(cells)):
        return
    layout.unit_cells = cells
    layout.first_data_row += at + 1
    del layout.head[: at + 1]
