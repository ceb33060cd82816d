"""Sorting readings into series, and finding the first few of a series that agree within 2 dB."""

from bisect import bisect
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple

from lurban.regulation._modes import only_mode as only_mode
from lurban.regulation.ambient import SIDES as SIDES
from lurban.regulation.ambient import Reading
from lurban.regulation.far_readings import place_of, point_at_far_readings
from lurban.regulation.owed import OwedRuns
from lurban.regulation.records import Run, VehicleType
from lurban.regulation.rounding import settled
from lurban.regulation.wording import Ground, ground_of, say
from lurban.regulation.worksheet import COUNTED, Worksheet

MAX_SPREAD = 2.0
_NOISE = 1e-9
SURPLUS: str = say("surplus")
_NUMBERS = ("no", "one", "two", "three", "four")
_SAME_SPEED = 1.0
_OTHER_SPEED = 1.5
"""In km/h: the least by which a run at a further target speed differs from the series that missed it."""
_SPEED_STEP = 5.0
"""In km/h: the smallest step between the target speeds that one gear may be driven at."""


class Series(NamedTuple):
    """Readings on one side, in the order driven."""

    levels: list[float]
    positions: list[int]

    def agreeing(self, count: int, start: int = 0) -> "Series | None":
        """The first `count` consecutive readings within 2 dB."""
        for first in range(start, len(self.levels) - count + 1):
            levels = self.levels[first : first + count]
            if agree(levels):
                return Series(levels, self.positions[first : first + count])
        return None

    def lacking(self, count: int) -> int:
        """The fewest further readings that could complete `count` that agree."""
        usable = [n for n in range(1, min(count, len(self.levels) + 1)) if agree(self.levels[-n:])]
        return count - max(usable, default=0)

    def begun(self, count: int) -> tuple[int, ...]:
        """The positions of the readings that agree, or else of the last ones, which further readings can complete."""
        found = self.agreeing(count)
        return tuple(found.positions if found else self.positions[len(self.positions) - count + self.lacking(count) :])


def agree(levels: Sequence[float]) -> bool:
    return max(levels) - min(levels) < MAX_SPREAD + _NOISE


def both_sides(readings: Iterable[Reading]) -> tuple[Series, Series]:
    left: list[float] = []
    right: list[float] = []
    on_left, on_right = [], []
    for reading in readings:
        if reading.left is not None:
            left.append(reading.left)
            on_left.append(reading.position)
        if reading.right is not None:
            right.append(reading.right)
            on_right.append(reading.position)
    return Series(left, on_left), Series(right, on_right)


def counting(readings: list[Reading], count: int) -> list[int]:
    """The runs that `first_agreeing` would count on either side, with nothing recorded."""
    left, right = (side.agreeing(count) for side in both_sides(readings))
    return sorted({*left.positions, *right.positions}) if left and right else []


def mark(
    sheet: Worksheet, readings: Iterable[Reading], left: Sequence[int], right: Sequence[int], why_not: str = SURPLUS
) -> None:
    """Record which of `readings` count on which side."""
    of_left, of_right = set(left), set(right)
    for reading in readings:
        on_left, on_right = reading.position in of_left, reading.position in of_right
        if on_left and on_right:
            sheet.uses[reading.position] = COUNTED
        elif on_left or on_right:
            reason = reading.remark or say("one_side", side=SIDES[on_left], reason=why_not)
            sheet.use(reading.position, on_left, on_right, reason)
        else:
            sheet.discard(reading.position, why_not)


class Wanted(NamedTuple):
    """The runs of one test condition."""

    kind: str
    gear: str
    how: str
    """Such as "accelerating through 50 km/h"."""
    speed: float | None = None

    @property
    def name(self) -> str:
        return say("series", how=self.how, gear=in_gear(self.gear))

    def __str__(self) -> str:
        return str(self.name)


