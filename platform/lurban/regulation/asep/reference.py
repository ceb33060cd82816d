"""The reference sound (Annex 7 §5)."""

from collections.abc import Callable, Mapping
from statistics import fmean
from typing import NamedTuple

from lurban.regulation.ambient import Reading
from lurban.regulation.asep.anchor import Anchor
from lurban.regulation.asep.assessment import SECTION, Assessment, in_mode
from lurban.regulation.asep.methods import SlopeLine
from lurban.regulation.asep.points import GearRuns
from lurban.regulation.method_a.limits import is_powerful_car
from lurban.regulation.pass_by.formulas import acceleration
from lurban.regulation.pass_by.result import PassBy
from lurban.regulation.records import Run, VehicleType
from lurban.regulation.rounding import half_up, shown

REFERENCE_SPEED = 61.0  # km/h, §5.1.1
MOST_ACCELERATION_IN_ALPHA = 1.9  # m/s², §5.2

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
        limit = {"manual": 79, "automatic": 78, "cvt": 78}.get(vehicle.transmission, 76)
    else:
        limit = 76
    if vehicle.diesel_direct_injection:
        limit += 1
    if vehicle.off_road and mass > 2000:
        limit += 1 if power < 150 else 2
    return limit


def assess(
    assessment: Assessment,
    pass_by: PassBy,
    anchor: Anchor,
    mode: str,
    readings: list[Reading],
    fitted: list[Fitted],
    first_alpha: AlphaRule,
) -> ReferenceSound | None:
    """Judge one mode's reference sound: measured if it was, else simulated."""
    sheet = assessment.sheet
    alpha = first_alpha(sheet.vehicle) if assessment.locked else None
    if alpha is not None and alpha > 3:
        alpha = _first_gentle_gear(alpha, _accelerations(pass_by, fitted, readings))
    if alpha is not None:
        sheet.step(SECTION, "α", f"Gear of the reference sound{in_mode(mode)}", alpha, "", "Annex 7 §5.2", 0)
    if readings:
        sound = _measured(assessment, mode, readings, alpha)
    elif simulated := _simulated(assessment, anchor, mode, fitted, alpha):
        sound = simulated
    else:
        return None
    limit = reference_limit(sheet.vehicle)
    if sound.level > limit:
        assessment.fail(
            "asep_reference_above_limit",
            f"The {sound.method} reference sound{in_mode(mode)} is {shown(sound.level)} dB(A), above {limit}.",
            "Annex 7 §5.4",
            "Find the cause." if readings else "A measured reference run (asep_ref) replaces the simulation.",
        )
    return sound


def _accelerations(pass_by: PassBy, fitted: list[Fitted], readings: list[Reading]) -> dict[str, float]:
    """From AA' to BB', by gear. The later a source stands here, the nearer it is to the reference condition."""
    found = {gear.gear: min(gear.four, key=lambda run: abs(run.v_bb - REFERENCE_SPEED)).a_from_aa for gear, _ in fitted}
    found |= {name: gear.a_wot_test for name, gear in pass_by.driven.items() if gear.a_wot_test is not None}
    for run in (reading.run for reading in readings):
        if run.v_aa is not None and run.v_bb is not None:
            found[run.gear] = acceleration(run.v_aa, run.v_bb, 20 + pass_by.length)
    return found


def _first_gentle_gear(gear: int, accelerations: Mapping[str, float]) -> int:
    while accelerations.get(str(gear), 0) > MOST_ACCELERATION_IN_ALPHA:
        gear += 1
    return gear


def _on_target(run: Run) -> bool:
    """§5.1.2."""
    if run.v_aa is None or run.v_bb is None:
        return False
    v_aa, v_bb = half_up(run.v_aa, 1), half_up(run.v_bb, 1)
    return (49 <= v_aa <= 51 and v_bb <= REFERENCE_SPEED) or (v_aa <= 51 and abs(v_bb - REFERENCE_SPEED) <= 1)


def _measured(assessment: Assessment, mode: str, readings: list[Reading], alpha: int | None) -> ReferenceSound:
    sheet = assessment.sheet

    def in_alpha(reading: Reading) -> bool:
        return alpha is None or reading.run.gear == str(alpha)

    chosen = max(readings, key=lambda reading: (in_alpha(reading), _on_target(reading.run), reading.louder))
    sheet.discard_all(readings, "Another reference run is louder, or nearer to its target")
    sheet.use(chosen.position, chosen.left is not None, chosen.right is not None, chosen.remark)
    if all(reading.run.l_left is None for reading in readings) or all(r.run.l_right is None for r in readings):
        message = f"The reference run{in_mode(mode)} was read on one side only."
        assessment.incomplete("asep_side_missing", message, "Annex 7 §2.5.2", "Measure the other side.")
    if not in_alpha(chosen):
        message = f"The reference run{in_mode(mode)} was driven in gear {chosen.run.gear or '?'}; gear α is {alpha}."
        sheet.warning("asep_reference_gear", message, "Annex 7 §5.2", f"Drive it in gear {alpha}.")
    if not _on_target(chosen.run):
        message = f"The reference run{in_mode(mode)} does not show its target speed."
        action = "Enter at 50 ± 1 km/h; if v_BB then exceeds 61 km/h, enter so that v_BB is 61 ± 1 km/h."
        sheet.warning("asep_reference_speed", message, "Annex 7 §5.1.2", action)
    label = f"Reference sound{in_mode(mode)}, measured; at most {reference_limit(sheet.vehicle)}"
    sheet.step(SECTION, "L_ref", label, chosen.louder, "dB(A)", "Annex 7 §5.1.2", 1, (chosen.position,))
    return ReferenceSound(mode, chosen.louder, "measured")


def _simulated(
    assessment: Assessment, anchor: Anchor, mode: str, fitted: list[Fitted], alpha: int | None
) -> ReferenceSound | None:
    sheet = assessment.sheet
    if assessment.locked:
        source = next((one for one in fitted if alpha is not None and one.gear.number == alpha), None)
        four = source.gear.four if source else []
        n_per_v = fmean(run.n_bb / run.v_bb for run in four) if four and all(run.v_bb for run in four) else None
        lacks = f"no slope in gear α = {alpha}" if alpha else "no gear α, since the type gives no number of gears"
    else:
        source = next((one for one in fitted if one.gear.gear == anchor.gear), fitted[0] if fitted else None)
        n_per_v, lacks = anchor.n_per_v, "no valid slope"
    if source is None or n_per_v is None:
        sheet.warning(
            "asep_reference_missing",
            f"The reference sound{in_mode(mode)} is not assessed: there is no reference run, and {lacks}.",
            "Annex 7 §5.1",
            "Drive a reference run (asep_ref).",
        )
        return None
    n_ref = n_per_v * REFERENCE_SPEED
    level, runs = source.line.level(n_ref), tuple(run.position for run in source.gear.four)
    for position in runs:
        if (use := sheet.uses[position]) and not (use.left or use.right):
            sheet.use(position, reason="Counts only for the reference sound")
    sheet.step(SECTION, "n_BB'_ref", f"Engine speed at 61 km/h{in_mode(mode)}", n_ref, "1/min", "Annex 7 §5.3.1", 0)
    label = f"Reference sound{in_mode(mode)}, simulated; at most {reference_limit(sheet.vehicle)}"
    sheet.step(SECTION, "L_ref", label, level, "dB(A)", "Annex 7 §5.3.2", 1, runs)
    return ReferenceSound(mode, level, "simulated")
