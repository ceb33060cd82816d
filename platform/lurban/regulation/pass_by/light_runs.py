"""A light vehicle's runs: which meet the test speed, and how hard each gear accelerates."""

from dataclasses import replace
from functools import lru_cache, partial
from math import inf
from statistics import median_low

from lurban.regulation._modes import driven_in
from lurban.regulation.ambient import Reading
from lurban.regulation.facts import heading_of
from lurban.regulation.pass_by import _light_choice, formulas
from lurban.regulation.pass_by._light_choice import LOWEST_TEST_SPEED as LOWEST_TEST_SPEED
from lurban.regulation.pass_by._light_choice import Driven as Driven
from lurban.regulation.pass_by._light_choice import select as select
from lurban.regulation.pass_by.light_gears import Pace
from lurban.regulation.pass_by.light_targets import FULL_TEST_SPEED, Targets, has_no_gear_to_choose
from lurban.regulation.pass_by.light_targets import VEHICLE as VEHICLE
from lurban.regulation.pass_by.light_targets import targets_of as targets_of
from lurban.regulation.pass_by.measuring import RUNS_NEEDED, Measured, measure
from lurban.regulation.pass_by.method import Method
from lurban.regulation.pass_by.result import Condition, Sides
from lurban.regulation.records import Run
from lurban.regulation.rounding import half_up, noted, settled
from lurban.regulation.series import (
    Wanted,
    as_one_gear,
    by_gear,
    counting,
    gear_number,
    keep,
    no_accelerating_run,
)
from lurban.regulation.wording import say
from lurban.regulation.worksheet import Worksheet

SPEED_TOLERANCE = 1.0


def at_speed_due(sheet: Worksheet, method: Method, targets: Targets, mode: str) -> Targets:
    """Reduce the test speed, step by step, for as long as §3.1.2.1.4.1 (d) asks for it and the runs have followed."""
    slower = max(targets.test_speed - _light_choice.SPEED_STEP, LOWEST_TEST_SPEED)
    runs = (reading.run for reading in sheet.readings(method.wot))
    gears = {run.gear for run in runs if run.v_pp and not _off(run.v_pp, slower)}
    if not gears or slower >= targets.test_speed:
        return targets
    trial = sheet.scratch()
    if driven := drive(trial, method, targets, mode):
        select(trial, method, targets, driven)
    for owed in trial.owed:
        if owed.speed == slower and owed.gear in gears:
            sheet.vehicle = replace(sheet.vehicle, test_speed_kmh=slower)
            values = {"gear": owed.gear, "cap": method.cap_symbol}
            sheet.write("vehicle.reduced_speed", slower, (), method.cite.engine_speed, **values)
            return at_speed_due(sheet, method, replace(targets, test_speed=slower, lowest_gear=int(owed.gear)), mode)
    return targets


def distance_from_reference(sheet: Worksheet, method: Method, targets: Targets, runs: list[Run]) -> float:
    """Tell how near to a_wot_ref these runs come in their best gear. Runs at the test speed go first."""
    accelerating = [run for run in runs if run.v_pp and not _objection(targets, run.v_pp, run)]
    gears: dict[str, list[Run]] = {}
    for run in [run for run in accelerating if not _objection(targets, targets.test_speed, run)] or accelerating:
        gears.setdefault(run.gear, []).append(run)
    usable = [own for gear, own in gears.items() if gear in targets.approved] or gears.values()
    return min((_distance_in_gear(sheet, method, targets, own) for own in usable), default=inf)


def _distance_in_gear(sheet: Worksheet, method: Method, targets: Targets, runs: list[Run]) -> float:
    """Only the runs that count tell. Until there are four, one stray run must not lead away from a_wot_ref."""

    def distance(some: list[Run]) -> float:
        return settled(abs(_acceleration(targets, some) - targets.a_wot_ref))

    driven = sheet.test.runs
    readings = [reading for reading in sheet.readings(method.wot) if driven[reading.position] in runs]
    if positions := counting(readings, RUNS_NEEDED):
        return distance([driven[position] for position in positions])
    return min(distance(runs), median_low(distance([run]) for run in runs))


def drive(sheet: Worksheet, method: Method, targets: Targets, mode: str) -> dict[str, Driven] | None:
    """The accelerating runs of every gear that could count; or None, with findings."""
    gears = by_gear(sheet, method.wot, mode)
    vehicle = sheet.vehicle
    if has_no_gear_to_choose(vehicle):
        gears = as_one_gear(sheet, gears, RUNS_NEEDED)
    elif targets.approved:
        lower = _lower_gears(targets, gears) if method.reports_gear_i else []
        gears = _only(sheet, gears, (*lower, *targets.approved), say("not_approved"))
    elif targets.lowest_gear > 1:
        usable = tuple(gear for gear in gears if not 0 < (gear_number(gear) or 0) < targets.lowest_gear)
        gears = _only(sheet, gears, usable, say("above_cap", cap=method.cap_symbol))
    if not gears:
        sheet.find("runs_missing.light", method.cite.runs, lack=no_accelerating_run(mode), speed=targets.test_speed)
        return None
    speeds = dict.fromkeys(gears, targets.test_speed)
    if targets.test_speed < FULL_TEST_SPEED and method.higher_gear_at_50 and vehicle.test_setup == "locked":
        for gear in list(gears)[1:]:
            speeds[gear] = _speed_of_higher_gear(gears[gear], targets.test_speed)
    gears = {
        gear: keep(sheet, readings, partial(_objection, targets, speeds[gear])) for gear, readings in gears.items()
    }
    if len(gears) > 1 and not targets.approved:
        gears = _without_trials(sheet, method, targets, gears, speeds, mode)
    driven = {}
    for gear, readings in gears.items():
        if found := _accelerate(sheet, method, targets, gear, readings, speeds[gear]):
            driven[gear] = found
    return driven if len(driven) == len(gears) else None


