"""Chooses the sheets of a file that hold the table asked for, and names what it passes over."""

from collections.abc import Collection
from contextlib import closing

from lurban.intake.cells.text import is_empty, tidied
from lurban.intake.contents import filled, fits, has_a_form
from lurban.intake.files.formats import sheets_of
from lurban.intake.files.sheet import Cell, Content
from lurban.intake.grid import Grid, grid_of
from lurban.intake.headers import SHORT_NAME, HeaderMatcher
from lurban.intake.kinds import TableKind, joined_kind
from lurban.intake.layout import Layout, layout_of, too_wide
from lurban.intake.mapping import check_headers, missing_columns
from lurban.intake.marked_rows import settle_marked_rows
from lurban.intake.problems import InputRefused, Problem, Question, listed, quoted, refusal, rows_named
from lurban.intake.report import Report
from lurban.intake.unfolding import unfolded
from lurban.intake.variants import split, variant_for, variants_of

# Our templates bring these along, so passing them over is not worth a note.
GUIDE_SHEET, LISTS_SHEET = "Instructions", "Lists"

_SAME_TABLE = 0.75
"""A sheet that has this share of an accepted sheet's columns is meant to be read too."""
_OF_RUNS = {"run", "v_aa", "v_pp", "v_bb", "l_left", "part", "co_ppm", "co2_pct"}
_SAMPLE_ROWS = 30


def grids_of(data: Content, filename: str, kind: TableKind, report: Report, names: Collection[str]) -> list[Grid]:
    """At least one, and each with at least one row."""
    options, variants = report.options, variants_of(kind)
    given = (*options.defaults, *options.values)
    if strange := {name for name in given if not any(name in each.specs for each in variants)}:
        raise refusal(f"A value is given for {listed(sorted(strange))}, which is no column of {kind.noun}.")
    is_header = HeaderMatcher(joined_kind(*variants), options.mapping).is_header
    defaults = {name for name, value in options.defaults.items() if not is_empty(value)}
    grids: list[Grid] = []
    others: list[tuple[Layout, HeaderMatcher]] = []
    seen: list[str] = []
    with closing(sheets_of(data, filename, report, is_header, names)) as sheets:
        for sheet in sheets:
            seen.append(sheet.name)
            if sheet.name and options.sheet and sheet.name.casefold() != options.sheet.strip().casefold():
                report.note("Passed over, since another sheet was asked for.", sheet.name)
            elif sheet.hidden and not options.sheet:
                if sheet.name != LISTS_SHEET:
                    report.note("Passed over, since it is hidden.", sheet.name)
            else:
                matcher = HeaderMatcher(variant_for(sheet, kind, options), options.mapping)
                if (layout := layout_of(sheet, matcher)) is None:
                    continue
                if isinstance(found := _table_in(layout, matcher, defaults, report), Grid):
                    grids.append(found)
                else:
                    others.append((found, matcher))
    if options.sheet and any(seen) and options.sheet.strip().casefold() not in map(str.casefold, seen):
        sentence = f"The workbook has no sheet “{quoted(options.sheet)}”. It has: {listed(seen)}."
        raise refusal(sentence, question=Question("sheet", sentence, {name: name for name in seen}))
    if others and not grids:
        layout, matcher = max(others, key=lambda other: _likeness(other[0]))
        if layout.sheet.too_wide:
            raise too_wide(layout.sheet.name)
        check_headers(layout, matcher, defaults)
    for other, matcher in others:
        if any(_is_more_of(grid.layout, other, grid.kind) for grid in grids):
            _refuse_sheet(other, matcher, defaults)
        if other.sheet.name != GUIDE_SHEET:
            report.note(f"Passed over, since it is no table of {kind.noun}.", other.sheet.name)
    if not any(grid.rows for grid in grids):
        report.refuse_if_any()
        if grids:
            raise refusal(f"The file has a header but no rows of {kind.noun} below it.", grids[0].sheet)
        raise refusal(f"The file “{quoted(filename)}” is empty: no visible sheet or line holds anything.")
    grids = _without_print_views(grids, report)
    for grid in grids:
        _note_unread(grid, report)
        _map_values(grid, report)
        settle_marked_rows(grid, grid.kind, report)
    if report.questions or not any(grid.rows for grid in grids):
        report.refuse_if_any()
    return [part for grid in grids if grid.rows for part in split(grid, options)]


def as_asked(cell: Cell) -> str:
    """The text by which a question names a value, and its answer finds it again."""
    return quoted(tidied(cell, from_csv=True) if isinstance(cell, str) else cell)


def _likeness(layout: Layout) -> tuple[int, bool, int]:
    return len(layout.matches), not layout.sheet.too_wide, len(layout.headers)