def first_agreeing(
    sheet: Worksheet, readings: list[Reading], count: int, what: Wanted, paragraph: str
) -> tuple[Series, Series] | None:
    """The readings that count on each side; or None, with a finding that asks for more runs of `what`."""
    sides = both_sides(readings)
    left, right = sides[0].agreeing(count), sides[1].agreeing(count)
    point_at_far_readings(sheet, readings, paragraph)
    if left and right:
        mark(sheet, readings, left.positions, right.positions)
        return left, right
    if (what.kind, what.gear) in sheet.awaiting_data:
        sheet.discard_all(readings, say("others_lack_a_value"))
        return None
    short = {
        name: side.lacking(count) for name, side, found in zip(SIDES, sides, (left, right), strict=True) if not found
    }
    side, lacking = None if len(short) == 2 else next(iter(short)), max(short.values())
    values = {"series": what.name, "needed": count, "side": side, "causes": _causes(sheet, what, readings)}
    sheet.find("runs_missing" if readings else "runs_missing.none", paragraph, count=lacking, **values)
    valid, begun = tuple(reading.position for reading in readings), tuple(each.begun(count) for each in sides)
    sheet.owe(OwedRuns(what.kind, lacking, what.gear, speed=what.speed, valid=valid, begun=begun))
    sheet.discard_all(readings, say("no_series", needed=count, side=side))
    return None


def _causes(sheet: Worksheet, what: Wanted, readings: list[Reading]) -> list[str]:
    runs = sheet.test.runs
    uses = [sheet.uses[position] for position in sheet.positions(what.kind) if runs[position].gear == what.gear]
    reasons = [use.reason for use in uses if use and not (use.left or use.right)] + [r.remark for r in readings]
    return [reason for reason in dict.fromkeys(reasons) if reason]


def no_accelerating_run(mode: str) -> str:
    return say("no_accelerating_run", mode=mode)


def more(count: int, noun: str) -> str:
    return f"{_NUMBERS[count]} more {noun}{'s' if count > 1 else ''}"


def in_gear(gear: str) -> str:
    return say("in_gear", gear=gear)


@lru_cache(maxsize=256)
def gear_number(gear: str) -> int | None:
    return int(gear) if gear.isascii() and gear.isdigit() and len(gear) < 4 else None


@lru_cache(maxsize=256)
def gear_order(gear: str) -> tuple[bool, int, str]:
    number = gear_number(gear)
    return number is None, number or 0, gear


def approved_gears(vehicle: VehicleType) -> list[str]:
    return sorted((gear.strip() for gear in vehicle.approved_gears.split("+") if gear.strip()), key=gear_order)


def by_gear(sheet: Worksheet, kind: str, mode: str) -> dict[str, list[Reading]]:
    """Every gear driven in `mode` (empty: in any), lowest first, also one that the weather has left no reading of."""
    gears: dict[str, list[Reading]] = {}
    readings, positions = sheet.readings(kind), sheet.positions(kind)
    for reading in readings:
        run = reading.run
        if not mode or run.mode in ("", mode):
            gears.setdefault(run.gear, []).append(reading)
        else:
            sheet.discard(
                reading.position, say("rival_mode" if run.mode in sheet.rival_modes else "other_mode", mode=mode)
            )
    for position in positions if len(readings) < len(positions) else ():
        if (run := sheet.test.runs[position]).valid and (not mode or run.mode in ("", mode)):
            gears.setdefault(run.gear, [])
    return {gear: gears[gear] for gear in sorted(gears, key=gear_order)}


@lru_cache(maxsize=256)
def is_selector_position(gear: str) -> bool:
    """D, S or Auto: a name that holds no gear's number."""
    return bool(gear) and not any(letter.isdigit() for letter in gear)


def merged(gears: dict[str, list[Reading]]) -> dict[str, list[Reading]]:
    """Where no gear is locked, the gear column only tells what the gearbox chose."""
    if len(gears) < 2:
        return gears
    return {"D": sorted(reading for readings in gears.values() for reading in readings)}


def without_quieter_set(sheet: Worksheet, readings: list[Reading], count: int) -> list[Reading]:
    """A full set in other gears, beside a full set in D, may have been locked. So it must not lower the result."""
    in_d = [reading.louder for reading in readings if reading.run.gear == "D"] if len(readings) >= 2 * count else []
    if not count <= len(in_d) <= len(readings) - count or fmean(in_d) <= fmean(each.louder for each in readings):
        return readings
    return prefer(sheet, readings, count, lambda run: "" if run.gear == "D" else say("tested_in_d"))


