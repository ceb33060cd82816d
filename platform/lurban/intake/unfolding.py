"""Turns a report form into the plain table, with one row for each run."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from lurban.intake.cells.text import is_empty, plain
from lurban.intake.files.sheet import Cell
from lurban.intake.forms import Form, is_summary, side_named
from lurban.intake.grid import Grid, RawColumn, Source
from lurban.intake.headers import HeaderMatcher, without_unit
from lurban.intake.kinds import CONDITIONS
from lurban.intake.layout import match_columns
from lurban.intake.limits import MAX_CELLS, MAX_COLUMNS
from lurban.intake.problems import Problem, quoted, refusal
from lurban.intake.report import Report
from lurban.intake.vocabulary import CHOICES

_IDENTITY = ("test_id", "plant", "type", "vin", "run", "gear", "mode", "point")
_MAY_DIFFER = ("background", "comment", "run_note", "date")
_ONE_SIDED = {plain(word) for word in ("stationary", "stationary_b", *CHOICES["run"]["stationary"].split("|"))}
_SAMPLE_ROWS = 100
_ALL_RUNS = 0


class _Entry(NamedTuple):
    cell: Cell
    row: int
    position: int


class _Block(NamedTuple):
    """The rows of the form that together describe some runs."""

    row: int
    parts: set[str]
    """The quantities or sides that it has a row for."""
    entries: dict[int, dict[str, _Entry]]
    """By the run's number and the header in the plain table."""


def unfolded(grid: Grid, form: Form, matcher: HeaderMatcher, report: Report) -> Grid:
    unfolder = _Unfolder(grid, form, matcher, report)
    runs = [run for block in unfolder.blocks() for run in unfolder.runs_of(block)]
    headers = list(dict.fromkeys([*unfolder.carried.values(), *(header for _, _, run in runs for header in run)]))
    if len(headers) > MAX_COLUMNS or len(headers) * len(runs) > MAX_CELLS:
        raise refusal("The form names too many different quantities. Give each run one row.", grid.sheet)
    columns = []
    for header in headers:
        entries = [run.get(header) or _Entry("", row, 0) for row, _, run in runs]
        cells = [entry.cell for entry in entries]
        columns.append(RawColumn(cells, dict(zip(cells, cells, strict=True)), [entry[1:] for entry in entries]))
    old = grid.layout
    head = [[column.cells[n] for column in columns] for n in range(min(len(runs), _SAMPLE_ROWS))]
    units = {header: old.unit_cells[at] for at, header in unfolder.carried.items() if at < len(old.unit_cells)}
    layout = replace(old, headers=headers, header_cells=list(headers), head=head, matches={}, ignored=[], rivals=[])
    layout.unit_cells = [units.get(header, "") for header in headers]
    match_columns(layout, matcher)
    layout.labels = {name: label for name, label in old.labels.items() if name not in layout.matched}
    what = "The runs are side by side" if form.runs else "Each side has a row of its own"
    report.note(f"{what}: the form was read as {len(runs):,} runs.", grid.sheet)
    names = {number: old.headers[at] for at, (_, number) in reversed(form.runs.items())}
    source = Source(old.headers, set(form.runs), [names.get(number, "") for _, number, _ in runs])
    return Grid(layout, [row for row, _, _ in runs], columns, grid.kind, source)


