"""Annex 9 from end to end. It never calls `judge`, and none of its findings is an error (§5.1.1)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from lurban.regulation.ambient import Reading
from lurban.regulation.asep.applicability import has_combustion_engine
from lurban.regulation.outcome import Characteristic, Verdict
from lurban.regulation.pass_by.formulas import acceleration, reference_length
from lurban.regulation.rd_asep import conditions
from lurban.regulation.rd_asep.applicability import APPROVED_INDOORS, not_required, outside_scope
from lurban.regulation.rd_asep.conditions import RUNS_NEEDED
from lurban.regulation.rd_asep.model import SoundModel, performance
from lurban.regulation.rd_asep.model_inputs import engine_speed_of, set_up
from lurban.regulation.rd_asep.parameters import ParameterSet
from lurban.regulation.rounding import half_up, settled
from lurban.regulation.wording import code_of, say
from lurban.regulation.worksheet import Worksheet

TOLERANCE = 2.0  # dB, §5.2 and §5.4
RUNS_THAT_MAY_EXCEED = 2  # §5.2
KINDS = ("rd_asep", "rd_asep_ref")
CASE_LABEL = "Case of compliance"
_VERDICTS = {None: Verdict.INCOMPLETE, 1: Verdict.PASS, 2: Verdict.PASS, 3: Verdict.FAIL, 4: Verdict.FAIL}

Row = dict[str, Any]


def case_of(excesses: list[float], complete: bool) -> int | None:
    """§5. Cases 3 and 4 stand however many runs follow; cases 1 and 2 need them all."""
    exceeding = [excess for excess in excesses if excess > 0]
    if any(excess > TOLERANCE for excess in exceeding):
        return 4
    if len(exceeding) > RUNS_THAT_MAY_EXCEED:
        return 3
    if not complete:
        return None
    return 2 if exceeding else 1


@dataclass(frozen=True)
class RdAsep:
    parameter_sets: Mapping[str, ParameterSet]
    """By propulsion."""

    def __call__(self, sheet: Worksheet) -> None:
        if "rd_asep" not in sheet.kinds and "rd_asep_ref" not in sheet.kinds:
            return
        vehicle = sheet.vehicle
        if why := outside_scope(vehicle):
            sheet.find("rd_asep_not_applicable", reason=why)
            for position in (position for kind in KINDS for position in sheet.positions(kind)):
                sheet.discard(position, say("rd_asep_not_applicable"))
            return
        indoor_approval = sheet.test.purpose == "approval" and "environment" in sheet.parts.get("pass_by", ())
        if why := not_required(vehicle) or (APPROVED_INDOORS if indoor_approval else ""):
            sheet.find("rd_asep_voluntary", reason=why)
        parameters = self.parameter_sets[vehicle.propulsion]
        model, description = set_up(sheet, parameters) or (None, {})
        rows, lacking = _rows(sheet, model)
        valid = [row for row in rows if row["valid"]]
        excesses = [row["excess"] for row in valid if "excess" in row]
        case = case_of(excesses, complete=len(excesses) >= RUNS_NEEDED and not lacking)
        _report(sheet, valid, excesses, case)
        for position in sheet.positions("rd_asep_ref"):
            if sheet.uses[position] is None:
                sheet.discard(position, say("rd_asep_unfinished"))
        sheet.parts["rd_asep"] = {
            "runs": rows,
            "case": case,
            "verdict": _VERDICTS[case].value,
            "excess": max(excesses, default=None),
            "required": not why,
            **description,
        }
        if case is not None:
            sheet.characteristics.append(
                Characteristic("rd_asep_excess", max(excesses), TOLERANCE, None, parameters.name)
            )


def _rows(sheet: Worksheet, model: SoundModel | None) -> tuple[list[Row], bool]:
    """One row for each run, and whether a run that was measured lacks a value."""
    readings = {reading.position: reading for reading in sheet.readings("rd_asep")}
    rows, lacking = [], False
    for number, position in enumerate(sheet.positions("rd_asep"), start=1):
        run = sheet.test.runs[position]
        row: Row = {"valid": False, "position": position, "gear": run.gear, "mode": run.mode}
        reading = readings.get(position)
        if reading is None:
            use = sheet.uses[position]
            row["reason"] = use.reason if use else ""
        elif lacks := _lacks(sheet, reading):
            lacking = True
            row["reason"] = say("lacks", columns=lacks)
            key = "rd_asep_engine_speed_missing.run" if code_of(lacks[-1]) == "n_bb" else "rd_asep_value_missing"
            sheet.find(key, number=number, columns=lacks)
        else:
            row |= _evaluate(sheet, reading, number, model)
        if reading is not None and "excess" in row:
            sheet.use(position, reading.left is not None, reading.right is not None, reading.remark)
        else:
            sheet.discard(position, row.get("reason") or say("rd_asep_unfinished"))
        rows.append(row)
    return rows, lacking


def _lacks(sheet: Worksheet, reading: Reading) -> tuple[str, ...]:
    run = reading.run
    given = {"v_aa": run.v_aa, "v_pp": run.v_pp, "v_bb": run.v_bb, "l_left": run.l_left, "l_right": run.l_right}
    if has_combustion_engine(sheet.vehicle):
        given[say("n_bb")] = engine_speed_of(run, sheet.vehicle)
    return tuple(name for name, value in given.items() if value is None)


def _evaluate(sheet: Worksheet, reading: Reading, number: int, model: SoundModel | None) -> Row:
    run, vehicle = reading.run, sheet.vehicle
    v_aa, v_bb = half_up(run.v_aa or 0, 1), half_up(run.v_bb or 0, 1)
    a = acceleration(run.v_pp or 0, v_bb, 10 + (reference_length(vehicle) or 0)) + 0.0
    va, n_bb = performance(v_bb, a) + 0.0, engine_speed_of(run, vehicle)
    row: Row = {"a": a, "va": va, "level": reading.louder, "v_bb": v_bb, "n_bb": n_bb}
    n_real = half_up(max(run.n_aa or 0, run.n_bb or 0), -1)
    breach = conditions.breach(v_aa, v_bb, a, va, n_real, conditions.top_engine_speed(vehicle))
    if breach or n_bb is None:
        return row | {"reason": say("outside_range", breach=breach or say("stands_still"))}
    _check_targets(sheet, reading, number)
    if model is None:
        return row | {"valid": True}
    expected = model.expect(v_bb, n_bb, a)
    sheet.write("rd_asep.expected", expected.level, (reading.position,), number=number, level=reading.louder)
    shares = zip(("tyre", "power_train", "dynamic"), expected.shares(), strict=True)
    return row | {
        "valid": True,
        "expected": expected.level,
        "excess": half_up(reading.louder - expected.level, 1) + 0.0,
        "kappa": expected.kappa,
        "load": half_up(expected.load, 2),
        "l_tr_exp": half_up(expected.l_tyre, 2),
        "l_pt_exp": half_up(expected.l_power_train, 2),
        "l_dyn_exp": half_up(expected.l_dyn, 2),
        "delta_l_dyn_exp": half_up(expected.delta_dyn, 2),
        "delta_l_avas": half_up(expected.delta_avas, 2),
        "shares": {name: half_up(share, 3) for name, share in shares},
    }


def _check_targets(sheet: Worksheet, reading: Reading, number: int) -> None:
    run = reading.run
    for case, reached, target, tolerance in (
        ("speed", run.v_aa, run.target_v_aa, conditions.SPEED_TOLERANCE),
        # A target of 0 asks for constant speed, at whatever position that takes.
        ("pedal", run.pedal, run.target_pedal or None, conditions.PEDAL_TOLERANCE),
    ):
        if reached is not None and target is not None and settled(abs(reached - target)) > tolerance:
            values = {"number": number, "reached": reached, "tolerance": tolerance, "target": target}
            sheet.find(f"rd_asep_target_missed.{case}", **values)


def _report(sheet: Worksheet, valid: list[Row], excesses: list[float], case: int | None) -> None:
    if len(valid) < RUNS_NEEDED:
        sheet.find("rd_asep_too_few_runs", valid=len(valid), needed=RUNS_NEEDED, count=RUNS_NEEDED - len(valid))
    elif not conditions.has_one_gear(sheet.vehicle):
        wanted, in_d = conditions.runs_in_d(sheet.vehicle), sum(not row["gear"].isdecimal() for row in valid)
        locked, due_locked = len(valid) - in_d, RUNS_NEEDED - wanted
        if in_d < wanted or locked < due_locked:
            sheet.find("rd_asep_split", in_d=in_d, locked=locked, due_in_d=wanted, due_locked=due_locked)
    if case is None:
        return
    sheet.write("rd_asep.excess", max(excesses))
    sheet.write("rd_asep.case", case, (), f"Annex 9 §5.{case}")
    if _VERDICTS[case] is Verdict.FAIL:
        values = {"exceeding": sum(excess > 0 for excess in excesses), "valid": len(excesses), "excess": max(excesses)}
        sheet.find("rd_asep_not_compliant", f"Annex 9 §5.{case}", case=case, **values)
