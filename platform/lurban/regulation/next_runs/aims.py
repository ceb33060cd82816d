"""The target of a run, and the speed at which to enter the track for it."""

from math import inf, sqrt
from statistics import median
from typing import NamedTuple

from lurban.regulation.asep import points
from lurban.regulation.asep.reference import REFERENCE_SPEED
from lurban.regulation.compressed_air import MICROPHONES, SOURCES
from lurban.regulation.method_a import measuring as method_a
from lurban.regulation.method_a.approach import approach_is_wrong
from lurban.regulation.next_runs.kinds import method_of, stationary_of
from lurban.regulation.outcome import Evaluation
from lurban.regulation.owed import OwedRuns
from lurban.regulation.pass_by import heavy_gears, tyres
from lurban.regulation.pass_by.formulas import is_light
from lurban.regulation.pass_by.light_runs import SPEED_TOLERANCE
from lurban.regulation.pass_by.light_targets import FULL_TEST_SPEED, targets_of
from lurban.regulation.pass_by.method import Method
from lurban.regulation.records import Run, VehicleType
from lurban.regulation.rounding import shown
from lurban.regulation.series import gear_order
from lurban.regulation.stationary import SPEED_TOLERANCE as ENGINE_TOLERANCE

_AA_TO_PP = 10.0
_KMH = 3.6
_COAST_SPEEDS = (41, 45, 48, 52, 55, 59)
_HEAVY_TOLERANCE = 1.0
"""In km/h. It keeps the tests at two speeds apart."""


class Aim(NamedTuple):
    target: str = ""
    entry: str = ""


def step_value(evaluation: Evaluation, symbol: str) -> float | None:
    values = (step.value for step in evaluation.steps if step.symbol == symbol)
    return next((value for value in values if not isinstance(value, str)), None)


def aim_of(owed: OwedRuns, evaluation: Evaluation, vehicle: VehicleType) -> Aim:
    runs = evaluation.test.runs
    alike = [run for run in runs if run.run == owed.kind and run.gear == owed.gear]
    if method := method_of(vehicle, owed.kind):
        if is_light(vehicle):
            return _light(owed, runs, alike, vehicle, method)
        return _heavy(owed, alike, vehicle, method)
    if stationary := stationary_of(vehicle, owed.kind):
        rated = vehicle.rated_speed_rpm
        speed = vehicle.stationary_speed_rpm or (rated and stationary.target(rated))
        return Aim(f"{shown(speed, 0)} 1/min ± {ENGINE_TOLERANCE * 100:g} %, then release" if speed else "")
    match owed.kind:
        case "wot":
            return _method_a(owed, alike, vehicle)
        case "coast":
            return _coast([runs[position].v_pp or 0 for position in owed.valid])
        case "air":
            source = SOURCES.get(owed.point, "the source").capitalize()
            return Aim(f"{source}: position {MICROPHONES[0]} as left, position {MICROPHONES[1]} as right")
        case "asep":
            return _asep(owed, [run for run in runs if run.run == "asep" and run.valid], evaluation)
        case "asep_ref":
            too_fast = [run for run in alike if (run.v_bb or 0) > REFERENCE_SPEED]
            entry = _entry(too_fast, "v_bb", REFERENCE_SPEED) or "50 ± 1 km/h"
            return Aim(f"Full throttle; enter more slowly if v_BB' exceeds {_speed(REFERENCE_SPEED)}", entry)
    return Aim()


def _speed(speed: float, tolerance: float = 0) -> str:
    return f"{shown(speed).removesuffix('.0')}{f' ± {tolerance:g}' if tolerance else ''} km/h"


def _about(squared: float) -> str:
    return f"about {_speed(sqrt(squared))}" if squared > 0 else ""


def _entry(runs: list[Run], line: str, speed: float) -> str:
    """To pass `line` at `speed`, at the acceleration of the last run that shows one."""
    for run in reversed(runs):
        if run.v_aa and (reached := getattr(run, line)) and reached > run.v_aa:
            return _about(speed**2 - reached**2 + run.v_aa**2)
    return ""


def _speed_at(runs: list[Run], engine_speed: float) -> float | None:
    """The road speed at which this gear reaches an engine speed."""
    return next((run.v_bb * engine_speed / run.n_bb for run in reversed(runs) if run.v_bb and run.n_bb), None)


def _light(owed: OwedRuns, runs: list[Run], alike: list[Run], vehicle: VehicleType, method: Method) -> Aim:
    targets = targets_of(vehicle, method)
    if targets is None:
        return Aim()
    speed = owed.speed or targets.test_speed
    driven = [gear_order(run.gear) for run in runs if run.run == method.wot and run.valid]
    if owed.speed is None and method.higher_gear_at_50 and driven and min(driven) < gear_order(owed.gear):
        speed = FULL_TEST_SPEED
    if owed.kind == method.crs:
        gears = "" if owed.gear or owed.speed else ", in each gear of the result"
        return Aim(f"{_speed(speed, SPEED_TOLERANCE)} from AA' to BB'{gears}", _speed(speed))
    entry = _entry(alike, "v_pp", speed) or _about(speed**2 - 2 * targets.a_wot_ref * _AA_TO_PP * _KMH**2)
    return Aim(f"Full throttle, {_speed(speed, SPEED_TOLERANCE)} at PP'", entry)


