"""Method A from the runs to its level: approach speed, choice of gears and the 1 dB deduction."""

from collections.abc import Sequence
from math import ceil
from typing import NamedTuple

from lurban.regulation.ambient import SIDES, Reading
from lurban.regulation.method_a.approach import APPROACH_SPEED as APPROACH_SPEED
from lurban.regulation.method_a.approach import HIGH_POWER as HIGH_POWER
from lurban.regulation.method_a.approach import HIGHEST_APPROACH_SPEED as HIGHEST_APPROACH_SPEED
from lurban.regulation.method_a.approach import RUNS_NEEDED as RUNS_NEEDED
from lurban.regulation.method_a.approach import (
    all_too_slow,
    approach_is_wrong,
    high_powered,
    report_approach,
    well_approached,
)
from lurban.regulation.method_a.approach import approach_engine_speed as approach_engine_speed
from lurban.regulation.method_a.limits import is_fast, is_powerful_car
from lurban.regulation.owed import OwedRuns
from lurban.regulation.pass_by.formulas import has_combustion_engine
from lurban.regulation.records import VehicleType
from lurban.regulation.rounding import half_up
from lurban.regulation.series import (
    Series,
    Wanted,
    as_one_gear,
    both_sides,
    by_gear,
    by_speed,
    counting,
    first_agreeing,
    keep,
    no_accelerating_run,
    only_mode,
)
from lurban.regulation.validity import report_weather
from lurban.regulation.wording import say
from lurban.regulation.worksheet import Worksheet

RESULT = "Result"
DEDUCTION = 1.0


class Paragraphs(NamedTuple):
    approach: str
    car_gears: str
    other_gears: str
    automatic: str
    no_gearbox: str
    pairs: str
    result: str
    deduction: str


class Gear(NamedTuple):
    name: str
    what: Wanted
    readings: list[Reading]
    """Less 1 dB."""
    first: tuple[Series, Series]
    """The two that count on each side."""

    @property
    def level(self) -> float:
        return max(*self.first[0].levels, *self.first[1].levels)

    @property
    def positions(self) -> tuple[int, ...]:
        return tuple(sorted({*self.first[0].positions, *self.first[1].positions}))


class Motion(NamedTuple):
    gears: list[Gear]
    averaged: bool
    """The result is the mean of the gears, not the loudest."""
    third_gear_speed: float | None

    @property
    def level_exact(self) -> float:
        levels = [gear.level for gear in self.gears]
        return half_up(sum(levels) / len(levels), 2) if self.averaged else max(levels)

    @property
    def level(self) -> float:
        return half_up(self.level_exact, 1)

    def as_json(self) -> dict[str, object]:
        counting = self.gears if self.averaged else [max(self.gears, key=lambda gear: gear.level)]
        return {"gears": [gear.name for gear in counting], "level_exact": self.level_exact, "level": self.level}


class Pair(NamedTuple):
    """Two readings that count at one microphone, in a gear whose result is not averaged with another's."""

    what: Wanted
    side: int
    series: Series


def measure(sheet: Worksheet, cite: Paragraphs, pairs: list[Pair] | None = None) -> Motion | None:
    """`pairs` receives what is known even where the test is unfinished."""
    pairs = [] if pairs is None else pairs
    report_weather(sheet, ("wot",))
    mode = only_mode(sheet, ("wot",), RUNS_NEEDED, cite.automatic)
    driven = {gear: [_reduced(r) for r in readings] for gear, readings in by_gear(sheet, "wot", mode).items()}
    vehicle = sheet.vehicle
    prescribed = vehicle.category in ("M1", "N1") and vehicle.transmission == "manual"
    motion = (_prescribed_gears if prescribed else _loudest_gear)(sheet, cite, driven, pairs)
    if motion:
        key, paragraph = ("result.mean", cite.car_gears) if motion.averaged else ("result.highest", cite.result)
        sheet.write(key, motion.level_exact, (), paragraph)
        sheet.write("result.rounded", motion.level, (), cite.result)
    return motion


def _reduced(reading: Reading) -> Reading:
    left, right = (None if level is None else half_up(level - DEDUCTION, 1) for level in (reading.left, reading.right))
    return reading._replace(left=left, right=right)


def _prescribed_gears(
    sheet: Worksheet, cite: Paragraphs, driven: dict[str, list[Reading]], pairs: list[Pair]
) -> Motion | None:
    vehicle = sheet.vehicle
    driven = {gear: well_approached(sheet, gear, readings) for gear, readings in driven.items()}
    speed = vehicle.third_gear_speed_kmh
    from_runs = speed is None and is_powerful_car(vehicle)
    if from_runs:
        speed = _exit_speed(sheet, counting(driven.get("3", []), RUNS_NEEDED))
    second = third = None
    wants_third = (vehicle.gears or 0) > 4 or vehicle.third_gear_only
    if vehicle.third_gear_only:
        wants_second, reason = False, say("third_only")
    elif is_powerful_car(vehicle) and is_fast(speed):
        wants_second, reason = False, say("third_powerful")
    else:
        wants_second, reason = True, say("more_gears" if wants_third else "four_gears")
    if wants_second and wants_third:
        pairs = []
    if wants_second:
        second = _gear(sheet, cite, "2", _within_rated_speed(sheet, cite, driven.pop("2", [])), pairs)
    if wants_third:
        third = _gear(sheet, cite, "3", driven.pop("3", []), pairs)
        if third and from_runs and _third_gear_speed(sheet, cite, third) is None:
            report_unknown_third_gear_speed(sheet, say("changes_gears"), cite.car_gears)
        if third and is_powerful_car(vehicle) and not vehicle.third_gear_only:
            _check_third_gear_speed(sheet, cite, third, second_left_out=bool(driven.get("2")))
    for readings in driven.values():
        sheet.discard_all(readings, say("not_prescribed"))
    gears = [gear for gear in (second, third) if gear]
    if len(gears) < wants_second + wants_third:
        return None
    sheet.write("gears.chosen", "+".join(gear.name for gear in gears), (), cite.car_gears, reason=reason)
    return Motion(gears, len(gears) == 2, speed)


