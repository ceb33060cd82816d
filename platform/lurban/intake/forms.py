"""Recognises report forms, in which one run is not one row: the sides are rows, or the runs stand side by side."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import zip_longest

from lurban.intake.cells.text import is_empty, is_numeric, plain
from lurban.intake.cells.units import unit_named
from lurban.intake.files.sheet import Cell
from lurban.intake.form_words import QUANTITY, RUN_WORDS, SIDES
from lurban.intake.headers import HeaderMatcher, without_unit
from lurban.intake.vocabulary import SUMMARIES

_SIDES = {plain(word): side for side, words in SIDES.items() for word in words.split("|")}
_QUANTITY, _RUN_WORDS, _SUMMARIES = (set(map(plain, words.split("|"))) for words in (QUANTITY, RUN_WORDS, SUMMARIES))
_NUMBERED = re.compile(r"(\D*?)[\s_#.-]*(\d{1,2})(?:\.0|st|nd|rd|th)?\.?\s*(\D*)")
_FEWEST_RUNS = 3
_READINGS = {"v_aa", "v_pp", "v_bb", "n_bb", "l_left", "l_right"}


@dataclass
class Form:
    """Columns by position."""

    side: int | None = None
    quantity: int | None = None
    """Its cells say what each row holds."""
    unit: int | None = None
    level: int | None = None
    """Where only the sides are rows."""
    runs: dict[int, tuple[str, int]] = field(default_factory=dict)
    """What the header says besides the run's number, and that number."""


def side_named(cell: Cell) -> str:
    words = [plain(word) for word in re.split(r"[\W_]+", str(cell))]
    sides = {_SIDES[word] for word in (plain(str(cell)), *(w for w in words if len(w) > 1)) if word in _SIDES}
    return sides.pop() if len(sides) == 1 else ""


def is_summary(cell: Cell) -> bool:
    return plain(without_unit(str(cell))) in _SUMMARIES


def numbered(header: Cell) -> tuple[str, int] | None:
    """“Run 2” is ("", 2), and “L left 2 [dB]” is ("L left [dB]", 2)."""
    match = _NUMBERED.fullmatch(unicodedata.normalize("NFKC", str(header)).strip())
    if not match or (match[1].endswith("(") and match[3] == ")"):  # the second of two equal headers
        return None
    words = re.split(r"[\s_]+", f"{match[1]} {match[3]}")
    return " ".join(word for word in words if word and plain(word) not in _RUN_WORDS), int(match[2])


def numbers_runs(row: Sequence[Cell]) -> bool:
    """Whether it holds the runs 1, 2, 3 and so on, side by side."""
    numbers = [run[1] for cell in row if (run := numbered(cell)) and not without_unit(f"- {run[0]}").strip("- ")]
    return len(numbers) >= _FEWEST_RUNS and numbers == list(range(1, len(numbers) + 1))


def numbered_header(upper: list[Cell], lower: list[Cell], matcher: HeaderMatcher) -> list[Cell] | None:
    """The one header of “Run 1” above “left” and “right”, or of “left” above 1, 2 and 3. None for any other rows."""
    cells: list[Cell] = []
    group: Cell = ""
    for above, below in zip_longest(upper, lower, fillvalue=""):
        group = group if is_empty(above) else above
        is_part = not is_empty(below) and not is_empty(group) and bool(numbered(group)) != bool(numbered(below))
        name, run = (below, group) if numbered(group) else (group, below)
        if is_part and not numbered(name) and not is_numeric(name) and not is_summary(name):
            bare = without_unit(str(name))
            cells.append(f"{bare} {(numbered(run) or ('', 0))[1]}{str(name)[len(bare) :]}")
        else:
            cells.append(above if is_empty(below) else below)
    series = _series(dict(enumerate(map(str, cells))))
    is_new = len(series) > max(len(_series(dict(enumerate(map(str, row))))) for row in (upper, lower))
    names = {name for name, _ in series.values()}
    return cells if is_new and any(_is_reading(name, matcher) for name in names) else None


