"""L_urban of a heavy vehicle (Annex 3 §3.1.2.2 and §3.1.3)."""

from typing import Any, NamedTuple

from lurban.regulation.pass_by.heavy_gears import Choice, Selector, Trial, engine_target
from lurban.regulation.pass_by.light_runs import section_of
from lurban.regulation.pass_by.measuring import RUNS_NEEDED, Measured, measure, record_means
from lurban.regulation.pass_by.method import Method
from lurban.regulation.records import Run
from lurban.regulation.rounding import half_up, shown
from lurban.regulation.series import Wanted, approved_gears, by_gear, by_speed, keep, no_accelerating_run
from lurban.regulation.worksheet import Worksheet


class Driven(NamedTuple):
    gear: str
    measured: Measured
    trial: Trial


def evaluate_heavy(sheet: Worksheet, method: Method, mode: str) -> dict[str, Any] | None:
    """The `pass_by` part, without the rounded level; or None, with findings."""
    selector = method.heavy_selector(sheet.vehicle, _has_engine_speed(sheet, method))
    approved = approved_gears(sheet.vehicle) if method.uses_approval else []
    if selector.needs_engine_speed:
        label, paragraph = "Target engine speed at BB'", method.cite.of("3.1.2.2")
        sheet.step("Vehicle", "n_target BB'", label, _engine_target_written(sheet), "1/min", paragraph)
    driven = _drive(sheet, method, selector, mode, approved)
    chosen = driven and _select(sheet, method, selector, driven, approved)
    if not chosen:
        return None
    levels = [method.sides(found.measured.condition.levels) for found in chosen]
    left, right = (half_up(sum(side) / len(side), 2) for side in zip(*levels, strict=True))
    sheet.step("Result", "L_urban", "Left", left, "dB(A)", method.cite.heavy_result, 2)
    sheet.step("Result", "L_urban", "Right", right, "dB(A)", method.cite.heavy_result, 2)
    return {"gears": [found.gear for found in chosen], "level_exact": max(left, right)}


def _has_engine_speed(sheet: Worksheet, method: Method) -> bool:
    """That of a combustion engine, which a hybrid that drove every run electrically lacks."""
    vehicle = sheet.vehicle
    if vehicle.rated_speed_rpm is None or vehicle.propulsion not in ("ice", "hev"):
        return False
    readings = sheet.readings(method.wot)
    if vehicle.propulsion == "ice" or not readings or any(reading.run.n_bb for reading in readings):
        return True
    if any(reading.run.n_bb is None for reading in readings):
        message = "The hybrid's runs give no engine speed, so they were held to the target road speed alone."
        action = "Enter the engine speed at BB', or 0 where the engine was off."
        sheet.warning("engine_speed_not_given", message, method.cite.of("3.1.2.2"), action)
    return False


def _drive(sheet: Worksheet, method: Method, selector: Selector, mode: str, approved: list[str]) -> list[Driven]:
    def objection(run: Run) -> str:
        if run.v_bb is None:
            return "No speed at BB'"
        return "No engine speed at BB'" if selector.needs_engine_speed and run.n_bb is None else ""

    gears = by_gear(sheet, method.wot, mode)
    if approved:
        for gear in gears.keys() - approved:
            sheet.discard_all(gears[gear], "Not one of the approved gears")
        gears = {gear: gears.get(gear, []) for gear in approved}
    if not gears:
        action = "Drive four accelerating runs that meet the target conditions at BB'."
        sheet.unfinished("runs_missing", no_accelerating_run(mode), method.cite.runs, action)
    driven: list[Driven] = []
    complete = True
    one_speed_a_gear = sheet.vehicle.test_setup == "locked" and selector.needs_engine_speed
    for gear, readings in gears.items():
        kept = keep(sheet, readings, objection)
        groups = [kept] if one_speed_a_gear else by_speed(kept, lambda run: run.v_bb, RUNS_NEEDED)
        for group in groups:
            speed = f" to about {shown(group[0].run.v_bb or 0, 0)} km/h" if len(groups) > 1 else ""
            if measured := measure(sheet, method, group, Wanted(method.wot, gear, f"accelerating{speed}")):
                trial = _trial(sheet, method, section_of(gear) + speed, measured, len(driven))
                driven.append(Driven(gear, measured, trial))
            else:
                complete = False
    return driven if complete else []


def _trial(sheet: Worksheet, method: Method, section: str, measured: Measured, number: int) -> Trial:
    condition, paragraph = measured.condition, method.cite.of("3.1.2.2")
    trial = Trial(number, half_up(condition.v_bb or 0, 1), half_up(condition.n_bb or 0, -1))
    sheet.step(section, "v_BB'", "Mean speed", trial.v, "km/h", paragraph, 1, condition.runs)
    if condition.n_bb is not None:
        sheet.step(section, "n_BB'", "Mean engine speed", trial.n, "1/min", paragraph, 0, condition.runs)
    record_means(sheet, section, "L_wot", measured, method.cite.heavy_result)
    return trial


def _select(
    sheet: Worksheet, method: Method, selector: Selector, driven: list[Driven], approved: list[str]
) -> list[Driven]:
    trials = [found.trial for found in driven]
    choice = selector.choose(trials, engine_target(sheet.vehicle))
    paragraph = f"{method.cite.of(selector.paragraph)} {choice.clause}".strip()
    targets = "30 to 40 km/h" + (f" and {_engine_target_written(sheet)} 1/min" if selector.needs_engine_speed else "")
    if len(approved) == len(driven) != len(choice.trials) and sheet.vehicle.test_setup == "locked":
        message = f"The approved gears were used, though the targets at BB' ({targets}) would not choose them."
        sheet.warning("targets_missed", message, paragraph, "Check the approach speed.")
        choice, paragraph = Choice(trials, "As approved"), method.cite.of("3.1.2.2.1")
    chosen = [driven[trial.number] for trial in choice.trials]
    for found in driven:
        if found not in chosen:
            for position in found.measured.condition.runs:
                sheet.discard(position, "Not chosen by the target conditions")
    if chosen:
        sheet.step("Gears", "i", choice.reason, "+".join(found.gear for found in chosen) or "not named", "", paragraph)
    else:
        message = f"The runs meet neither the targets at BB' ({targets}) nor a rule that replaces them."
        sheet.unfinished("targets_missed", message, paragraph, choice.reason)
    return chosen


def _engine_target_written(sheet: Worksheet) -> str:
    low, high = engine_target(sheet.vehicle)
    return f"{shown(low, 0)} to {shown(high, 0)}"
