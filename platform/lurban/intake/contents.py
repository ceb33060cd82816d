"""What cells show by themselves, where no known header says what they are."""

import datetime
import math
import re
from collections import Counter
from collections.abc import Collection, Iterable

from lurban.intake.cells.dates import meanings
from lurban.intake.cells.numbers import NumberParser
from lurban.intake.cells.text import CROSSES, TICKS, Unreadable, as_mark, is_empty, plain, text_parser, tidied
from lurban.intake.cells.units import can_convert
from lurban.intake.files.sheet import Cell
from lurban.intake.vocabulary import DISCARDED, NO, YES
from lurban.regulation.records import ColumnSpec

FULL_VIN = re.compile(r"(?=.*\d)[A-Z0-9]{17}")
_YES, _NO, _DISCARDED = (set(map(plain, words.split("|"))) for words in (YES, NO, DISCARDED))
_MOST_WORDS = 50
"""A column with more different cells holds no choices."""
# A test can be invalid for each of these. The ranges are their usual ones: a background is far below a vehicle's level.
_BY_UNIT = {
    "air_temp": (-15, 45),
    "surface_temp": (-15, 75),
    "wind": (0, 25),
    "background": (10, 63),
    "test_mass_kg": (600, 80_000),
}
_BELOW_ANY_PASS = 10
"""In m/s. A column in km/h with higher values is rather a vehicle's speed than the wind's."""


def filled(cells: Iterable[Cell]) -> Counter[Cell]:
    return Counter({cell: count for cell, count in Counter(cells).items() if not is_empty(cell)})


def column_of_words(cells: Counter[Cell], rows: int, absent: Collection[ColumnSpec]) -> str:
    """The column whose choices these are, or `valid` where some strike a run out."""
    if not 0 < len(cells) <= _MOST_WORDS:
        return ""
    words = {plain(str(cell)) for cell in cells}
    refusals = sum(count for cell, count in cells.items() if plain(str(cell)) in _NO)
    for spec in absent:
        if spec.column.choices and all(fits(cell, spec) for cell in cells):
            return spec.name
        if spec.name == "valid" and (
            strikes_runs_out(cells, rows) or (words <= _YES | _NO and 0 < refusals < rows / 2)
        ):
            return spec.name
    return ""


def strikes_runs_out(cells: Counter[Cell], rows: int) -> bool:
    """By words or marks that say more than a bare “no”."""
    if not 0 < len(cells) <= _MOST_WORDS:
        return False
    return any(plain(str(cell)) in _DISCARDED for cell in cells) or _are_marks(cells, rows)


def _are_marks(cells: Counter[Cell], rows: int) -> bool:
    """Crosses beside ticks or circles, or a few among empty cells."""
    signs: Counter[str] = Counter()
    for cell, count in cells.items():
        signs[as_mark(cell)] += count
    crosses = sum(signs[sign] for sign in CROSSES)
    ticks = sum(signs[sign] for sign in TICKS)
    return crosses > 0 and (ticks > 0 or (crosses == cells.total() and (crosses < rows or not signs["x"])))


def column_of_unit(cells: Collection[Cell], unit: str, absent: Collection[ColumnSpec]) -> str:
    for spec in absent if cells and unit else ():
        if spec.name in _BY_UNIT and can_convert(unit, spec.column.unit):
            low, high = _BY_UNIT[spec.name]
            high = _BELOW_ANY_PASS if unit in ("km/h", "mph") else high
            if sum(low <= _number(cell, spec, unit) <= high for cell in cells) > len(cells) / 2:
                return spec.name
    return ""


def has_a_form(spec: ColumnSpec) -> bool:
    """Any cell may be a name, so it shows nothing."""
    return spec.kind in (float, datetime.date) or bool(spec.column.choices) or spec.name == "vin"


def fits(cell: Cell, spec: ColumnSpec) -> bool:
    if spec.name == "vin":
        return bool(FULL_VIN.fullmatch(str(cell).strip()))
    if spec.kind is float:
        return math.isfinite(_number(cell, spec))
    try:
        return bool(meanings(cell) if spec.kind is datetime.date else text_parser(spec)(cell))
    except Unreadable:
        return False


def _number(cell: Cell, spec: ColumnSpec, unit: str = "") -> float:
    """Minus infinity for what is no plausible value of the column."""
    try:
        return NumberParser(spec, unit, ".")(tidied(cell, from_csv=False) if isinstance(cell, str) else cell)
    except Unreadable:
        return -math.inf
