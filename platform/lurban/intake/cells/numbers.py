"""Cells that hold numbers, with either decimal mark, thousands separators and units."""

import math
import re
from collections.abc import Iterable

from lurban.intake.cells.text import Unreadable
from lurban.intake.cells.units import can_convert, converted, is_same, unit_named
from lurban.intake.files.sheet import Cell
from lurban.regulation.records import ColumnSpec
from lurban.regulation.rounding import half_up

_NUMBER = re.compile(r"([+-]?) ?([.,]?[0-9](?:[0-9.,']| (?=[0-9]{3}(?![0-9])))*)([eE][+-]?[0-9]{1,3})? ?(.*)")
_SIGNS = str.maketrans("−–‐‑’\xa0\u202f\u2009０１２３４５６７８９．，－", "----'   0123456789.,-")
_EITHER = re.compile(r"[1-9][0-9]{0,2}([.,])[0-9]{3}")
_WITH_MARK = {
    mark: re.compile(rf"(?:[0-9]*|[1-9][0-9]{{0,2}}([{other}' ])[0-9]{{3}}(?:\1[0-9]{{3}})*)(?:[{mark}][0-9]*)?")
    for mark, other in ((".", ","), (",", "."))
}
_IN_THOUSANDS = ("1/min", "kg", "mm", "cm³", "lb")
"""Nobody gives these to three decimals."""
_SLOWEST_ENGINE = 100
_LIKELY_UNITS = {
    "°C": (("°F", "°F"), ("K", "kelvin")),
    "kW": (("W", "watts"),),
    "kg": (("t", "tonnes"),),
    "m": (("mm", "mm"), ("cm", "cm")),
    "mm": (("m", "metres"),),
    "cm³": (("l", "litres"),),
    "km/h": (("m/s", "m/s"),),
    "m/s": (("km/h", "km/h"),),
    "km": (("m", "metres"),),
    "m³": (("l", "litres"),),
    "kPa": (("hPa", "hPa"),),
}


class MarkUnclear(Unreadable):
    """As 1.200 in a file that shows no decimal mark elsewhere."""


def marks_proved_by(cells: Iterable[Cell]) -> set[str]:
    marks = set()
    for cell in cells:
        if isinstance(cell, str) and (match := _NUMBER.fullmatch(cell.strip().translate(_SIGNS))):
            fitting = [mark for mark, form in _WITH_MARK.items() if form.fullmatch(match[2])]
            if len(fitting) == 1:
                marks.add(fitting[0])
    return marks


class NumberParser:
    def __init__(self, spec: ColumnSpec, unit: str, mark: str | None, *, zero_is_missing: bool = False) -> None:
        self.spec = spec
        self.own = spec.column.unit
        self.is_engine_reading = spec.name.startswith("n_")
        self.unit = unit
        self.mark = mark
        self.zero_is_missing = zero_is_missing
        self.converted_from: set[str] = set()

    def __call__(self, cell: Cell) -> float:
        if isinstance(cell, str):
            value = self._from_text(cell)
        elif isinstance(cell, int | float):
            value = self._in_own_unit(float(f"{cell:.15g}"), self.unit)  # as a spreadsheet shows a formula's result
        else:
            raise Unreadable(f"{self._wanted()}; the spreadsheet made a date of it")
        if not self._is_plausible(value) and not (value == 0 and self.zero_is_missing):
            raise Unreadable(self._wanted() + self._likely_cause(value))
        if self.spec.kind is int:
            if not value.is_integer():
                raise Unreadable(self._wanted())
            return int(value)
        return value + 0.0  # not -0.0

    def _from_text(self, text: str) -> float:
        match = _NUMBER.fullmatch(text.translate(_SIGNS))
        if not match:
            raise Unreadable(self._wanted())
        sign, digits, exponent, suffix = match.groups("")
        if suffix.startswith("/") and digits.endswith("1") and unit_named(suffix) == "1/min":
            raise Unreadable(f"{self._wanted()}; put a space before the unit")  # 26501/min
        unit = unit_named(suffix, self.own) if suffix else self.unit
        if unit is None or not can_convert(unit, self.own):
            raise Unreadable(self._wanted())
        values = {
            mark: self._in_own_unit(
                float(sign + re.sub(rf"[^0-9{mark}]", "", digits).replace(",", ".") + exponent), unit
            )
            for mark, form in _WITH_MARK.items()
            if form.fullmatch(digits)
        }
        if not values:
            raise Unreadable(self._wanted())
        either = _EITHER.fullmatch(digits)
        return self._choose(values, either[1], unit or self.own) if either else next(iter(values.values()))

    def _choose(self, values: dict[str, float], written: str, unit: str) -> float:
        """Between 2.65 and 2650."""
        possible = [mark for mark, value in values.items() if self._is_plausible(value)]
        if len(possible) < 2:
            return values[possible[0] if possible else self.mark or written]
        if unit in _IN_THOUSANDS:
            return values["," if written == "." else "."]
        if self.mark is None:
            raise MarkUnclear(f"a number that is clear: this can be {' or '.join(f'{v:g}' for v in values.values())}")
        return values[self.mark]

    def _in_own_unit(self, value: float, unit: str) -> float:
        if not is_same(unit, self.own):
            self.converted_from.add(unit)
        return converted(value, unit, self.own)

    def _is_plausible(self, value: float) -> bool:
        low, high = self.spec.column.plausible or (-1e15, 1e15)
        return low <= value <= high and not (self.is_engine_reading and 0 < value < _SLOWEST_ENGINE)

    def _wanted(self) -> str:
        noun = "a whole number" if self.spec.kind is int else "a number"
        if not self.spec.column.plausible:
            return f"{noun} in {self.own}" if self.own else noun
        low, high = self.spec.column.plausible
        if self.is_engine_reading:
            return f"0, or {noun} from {_SLOWEST_ENGINE} to {high:g} {self.own}"
        return f"{noun} from {low:g} to {high:g} {self.own}".rstrip()

    def _likely_cause(self, value: float) -> str:
        if value == 0:
            return "; leave the cell empty where there is no value"
        if not math.isfinite(value) or self.spec.kind is int:
            return ""
        if self.spec.name == "calibration_drift" and 90 < value < 125:
            return "; it looks like the calibrator's level, but it is the difference of two checks that is wanted"
        if self.spec.name.endswith("_pct") and self._is_plausible(meant := converted(value, "ppm", "%")) and value > 99:
            return f"; it looks like ppm, which would be {meant:g} %"
        for unit, name in _LIKELY_UNITS.get(self.own, ()):
            meant = converted(value, unit, self.own)
            if self._is_plausible(meant) and not (unit == "K" and not 263 < value < 320):
                return (
                    f"; it looks like {name}, which would be {half_up(meant, 2 if self.own == 'm' else 1):g} {self.own}"
                )
        if self.own == "1/min" and self._is_plausible(value * 1000):
            return f"; a thousands separator may have been taken for a decimal mark ({value * 1000:g})"
        for scale in (10, 100, 1000):
            if self._is_plausible(value / scale):
                return f"; a decimal mark may be missing ({value / scale:g})"
        if self._is_plausible(value * 10):
            return f"; the decimal mark may have slipped ({value * 10:g})"
        return ""
