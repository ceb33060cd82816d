"""A light vehicle's runs: which meet the test speed, how hard each gear accelerates, and which gears count."""

from functools import lru_cache, partial
from typing import NamedTuple

from lurban.regulation.ambient import Reading
from lurban.regulation.owed import OwedRuns
from lurban.regulation.pass_by import formulas
from lurban.regulation.pass_by.light_gears import MAX_ACCELERATION, Choice, Owed, choose, in_band
from lurban.regulation.pass_by.light_targets import FULL_TEST_SPEED, Targets, has_no_gear_to_choose
from lurban.regulation.pass_by.light_targets import VEHICLE as VEHICLE
from lurban.regulation.pass_by.light_targets import targets_of as targets_of
from lurban.regulation.pass_by.measuring import RUNS_NEEDED, Measured, measure
from lurban.regulation.pass_by.method import Method
from lurban.regulation.records import Run
from lurban.regulation.rounding import half_up, noted, settled, shown
from lurban.regulation.series import (
    Wanted,
    as_one_gear,
    by_gear,
    counting,
    gear_number,
    in_gear,
    keep,
    no_accelerating_run,
)
from lurban.regulation.worksheet import Worksheet

LOWEST_TEST_SPEED = 40.0
SPEED_TOLERANCE = 1.0


class Driven(NamedTuple):
    wot: Measured
    acceleration: float
    test_speed: float
    n_bb: float | None


def drive(sheet: Worksheet, method: Method, targets: Targets, mode: str) -> dict[str, Driven] | None:
    """The accelerating runs of every gear that could count; or None, with findings."""
    gears = by_gear(sheet, method.wot, mode)
    vehicle = sheet.vehicle
    if has_no_gear_to_choose(vehicle):
        gears = as_one_gear(sheet, gears, RUNS_NEEDED)
    elif targets.approved:
        lower = _lower_gears(targets, gears) if method.reports_gear_i else []
        gears = _only(sheet, gears, (*lower, *targets.approved), "Not one of the approved gears")
    if not gears:
        action = f"Drive four accelerating runs in each gear, at {_written(targets.test_speed)} at PP'."
        sheet.unfinished("runs_missing", no_accelerating_run(mode), method.cite.runs, action)
        return None
    driven = {}
    speed = targets.test_speed
    only_lowest_reduced = speed < FULL_TEST_SPEED and method.higher_gear_at_50 and vehicle.test_setup == "locked"
    for number, (gear, readings) in enumerate(gears.items()):
        if number and only_lowest_reduced:
            speed = _speed_of_higher_gear(sheet, method, gear, readings, targets.test_speed)
        if found := _accelerate(sheet, method, targets, gear, readings, speed):
            driven[gear] = found
    return driven if len(driven) == len(gears) else None


def cruise(sheet: Worksheet, method: Method, gear: str, readings: list[Reading], speed: float) -> Measured | None:
    readings = keep(sheet, readings, lambda run: _not_constant(speed, run.v_aa, run.v_pp, run.v_bb))
    what = Wanted(method.crs, gear, f"at a constant {_written(speed)}", speed)
    return measure(sheet, method, readings, what)


@lru_cache(maxsize=16384)
def _not_constant(speed: float, v_aa: float | None, v_pp: float | None, v_bb: float | None) -> str:
    if v_pp is None:
        return "No speed at PP'"
    if any(given is not None and _off(given, speed) for given in (v_aa, v_pp, v_bb)):
        return f"A speed is more than 1 km/h off {shown(speed)} km/h"
    return ""


def select(sheet: Worksheet, method: Method, targets: Targets, driven: dict[str, Driven]) -> list[str] | None:
    """The one or two gears of the result; or None, with a finding."""
    paragraph = targets.gear_paragraph
    if targets.approved:
        gears = list(driven if has_no_gear_to_choose(sheet.vehicle) else targets.approved)
        reason, paragraph = "As approved", method.cite.approved
        if has_no_gear_to_choose(sheet.vehicle):
            _check_only_gear(sheet, targets, gears[0], driven[gears[0]])
    elif len(driven) == 1:
        gears, reason = list(driven), "The only gear driven"
        _check_only_gear(sheet, targets, *next(iter(driven.items())))
    elif chosen := _among_several(sheet, method, targets, driven):
        gears, reason = chosen
    else:
        return None
    sheet.step("Gears", "i", reason, "+".join(gears) or "not named", "", paragraph)
    vehicle = sheet.vehicle
    if method.uses_approval and not targets.approved and (vehicle.approved_k, vehicle.approved_kp) != (None, None):
        message = "The type has an approved k or k_P but no approved gears, so all three were determined anew."
        sheet.note("approved_gears_not_given", message, method.cite.approved, "Enter the type's approved gears.")
    for gear in gears:
        _check_engine_speed(sheet, method, targets, gear, driven[gear])
    return gears