class _Unfolder:
    def __init__(self, grid: Grid, form: Form, matcher: HeaderMatcher, report: Report) -> None:
        self.grid, self.form, self.matcher, self.report = grid, form, matcher, report
        layout = grid.layout
        own = {form.side, form.quantity, form.unit, form.level, *form.runs}
        self.carried = {at: text for at, text in enumerate(layout.headers) if text and at not in own}
        self.carried = {at: text for at, text in self.carried.items() if not is_summary(text)}
        self.identity = [at for at, match in layout.matches.items() if match.column in _IDENTITY]
        self.must_agree = [layout.headers[at] for at, m in layout.matches.items() if m.column not in _MAY_DIFFER]
        self.columns: dict[str, str] = {}

    def column_of(self, header: str) -> str:
        if header not in self.columns:
            match = self.matcher.match(header)
            self.columns[header] = match.column if match else ""
        return self.columns[header]

    def blocks(self) -> list[_Block]:
        """A row joins the earliest block of its test and gear that lacks such a row and agrees with it."""
        blocks: list[_Block] = []
        groups: dict[tuple[Cell, ...], list[_Block]] = defaultdict(list)
        key: tuple[Cell, ...] = ("",) * len(self.identity)
        above = ""
        for n, number in enumerate(self.grid.rows):
            row = [column.cells[n] for column in self.grid.columns]
            key = tuple(old if is_empty(row[at]) else row[at] for at, old in zip(self.identity, key, strict=True))
            side, quantity = self._text(row, self.form.side), self._text(row, self.form.quantity)
            above = quantity = quantity or (above if side else "")  # written once for both sides
            if is_summary(side) or is_summary(quantity):
                continue
            part = f"{quantity} {side_named(side)}".strip()
            entries = self._entries(row, number, quantity, side)
            fitting = (b for b in groups[key][-200:] if part not in b.parts and self._agrees(b, entries[_ALL_RUNS]))
            if (block := next(fitting, None) if part else None) is None:
                blocks.append(block := _Block(number, set(), defaultdict(dict)))
                groups[key].append(block)
            block.parts.add(part)
            for run, own in entries.items():
                self._merge(block.entries[run], own)
        for group in groups.values():
            self._check_is_paired(group)
        return blocks

    def _text(self, row: list[Cell], at: int | None) -> str:
        return "" if at is None or is_empty(row[at]) else " ".join(quoted(row[at]).split())

    def _entries(self, row: list[Cell], number: int, quantity: str, side: str) -> dict[int, dict[str, _Entry]]:
        form, layout = self.form, self.grid.layout
        entries: dict[int, dict[str, _Entry]] = defaultdict(dict)
        for at, header in self.carried.items():
            if not is_empty(row[at]):
                entries[_ALL_RUNS][header] = _Entry(row[at], number, at)
        readings = form.runs if form.level is None else {form.level: (layout.headers[form.level], _ALL_RUNS)}
        for at, (name, run) in readings.items():
            if is_empty(row[at]):
                continue
            if form.side is not None and not side_named(side) and (side or not quantity) and not self._is_standing(row):
                self.report.add(Problem(self.grid.sheet, number, layout.headers[form.side], side, "left or right"))
                break
            unit = self._text(row, form.unit) or "".join(map(str, layout.unit_cells[at : at + 1])).strip()
            header = self._header(quantity or name, side_named(side) or ("" if quantity else "left"), unit)
            entries[run][header] = _Entry(row[at], number, at)
        return entries

    def _is_standing(self, row: list[Cell]) -> bool:
        return any(plain(str(row[at])) in _ONE_SIDED for at in self.identity)

    def _header(self, name: str, side: str, unit: str) -> str:
        name = f"Level {name}".strip() if not without_unit(f"- {name}").strip("- ") else name
        if self.form.side is not None and side and self.column_of(name) in ("", "background"):
            bare = without_unit(name)
            name = name if self.column_of(name) else f"{bare} {side}{name[len(bare) :]}"
        return f"{name} [{unit.strip('[]')}]" if unit.strip("[]()- ") and without_unit(name) == name else name

    def _agrees(self, block: _Block, entries: dict[str, _Entry]) -> bool:
        known = block.entries[_ALL_RUNS]
        return all(known[h].cell == entries[h].cell for h in self.must_agree if h in known and h in entries)

    def _merge(self, known: dict[str, _Entry], entries: dict[str, _Entry]) -> None:
        for header, entry in entries.items():
            first = known.setdefault(header, entry)
            if first.cell == entry.cell:
                continue
            column = self.column_of(header)
            if column == "background":  # each microphone has its own, and the louder one decides
                known[header] = max(first, entry, key=_loudness)
            elif column in ("comment", "run_note"):
                known[header] = first._replace(cell=f"{first.cell}; {entry.cell}")
            elif column and column != "date":
                self._differs(first, entry)

    def _differs(self, first: _Entry, other: _Entry) -> None:
        header = self.grid.layout.headers[other.position]
        expected = f"{quoted(first.cell)} as in row {first.row}, which is of the same run"
        self.report.add(Problem(self.grid.sheet, other.row, header, quoted(other.cell), expected))

    def _check_is_paired(self, group: list[_Block]) -> None:
        """Two blocks that each lack what the other has are one run, about which its rows disagree."""
        whole = set().union(*(block.parts for block in group))
        halves = [block for block in group if block.parts != whole][:200]
        for at, block in enumerate(halves):
            if other := next((each for each in halves[at + 1 :] if not each.parts & block.parts), None):
                ours, theirs = block.entries[_ALL_RUNS], other.entries[_ALL_RUNS]
                for header in self.must_agree:
                    if header in ours and header in theirs and ours[header].cell != theirs[header].cell:
                        self._differs(ours[header], theirs[header])
                        return

    def runs_of(self, block: _Block) -> Iterator[tuple[int, int, dict[str, _Entry]]]:
        """Each with its first row and its number."""
        shared = block.entries[_ALL_RUNS]
        numbers = sorted(block.entries.keys() - {_ALL_RUNS})
        runs = [block.entries[number] for number in numbers]
        if not runs:
            yield block.row, _ALL_RUNS, shared
            return
        # What stands only under the first run is a cell merged across all of them.
        once = {h: entry for h, entry in runs[0].items() if not any(h in run for run in runs[1:])}
        shared = shared | {header: entry for header, entry in once.items() if self.column_of(header) in CONDITIONS}
        heading: dict[str, _Entry] = {}
        for number, run in zip(numbers, runs, strict=True):
            named = {h: entry for h, entry in run.items() if self.column_of(h) in ("run", "gear")}
            heading = named if any(self.column_of(h) == "run" for h in named) else heading | named
            if any(self.column_of(header) not in (*_IDENTITY, *CONDITIONS, "date") for header in run):
                yield block.row, number, shared | heading | run


def _loudness(entry: _Entry) -> float:
    number = re.match(r"\d+(?:\.\d+)?", str(entry.cell).strip().replace(",", "."))
    return float(number[0]) if number else float("inf")  # so that it is the one that is refused
