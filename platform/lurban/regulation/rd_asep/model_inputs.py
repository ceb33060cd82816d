"""Sets up one vehicle's sound expectation model, and writes down how."""

from dataclasses import replace
from typing import Any

from lurban.regulation.asep.anchor import MissingAnchor
from lurban.regulation.asep.applicability import has_combustion_engine
from lurban.regulation.pass_by.formulas import acceleration
from lurban.regulation.pass_by.light_gears import in_band
from lurban.regulation.pass_by.result import PassBy
from lurban.regulation.rd_asep import anchors
from lurban.regulation.rd_asep.anchors import APPENDIX, Derived
from lurban.regulation.rd_asep.model import Anchors, SoundModel, energy, engine_speed, kappa
from lurban.regulation.rd_asep.parameters import ParameterSet
from lurban.regulation.records import Run, VehicleType
from lurban.regulation.rounding import half_up, settled, shown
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
        message = "The control range of RD-ASEP needs the rated engine speed S."
        sheet.warning("rd_asep_rated_speed_missing", message, "Annex 9 §4.3", "Enter it in the vehicle type.")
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
            raise MissingAnchor("The test has no result by Annex 3.")
        return anchors.derive(sheet, sheet.pass_by)
    except MissingAnchor as missing:
        lacks_speed = isinstance(missing, anchors.MissingEngineSpeed)
        sheet.warning(
            "rd_asep_engine_speed_missing" if lacks_speed else "rd_asep_anchor_missing",
            f"RD-ASEP has no anchor. {missing}",
            f"{APPENDIX} §2.2",
            "Complete the Annex 3 runs of the same test, or the vehicle type.",
        )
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
            sheet.discard(position, "An earlier run gives a_MAX_REF")
        elif run.v_pp is None or run.v_bb is None or n_bb is None:
            sheet.discard(position, "Lacks v_pp, v_bb or the engine speed n_bb")
        else:
            ratio, a = kappa(half_up(run.v_bb, 1), n_bb), acceleration(run.v_pp, run.v_bb, 10 + length)
            if ratio <= 0 or a <= 0:
                sheet.discard(position, "The vehicle does not accelerate")
                continue
            found = position, ratio, a
            sheet.use(position)
            rated = vehicle.rated_speed_rpm
            if rated and run.n_bb and not settled(0.5 * rated) <= n_bb <= settled(0.8 * rated):
                message = f"The a_MAX_REF run ends at {shown(n_bb, 0)} 1/min; 50 to 80 % of S is recommended."
                sheet.note("rd_asep_reference_engine_speed", message, f"{APPENDIX} §3.6.1.1")
    if found is None:
        sheet.warning(
            "rd_asep_reference_missing",
            "RD-ASEP has no usable reference run (rd_asep_ref) for a_MAX_REF.",
            f"{APPENDIX} §3.6.1",
            "Drive one at full load in a low gear, and enter v_pp, v_bb and n_bb.",
        )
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
    if not parameters.x_may_be_measured:
        why = f"parameter set {parameters.name} allows no measured one"
    elif x is None:
        why = "the test has too few usable coast runs to measure it"
    elif not 0 < x < 1:
        why = "the measured tyre sound leaves no share for the power train, or has none itself"
    else:
        return x
    message = f"The tyre share x stays at {shown(100 * parameters.x, 0)} %: {why}."
    sheet.warning("rd_asep_tyre_share", message, f"{APPENDIX} §2.3.1")
    return None


def _write_steps(
    sheet: Worksheet, pass_by: PassBy, derived: Derived, model: SoundModel, reference: int, measured: bool
) -> None:
    at, gear, source = model.anchors, pass_by.gears[0], derived.paragraph
    wot, crs = gear.wot.runs, gear.crs.runs if gear.crs else ()
    sheet.step(SECTION, "", "Parameter set", model.parameters.name, "", "Annex 9 Appendix 2")
    sheet.step(SECTION, "", f"Anchors from gear {gear.gear}", derived.basis, "", source)
    for symbol, label, value, unit, paragraph, places, runs in (
        ("L_ACC_ANCHOR", "Level, accelerating", at.l_acc, "dB(A)", source, 1, wot),
        ("v_BB'_ACC_ANCHOR", "Speed, accelerating", at.v_acc, "km/h", f"{APPENDIX} §2.2", 1, wot),
        ("n_BB'_ACC_ANCHOR", "Engine speed, accelerating", at.n_acc, "1/min", source, 0, wot),
        ("a_ACC_ANCHOR", "Acceleration", at.a_acc, "m/s²", f"{APPENDIX} §3.6.3.2", 2, wot),
        ("v·a_ANCHOR", "Performance", model.va_anchor, "m²/s³", f"{APPENDIX} §3.6.3.2", 1, wot),
        ("L_CRS_ANCHOR", "Level, constant speed", at.l_crs, "dB(A)", source, 1, crs),
        ("v_TEST", "Reference speed", at.v_test, "km/h", f"{APPENDIX} §2.2", 1, ()),
        ("n_BB'_CRS_ANCHOR", "Engine speed, constant speed", at.n_crs, "1/min", source, 0, crs),
        ("x", f"Tyre share, {'measured' if measured else 'from the table'}", model.x, "", f"{APPENDIX} §2.3", 3, ()),
        ("L_REF_TR", "Reference tyre level", model.l_ref_tr, "dB(A)", f"{APPENDIX} §2.4", 2, ()),
        ("L_REF_PT", "Reference power-train level", model.l_ref_pt, "dB(A)", f"{APPENDIX} §2.5", 2, ()),
        ("L_REF_DYN", "Reference dynamic level", model.l_ref_dyn, "dB(A)", f"{APPENDIX} §2.6", 2, ()),
        ("ΔL_DYN", "Dynamic delta", model.delta_l_dyn, "dB", f"{APPENDIX} §2.7", 2, ()),
        ("a_MAX_REF", "Full-load acceleration", model.a_max_ref, "m/s²", f"{APPENDIX} §3.6.1", 2, (reference,)),
        ("κ_REF", "Its gear ratio", model.kappa_ref, "km/h per 1000 1/min", f"{APPENDIX} §3.6.1", 2, (reference,)),
    ):
        sheet.step(SECTION, symbol, label, value, unit, paragraph, places, runs)
