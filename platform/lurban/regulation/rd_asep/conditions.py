"""The control range (Annex 9 §4.3) and the operation conditions that a test needs (§4.4)."""

from lurban.regulation.asep.applicability import has_combustion_engine
from lurban.regulation.records import VehicleType
from lurban.regulation.rounding import settled
from lurban.regulation.wording import say

TOP_SPEED = 100.0  # km/h
MOST_ACCELERATION = 4.0  # m/s²
MOST_PERFORMANCE = 35.0  # m²/s³
MOST_SHARE_OF_RATED_SPEED = 0.8
RUNS_NEEDED = 15
RUNS_IN_D_IF_LOCKABLE = 5
SPEED_TOLERANCE = 3.0  # km/h
PEDAL_TOLERANCE = 10.0  # % of full travel
PEDAL_STEPS = (0, 25, 50, 75, 100)
"""0 stands for constant speed."""


def top_engine_speed(vehicle: VehicleType) -> float | None:
    if not has_combustion_engine(vehicle) or not vehicle.rated_speed_rpm:
        return None
    return settled(MOST_SHARE_OF_RATED_SPEED * vehicle.rated_speed_rpm)


def breach(v_aa: float, v_bb: float, a: float, va: float, n: float, n_top: float | None) -> str:
    """How a run leaves the control range, or nothing. `n` is its highest real engine speed."""
    if v_aa <= 0 or v_bb <= 0:
        return say("stands_still")
    if max(v_aa, v_bb) > TOP_SPEED:
        return say("too_fast", most=TOP_SPEED)
    if a < 0:
        return say("slows_down")
    if a > MOST_ACCELERATION:
        return say("too_hard", most=int(MOST_ACCELERATION))
    if va > MOST_PERFORMANCE:
        return say("va_too_high", most=MOST_PERFORMANCE)
    if n_top is not None and n > n_top:
        return say("above_80_percent", most=n_top)
    return ""


def has_one_gear(vehicle: VehicleType) -> bool:
    return vehicle.transmission == "single" or vehicle.gears == 1


def runs_in_d(vehicle: VehicleType) -> int:
    """How many of the runs are driven in D; the others in locked gears."""
    if has_one_gear(vehicle):
        return RUNS_NEEDED
    locked = vehicle.test_setup == "locked"
    if vehicle.transmission == "manual" or (locked and not vehicle.transmission):
        return 0
    return RUNS_IN_D_IF_LOCKABLE if locked or vehicle.lockable else RUNS_NEEDED
