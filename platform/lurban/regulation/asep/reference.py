"""The reference sound (Annex 7 §5)."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import fmean
from typing import NamedTuple

from lurban.regulation.ambient import Reading
from lurban.regulation.asep.anchor import Anchor
from lurban.regulation.asep.assessment import Assessment
from lurban.regulation.asep.methods import SlopeLine
from lurban.regulation.asep.points import GearRuns
from lurban.regulation.far_readings import point_at_far_sides
from lurban.regulation.method_a.limits import is_powerful_car
from lurban.regulation.owed import OwedRuns
from lurban.regulation.pass_by.formulas import acceleration
from lurban.regulation.pass_by.result import PassBy
from lurban.regulation.records import Run, VehicleType
from lurban.regulation.rounding import half_up
from lurban.regulation.series import is_selector_position, keep
from lurban.regulation.wording import say

REFERENCE_SPEED = 61.0  # km/h, §5.1.1
MOST_ACCELERATION_IN_ALPHA = 1.9  # m/s², §5.2
_OF_POWERFUL_CARS = {"manual": 79, "automatic": 78, "cvt": 78}

AlphaRule = Callable[[VehicleType], int | None]
"""Gear α before its acceleration is looked at; None if the type does not say enough."""


class Fitted(NamedTuple):
    gear: GearRuns
    line: SlopeLine


class ReferenceSound(NamedTuple):
    mode: str
    level: float
    method: str


def reference_limit(vehicle: VehicleType) -> int:
    """§5.4."""
    power, mass = vehicle.power_kw or 0, vehicle.max_mass_kg or 0
    if vehicle.category == "N1":
        limit = 78 if mass <= 2000 else 79
    elif is_powerful_car(vehicle):
        limit = _OF_POWERFUL_CARS.get(vehicle.transmission, 76)
    else:
        limit = 76
    if vehicle.diesel_direct_injection:
        limit += 1
    if vehicle.off_road and mass > 2000:
        limit += 1 if power < 150 else 2
    return limit


def limit_by_power(vehicle: VehicleType) -> int:
    """The same for M1 and N1, with nothing for a diesel or an off-road vehicle."""
    powerful = is_powerful_car(replace(vehicle, category="M1"))
    return _OF_POWERFUL_CARS.get(vehicle.transmission, 76) if powerful else 76


@dataclass(frozen=True, kw_only=True)
class ReferenceRules:
    limit: Callable[[VehicleType], int] = reference_limit
    alpha_moves_up: bool = True
    """Where fourth gear accelerates at more than 1.9 m/s²."""
    speed_tolerance: float = 1.0
    """Of a reference run, in km/h."""
    top_speed: float = REFERENCE_SPEED
    """Of a reference run that enters at 50 km/h. A faster vehicle must enter more slowly."""


USUAL_RULES = ReferenceRules()


def assess(
    assessment: Assessment,
    pass_by: PassBy,
    anchor: Anchor,
    mode: str,
    readings: list[Reading],
    fitted: list[Fitted],
    first_alpha: AlphaRule,
    gears: Sequence[GearRuns] = (),
    rules: ReferenceRules = USUAL_RULES,
) -> ReferenceSound | None:
    """Judge one mode's reference sound: measured if it was, else simulated. `gears` holds those left out too."""
    sheet, limit = assessment.sheet, rules.limit(assessment.sheet.vehicle)
    alpha = first_alpha(sheet.vehicle) if assessment.locked else None
    if alpha is not None and alpha > 3 and rules.alpha_moves_up:
        accelerations = _accelerations(assessment, pass_by, gears or [gear for gear, _ in fitted], readings)
        alpha = min(_first_gentle_gear(alpha, accelerations), sheet.vehicle.gears or alpha)
    if alpha is not None:
        sheet.write("asep.alpha", alpha, mode=mode)
    simulation = _simulation(assessment, anchor, fitted, alpha)
    if usable := keep(sheet, readings, lambda run: _objection(assessment, mode, run, alpha, rules)):
        sound = _measured(assessment, mode, usable, limit, rules.speed_tolerance)
        if simulation and simulation.level > limit >= sound.level:
            assessment.find("asep_simulation_above_limit", mode=mode, level=simulation.level, limit=limit)
    elif simulation:
        sound = _simulated(assessment, mode, simulation, limit)
    else:
        _report_missing(assessment, mode, alpha, anchor.gear)
        return None
    if sound.level > limit:
        assessment.find(f"asep_reference_above_limit.{sound.method}", mode=mode, level=sound.level, limit=limit)
    return sound


def _accelerations(
    assessment: Assessment, pass_by: PassBy, gears: Sequence[GearRuns], readings: list[Reading]
) -> dict[str, float]:
    """From AA' to BB', by gear. The later a source stands here, the nearer it is to the reference condition."""

    def of(runs: list[Run]) -> dict[str, float]:
        return {
            run.gear: acceleration(run.v_aa, run.v_bb, 20 + pass_by.length) for run in runs if run.v_aa and run.v_bb
        }

    references = [reading.run for reading in readings]
    found = of(references + [reading.run for reading in assessment.sheet.readings("wot")])
    for gear in gears:
        if gear.four:
            found[gear.gear] = min(gear.four, key=lambda run: abs(run.v_bb - REFERENCE_SPEED)).a_from_aa
    found |= {name: gear.a_wot_test for name, gear in pass_by.driven.items()}
    return found | of([run for run in references if _on_target(run)])


