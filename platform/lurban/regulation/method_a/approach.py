"""The speed at which method A approaches line AA'."""

from math import inf

from lurban.regulation.ambient import Reading
from lurban.regulation.owed import OwedRuns
from lurban.regulation.pass_by.formulas import has_combustion_engine
from lurban.regulation.records import Run, VehicleType
from lurban.regulation.rounding import settled
from lurban.regulation.series import in_gear, prefer
from lurban.regulation.wording import say
from lurban.regulation.worksheet import Worksheet

RUNS_NEEDED = 2
APPROACH_SPEED = 50.0
HIGHEST_APPROACH_SPEED = 60.0
"""To keep an automatic gearbox from changing down."""
HIGH_POWER = 225
STRAY_APPROACH = 2.5
"""In km/h from the other runs of a series: half the step between two approach speeds."""


def well_approached(sheet: Worksheet, gear: str, readings: list[Reading]) -> list[Reading]:
    """A run with a wrong approach counts only for want of better ones."""
    if len(readings) <= RUNS_NEEDED:
        return readings
    vehicle, runs = sheet.vehicle, [reading.run for reading in readings]
    column = "v_aa" if any(run.v_aa for run in runs) else "v_bb"
    rated = (vehicle.rated_speed_rpm if has_combustion_engine(vehicle) else None) or inf
    allowed = [run for run in runs if not approach_is_wrong(vehicle, run, gear) and (run.n_bb or 0) <= rated]
    # An approach is lowered only as far as it must be, so the fastest that was driven twice is the right one.
    speeds = sorted(speed for run in allowed if (speed := getattr(run, column)))
    right = speeds[-RUNS_NEEDED] if len(speeds) >= RUNS_NEEDED else None

    def objection(run: Run) -> str:
        if approach_is_wrong(vehicle, run, gear):
            return say("wrong_approach")
        speed = getattr(run, column)
        stray = right is not None and speed is not None and abs(speed - right) > STRAY_APPROACH
        return say("stray_approach") if stray else ""

    return prefer(sheet, readings, RUNS_NEEDED, objection)


def report_approach(sheet: Worksheet, paragraph: str, gear: str) -> None:
    share = "half_of_s" if high_powered(sheet.vehicle) else "three_quarters_of_s"
    other = say(share if sheet.vehicle.rated_speed_rpm else "three_quarters_of_top")
    sheet.find("approach_speed", paragraph, gear=in_gear(gear), other=other)
    # After three pairs it is the vehicle, not the driver, that misses the speed.
    if sum(reading.run.gear == gear for reading in sheet.readings("wot")) < 3 * RUNS_NEEDED:
        sheet.owe(OwedRuns("wot", RUNS_NEEDED, gear, advised=True))


def high_powered(vehicle: VehicleType) -> bool:
    return vehicle.category != "M1" and (vehicle.power_kw or 0) > HIGH_POWER


def approach_engine_speed(vehicle: VehicleType) -> tuple[float, float]:
    """N_A and its tolerance."""
    target = (vehicle.rated_speed_rpm or 0) * (0.5 if high_powered(vehicle) else 0.75)
    return target, max(0.02 * target, 50)


def all_too_slow(vehicle: VehicleType, runs: list[Run]) -> bool:
    """Without a manual gearbox: no run approached at 50 km/h, and the engine speed cannot have been the reason."""
    target, tolerance = approach_engine_speed(vehicle)

    def too_slow(run: Run) -> bool:
        if run.v_aa is None or run.v_aa >= APPROACH_SPEED - 1:
            return False
        if run.n_bb is None:
            return not target or vehicle.category in ("M1", "N1")
        return not target or run.n_bb < settled(target - tolerance)

    return all(map(too_slow, runs))


def approach_is_wrong(vehicle: VehicleType, run: Run, gear: str) -> bool:
    """The engine speed at AA' is not recorded. In a manual gear it follows from that at BB'."""
    if run.v_aa is None:
        return False
    if vehicle.transmission != "manual":
        return run.v_aa > (HIGHEST_APPROACH_SPEED if vehicle.transmission == "automatic" else APPROACH_SPEED) + 1
    if run.v_aa > APPROACH_SPEED + 1:
        return True
    if not vehicle.rated_speed_rpm or not run.n_bb or not run.v_bb:
        return False
    target, tolerance = approach_engine_speed(vehicle)
    excess = settled(run.n_bb * run.v_aa / run.v_bb - target)
    # The approach is lowered in steps of 5 % of S, and only while the engine exceeds S (§3.1.2.3.2.2).
    step_before_exceeds = run.n_bb + tolerance > 0.95 * vehicle.rated_speed_rpm
    may_be_lowered = gear == "2" and vehicle.category in ("M1", "N1") and step_before_exceeds
    return excess > tolerance or (excess < -tolerance and run.v_aa < APPROACH_SPEED - 1 and not may_be_lowered)