def turned_header(rows: list[list[Cell]], matcher: HeaderMatcher) -> list[Cell] | None:
    """A header for a table on its side, with the names down one column and a run in each further one."""
    width = max(map(len, rows))
    columns = list(zip(*(row + [""] * (width - len(row)) for row in rows), strict=True))
    first = next(at for at, cells in enumerate(columns) if not all(map(is_empty, cells)))
    names = {match.column: n for n, cell in enumerate(columns[first]) if (match := matcher.match(str(cell)))}
    if not names.keys() >= {"vin", "run"} or len(names.keys() & _READINGS) < 2:
        return None
    if any(matcher.is_header(str(cell)) for name in ("vin", "run") for cell in rows[names[name]][first + 1 :]):
        return None
    header: list[Cell] = [*[""] * first, "Quantity"]
    for at, cells in enumerate(columns[first + 1 :], first + 1):
        if at == first + 1 and _holds_units(cells):
            header.append("Unit")
        else:
            header.append("Mean" if any(map(is_summary, cells)) else f"Run {at - first - ('Unit' in header)}")
    return header


def form_of(headers: dict[int, str], sample: list[list[Cell]], matcher: HeaderMatcher) -> Form | None:
    """`headers` are those that stand for no column. None for a plain table."""
    cells = {at: [row[at] for row in sample if not is_empty(row[at])] for at in headers}
    form = Form(runs=_series(headers, 2))
    others = [at for at in headers if at not in form.runs and cells[at]]
    form.side = next((at for at in others if _holds_sides(cells[at])), None)
    others = [at for at in others if at != form.side]
    if form.runs:
        form.quantity = next((at for at in others if _holds_quantities(headers[at], cells[at], matcher)), None)
        form.unit = next((at for at in others if at != form.quantity and _holds_units(cells[at])), None)
        if form.quantity is not None:
            return form
        form.runs = _series(headers)
        names = {name for name, _ in form.runs.values()}
        if names and (form.side is not None or len(names) > 1 or _is_reading(min(names), matcher)):
            return form
    if form.side is None:
        return None
    levels = [at for at in others if _holds_levels(cells[at])]
    known = [at for at in levels if _is_reading(f"{without_unit(headers[at])} left", matcher)]
    level = next(iter(known or sorted(levels, key=lambda at: "db" not in headers[at].lower())), None)
    return None if level is None else Form(side=form.side, level=level)


def _series(headers: dict[int, str], fewest: int = _FEWEST_RUNS) -> dict[int, tuple[str, int]]:
    """The headers that count up from 1."""
    by_name: dict[str, dict[int, int]] = defaultdict(dict)
    for at, header in headers.items():
        if run := numbered(header):
            by_name[run[0]][at] = run[1]
    return {
        at: (name, number)
        for name, numbers in by_name.items()
        if len(set(numbers.values())) == len(numbers) >= fewest and min(numbers.values()) == 1
        for at, number in numbers.items()
    }


def _is_reading(name: str, matcher: HeaderMatcher) -> bool:
    match = matcher.match(name)
    return match is not None and match.column in _READINGS


def _holds_sides(cells: list[Cell]) -> bool:
    """One word for each side, and hardly anything else: with more, the column names quantities."""
    sides = {plain(str(cell)): side_named(cell) for cell in set(cells)}
    others = sum(not sides[plain(str(cell))] and not is_summary(cell) for cell in cells)
    return sorted(filter(None, sides.values())) == ["left", "right"] and others <= len(cells) / 10


def _holds_quantities(header: str, cells: list[Cell], matcher: HeaderMatcher) -> bool:
    names = {str(cell) for cell in cells if not is_numeric(cell)}
    telling = [name for name in names if _is_reading(name, matcher) or without_unit(name) != name]
    return len(names) > 1 and (len(telling) > 1 or plain(header) in _QUANTITY) and not _holds_units(cells)


def _holds_units(cells: Sequence[Cell]) -> bool:
    texts = [str(cell) for cell in cells if not is_empty(cell)]
    return sum(len(text) > 1 and unit_named(text) is not None for text in texts) > len(texts) / 3


def _holds_levels(cells: list[Cell]) -> bool:
    numbers = [re.match(r"\s*(\d+)", str(cell)) for cell in cells]
    return sum(bool(number and 58 <= int(number[1][:4]) <= 130) for number in numbers) > len(cells) / 2