def _without_trials(
    sheet: Worksheet,
    method: Method,
    targets: Targets,
    gears: dict[str, list[Reading]],
    speeds: dict[str, float],
    mode: str,
) -> dict[str, list[Reading]]:
    """Drop the unfinished gears that the result does not need. Preliminary runs are disregarded (§3.1.1)."""
    runs = sheet.test.runs
    finished = {gear: own for gear, readings in gears.items() if (own := counting(readings, RUNS_NEEDED))}
    if len(finished) in (0, len(gears)) or not all(map(gear_number, finished)):
        return gears
    # A run whose sound the weather spoilt still shows how its gear accelerates.
    driven = driven_in(sheet, method.wot, mode)
    tried = {}
    for gear in gears.keys() - finished.keys():
        on_speed = [run for run in driven if run.gear == gear and not _objection(targets, speeds[gear], run)]
        tried[gear] = _pace(targets, on_speed) if on_speed else None
    paces = {int(gear): _pace(targets, [runs[position] for position in own]) for gear, own in finished.items()}
    needed = _light_choice.needed_gears(sheet, method, targets, paces, tried)
    return _only(sheet, gears, tuple(gear for gear in gears if gear in finished or gear in needed), say("trial_gear"))


def cruise(sheet: Worksheet, method: Method, gear: str, readings: list[Reading], speed: float) -> Measured | None:
    readings = keep(sheet, readings, lambda run: _not_constant(speed, run.v_aa, run.v_pp, run.v_bb))
    what = Wanted(method.crs, gear, say("constant", speed=speed), speed)
    return measure(sheet, method, readings, what)


@lru_cache(maxsize=16384)
def _not_constant(speed: float, v_aa: float | None, v_pp: float | None, v_bb: float | None) -> str:
    if v_pp is None:
        return say("no_v_pp")
    if any(given is not None and _off(given, speed) for given in (v_aa, v_pp, v_bb)):
        return say("not_constant", speed=speed)
    return ""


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


def _speed_of_higher_gear(readings: list[Reading], reduced: float) -> float:
    """It is 50 km/h, unless the gear was driven at the reduced speed instead. Such runs can still prove a failure."""

    def runs_at(speed: float) -> int:
        return sum(reading.run.v_pp is not None and not _off(reading.run.v_pp, speed) for reading in readings)

    return reduced if runs_at(FULL_TEST_SPEED) < RUNS_NEEDED <= runs_at(reduced) else FULL_TEST_SPEED


def _objection(targets: Targets, speed: float, run: Run) -> str:
    start = run.v_pp if targets.from_pp else run.v_aa
    if start is None or run.v_pp is None or run.v_bb is None:
        return say("no_speed")
    if _off(run.v_pp, speed):
        return say("off_speed", speed=speed)
    return "" if run.v_bb > start else say("no_acceleration")


def _acceleration(targets: Targets, runs: list[Run]) -> float:
    distance = (10 if targets.from_pp else 20) + targets.length
    each = [formulas.acceleration((r.v_pp if targets.from_pp else r.v_aa) or 0, r.v_bb or 0, distance) for r in runs]
    return half_up(sum(each) / len(each), 2)


def _pace(targets: Targets, runs: list[Run]) -> Pace:
    return Pace(_acceleration(targets, runs), targets.is_too_fast(Condition(Sides(0, 0), (), runs).n_bb))


def _accelerate(
    sheet: Worksheet, method: Method, targets: Targets, gear: str, readings: list[Reading], speed: float
) -> Driven | None:
    wot = measure(sheet, method, readings, Wanted(method.wot, gear, say("accelerating_through", speed=speed), speed))
    if wot is None:
        return None
    mean, n_bb, runs = _acceleration(targets, wot.condition.records), wot.condition.n_bb, wot.condition.runs
    key = "gear.from_pp" if targets.from_pp else "gear.from_aa"
    sheet.write(key, mean, runs, targets.acceleration_paragraph, gear=gear)
    if n_bb is not None:
        sheet.write("gear.n_bb", n_bb, runs, method.cite.engine_speed, gear=gear)
    return Driven(wot, mean, speed, n_bb)


def section_of(gear: str, speed: float | None = None) -> str:
    return heading_of("gear", gear=gear, to=speed)


@lru_cache(maxsize=4096)
def _off(speed: float, target: float) -> bool:
    return settled(abs(noted(speed) - target)) > SPEED_TOLERANCE
