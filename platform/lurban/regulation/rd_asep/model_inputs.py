"""Sets up one vehicle's sound expectation model, and writes down how."""

from dataclasses import replace
from typing import Any

from lurban.regulation.asep.anchor import MissingAnchor
from lurban.regulation.asep.applicability import has_combustion_engine
from lurban.regulation.pass_by.formulas import acceleration
from lurban.regulation.pass_by.light_gears import in_band
from lurban.regulation.pass_by.result import PassBy
from lurban.regulation.rd_asep import anchors
from lurban.regulation.rd_asep.anchors import Derived
from lurban.regulation.rd_asep.model import Anchors, SoundModel, energy, engine_speed, kappa
from lurban.regulation.rd_asep.parameters import ParameterSet
from lurban.regulation.records import Run, VehicleType
from lurban.regulation.rounding import half_up, settled
from lurban.regulation.wording import say
from lurban.regulation.worksheet import Worksheet

SECTION = "RD-ASEP"


def engine_speed_of(run: Run, vehicle: VehicleType) -> float | None:
    """n_BB'_TEST: measured, or virtual where no engine ran (§3.2.2)."""
    measured = None if run.n_bb is None else half_up(run.n_bb, -1)
    if not has_combustion_engine(vehicle) or (vehicle.propulsion == "hev" and measured == 0):
        return None if run.v_bb is None else engine_speed(half_up(run.v_bb, 1)) or None
    return measured or None


def set_up(sheet: Worksheet, parameters: ParameterSet) -> tuple[SoundModel, dict[str, Any]] | None:
    """The model with its description for the report sheet, or None after a finding for each thing that it lacks."""
    pass_by, vehicle = sheet.pass_by, sheet.vehicle
    derived = _anchors(sheet)
    reference = _reference_run(sheet, pass_by.length) if pass_by else None
    if has_combustion_engine(vehicle) and not vehicle.rated_speed_rpm:
        sheet.find("rd_asep_rated_speed_missing")
        return None
    if pass_by is None or derived is None or reference is None:
        return None
    position, kappa_ref, a_max_ref = reference
    measured_x = _measured_tyre_share(sheet, pass_by, derived.anchors, parameters)
    model = SoundModel(
        anchors=derived.anchors,
        parameters=parameters,
        x=measured_x or parameters.x,
        kappa_ref=kappa_ref,
        a_max_ref=a_max_ref,
        avas=vehicle.avas or vehicle.avas_only,
    )
    _write_steps(sheet, pass_by, derived, model, position, measured=measured_x is not None)
    return model, {
        "anchors": {
            "gear": pass_by.gears[0].gear,
            "gear_index": _gear_index(pass_by),
            "basis": derived.basis,
            **derived.anchors._asdict(),
        },
        "model": {
            "parameter_set": parameters.name,
            "version": parameters.version,
            "x": model.x,
            "x_measured": measured_x is not None,
            "kappa_ref": kappa_ref,
            "a_max_ref": a_max_ref,
            "delta_l_dyn": half_up(model.delta_l_dyn, 2),
            "avas": model.avas,
        },
    }


def _gear_index(pass_by: PassBy) -> str:
    """For the report sheet: i, or i+n where Annex 3 §3.1.2.1.4.1 passed over the last gear above a_wot_ref."""
    used = pass_by.gears[0]
    faster = [
        int(gear)
        for gear, driven in pass_by.driven.items()
        if gear.isdecimal() and (driven.a_wot_test or 0) >= pass_by.a_wot_ref
    ]
    if not faster or not used.gear.isdecimal() or in_band(used.a_wot_test or 0, pass_by.a_wot_ref):
        return "i"
    beyond = int(used.gear) - max(faster)
    return f"i+{beyond}" if beyond > 0 else "i"


def _anchors(sheet: Worksheet) -> Derived | None:
    try:
        if sheet.pass_by is None:
            raise MissingAnchor(say("no_result"))
        return anchors.derive(sheet, sheet.pass_by)
    except MissingAnchor as missing:
        lacks_speed = isinstance(missing, anchors.MissingEngineSpeed)
        sheet.find("rd_asep_engine_speed_missing" if lacks_speed else "rd_asep_anchor_missing", reason=missing.args[0])
        return None