def _heavy(owed: OwedRuns, alike: list[Run], vehicle: VehicleType, method: Method) -> Aim:
    has_engine = vehicle.rated_speed_rpm is not None and vehicle.propulsion in ("ice", "hev")
    selector = method.heavy_selector(vehicle, has_engine)
    # Of the tests that the rule prescribes, the one that was begun goes on.
    begun = median([run.v_bb for run in alike if run.valid and run.v_bb] or [0])
    if speed := owed.speed or min(selector.speeds, key=lambda each: abs(each - begun), default=None):
        return Aim(f"Full throttle, {_speed(speed, _HEAVY_TOLERANCE)} at BB'", _entry(alike, "v_bb", speed))
    target = f"Full throttle, {heavy_gears.TARGET[0]} to {heavy_gears.TARGET[1]} km/h"
    if not selector.needs_engine_speed:
        return Aim(f"{target} at BB'", _entry(alike, "v_bb", heavy_gears.TARGET_SPEED))
    low, high = heavy_gears.engine_target(vehicle)
    target += f" and {shown(low, 0)} to {shown(high, 0)} 1/min at BB'"
    speed = _speed_at(alike, (low + high) / 2) if vehicle.test_setup == "locked" else heavy_gears.TARGET_SPEED
    if speed and not heavy_gears.SLOW[0] <= speed <= heavy_gears.FAST[1]:
        other = "higher" if speed < heavy_gears.TARGET_SPEED else "lower"
        return Aim(f"{target}. Gear {owed.gear} has that engine speed at {shown(speed, 0)} km/h: try a {other} one")
    return Aim(target, _entry(alike, "v_bb", speed) if speed else "")


def _method_a(owed: OwedRuns, alike: list[Run], vehicle: VehicleType) -> Aim:
    target, entry = "Steady up to AA', then full throttle to BB'", _speed(method_a.APPROACH_SPEED, 1)
    if owed.speed:
        return Aim(target, _speed(owed.speed, 1))
    engine_speed, _ = method_a.approach_engine_speed(vehicle)
    if owed.gear == "2" and vehicle.transmission == "manual" and vehicle.category in ("M1", "N1"):
        # Where second gear exceeds S after a right approach, the approach is lowered in steps of 5 % of S.
        rated = vehicle.rated_speed_rpm or inf
        for run in alike:
            if run.v_aa and run.v_bb and (run.n_bb or 0) > rated and not approach_is_wrong(vehicle, run, owed.gear):
                engine_speed = min(engine_speed, (run.n_bb or 0) * run.v_aa / run.v_bb - 0.05 * rated)
    if not engine_speed:
        return Aim(target, entry)
    speed = _speed_at(alike, engine_speed) if vehicle.transmission == "manual" else None
    if speed is None:
        return Aim(target, f"{entry}, or {shown(engine_speed, 0)} 1/min if that is slower")
    slower = speed < method_a.APPROACH_SPEED
    return Aim(target, f"{shown(engine_speed, 0)} 1/min, about {_speed(speed)}" if slower else entry)


def _coast(driven: list[float]) -> Aim:
    """The planned speeds in turn, leaving out the nearest one to each run that is there."""
    open_speeds = list(_COAST_SPEEDS)
    for speed in driven[: len(open_speeds) - 1]:
        open_speeds.remove(min(open_speeds, key=lambda planned: abs(planned - speed)))
    low, high = tyres.SPEEDS
    return Aim(f"Rolling freely; spread the runs from {low:g} to {high:g} km/h at PP'", _about(open_speeds[0] ** 2))


def _asep(owed: OwedRuns, driven: list[Run], evaluation: Evaluation) -> Aim:
    alike = [run for run in driven if run.gear == owed.gear] or [run for run in driven if owed.gear == "D"]
    if owed.valid and (earlier := evaluation.test.runs[owed.valid[0]]).v_aa and earlier.v_bb:
        return Aim(f"Full throttle, as before to {_speed(earlier.v_bb)} at BB'", _speed(earlier.v_aa))
    if owed.point == points.POINTS[0]:
        least = points.LEAST_ENTRY_SPEED
        return Aim("Full throttle from AA'", f"{least:g} to {_speed(least + points.SPEED_TOLERANCE)}")
    if not owed.speed:
        return Aim("Full throttle; the speed follows from points 1 and 4")
    if owed.point == points.POINTS[-1]:
        return _asep_top(alike, evaluation.parts["asep"]["n_bb_asep"], owed.speed)
    target = f"Full throttle, {_speed(owed.speed, points.SPEED_TOLERANCE)} at BB'"
    return Aim(target, _entry(alike, "v_bb", owed.speed))


def _asep_top(alike: list[Run], n_max: float, top: float) -> Aim:
    speed = min(top - points.SPEED_TOLERANCE / 2, _speed_at(alike, 0.975 * n_max) or top)
    # In a short gear point 1 may end near the top already, and no run may enter more slowly.
    slowest = [run.v_bb for run in alike if run.v_bb and (run.v_aa or 0) >= points.LEAST_ENTRY_SPEED]
    entry = _entry(alike, "v_bb", max(speed, min(slowest, default=0)))
    target = (
        f"Full throttle, {shown(0.95 * n_max, 0)} to {shown(n_max, 0)} 1/min at BB', "
        f"or {top - points.SPEED_TOLERANCE:g} to {_speed(top)} if that comes first"
    )
    return Aim(target, entry)
