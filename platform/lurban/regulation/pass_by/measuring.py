"""From one gear's readings under one condition to their means."""

from typing import NamedTuple

from lurban.regulation.ambient import SIDES, Reading
from lurban.regulation.pass_by.method import Method
from lurban.regulation.pass_by.result import Condition, Sides
from lurban.regulation.rounding import half_up
from lurban.regulation.series import Series, Wanted, first_agreeing, in_gear
from lurban.regulation.worksheet import Worksheet

RUNS_NEEDED = 4


class Measured(NamedTuple):
    condition: Condition
    left: Series
    right: Series


def measure(sheet: Worksheet, method: Method, readings: list[Reading], what: Wanted) -> Measured | None:
    counted = first_agreeing(sheet, readings, RUNS_NEEDED, what, method.cite.runs)
    if counted is None:
        return None
    left, right = counted
    positions = left.positions if left.positions == right.positions else sorted({*left.positions, *right.positions})
    runs, levels = sheet.test.runs, Sides(mean_level(left.levels), mean_level(right.levels))
    return Measured(Condition(levels, tuple(positions), [runs[position] for position in positions]), left, right)


def mean_level(levels: list[float]) -> float:
    return half_up(sum(levels) / len(levels), 1)


def record_means(sheet: Worksheet, section: str, symbol: str, measured: Measured, paragraph: str) -> None:
    for side, level, series in zip(SIDES, measured.condition.levels, (measured.left, measured.right), strict=True):
        sheet.write("levels.mean", level, tuple(series.positions), paragraph, section=section, symbol=symbol, side=side)


def record_louder_side(sheet: Worksheet, method: Method, section: str, symbol: str, measured: Measured) -> None:
    if (levels := method.sides(measured.condition.levels)) != measured.condition.levels:
        sheet.write("levels.louder_side", levels.left, (), method.cite.means, section=section, symbol=symbol)


def report_louder(sheet: Worksheet, gear: str, level: float, paragraph: str) -> None:
    """Warn where runs that the choice of gears leaves out, or evens out, would fail by themselves."""
    if sheet.limit is not None and half_up(level) > sheet.limit + sheet.allowance:
        sheet.find("gear_choice_decides", paragraph, gear=in_gear(gear), level=level)