def _lower_gears(targets: Targets, gears: dict[str, list[Reading]]) -> list[str]:
    """Those below the approved gears that have their four runs. The result does not need them, so none is owed."""
    below = range(1, gear_number(targets.approved[0]) or 0)
    return [
        gear
        for gear, readings in gears.items()
        if gear_number(gear) in below
        and counting([r for r in readings if not _objection(targets, targets.test_speed, r.run)], RUNS_NEEDED)
    ]


def _only(
    sheet: Worksheet, gears: dict[str, list[Reading]], wanted: tuple[str, ...], why_not: str
) -> dict[str, list[Reading]]:
    for gear, readings in gears.items():
        if gear not in wanted:
            sheet.discard_all(readings, why_not)
    return {gear: gears.get(gear, []) for gear in wanted}


def _speed_of_higher_gear(
    sheet: Worksheet, method: Method, gear: str, readings: list[Reading], reduced: float
) -> float:
    """50 km/h, unless the gear was driven at the reduced speed instead: no verdict is withheld for that."""

    def runs_at(speed: float) -> int:
        return sum(reading.run.v_pp is not None and not _off(reading.run.v_pp, speed) for reading in readings)

    if runs_at(FULL_TEST_SPEED) >= min(runs_at(reduced), RUNS_NEEDED):
        return FULL_TEST_SPEED
    message = f"Gear {gear} was driven at {_written(reduced)}, but only the lower gear may have a reduced test speed."
    action = f"The runs count as driven. Drive gear {gear} at 50 km/h for a result that follows the text."
    sheet.warning("higher_gear_speed", message, method.cite.engine_speed, action)
    return reduced


def _objection(targets: Targets, speed: float, run: Run) -> str:
    start = run.v_pp if targets.from_pp else run.v_aa
    if start is None or run.v_pp is None or run.v_bb is None:
        return "A speed at AA', PP' or BB' is missing"
    if _off(run.v_pp, speed):
        return f"Speed at PP' more than 1 km/h off {shown(speed)} km/h"
    return "" if run.v_bb > start else "The vehicle did not accelerate"


def _accelerate(
    sheet: Worksheet, method: Method, targets: Targets, gear: str, readings: list[Reading], speed: float
) -> Driven | None:
    from_pp = targets.from_pp
    what = Wanted(method.wot, gear, f"accelerating through {_written(speed)}", speed)
    wot = measure(sheet, method, keep(sheet, readings, partial(_objection, targets, speed)), what)
    if wot is None:
        return None
    distance = (10 if from_pp else 20) + targets.length
    each = [
        formulas.acceleration((run.v_pp if from_pp else run.v_aa) or 0, run.v_bb or 0, distance)
        for run in wot.condition.records
    ]
    mean = half_up(sum(each) / len(each), 2)
    n_bb = wot.condition.n_bb
    if sheet.explains:
        section, runs = section_of(gear), wot.condition.runs
        label = "Mean acceleration from PP' to BB'" if from_pp else "Mean acceleration from AA' to BB'"
        sheet.step(section, "a_wot_test", label, mean, "m/s²", targets.acceleration_paragraph, 2, runs)
        if n_bb is not None:
            sheet.step(section, "n_BB'", "Mean engine speed", n_bb, "1/min", method.cite.engine_speed, 0, runs)
    return Driven(wot, mean, speed, n_bb)


def section_of(gear: str) -> str:
    return f"Gear {gear}" if gear else "Gear not named"


@lru_cache(maxsize=64)
def _written(speed: float) -> str:
    return f"{shown(speed).removesuffix('.0')} km/h"


@lru_cache(maxsize=4096)
def _off(speed: float, target: float) -> bool:
    return settled(abs(noted(speed) - target)) > SPEED_TOLERANCE


def _overspeeds(targets: Targets, driven: Driven) -> bool:
    return targets.cap is not None and (driven.n_bb or 0) > targets.cap


