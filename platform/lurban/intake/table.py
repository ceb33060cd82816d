"""The one reader: a file's bytes to typed columns, with every problem located."""

import datetime
import gc
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import compress
from operator import itemgetter
from typing import Any

from lurban.intake.cells.dates import DAYS_1900_TO_1904
from lurban.intake.cells.numbers import MarkUnclear, NumberParser, marks_proved_by
from lurban.intake.cells.text import NotKnown, Unreadable, check_is_no_error, flag_parser, is_empty, text_parser, tidied
from lurban.intake.cells.units import can_convert, is_same, unit_named
from lurban.intake.date_order import DateParser, OrderUnclear
from lurban.intake.details import part_name
from lurban.intake.files.sheet import Cell, Content
from lurban.intake.grid import Grid, RawColumn
from lurban.intake.headings import Label
from lurban.intake.kinds import RESULTS, RUNS, TYPES, TableKind
from lurban.intake.layout import Layout
from lurban.intake.limits import MAX_PROBLEMS
from lurban.intake.names import Names, Speller
from lurban.intake.problems import InputRefused, Problem, Question, quoted
from lurban.intake.report import Report
from lurban.intake.sheets import as_asked, grids_of
from lurban.intake.time_limit import check_time
from lurban.regulation.records import ColumnSpec

BAD: Any = object()
"""Stands for a cell that has been reported, so that it is not reported again."""
Parser = Callable[[Any], Any]


@dataclass
class Table:
    """One sheet. A column that it lacks is not in `values`."""

    layout: Layout
    rows: list[int]
    values: dict[str, Sequence[Any]] = field(default_factory=dict)
    headers: dict[str, str] = field(default_factory=dict)
    cells: dict[str, list[Cell]] = field(default_factory=dict)
    kind: TableKind = RUNS
    places: dict[str, list[tuple[int, int]]] = field(default_factory=dict)
    """Of a form that was unfolded: where in it each cell stands."""
    form_headers: list[str] = field(default_factory=list)
    distinct: dict[str, list[Any]] = field(default_factory=dict)
    """Of each column, the value of each distinct cell."""

    @property
    def sheet(self) -> str:
        return self.layout.sheet.name

    def problem(self, at: int, column: str, expected: str) -> Problem:
        cell = self.cells[column][at] if column in self.cells else ""
        if self.places.get(column) and cell != "":
            row, position = self.places[column][at]
            return Problem(self.sheet, row, self.form_headers[position], quoted(cell), expected)
        return Problem(self.sheet, self.rows[at], self.headers.get(column, column), quoted(cell), expected)

    def require(self, columns: Collection[str], report: Report, specs: Mapping[str, ColumnSpec]) -> None:
        for name in columns:
            if None in (values := self.values.get(name, [None] * len(self.rows))):
                for at, value in enumerate(values):
                    if value is None:
                        report.add(self.problem(at, name, wanted(specs[name])))

    def note_if_built_later(self, at: int, built: Any, tested: Any, report: Report) -> None:
        """The two dates may have been swapped, which would put the samples out of order."""
        if isinstance(built, datetime.date) and isinstance(tested, datetime.date) and built > tested:
            sentence = f"Row {self.rows[at]} was built on {built}, after its test on {tested}. Check both dates."
            report.note(sentence, self.sheet)


def wanted(spec: ColumnSpec) -> str:
    choices = spec.column.choices
    return f"one of {', '.join(choices)}" if choices else f"a value ({spec.column.label})"


