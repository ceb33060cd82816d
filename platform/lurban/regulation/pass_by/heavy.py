"""L_urban of a heavy vehicle (Annex 3 §3.1.2.2 and §3.1.3)."""

from statistics import median
from typing import Any, NamedTuple

from lurban.regulation.ambient import Reading
from lurban.regulation.far_readings import place_of
from lurban.regulation.pass_by.formulas import has_combustion_engine
from lurban.regulation.pass_by.heavy_gears import TARGET, Selector, Trial, engine_target
from lurban.regulation.pass_by.light_runs import section_of
from lurban.regulation.pass_by.measuring import (
    RUNS_NEEDED,
    Measured,
    measure,
    record_louder_side,
    record_means,
    report_louder,
)
from lurban.regulation.pass_by.method import Method
from lurban.regulation.records import Run
from lurban.regulation.rounding import half_up, shown
from lurban.regulation.series import (
    Wanted,
    by_gear,
    by_speed,
    counting,
    in_gear,
    is_selector_position,
    keep,
    merged,
    no_accelerating_run,
    prefer,
    without_quieter_set,
)
from lurban.regulation.worksheet import Worksheet

STRAY_SPEED = 5.0
"""In km/h from the other runs of a test condition."""
STRAY_SHARE_OF_RATED_SPEED = 0.01
"""Beyond the target engine speed. Less than that is scatter, which the mean of four takes care of."""
FAR_SHARE_OF_RATED_SPEED = 0.04
"""From the other runs of a test condition: the whole width of the target."""


class Driven(NamedTuple):
    gear: str
    measured: Measured
    trial: Trial


def evaluate_heavy(sheet: Worksheet, method: Method, mode: str) -> dict[str, Any] | None:
    """The `pass_by` part, without the rounded level; or None, with findings."""
    if _lacks_rated_speed(sheet, method):
        return None
    selector = method.heavy_selector(sheet.vehicle, _has_engine_speed(sheet, method))
    if selector.needs_engine_speed:
        label, paragraph = "Target engine speed at BB'", method.cite.of("3.1.2.2")
        sheet.step("Vehicle", "n_target BB'", label, _engine_target_written(sheet), "1/min", paragraph)
    driven = _drive(sheet, method, selector, mode)
    chosen = driven and _select(sheet, method, selector, driven, mode)
    if not chosen:
        return None
    levels = [method.sides(found.measured.condition.levels) for found in chosen]
    left, right = (half_up(sum(side) / len(side), 2) for side in zip(*levels, strict=True))
    sheet.step("Result", "L_urban", "Left", left, "dB(A)", method.cite.heavy_result, 2)
    sheet.step("Result", "L_urban", "Right", right, "dB(A)", method.cite.heavy_result, 2)
    return {"gears": [found.gear for found in chosen], "level_exact": max(left, right)}


def _lacks_rated_speed(sheet: Worksheet, method: Method) -> bool:
    vehicle = sheet.vehicle
    if vehicle.rated_speed_rpm or not has_combustion_engine(vehicle):
        return False
    if not any(reading.run.n_bb for reading in sheet.readings(method.wot)):
        return False
    message = "The engine ran, but its target speed is unknown: rated_speed_rpm is empty in the type."
    sheet.unfinished("declaration_missing", message, method.cite.of("3.1.2.2"), "Enter it in the type.")
    return True


def _has_engine_speed(sheet: Worksheet, method: Method) -> bool:
    """That of a combustion engine, which a hybrid that drove every run electrically lacks."""
    vehicle = sheet.vehicle
    if vehicle.rated_speed_rpm is None or not has_combustion_engine(vehicle):
        return False
    readings = sheet.readings(method.wot)
    if vehicle.propulsion == "ice" or not readings or any(reading.run.n_bb for reading in readings):
        return True
    if any(reading.run.n_bb is None for reading in readings):
        message = "The hybrid's runs give no engine speed, so they were held to the target road speed alone."
        action = "Enter the engine speed at BB', or 0 where the engine was off."
        sheet.warning("engine_speed_not_given", message, method.cite.of("3.1.2.2"), action)
    return False