def as_one_gear(sheet: Worksheet, gears: dict[str, list[Reading]], count: int) -> dict[str, list[Reading]]:
    """Of a test that has one condition."""
    return {gear: without_quieter_set(sheet, readings, count) for gear, readings in merged(gears).items()}


def by_speed(readings: list[Reading], speed_of: Callable[[Run], float | None], count: int) -> list[list[Reading]]:
    """One gear's runs, split where it was driven at several target speeds: by `point`, or else by the speeds."""
    named: dict[str, list[Reading]] = {}
    for reading in readings:
        named.setdefault(reading.run.point, []).append(reading)
    if _reaching(named.values(), 2) > 1 and _differ_in_speed(named.values(), speed_of):
        return list(named.values())
    # Scatter and a stray run must not pass for another test condition.
    far_apart = _split(readings, speed_of, _SPEED_STEP)
    conditions = []
    for group in far_apart if _reaching(far_apart, 2) > 1 else [readings]:
        near = _split(group, speed_of, _SPEED_STEP / 2)
        conditions += near if _reaching(near, count) > 1 else [group]
    return conditions


def by_later_speed(readings: list[Reading], speed_of: Callable[[Run], float | None], count: int) -> list[list[Reading]]:
    """Split off each full set that was driven slower or faster after a finished series, whatever lies between them."""
    if not (first := counting(readings, count)):
        return [readings]
    usual = fmean(speed_of(reading.run) or 0.0 for reading in readings if reading.position in first)
    later = [(each, settled((speed_of(each.run) or 0.0) - usual)) for each in readings if each.position > first[-1]]
    sets = ([reading for reading, more in later if sign * more > _OTHER_SPEED] for sign in (-1, 1))
    apart = [group for group in sets if len(group) >= count]
    rest = [reading for reading in readings if all(reading not in group for group in apart)]
    return [rest, *(part for group in apart for part in by_later_speed(group, speed_of, count))]


def _split(readings: list[Reading], speed_of: Callable[[Run], float | None], gap: float) -> list[list[Reading]]:
    """At every gap in the speeds that is wider than `gap`, keeping the order driven."""
    speeds = [speed_of(reading.run) or 0.0 for reading in readings]
    cuts = [fast for slow, fast in pairwise(sorted(speeds)) if settled(fast - slow) > gap]
    groups: dict[int, list[Reading]] = {}
    for reading, speed in zip(readings, speeds, strict=True):
        groups.setdefault(bisect(cuts, speed), []).append(reading)
    return list(groups.values())


def _differ_in_speed(groups: Iterable[list[Reading]], speed_of: Callable[[Run], float | None]) -> bool:
    """Points at one speed only number the series. Without speeds, their names must be trusted."""
    means = [fmean(speed_of(reading.run) or 0.0 for reading in group) for group in groups]
    return not any(means) or settled(max(means) - min(means)) > _SAME_SPEED


def _reaching(groups: Iterable[list[Reading]], size: int) -> int:
    return sum(len(group) >= size for group in groups)


def keep(sheet: Worksheet, readings: list[Reading], objection: Callable[[Run], str]) -> list[Reading]:
    """Discard the readings to which there is an objection."""
    kept = []
    for reading in readings:
        if reason := objection(reading.run):
            sheet.discard(reading.position, reason)
        else:
            kept.append(reading)
    return kept


def prefer(sheet: Worksheet, readings: list[Reading], count: int, objection: Callable[[Run], str]) -> list[Reading]:
    """Like `keep`, but only where the other readings give their `count`, and the gate may try without an inference."""
    fitting = [reading for reading in readings if not objection(reading.run)]
    if len(fitting) == len(readings) or not counting(fitting, count):
        return readings
    inferred = [reading for reading in readings if ground_of(objection(reading.run)) is Ground.INFERENCE]
    places = [place_of(reading.position, reading.run) for reading in inferred]
    reasons = list(dict.fromkeys(objection(reading.run) for reading in inferred))
    if inferred and not sheet.assumes("set_aside_decides", places=places, reasons=reasons):
        return keep(sheet, readings, lambda run: "" if objection(run) in reasons else objection(run))
    return keep(sheet, readings, objection)