def _map_values(grid: Grid, report: Report) -> None:
    for at, match in grid.layout.matches.items():
        given = report.options.values.get(match.column, {})
        meanings = {found.strip().casefold(): meant for found, meant in given.items() if meant}
        column = grid.columns[at]
        mapped = {
            cell: meant
            for cell in (column.distinct if meanings else ())
            if (meant := meanings.get(as_asked(cell).casefold()))
        }
        for cell, meant in mapped.items():
            report.note(f"In “{grid.layout.headers[at]}”, “{quoted(cell)}” was read as “{quoted(meant)}”, as chosen.")
        if mapped:
            column.cells = [mapped.get(cell, cell) for cell in column.cells]
            column.distinct = dict(zip(column.cells, column.cells, strict=True))


def _table_in(layout: Layout, matcher: HeaderMatcher, defaults: set[str], report: Report) -> Grid | Layout:
    """The sheet's rows or, if it lacks a required column, only its layout."""
    form = layout.form(matcher)
    if form is None and (not layout.matches or missing_columns(layout, matcher, defaults)):
        return layout
    if form is None:
        if layout.sheet.too_wide:
            raise too_wide(layout.sheet.name)
        check_headers(layout, matcher, defaults)
        grid = grid_of(layout, matcher.kind, report)
    else:
        apart = Report(report.options, rows=report.rows, cells=report.cells)  # it may be no table of runs after all
        grid = unfolded(grid_of(layout, matcher.kind, apart), form, matcher, apart)
        if missing_columns(grid.layout, matcher, defaults):
            return grid.layout
        if layout.sheet.too_wide:
            raise too_wide(layout.sheet.name)
        apart.refuse_if_any()
        report.notes, report.rows, report.cells = report.notes + apart.notes, apart.rows, apart.cells
    asks = report.options.unknown_columns == "ask"
    check_headers(grid.layout, matcher, defaults, [column.cells for column in grid.columns], asks)
    return grid


def _is_more_of(accepted: Layout, other: Layout, kind: TableKind) -> bool:
    """By most of the same headers, by those that only runs have, or by the same kinds of cell in the same places."""
    if len(other.columns & accepted.columns) >= max(3, _SAME_TABLE * len(accepted.columns)):
        return True
    rows = other.sample(_SAMPLE_ROWS)
    own = {match.column for match in other.matches.values()}
    if rows and own & {"test_id", "vin"} and len(own & _OF_RUNS) > 1:
        return True
    specs = {at: kind.specs[match.column] for at, match in accepted.matches.items() if match.column in kind.required}
    if len(other.headers) != len(accepted.headers) or not any(map(has_a_form, specs.values())):
        return False
    rows.append(other.header_cells)  # of a sheet without a header, the first row
    columns = [(filled(row[at] for row in rows), spec) for at, spec in specs.items() if has_a_form(spec)]
    telling = [(cells, spec) for cells, spec in columns if spec.name != "vin" or len(columns) == 1]
    return all(0 < sum(fits(cell, spec) for cell in cells) >= len(cells) / 2 for cells, spec in telling)


def _refuse_sheet(layout: Layout, matcher: HeaderMatcher, defaults: set[str]) -> None:
    try:
        check_headers(layout, matcher, defaults)
    except InputRefused as refused:
        sentence = f"It seems to hold {matcher.kind.noun} too, but cannot be read. If it does not count, hide it."
        first = Problem(layout.sheet.name, None, "", "", sentence)
        raise InputRefused([first, *refused.problems], refused.question) from None


def _without_print_views(grids: list[Grid], report: Report) -> list[Grid]:
    """A sheet laid out for one vehicle whose runs also stand in a table of many only presents them."""
    if not any(grid.layout.labels for grid in grids):
        return grids
    tabled = {
        name: {
            cell
            for grid in grids
            for at, match in grid.layout.matches.items()
            if match.column == name
            for cell in grid.columns[at].distinct
        }
        for name in ("test_id", "vin")
    }
    kept = []
    for grid in grids:
        labels = grid.layout.labels
        if all(name in labels and labels[name].value in cells for name, cells in tabled.items()):
            report.note("Passed over, since its test stands in the table of another sheet.", grid.sheet)
        else:
            kept.append(grid)
    return kept


def _note_unread(grid: Grid, report: Report) -> None:
    layout = grid.layout
    if not grid.rows:
        report.note("Passed over, since it has a header but no rows.", grid.sheet)
        return
    if layout.labels:
        taken = [f"{label.text} = {quoted(label.value)}" for label in layout.labels.values()]
        report.note(f"Taken from above the header, and nothing else there: {listed(taken, 30)}.", grid.sheet)
    elif layout.titles:
        report.note(f"Passed over above the header: {rows_named(layout.titles)}.", grid.sheet)
    for at, match in layout.matches.items():
        if match.rank == SHORT_NAME:
            report.note(f"“{layout.headers[at]}” was taken for {match.column}.", grid.sheet)
    unread = [
        header or f"no. {at + 1} (without a header)"
        for at, header in enumerate(layout.headers)
        if at not in layout.matches and (header or not all(map(is_empty, grid.columns[at].distinct)))
    ]
    if unread:
        report.note(f"Columns ignored: {listed(unread, 60)}.", grid.sheet)