def _drive(sheet: Worksheet, method: Method, selector: Selector, mode: str) -> list[Driven]:
    vehicle = sheet.vehicle

    def objection(run: Run) -> str:
        if run.v_bb is None:
            return "No speed at BB'"
        lacking = run.n_bb is None or (run.n_bb == 0 and vehicle.propulsion == "ice")
        return "No engine speed at BB'" if selector.needs_engine_speed and lacking else ""

    gears = by_gear(sheet, method.wot, mode)
    if vehicle.test_setup != "locked" or vehicle.transmission == "single":
        gears = merged(gears)
    elif len(gears) > 1 and any(map(is_selector_position, gears)):
        message = f"The type is tested in locked gears, but the runs are in {', '.join(gears)}."
        action = "Mark the runs in D as not valid, or enter test_setup in the type."
        sheet.unfinished("gear_unclear", message, method.cite.of("3.1.2.2.1"), action)
        return []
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
            runs = _without_strays(sheet, selector, without_quieter_set(sheet, group, RUNS_NEEDED))
            if measured := measure(sheet, method, runs, Wanted(method.wot, gear, f"accelerating{speed}")):
                if selector.needs_engine_speed:
                    _report_strays(sheet, method, measured, has_spare_runs=len(runs) > RUNS_NEEDED)
                trial = _trial(sheet, method, section_of(gear) + speed, measured, len(driven))
                driven.append(Driven(gear, measured, trial))
            else:
                complete = False
    return driven if complete else []


def _off_target(sheet: Worksheet, n_bb: float | None) -> float:
    """By how many 1/min an engine speed misses the target."""
    (low, high), n = engine_target(sheet.vehicle), half_up(n_bb or 0, -1)
    return max(low - n, n - high, 0)


def could_be_chosen(sheet: Worksheet, run: Run) -> bool:
    """Whether a full set of such runs might meet both targets."""
    on_speed = run.v_bb is None or TARGET[0] <= half_up(run.v_bb, 1) <= TARGET[1]
    return on_speed and (not run.n_bb or not sheet.vehicle.rated_speed_rpm or not _off_target(sheet, run.n_bb))


def _without_strays(sheet: Worksheet, selector: Selector, readings: list[Reading]) -> list[Reading]:
    """Runs that miss the condition give way where the others make four."""
    if len(readings) <= RUNS_NEEDED:
        return readings
    if selector.needs_engine_speed:
        first = [sheet.test.runs[position].n_bb or 0 for position in counting(readings, RUNS_NEEDED)]
        mean_fits = first and not _off_target(sheet, sum(first) / len(first))
        scatter = STRAY_SHARE_OF_RATED_SPEED * (sheet.vehicle.rated_speed_rpm or 0) if mean_fits else 0
        why = "Off the target engine speed, which other runs meet"
        readings = prefer(sheet, readings, RUNS_NEEDED, lambda run: why * (_off_target(sheet, run.n_bb) > scatter))
        # One run far above the target must not lift the mean of runs below it into the target.
        usual, why = median(reading.run.n_bb or 0 for reading in readings), "Far from the other runs' engine speed"
        far = FAR_SHARE_OF_RATED_SPEED * (sheet.vehicle.rated_speed_rpm or 0)
        readings = prefer(sheet, readings, RUNS_NEEDED, lambda run: why * (abs((run.n_bb or 0) - usual) > far))
    usual, why = median(reading.run.v_bb or 0 for reading in readings), "Far from the speed of the other runs"
    return prefer(sheet, readings, RUNS_NEEDED, lambda run: why * (abs((run.v_bb or 0) - usual) > STRAY_SPEED))


def _report_strays(sheet: Worksheet, method: Method, measured: Measured, has_spare_runs: bool) -> None:
    condition = measured.condition
    scatter = 0 if has_spare_runs else STRAY_SHARE_OF_RATED_SPEED * (sheet.vehicle.rated_speed_rpm or 0)
    runs = zip(condition.runs, condition.records, strict=True)
    off = [place_of(position, run) for position, run in runs if _off_target(sheet, run.n_bb) > scatter]
    if off and not _off_target(sheet, condition.n_bb):
        message = f"The engine speed misses its target in {', '.join(off)}. Such runs count, as the mean fits."
        sheet.warning(
            "run_off_target", message, method.cite.of("3.1.2.2"), "Mark a run that was driven wrongly as not valid."
        )