def _first_gentle_gear(gear: int, accelerations: Mapping[str, float]) -> int:
    while accelerations.get(str(gear), 0) > MOST_ACCELERATION_IN_ALPHA:
        gear += 1
    return gear


def _on_target(run: Run, rules: ReferenceRules = USUAL_RULES) -> bool:
    """§5.1.2."""
    if run.v_aa is None or run.v_bb is None:
        return False
    v_aa, v_bb = half_up(run.v_aa, 1), half_up(run.v_bb, 1)
    tolerance = rules.speed_tolerance
    at_50 = abs(v_aa - 50) <= tolerance and v_bb <= rules.top_speed
    return v_bb > v_aa + 1 and (at_50 or abs(v_bb - REFERENCE_SPEED) <= tolerance)


def _objection(assessment: Assessment, mode: str, run: Run, alpha: int | None, rules: ReferenceRules) -> str:
    """Why a reference run does not count, with a warning; or nothing."""
    objection = ""
    if not _on_target(run, rules):
        objection = say("reference_speed")
        assessment.find("asep_reference_speed", mode=mode)
    if due := _gear_due(assessment, run, alpha):
        objection = say("reference_gear")
        assessment.find("asep_reference_gear", mode=mode, gear=run.gear or "?", due=due)
    return objection


def _gear_due(assessment: Assessment, run: Run, alpha: int | None) -> str:
    """Nothing where the run is in the right gear."""
    if assessment.sheet.vehicle.transmission == "single":
        return ""
    if assessment.locked:
        return "" if run.gear == str(alpha) else say("alpha", alpha=alpha)
    named = {reading.run.gear for kind in ("wot", "asep") for reading in assessment.sheet.readings(kind)}
    # Where the other runs say D, a number stands for a locked gear and not for the gearbox's own choice.
    return "D" if run.gear.isdecimal() and all(map(is_selector_position, named)) else ""


def _measured(
    assessment: Assessment, mode: str, readings: list[Reading], limit: int, tolerance: float
) -> ReferenceSound:
    sheet, chosen = assessment.sheet, max(readings, key=lambda reading: reading.louder)
    sheet.discard_all(readings, say("reference_quieter"))
    sheet.use(chosen.position, chosen.left is not None, chosen.right is not None, chosen.remark)
    point_at_far_sides(sheet, chosen, "Annex 7 §2.5.2")
    if all(reading.run.l_left is None for reading in readings) or all(r.run.l_right is None for r in readings):
        assessment.find("asep_side_missing.reference", mode=mode)
    if half_up(chosen.run.v_aa or 0, 1) > 50 + tolerance:
        assessment.find("asep_reference_speed.fast", mode=mode)
    sheet.write("asep.l_ref", chosen.louder, (chosen.position,), mode=mode, limit=limit)
    return ReferenceSound(mode, chosen.louder, "measured")


class _Simulation(NamedTuple):
    level: float
    n_ref: float
    runs: tuple[int, ...]


def _simulation(assessment: Assessment, anchor: Anchor, fitted: list[Fitted], alpha: int | None) -> _Simulation | None:
    if assessment.locked and assessment.sheet.vehicle.transmission != "single":
        source = next((one for one in fitted if alpha is not None and one.gear.number == alpha), None)
        four = source.gear.four if source else []
        n_per_v = fmean(run.n_bb / run.v_bb for run in four) if four and all(run.v_bb for run in four) else None
    else:
        source = next((one for one in fitted if one.gear.gear == anchor.gear), fitted[0] if fitted else None)
        n_per_v = anchor.n_per_v
    if source is None or n_per_v is None:
        return None
    n_ref = n_per_v * REFERENCE_SPEED
    return _Simulation(source.line.level(n_ref), n_ref, tuple(run.position for run in source.gear.four))


def _simulated(assessment: Assessment, mode: str, simulation: _Simulation, limit: int) -> ReferenceSound:
    sheet, (level, n_ref, runs) = assessment.sheet, simulation
    for position in runs:
        if (use := sheet.uses[position]) and not (use.left or use.right):
            sheet.use(position, reason=say("only_reference"))
    sheet.write("asep.n_ref", n_ref, mode=mode)
    sheet.write("asep.simulated", level, runs, mode=mode, limit=limit)
    return ReferenceSound(mode, level, "simulated")


def _report_missing(assessment: Assessment, mode: str, alpha: int | None, anchor_gear: str) -> None:
    sheet = assessment.sheet
    if not alpha and assessment.locked and sheet.vehicle.gears is None:
        assessment.find("asep_reference_missing.gears", mode=mode)
        return
    assessment.find("asep_reference_missing.alpha" if alpha else "asep_reference_missing", mode=mode, alpha=alpha)
    sheet.owed.append(OwedRuns("asep_ref", 1, str(alpha or anchor_gear), mode=mode))
