"""L_urban of a light vehicle (Annex 3 §3.1.2.1 and §3.1.3)."""

from dataclasses import replace
from typing import Any, NamedTuple

from lurban.regulation.facts import heading_of
from lurban.regulation.pass_by import formulas
from lurban.regulation.pass_by.light_gears import in_band
from lurban.regulation.pass_by.light_runs import Driven, at_speed_due, cruise, drive, select
from lurban.regulation.pass_by.light_targets import Targets, has_no_gear_to_choose, targets_of
from lurban.regulation.pass_by.measuring import (
    RUNS_NEEDED,
    Measured,
    mean_level,
    record_louder_side,
    record_means,
    report_louder,
)
from lurban.regulation.pass_by.method import Method
from lurban.regulation.pass_by.result import GearResult, PassBy, Sides
from lurban.regulation.pass_by.tyres import TyreCorrection, tyre_correction
from lurban.regulation.rounding import half_up, settled
from lurban.regulation.series import SIDES, as_one_gear, both_sides, by_gear
from lurban.regulation.wording import say
from lurban.regulation.worksheet import Worksheet

RESULT = "Result"
KP_SCATTER = 0.1
"""How far k_P may lie below the approved one before the two can hardly be of the same vehicle."""


class Weighted(NamedTuple):
    wot: Sides
    crs: Sides | None
    urban: Sides


def evaluate_light(sheet: Worksheet, method: Method, mode: str) -> dict[str, Any] | None:
    """The `pass_by` part, without the rounded level; or None, with findings."""
    targets = targets_for(sheet, method)
    if targets is None:
        sheet.find("type_unusable.targets", method.cite.of("3.1.2.1.1"))
        return None
    sheet.steps += targets.steps
    targets, driven = _drive_approved_or_anew(sheet, method, at_speed_due(sheet, method, targets, mode), mode)
    gears = driven and select(sheet, method, targets, driven)
    if not driven or not gears:
        return None
    cruises = _cruises(sheet, method, targets, mode, {gear: driven[gear] for gear in gears})
    why_not = say("not_approved" if targets.approved else "chose_gears")
    _set_aside(sheet, [found for gear, found in driven.items() if gear not in gears], why_not)
    accelerations = [driven[gear].acceleration for gear in gears]
    if cruises is None or not _can_be_weighted(sheet, targets, accelerations):
        return None

    outdoors = not sheet.indoors or not all(
        _is_indoors(sheet, measured) for measured in [*(driven[gear].wot for gear in gears), *cruises.values()]
    )
    correction = tyre_correction(sheet) if method.corrects_tyres and outdoors else None
    if correction:
        sheet.write("tyres.case", say(correction.case), (), correction.paragraph)
    wot, crs = [], []
    for gear in gears:
        wot.append(_means(sheet, method, correction, gear, driven[gear].wot, True))
        if cruises:
            crs.append(_means(sheet, method, correction, gear, cruises[gear], False))
    k = _k(sheet, method, targets, accelerations)
    kp = _kp(sheet, method, targets, accelerations) if cruises else None
    result = _weighted(method, wot, crs, k, kp)
    if method.judged:
        sheet.loudest_mean = max(map(max, wot + crs))
    if sheet.explains:
        _record(sheet, method, result)
    if method.cruise_is_floor:
        _report_louder_cruise(sheet, method, result)
    if method.judged and len(driven) > 1 and not targets.approved:
        _report_louder_gears(sheet, method, targets, driven, max(result.urban))

    results = {
        gear: GearResult(
            gear, found.acceleration, found.wot.condition, cruises[gear].condition if gear in cruises else None
        )
        for gear, found in driven.items()
    }
    chosen = tuple(results[gear] for gear in gears)
    plain = result
    if correction:
        plain = _weighted(method, [g.wot.levels for g in chosen], [g.crs.levels for g in chosen if g.crs], k, kp)
    tyres = correction.measured if correction else None
    sheet.pass_by = PassBy(
        targets.pmr, targets.a_urban, targets.a_wot_ref, targets.length, mode, chosen, k, kp, *plain, tyres, results
    )
    return {
        "pmr": targets.pmr,
        "a_urban": targets.a_urban,
        "a_wot_ref": targets.a_wot_ref,
        "gears": gears,
        "k": k,
        "kp": kp,
        "correction": correction.case if correction else "none",
        "l_wot_rep": _as_json(result.wot),
        "l_crs_rep": _as_json(result.crs) if result.crs else None,
        "level_exact": max(result.urban),
    }