def _exit_speed(sheet: Worksheet, positions: Sequence[int]) -> float | None:
    speeds = [speed for position in positions if (speed := sheet.test.runs[position].v_bb) is not None]
    return half_up(sum(speeds) / len(speeds), 1) if speeds else None


def _third_gear_speed(sheet: Worksheet, cite: Paragraphs, third: Gear) -> float | None:
    speed = _exit_speed(sheet, third.positions)
    if speed is not None:
        sheet.write("gear.v_bb", speed, third.positions, cite.car_gears, gear="3")
    return speed


def _check_third_gear_speed(sheet: Worksheet, cite: Paragraphs, third: Gear, second_left_out: bool) -> None:
    declared, driven = sheet.vehicle.third_gear_speed_kmh, _exit_speed(sheet, third.positions)
    if driven is None:
        return
    if declared is not None and is_fast(declared) != is_fast(driven):
        sheet.find("third_gear_speed_differs", cite.car_gears, driven=driven, declared=declared)
    elif declared is None and second_left_out:
        sheet.find("third_gear_speed_decides.gears", cite.car_gears, driven=driven)


def report_unknown_third_gear_speed(sheet: Worksheet, effect: str, paragraph: str) -> None:
    sheet.find("third_gear_speed_not_given", paragraph, change=effect)


def _within_rated_speed(sheet: Worksheet, cite: Paragraphs, readings: list[Reading]) -> list[Reading]:
    rated = sheet.vehicle.rated_speed_rpm if has_combustion_engine(sheet.vehicle) else None
    kept = keep(sheet, readings, lambda run: say("above_rated_speed") if rated and (run.n_bb or 0) > rated else "")
    if len(kept) < len(readings):
        sheet.find("engine_speed_high.second_gear", cite.car_gears)
    return kept


def first_gear(vehicle: VehicleType) -> str:
    """Where the test of a manual gearbox starts, unless the text prescribes the gears."""
    return str(ceil(vehicle.gears / (3 if high_powered(vehicle) else 2))) if vehicle.gears else ""


def _loudest_gear(
    sheet: Worksheet, cite: Paragraphs, driven: dict[str, list[Reading]], pairs: list[Pair]
) -> Motion | None:
    vehicle = sheet.vehicle
    manual = vehicle.transmission == "manual"
    paragraph = {"manual": cite.other_gears, "single": cite.no_gearbox}.get(vehicle.transmission, cite.automatic)
    first = first_gear(vehicle) if manual else ""
    if not driven:
        sheet.find("runs_missing.method_a", cite.pairs, lack=no_accelerating_run(""), gear=first)
        return None
    if first and first not in driven:
        sheet.find("first_gear_missing", paragraph, gear=first)
        sheet.owe(OwedRuns("wot", RUNS_NEEDED, first, advised=True))
    scattered = not manual and all(len(readings) < RUNS_NEEDED for readings in driven.values())
    if vehicle.transmission == "single" or (scattered and vehicle.test_setup != "locked"):
        driven = as_one_gear(sheet, driven, RUNS_NEEDED)
    found = []
    for name, readings in driven.items():
        groups = [readings] if manual else by_speed(readings, lambda run: run.v_aa, RUNS_NEEDED)
        for group in groups:
            speed = (group[0].run.v_aa or 0) if len(groups) > 1 else None
            found.append(_gear(sheet, cite, name, well_approached(sheet, name, group), pairs, speed))
    gears = [gear for gear in found if gear]
    if len(gears) < len(found):
        return None
    if not manual and all_too_slow(vehicle, [sheet.test.runs[p] for gear in gears for p in gear.positions]):
        report_approach(sheet, cite.approach, gears[-1].name)
    loudest = max(gears, key=lambda gear: gear.level)
    sheet.write("gears.chosen", loudest.name or say("not_named"), (), paragraph, reason=say("loudest_gear"))
    third_gear_speed = vehicle.third_gear_speed_kmh
    thirds = [gear for gear in gears if gear.name == "3"]
    if third_gear_speed is None and len(thirds) == 1 and is_powerful_car(vehicle):
        third_gear_speed = _third_gear_speed(sheet, cite, thirds[0])
    return Motion(gears, False, third_gear_speed)


def _gear(
    sheet: Worksheet,
    cite: Paragraphs,
    name: str,
    readings: list[Reading],
    pairs: list[Pair],
    speed: float | None = None,
) -> Gear | None:
    what = Wanted("wot", name, say("accelerating") if speed is None else say("accelerating_from", speed=speed), speed)
    first = first_agreeing(sheet, readings, RUNS_NEEDED, what, cite.pairs)
    sides = first or [side.agreeing(RUNS_NEEDED) for side in both_sides(readings)]
    pairs += [Pair(what, side, series) for side, series in enumerate(sides) if series]
    if first is None:
        return None
    gear = Gear(name, what, readings, first)
    for side, (levels, positions) in zip(SIDES, first, strict=True):
        sheet.write(
            "gear.higher_of_two", max(levels), tuple(positions), cite.deduction, gear=name, start=speed, side=side
        )
    if any(approach_is_wrong(sheet.vehicle, sheet.test.runs[position], name) for position in gear.positions):
        report_approach(sheet, cite.approach, name)
    return gear