def _trial(sheet: Worksheet, method: Method, section: str, measured: Measured, number: int) -> Trial:
    condition, paragraph = measured.condition, method.cite.of("3.1.2.2")
    trial = Trial(number, half_up(condition.v_bb or 0, 1), half_up(condition.n_bb or 0, -1), max(condition.levels))
    sheet.step(section, "v_BB'", "Mean speed", trial.v, "km/h", paragraph, 1, condition.runs)
    if condition.n_bb is not None:
        sheet.step(section, "n_BB'", "Mean engine speed", trial.n, "1/min", paragraph, 0, condition.runs)
    record_means(sheet, section, "L_wot", measured, method.cite.heavy_result)
    record_louder_side(sheet, method, section, "L_wot", measured)
    return trial


def _select(sheet: Worksheet, method: Method, selector: Selector, driven: list[Driven], mode: str) -> list[Driven]:
    choice = selector.choose([found.trial for found in driven], engine_target(sheet.vehicle))
    paragraph = f"{method.cite.of(selector.paragraph)} {choice.clause}".strip()
    targets = "30 to 40 km/h" + (f" and {_engine_target_written(sheet)} 1/min" if selector.needs_engine_speed else "")
    message = f"The runs meet neither the targets at BB' ({targets}) nor a rule that replaces them."
    chosen, action = [driven[trial.number] for trial in choice.trials], choice.reason
    if choice.needs_target_out_of_reach and (run := _run_on_target(sheet, method, mode, chosen[0].gear)):
        message = (
            f"No four runs meet the targets at BB' ({targets}), but one {in_gear(run.gear)} reaches that engine speed."
        )
        chosen, action = [], f"Drive four runs that reach {_engine_target_written(sheet)} 1/min at BB'."
    for found in driven:
        if found not in chosen:
            for position in found.measured.condition.runs:
                sheet.discard(position, "Not chosen by the target conditions")
    if not chosen:
        sheet.unfinished("targets_missed", message, paragraph, action)
        return []
    sheet.step("Gears", "i", choice.reason, "+".join(found.gear for found in chosen) or "not named", "", paragraph)
    if choice.doubt:
        reached = " and ".join(_reached(found.trial, selector) for found in chosen)
        message = (
            f"The result is based on runs at {reached}; the targets are {targets}. It holds only if {choice.doubt}."
        )
        sheet.warning("targets_replaced", message, paragraph, "Try the other gears and approach speeds.")
    for found in driven:
        if found not in chosen and method.judged:
            report_louder(sheet, found.gear, max(found.measured.condition.levels), paragraph)
    return chosen


def _run_on_target(sheet: Worksheet, method: Method, mode: str, gear: str) -> Run | None:
    """A run whose sound the weather spoilt still shows what the engine can reach."""
    vehicle, runs = sheet.vehicle, (sheet.test.runs[position] for position in sheet.positions(method.wot))

    def reaches(run: Run) -> bool:
        # A locked gear that turns both slower and faster than the target can meet it.
        above = engine_target(vehicle)[1] < (run.n_bb or 0) <= (vehicle.rated_speed_rpm or 0)
        return not _off_target(sheet, run.n_bb) or (above and run.gear == gear and vehicle.test_setup == "locked")

    return next((run for run in runs if run.valid and (not mode or run.mode in ("", mode)) and reaches(run)), None)


def _reached(trial: Trial, selector: Selector) -> str:
    return f"{shown(trial.v)} km/h" + (f" with {shown(trial.n, 0)} 1/min" if selector.needs_engine_speed else "")


def _engine_target_written(sheet: Worksheet) -> str:
    low, high = engine_target(sheet.vehicle)
    return f"{shown(low, 0)} to {shown(high, 0)}"