def targets_for(sheet: Worksheet, method: Method) -> Targets | None:
    """Give the targets of this test, which may go by the vehicle's weighed mass."""
    vehicle, weighed = sheet.vehicle, sheet.test.test_mass_kg
    if method.pmr_by_test_mass and weighed:
        vehicle = replace(vehicle, mass_running_order_kg=weighed)
    return targets_of(vehicle, method)


def _drive_approved_or_anew(
    sheet: Worksheet, method: Method, targets: Targets, mode: str
) -> tuple[Targets, dict[str, Driven] | None]:
    """Two approved gears without their k count only if they give one."""
    if len(targets.approved) < 2 or sheet.vehicle.approved_k is not None or has_no_gear_to_choose(sheet.vehicle):
        return targets, drive(sheet, method, targets, mode)
    anew, trial = replace(targets, approved=()), sheet.scratch()
    if driven := drive(trial, method, targets, mode):
        stands = _on_either_side(targets, [driven[gear].acceleration for gear in targets.approved])
    else:
        # A gear that is missing is owed, unless the others show that it is not needed.
        others = drive(trial, method, anew, mode) or {}
        stands = len(others) < 2 and not any(in_band(one.acceleration, targets.a_wot_ref) for one in others.values())
    if not stands:
        sheet.find("approved_k_not_given", method.cite.approved)
        targets = anew
    return targets, drive(sheet, method, targets, mode)


def _report_louder_cruise(sheet: Worksheet, method: Method, result: Weighted) -> None:
    if result.crs and (result.wot.left < result.crs.left or result.wot.right < result.crs.right):
        sheet.find("cruise_louder", method.cite.light_result)


def _report_louder_gears(
    sheet: Worksheet, method: Method, targets: Targets, driven: dict[str, Driven], l_urban: float
) -> None:
    """Other approved gears could give another verdict than those that were determined anew."""
    if sheet.limit is None or half_up(l_urban) > sheet.limit + sheet.allowance:
        return
    for gear, found in driven.items():
        level = max(found.wot.condition.levels)
        if method.needs_cruise(targets.pmr) and level > sheet.limit + sheet.allowance:
            cruising = both_sides(reading for reading in sheet.readings(method.crs) if reading.run.gear == gear)
            if not (means := [mean_level(side.levels) for side in cruising if side.levels]):
                continue
            level -= formulas.partial_power_factor(targets.a_urban, found.acceleration) * (level - max(means))
        report_louder(sheet, gear, level, targets.gear_paragraph)


def _cruises(
    sheet: Worksheet, method: Method, targets: Targets, mode: str, chosen: dict[str, Driven]
) -> dict[str, Measured] | None:
    if not method.needs_cruise(targets.pmr):
        sheet.discard_all(sheet.readings(method.crs), say("no_cruise"))
        sheet.write("gears.no_cruise", say("cruise_not_needed"), (), method.cite.of("3.1.2.1.6"))
        return {}
    readings = by_gear(sheet, method.crs, mode)
    if has_no_gear_to_choose(sheet.vehicle):
        # §3.1.2.1.6 asks for the same gear only where it is locked; else the gearbox picks its own.
        readings = dict(zip(chosen, as_one_gear(sheet, readings, RUNS_NEEDED).values(), strict=False))
    for gear, others in readings.items():
        if gear not in chosen:
            sheet.discard_all(others, say("other_gear"))
    cruises = {
        gear: measured
        for gear, driven in chosen.items()
        if (measured := cruise(sheet, method, gear, readings.get(gear, []), driven.test_speed))
    }
    return cruises if len(cruises) == len(chosen) else None


def _set_aside(sheet: Worksheet, unused: list[Driven], why_not: str) -> None:
    for driven in unused:
        for position in driven.wot.condition.runs:
            use = sheet.uses[position]
            if use and (use.left or use.right):
                sheet.discard(position, why_not)


