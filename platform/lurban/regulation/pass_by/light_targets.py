"""What a light vehicle's test aims at, from its type alone."""

from dataclasses import dataclass
from functools import lru_cache

from lurban.regulation.facts import step_of
from lurban.regulation.outcome import Step
from lurban.regulation.pass_by import formulas
from lurban.regulation.pass_by.method import Method
from lurban.regulation.records import VehicleType
from lurban.regulation.series import approved_gears
from lurban.regulation.wording import say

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
    lowest_gear: int = 1
    """The gears below it turn too fast at a higher test speed."""

    def is_too_fast(self, n_bb: float | None) -> bool:
        return self.cap is not None and (n_bb or 0) > self.cap


@lru_cache(maxsize=1024)
def targets_of(vehicle: VehicleType, method: Method) -> Targets | None:
    pmr, length, cite = method.pmr(vehicle), method.length(vehicle), method.cite
    if not pmr or length is None:
        return None
    a_urban, a_wot_ref = formulas.a_urban(pmr), formulas.a_wot_ref(pmr)
    rated = vehicle.rated_speed_rpm if formulas.has_combustion_engine(vehicle) else None
    cap = method.engine_speed_cap(pmr, rated) if rated else None
    speed = vehicle.test_speed_kmh if method.reduces_speed else FULL_TEST_SPEED
    steps = [
        step_of("vehicle.pmr", pmr, (), cite.of("3.1.2.1.1")),
        step_of("vehicle.length", length, (), cite.of("3.1.2.1.2"), position=say(vehicle.engine_position)),
        step_of("vehicle.a_urban", a_urban, (), cite.of("3.1.2.1.2.3")),
        step_of("vehicle.a_wot_ref", a_wot_ref, (), cite.of("3.1.2.1.2.4")),
        step_of("vehicle.test_speed", speed, (), cite.of("3.1.2.1")),
    ]
    if cap is not None:
        steps.append(step_of("vehicle.cap", cap, (), cite.engine_speed, cap=method.cap_symbol))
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