def _among_several(
    sheet: Worksheet, method: Method, targets: Targets, driven: dict[str, Driven]
) -> tuple[list[str], str] | None:
    names = {gear_number(gear) or 0: gear for gear in driven}
    if 0 in names or len(names) < len(driven):
        message = f"The gears driven cannot be put in order: {', '.join(gear or 'not named' for gear in driven)}."
        action = "Give every accelerating run its gear's number, or mark the others as not valid."
        sheet.unfinished("gear_unclear", message, targets.gear_paragraph, action)
        return None
    too_fast = [number for number, gear in names.items() if _overspeeds(targets, driven[gear])]
    for number in too_fast:
        for position in driven[names[number]].wot.condition.runs:
            sheet.discard(position, f"The gear exceeds {method.cap_symbol}")
    usable = {number: driven[gear].acceleration for number, gear in names.items() if number not in too_fast}
    if len(usable) == 1:
        ((left, acceleration),) = usable.items()
        choice: Choice | Owed = Choice((left,), f"The only gear that does not exceed {method.cap_symbol}")
        if acceleration > MAX_ACCELERATION and left < (sheet.vehicle.gears or left + 1):
            choice = Owed(left + 1, f"gear {left}, the only one within {method.cap_symbol}, exceeds 2.0 m/s²")
        else:
            _check_only_gear(sheet, targets, names[left], driven[names[left]], f"stays within {method.cap_symbol}")
    elif usable:
        choice = choose(usable, targets.a_urban, targets.a_wot_ref, max(too_fast, default=0) + 1, sheet.vehicle.gears)
    else:
        choice = Owed(max(names) + 1, f"every gear driven exceeds {method.cap_symbol}")
    if isinstance(choice, Owed):
        action = f"Drive four accelerating runs in gear {choice.gear}."
        if sheet.vehicle.gears is None and choice.gear > max(names):
            action += " If there is no such gear, enter gears in the type."
        sheet.owed.append(OwedRuns(method.wot, RUNS_NEEDED, str(choice.gear)))
        sheet.unfinished("gear_missing", f"No gear can be chosen: {choice.reason}.", targets.gear_paragraph, action)
        return None
    lowest = choice.gears[0]
    skipped = [number for number in range(min(names), choice.gears[-1]) if number not in names]
    if skipped and skipped[-1] == choice.gears[-1] - 1 and not in_band(usable[lowest], targets.a_wot_ref):
        message = f"Gear {skipped[-1]} was not driven, so gear {choice.gears[-1]} is not shown to be the right one."
        sheet.warning("gear_unproven", message, targets.gear_paragraph, f"Drive gear {skipped[-1]} too.")
    if (
        too_fast
        and usable[lowest] < targets.a_urban
        and method.reduces_speed
        and targets.test_speed > LOWEST_TEST_SPEED
    ):
        message = f"Gear {lowest} stays below a_urban, and the gear below it exceeds {method.cap_symbol}."
        action = "Drive the lower gear at a test speed reduced in steps of 2.5 km/h, and enter that speed in the type."
        sheet.warning("test_speed_not_reduced", message, method.cite.engine_speed, action)
    return [names[number] for number in choice.gears], choice.reason


def _check_only_gear(sheet: Worksheet, targets: Targets, gear: str, driven: Driven, how: str = "was driven") -> None:
    vehicle, acceleration = sheet.vehicle, driven.acceleration
    if vehicle.test_setup == "locked" and vehicle.transmission != "single" and gear_number(gear):
        if not in_band(acceleration, targets.a_wot_ref):
            message = (
                f"Only gear {gear} {how}, and its {shown(acceleration, 2)} m/s² does not show it to be the right "
                f"one: that takes a_wot_ref ({shown(targets.a_wot_ref, 2)} m/s²) ± 5 %, and at most 2.0 m/s²."
            )
            action = "Drive the neighbouring gear too, or enter the type's approved gears."
            sheet.warning("gear_unproven", message, targets.gear_paragraph, action)
    elif acceleration < targets.a_urban:
        message = f"The acceleration of {shown(acceleration, 2)} m/s² is below a_urban, so k_P is 0."
        sheet.warning("acceleration_low", message, targets.gear_paragraph, "Check the selector position and the mode.")
    elif acceleration > MAX_ACCELERATION:
        message = (
            f"The acceleration of {shown(acceleration, 2)} m/s² is above 2.0 m/s², which is to be avoided if possible."
        )
        sheet.note("acceleration_high", message, targets.gear_paragraph)


def _check_engine_speed(sheet: Worksheet, method: Method, targets: Targets, gear: str, driven: Driven) -> None:
    cap, paragraph = method.cap_symbol, method.cite.engine_speed
    if targets.cap is None:
        if sheet.vehicle.propulsion == "hev" and driven.n_bb:
            message = f"The engine ran, but {cap} was not checked: rated_speed_rpm is empty in the type."
            sheet.warning("rated_speed_not_given", message, paragraph, "Enter it in the type.")
        return
    if driven.n_bb is None:
        sheet.note("engine_speed_not_given", f"The engine speed is not given, so {cap} was not checked.", paragraph)
    elif _overspeeds(targets, driven):
        message = f"The mean engine speed {in_gear(gear)} exceeds {cap} ({shown(targets.cap, 0)} 1/min)."
        action = "Drive a higher gear, or reduce the test speed." if method.reduces_speed else "Drive a higher gear."
        sheet.warning("engine_speed_high", message, paragraph, action)
    elif driven.test_speed < FULL_TEST_SPEED:
        at_50 = driven.n_bb * FULL_TEST_SPEED / driven.test_speed
        if at_50 <= targets.cap and not has_no_gear_to_choose(sheet.vehicle):
            message = f"The test speed is reduced, but the engine would stay within {cap} at 50 km/h {in_gear(gear)}."
            sheet.warning("test_speed_unproven", message, paragraph, "Check test_speed_kmh in the type.")