@contextmanager
def collector_paused() -> Iterator[None]:
    """Reading makes millions of objects and no cycles; searching them for some would double its time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def read_tables(
    data: Content,
    filename: str,
    kind: TableKind,
    report: Report,
    names: Names,
    keep_empty: Collection[str] = (),
    lazy: Collection[str] = (),
) -> list[Table]:
    """An empty cell gives its column's default, or None where it has none or is among `keep_empty`.

    The `lazy` columns look their values up when they are read, which processes can then share.
    """
    offers = names.offers()
    try:
        grids = grids_of(data, filename, kind, report, names.all())
    except InputRefused as refused:
        if question := refused.question:
            question.offers.update({name: offers[name] for name in question.missing if name in offers})
        raise
    sources = [_sources(grid, grid.kind, report) for grid in grids]

    def cells_of(*kinds: type) -> Iterator[Cell]:
        for source in (source for of_grid in sources for source in of_grid if source.spec.kind in kinds):
            yield from source.tidied.values()

    mark = _decimal_mark(marks_proved_by(cells_of(float, int)), report)
    dates = DateParser(cells_of(datetime.date), report.decided.get("decimal"), report)
    spellers = {} if kind.name == TYPES.name else names.spellers(report)
    tables = []
    for grid, of_grid in zip(grids, sources, strict=True):
        table = Table(grid.layout, grid.rows, kind=grid.kind, form_headers=grid.source.headers if grid.source else [])
        for source in of_grid:
            check_time()
            spec = source.spec
            if part_name(spec.name) and spec.name not in spellers:
                spellers[spec.name] = Speller("part", None, {}, report)
            parser = _parser(source, grid.kind, dates, mark, spellers.get(spec.name))
            empty = None if spec.name in keep_empty or part_name(spec.name) else spec.default
            _parse_column(table, source, parser, empty, report, offers.get(spec.name) or _offers(spec))
            if isinstance(parser, NumberParser) and parser.converted_from:
                units = " and ".join(sorted(parser.converted_from))
                report.note(f"“{source.header}” was converted from {units} to {spec.column.unit}.", grid.sheet)
            if spec.name not in lazy:
                table.values[spec.name] = table.values[spec.name][:]
        if grid.discarded:
            valid = table.values.get("valid", [True] * len(grid.rows))
            table.values["valid"] = [at not in grid.discarded and value for at, value in enumerate(valid)]
        _part_types_and_variants(table, names, None if "variant" in keep_empty else "", report)
        tables.append(table)
    return tables


def _part_types_and_variants(table: Table, names: Names, empty: str | None, report: Report) -> None:
    """The column `type` may hold the code of a variant."""
    meant = {
        code: names.variants_as_types[code] for code in names.variants_as_types.keys() & table.distinct.get("type", ())
    }
    if not meant:
        return
    types, variants = list(table.values["type"]), list(table.values.get("variant", [empty] * len(table.rows)))
    for at, code in enumerate(types):
        if code in meant:
            named = variants[at] if isinstance(variants[at], str) else ""
            types[at], variants[at] = meant[code]
            other = names.approved[types[at]].variant_named(named)
            if other and other.variant != variants[at]:
                report.add(table.problem(at, "variant", f"{variants[at]}, for which the type {code} stands"))
    table.values["type"], table.values["variant"] = types, variants
    for code, (approved, variant) in sorted(meant.items()):
        report.note(f"The type “{quoted(code)}” was read as the variant {variant} of {approved}.", table.sheet)


@dataclass
class _Source:
    spec: ColumnSpec
    header: str
    unit: str
    raw: RawColumn
    tidied: dict[Cell, Cell]
    """Each distinct cell that is not empty."""
    is_default: bool = False


def _sources(grid: Grid, kind: TableKind, report: Report) -> list[_Source]:
    layout = grid.layout
    from_csv = bool(layout.sheet.delimiter)
    sources = []
    for at, match in sorted(layout.matches.items()):
        spec, raw = kind.specs[match.column], grid.columns[at]
        tidy = {cell: _tidy(cell, from_csv) for cell in raw.distinct if not is_empty(_tidy(cell, False), spec)}
        if spec.kind is datetime.date and layout.sheet.counts_from_1904:
            tidy |= {cell: cell + DAYS_1900_TO_1904 for cell in tidy if isinstance(cell, int | float) and cell < 1e5}
        unit = _unit(grid, at, spec, report)
        sources.append(_Source(spec, layout.headers[at], unit, raw, tidy))
    for name, label in layout.labels.items():
        sources.append(_same_in_each_row(kind.specs[name], label, len(grid.rows)))
    for name, value in report.options.defaults.items():
        if name in kind.specs and name not in layout.columns and not is_empty(value):
            sources.append(_same_in_each_row(kind.specs[name], Label(name, "", value), len(grid.rows)))
            report.note(f"The file has no column {name}: every row was given “{quoted(value)}”.", grid.sheet)
    return sources


def _same_in_each_row(spec: ColumnSpec, label: Label, rows: int) -> _Source:
    text, unit, value = label
    raw = RawColumn([value] * rows, {value: value})
    return _Source(spec, text, unit, raw, {value: _tidy(value, False)}, is_default=True)


def _tidy(cell: Cell, from_csv: bool) -> Cell:
    return tidied(cell, from_csv=from_csv) if isinstance(cell, str) else cell


def _unit(grid: Grid, at: int, spec: ColumnSpec, report: Report) -> str:
    """The unit that the header or the row below it names."""
    layout, own = grid.layout, spec.column.unit
    unit, row = layout.matches[at].unit, layout.header_row
    below = str(layout.unit_cells[at]).strip() if at < len(layout.unit_cells) else ""
    if own and below.strip("[]()- "):
        named, row = unit_named(below, own) or below, layout.first_data_row - 1
        unit = named if not unit or is_same(named, unit) else f"{unit} and {named}"
    if not can_convert(unit, own):
        report.add(Problem(grid.sheet, row, layout.headers[at], quoted(unit), f"the unit {own}"))
        return ""
    return unit


def _decimal_mark(proved: set[str], report: Report) -> str | None:
    if len(proved) != 1:
        return report.options.decimal
    report.decided["decimal"] = mark = proved.pop()
    return mark


def _parser(source: _Source, kind: TableKind, dates: DateParser, mark: str | None, speller: Speller | None) -> Parser:
    spec = source.spec
    if spec.kind is datetime.date:
        return dates
    if spec.kind is bool:
        return flag_parser(spec, source.tidied.values())
    if spec.kind is not str:
        return NumberParser(spec, source.unit, mark, zero_is_missing=kind.name == RESULTS.name and spec.name == "value")
    parse = text_parser(spec)
    return (lambda cell: speller(parse(cell))) if speller else parse


def _offers(spec: ColumnSpec) -> dict[str, str]:
    return {choice: choice for choice in (("yes", "no") if spec.kind is bool else spec.column.choices) if choice}


def _parse_column(
    table: Table, source: _Source, parser: Parser, empty: Any, report: Report, offers: dict[str, str]
) -> None:
    name, cells = source.spec.name, source.raw.cells
    values = dict.fromkeys(source.raw.distinct, empty)
    faults: dict[Cell, str] = {}
    table.headers[name], table.cells[name], table.places[name] = source.header, cells, source.raw.places
    for cell, tidy in source.tidied.items():
        try:
            check_is_no_error(tidy, source.spec)
            values[cell] = parser(tidy) if tidy != "" else empty
        except (OrderUnclear, MarkUnclear) as unclear:
            values[cell] = BAD
            question = unclear.question if isinstance(unclear, OrderUnclear) else _mark_question(tidy)
            if question.option not in report.questions:
                report.ask(question, table.problem(cells.index(cell), name, str(unclear)))
        except Unreadable as fault:
            values[cell], faults[cell] = BAD, str(fault)
            if isinstance(fault, NotKnown) and offers and not source.is_default:
                report.ask_for_value(name, as_asked(cell), offers)
    table.values[name], table.distinct[name] = _Meanings(cells, values), list(values.values())
    if faults:
        positions = [0] if source.is_default else list(compress(range(len(cells)), map(faults.__contains__, cells)))
        for at in positions[:MAX_PROBLEMS]:
            report.add(table.problem(at, name, faults[cells[at]]))
        report.total += len(positions[MAX_PROBLEMS:])


class _Meanings(Sequence[Any]):
    """What a column's cells mean."""

    def __init__(self, cells: list[Cell], values: dict[Cell, Any]) -> None:
        self._cells, self._values = cells, values

    def __len__(self) -> int:
        return len(self._cells)

    def __getitem__(self, at: int | slice) -> Any:
        if isinstance(at, int):
            return self._values[self._cells[at]]
        cells = self._cells[at]
        # One call for all cells takes two thirds of the time of one for each.
        return list(itemgetter(*cells)(self._values)) if len(cells) > 1 else [self._values[cell] for cell in cells]


def _mark_question(cell: Cell) -> Question:
    message = f"The file does not show whether a point or a comma is its decimal mark, as in {quoted(cell)}."
    return Question("decimal", message, {".": "Decimal point: 1,234.5", ",": "Decimal comma: 1.234,5"})
