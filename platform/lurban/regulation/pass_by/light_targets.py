"""What a light vehicle's test aims at, from its type alone."""

from dataclasses import dataclass
from functools import lru_cache

from lurban.regulation.outcome import Step
from lurban.regulation.pass_by import formulas
from lurban.regulation.pass_by.method import Method
from lurban.regulation.records import VehicleType
from lurban.regulation.series import approved_gears

FULL_TEST_SPEED = 50.0
VEHICLE = "Vehicle"


@dataclass(frozen=True, slots=True)
class Targets:
    """All that follows from the type alone."""

    pmr: float
    a_urban: float
    a_wot_ref: float
    length: float
    test_speed: float
    from_pp: bool
    """The acceleration is taken from PP', not from AA'."""
    cap: float | None
    approved: tuple[str, ...]
    acceleration_paragraph: str
    gear_paragraph: str
    steps: tuple[Step, ...]


@lru_cache(maxsize=1024)
def targets_of(vehicle: VehicleType, method: Method) -> Targets | None:
    pmr, length, cite = formulas.pmr_of(vehicle), method.length(vehicle), method.cite
    if not pmr or length is None:
        return None
    a_urban, a_wot_ref = formulas.a_urban(pmr), formulas.a_wot_ref(pmr)
    rated = vehicle.rated_speed_rpm if formulas.has_combustion_engine(vehicle) else None
    cap = method.engine_speed_cap(pmr, rated) if rated else None
    speed = vehicle.test_speed_kmh if method.reduces_speed else FULL_TEST_SPEED
    steps = [
        Step(VEHICLE, "PMR", "Power-to-mass ratio index", pmr, "", cite.of("3.1.2.1.1")),
        Step(VEHICLE, "l", f"Reference length, {vehicle.engine_position} engine", length, "m", cite.of("3.1.2.1.2"), 2),
        Step(VEHICLE, "a_urban", "Target acceleration", a_urban, "m/s²", cite.of("3.1.2.1.2.3"), 2),
        Step(VEHICLE, "a_wot_ref", "Reference acceleration", a_wot_ref, "m/s²", cite.of("3.1.2.1.2.4"), 2),
        Step(VEHICLE, "v_test", "Test speed", speed, "km/h", cite.of("3.1.2.1")),
    ]
    if cap is not None:
        steps.append(
            Step(VEHICLE, method.cap_symbol, "Highest engine speed at BB'", cap, "1/min", cite.engine_speed, 0)
        )
    locked = vehicle.test_setup == "locked"
    gear_paragraph = cite.of("3.1.2.1.4.1" if locked else "3.1.2.1.4.2")
    return Targets(
        pmr,
        a_urban,
        a_wot_ref,
        length,
        speed,
        vehicle.test_setup == "non_locked",
        cap,
        tuple(approved_gears(vehicle)) if method.uses_approval else (),
        cite.of("3.1.2.1.2.1" if locked else "3.1.2.1.2.2"),
        cite.single_ratio if vehicle.transmission == "single" else gear_paragraph,
        tuple(steps),
    )


def has_no_gear_to_choose(vehicle: VehicleType) -> bool:
    return vehicle.test_setup != "locked" or vehicle.transmission == "single"