def _on_either_side(targets: Targets, accelerations: list[float]) -> bool:
    return accelerations[0] >= targets.a_wot_ref >= accelerations[1] and accelerations[0] > accelerations[1]


def _can_be_weighted(sheet: Worksheet, targets: Targets, accelerations: list[float]) -> bool:
    if len(accelerations) == 1 or (targets.approved and sheet.vehicle.approved_k is not None):
        return True
    if _on_either_side(targets, accelerations):
        return True
    sheet.find("k_undefined", targets.gear_paragraph)
    return False


def _is_indoors(sheet: Worksheet, measured: Measured) -> bool:
    """Its tyre/road sound is then at 20 °C already, and needs no correction."""
    return measured.condition.runs[0] in sheet.indoors


def _means(
    sheet: Worksheet, method: Method, correction: TyreCorrection | None, gear: str, measured: Measured, wot: bool
) -> Sides:
    corrected = None if correction is None or _is_indoors(sheet, measured) else correction.means(measured, wot)
    if sheet.explains:
        section, symbol = heading_of("levels", gear=gear), "L_wot" if wot else "L_crs"
        record_means(sheet, section, symbol, measured, method.cite.means)
        record_louder_side(sheet, method, section, symbol, measured)
        if correction and corrected:
            for name, level, side in zip(SIDES, corrected, (measured.left, measured.right), strict=True):
                values = {"section": section, "symbol": symbol, "side": name}
                sheet.write("levels.corrected", level, tuple(side.positions), correction.paragraph, **values)
    return method.sides(corrected or measured.condition.levels)


def _k(sheet: Worksheet, method: Method, targets: Targets, accelerations: list[float]) -> float | None:
    if len(accelerations) == 1:
        return None
    approved = sheet.vehicle.approved_k if targets.approved else None
    if approved is not None:
        k, key, paragraph = half_up(approved, 2), "result.approved_k", method.cite.approved
    else:
        k = formulas.gear_weighting(targets.a_wot_ref, *accelerations)
        key, paragraph = "result.k", method.cite.light_result
    sheet.write(key, k, (), paragraph)
    return k


def _kp(sheet: Worksheet, method: Method, targets: Targets, accelerations: list[float]) -> float:
    approved = sheet.vehicle.approved_kp if targets.approved else None
    basis, acceleration = (
        ("a_wot_test", accelerations[0]) if len(accelerations) == 1 else ("a_wot_ref", targets.a_wot_ref)
    )
    kp = formulas.partial_power_factor(targets.a_urban, acceleration)
    if approved is None:
        sheet.write("result.kp", kp, (), method.cite.light_result, basis=basis)
        return kp
    if settled(approved - kp) > KP_SCATTER:
        sheet.find("approved_kp_differs", method.cite.approved, approved=approved, basis=basis, kp=kp)
    sheet.write("result.approved_kp", half_up(approved, 2), (), method.cite.approved)
    return half_up(approved, 2)


def _weighted(method: Method, wot: list[Sides], crs: list[Sides], k: float | None, kp: float | None) -> Weighted:
    l_wot = _between_gears(wot, k)
    if kp is None:
        return Weighted(l_wot, None, l_wot)
    l_crs = _between_gears(crs, k)

    def urban(wot: float, crs: float) -> float:
        if method.cruise_is_floor and wot < crs:
            return crs
        # Tenths times hundredths: three places hold the exact value.
        return half_up(wot - kp * (wot - crs), 3)

    return Weighted(l_wot, l_crs, Sides(urban(l_wot.left, l_crs.left), urban(l_wot.right, l_crs.right)))


def _between_gears(levels: list[Sides], k: float | None) -> Sides:
    if k is None:
        return levels[0]
    lower, higher = levels
    return Sides(
        half_up(higher.left + k * (lower.left - higher.left), 1),
        half_up(higher.right + k * (lower.right - higher.right), 1),
    )


def _record(sheet: Worksheet, method: Method, result: Weighted) -> None:
    for key, levels in (("result.wot", result.wot), ("result.crs", result.crs), ("result.side", result.urban)):
        for side, level in zip(SIDES, levels or (), strict=False):
            sheet.write(key, level, (), method.cite.light_result, side=side)


def _as_json(levels: Sides) -> dict[str, float]:
    return {"left": levels.left, "right": levels.right}