def _reference_run(sheet: Worksheet, length: float) -> tuple[int, float, float] | None:
    """The position, κ_REF and a_MAX_REF of the first usable run (§3.6.1)."""
    vehicle, found = sheet.vehicle, None
    for position in sheet.positions("rd_asep_ref"):
        run = sheet.test.runs[position]
        # Its sound is not used, so it needs no reading, and no background can spoil it.
        unheard = replace(run, l_left=0, l_right=0, background=None)
        screened = sheet.indoors.get(position) or sheet.ambient.screen(position, unheard)
        n_bb = engine_speed_of(run, vehicle)
        if screened.remark:
            sheet.discard(position, screened.remark)
        elif found is not None:
            sheet.discard(position, say("rd_asep_later_reference"))
        elif run.v_pp is None or run.v_bb is None or n_bb is None:
            sheet.discard(position, say("rd_asep_reference_lacks"))
        else:
            ratio, a = kappa(half_up(run.v_bb, 1), n_bb), acceleration(run.v_pp, run.v_bb, 10 + length)
            if ratio <= 0 or a <= 0:
                sheet.discard(position, say("rd_asep_reference_slow"))
                continue
            found = position, ratio, a
            sheet.use(position)
            rated = vehicle.rated_speed_rpm
            if rated and run.n_bb and not settled(0.5 * rated) <= n_bb <= settled(0.8 * rated):
                sheet.find("rd_asep_reference_engine_speed", n_bb=n_bb)
    if found is None:
        sheet.find("rd_asep_reference_missing")
    return found


def _measured_tyre_share(sheet: Worksheet, pass_by: PassBy, at: Anchors, parameters: ParameterSet) -> float | None:
    """§2.3.1."""
    x = sheet.test.tyre_share
    if x is None and not sheet.vehicle.measure_tyre_share:
        return None
    if x is None:
        gear = pass_by.gears[0]
        levels = (gear.crs or gear.wot).levels
        level = anchors.coasting_level(sheet, pass_by, at.v_test, side=int(levels.right > levels.left))
        x = None if level is None else energy(min(level - at.l_crs, 0))
    if parameters.x_may_be_measured and x is not None and 0 < x < 1:
        return x
    case = "fixed" if not parameters.x_may_be_measured else "runs" if x is None else "range"
    sheet.find(f"rd_asep_tyre_share.{case}", share=100 * parameters.x, name=parameters.name)
    return None


def _write_steps(
    sheet: Worksheet, pass_by: PassBy, derived: Derived, model: SoundModel, reference: int, measured: bool
) -> None:
    at, gear, source = model.anchors, pass_by.gears[0], derived.paragraph
    wot, crs = gear.wot.runs, gear.crs.runs if gear.crs else ()
    sheet.write("rd_asep.parameters", model.parameters.name)
    sheet.write("rd_asep.anchors", derived.basis, (), source, gear=gear.gear)
    sheet.write("rd_asep.l_acc", at.l_acc, wot, source)
    sheet.write("rd_asep.v_acc", at.v_acc, wot)
    sheet.write("rd_asep.n_acc", at.n_acc, wot, source)
    sheet.write("rd_asep.a_acc", at.a_acc, wot)
    sheet.write("rd_asep.performance", model.va_anchor, wot)
    sheet.write("rd_asep.l_crs", at.l_crs, crs, source)
    sheet.write("rd_asep.v_test", at.v_test)
    sheet.write("rd_asep.n_crs", at.n_crs, crs, source)
    sheet.write("rd_asep.measured_x" if measured else "rd_asep.x", model.x)
    for name in ("l_ref_tr", "l_ref_pt", "l_ref_dyn", "delta_l_dyn"):
        sheet.write(f"rd_asep.{name}", getattr(model, name))
    sheet.write("rd_asep.a_max_ref", model.a_max_ref, (reference,))
    sheet.write("rd_asep.kappa_ref", model.kappa_ref, (reference,))
