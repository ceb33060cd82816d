"""L_urban of a heavy vehicle (Annex 3 §3.1.2.2 and §3.1.3)."""

from collections.abc import Callable
from statistics import median
from typing import Any, NamedTuple

from lurban.regulation._modes import driven_in
from lurban.regulation.ambient import SIDES, Reading
from lurban.regulation.far_readings import place_of
from lurban.regulation.owed import OwedRuns
from lurban.regulation.pass_by.formulas import has_combustion_engine
from lurban.regulation.pass_by.heavy_gears import FAST, SLOW, TARGET, Selector, Trial, engine_target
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
from lurban.regulation.pass_by.result import Condition, Sides
from lurban.regulation.records import Run
from lurban.regulation.rounding import half_up
from lurban.regulation.series import (
    Wanted,
    by_gear,
    by_later_speed,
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
from lurban.regulation.verdicts import allowed
from lurban.regulation.wording import Ground, say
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


class _Series(NamedTuple):
    gear: str
    readings: list[Reading]
    speed: float | None
    """At BB', where the gear was driven at several."""


def evaluate_heavy(sheet: Worksheet, method: Method, mode: str) -> dict[str, Any] | None:
    """The `pass_by` part, without the rounded level; or None, with findings."""
    if _lacks_rated_speed(sheet, method):
        return None
    selector = method.heavy_selector(sheet.vehicle, _has_engine_speed(sheet, method))
    if selector.needs_engine_speed:
        (low, high), paragraph = engine_target(sheet.vehicle), method.cite.of("3.1.2.2")
        sheet.write("vehicle.engine_target", say("range", low=low, high=high), (), paragraph)
    driven = _drive(sheet, method, selector, mode)
    chosen = driven and _select(sheet, method, selector, driven, mode)
    if not chosen:
        return None
    levels = [method.sides(found.measured.condition.levels) for found in chosen]
    left, right = (half_up(sum(side) / len(side), 2) for side in zip(*levels, strict=True))
    for side, level in zip(SIDES, (left, right), strict=True):
        sheet.write("result.side", level, (), method.cite.heavy_result, side=side, places=2)
    return {"gears": [found.gear for found in chosen], "level_exact": max(left, right)}


def _lacks_rated_speed(sheet: Worksheet, method: Method) -> bool:
    vehicle = sheet.vehicle
    if vehicle.rated_speed_rpm or not has_combustion_engine(vehicle):
        return False
    if not any(reading.run.n_bb for reading in sheet.readings(method.wot)):
        return False
    sheet.find("declaration_missing.rated_speed", method.cite.of("3.1.2.2"))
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
        sheet.find("engine_speed_not_given.hybrid", method.cite.of("3.1.2.2"))
    return False


def _drive(sheet: Worksheet, method: Method, selector: Selector, mode: str) -> list[Driven]:
    vehicle = sheet.vehicle

    def objection(run: Run) -> str:
        if run.v_bb is None:
            return say("no_v_bb")
        lacking = run.n_bb is None or (run.n_bb == 0 and vehicle.propulsion == "ice")
        return say("no_n_bb") if selector.needs_engine_speed and lacking else ""

    gears = by_gear(sheet, method.wot, mode)
    if vehicle.test_setup != "locked" or vehicle.transmission == "single":
        gears = merged(gears)
    elif len(gears) > 1 and any(map(is_selector_position, gears)):
        sheet.find("gear_unclear.heavy", method.cite.of("3.1.2.2.1"), gears=list(gears))
        return []
    if not gears:
        sheet.find("runs_missing.heavy", method.cite.runs, lack=no_accelerating_run(mode))
    series = []
    one_speed_a_gear = sheet.vehicle.test_setup == "locked" and selector.needs_engine_speed
    for gear, readings in gears.items():
        kept = keep(sheet, readings, objection)
        groups = [kept] if one_speed_a_gear else by_speed(kept, lambda run: run.v_bb, RUNS_NEEDED)
        series += [_Series(gear, group, group[0].run.v_bb if len(groups) > 1 else None) for group in groups]
    if not one_speed_a_gear and any(len(each.readings) >= 2 * RUNS_NEEDED for each in series):
        # Where no rule is met, surplus runs may be the further test that the rule asks for.
        trials = _finished(sheet, _tidied(sheet.scratch(), selector, series))
        if not selector.choose(trials, engine_target(vehicle)).trials:
            series = [part for each in series for part in _with_later_tests(each)]
    series = _without_trials(sheet, method, selector, _tidied(sheet, selector, series), mode)
    driven: list[Driven] = []
    for gear, runs, speed in series:
        how = say("accelerating_to", speed=speed) if speed else say("accelerating")
        if measured := measure(sheet, method, runs, Wanted(method.wot, gear, how, speed)):
            if selector.needs_engine_speed:
                _report_strays(sheet, method, measured, has_spare_runs=len(runs) > RUNS_NEEDED)
            driven.append(Driven(gear, measured, _trial(sheet, method, gear, speed, measured, len(driven))))
    return driven if len(driven) == len(series) else []


def _tidied(sheet: Worksheet, selector: Selector, series: list[_Series]) -> list[_Series]:
    return [
        _Series(gear, _without_strays(sheet, selector, without_quieter_set(sheet, readings, RUNS_NEEDED)), speed)
        for gear, readings, speed in series
    ]


def _with_later_tests(series: _Series) -> list[_Series]:
    groups = by_later_speed(series.readings, lambda run: run.v_bb, RUNS_NEEDED)
    return [_Series(series.gear, group, group[0].run.v_bb) for group in groups] if len(groups) > 1 else [series]


def _finished(sheet: Worksheet, series: list[_Series]) -> list[Trial]:
    runs, counted = sheet.test.runs, (counting(each.readings, RUNS_NEEDED) for each in series)
    return [_means_of(at, [runs[p] for p in positions]) for at, positions in enumerate(counted) if positions]


def _without_trials(
    sheet: Worksheet, method: Method, selector: Selector, series: list[_Series], mode: str
) -> list[_Series]:
    """Drop the unfinished series, where the others meet a rule and none of its runs would change that."""
    target, trials = engine_target(sheet.vehicle), _finished(sheet, series)
    if len(trials) in (0, len(series)) or not (choice := selector.choose(trials, target)).trials:
        return series
    driven = driven_in(sheet, method.wot, mode)

    def matters(run: Run) -> bool:
        if run.v_bb is None or (selector.needs_engine_speed and not run.n_bb):
            return could_be_chosen(sheet, run)
        tried = [trial := _means_of(len(series), [run])]
        if choice.doubt and trial.n and sheet.vehicle.test_setup == "locked":
            # The rule holds only if no other gear meets the target, so try this one at that engine speed.
            tried += [trial._replace(v=half_up(trial.v * n / trial.n, 1), n=n) for n in target]
        return any(selector.choose([*trials, one], target).trials != choice.trials for one in tried)

    needed = []
    for at, each in enumerate(series):
        own = [reading.run for reading in each.readings] if each.speed else [r for r in driven if r.gear == each.gear]
        # One run at a speed of its own is a stray, if the vehicle would pass by it as well as without it.
        levels = [*(reading.louder for reading in each.readings), *(trial.level for trial in choice.trials)]
        is_stray = each.speed and len(own) == 1 and half_up(max(levels)) <= (sheet.limit or 0) + sheet.allowance
        if any(trial.number == at for trial in trials) or (not is_stray and any(map(matters, own))):
            needed.append(each)
        else:
            sheet.discard_all(each.readings, say("trial_gear"))
    return needed


def _means_of(number: int, runs: list[Run]) -> Trial:
    condition = Condition(Sides(0, 0), (), runs)
    level = max(max(run.l_left or 0, run.l_right or 0) for run in runs)
    return Trial(number, half_up(condition.v_bb or 0, 1), half_up(condition.n_bb or 0, -1), level)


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
        readings = _prefer(sheet, readings, "off_engine_target", lambda run: _off_target(sheet, run.n_bb) > scatter)
        # One run far above the target must not lift the mean of runs below it into the target.
        usual = median(reading.run.n_bb or 0 for reading in readings)
        far = FAR_SHARE_OF_RATED_SPEED * (sheet.vehicle.rated_speed_rpm or 0)
        readings = _prefer(sheet, readings, "stray_engine_speed", lambda run: abs((run.n_bb or 0) - usual) > far)
    usual = median(reading.run.v_bb or 0 for reading in readings)
    return _prefer(sheet, readings, "stray_speed", lambda run: abs((run.v_bb or 0) - usual) > STRAY_SPEED)


def _prefer(sheet: Worksheet, readings: list[Reading], why: str, strays: Callable[[Run], bool]) -> list[Reading]:
    return prefer(sheet, readings, RUNS_NEEDED, lambda run: say(why) if strays(run) else "")


def _report_strays(sheet: Worksheet, method: Method, measured: Measured, has_spare_runs: bool) -> None:
    condition = measured.condition
    scatter = 0 if has_spare_runs else STRAY_SHARE_OF_RATED_SPEED * (sheet.vehicle.rated_speed_rpm or 0)
    runs = zip(condition.runs, condition.records, strict=True)
    off = [place_of(position, run) for position, run in runs if _off_target(sheet, run.n_bb) > scatter]
    if off and not _off_target(sheet, condition.n_bb):
        sheet.find("run_off_target", method.cite.of("3.1.2.2"), places=off)


def _trial(sheet: Worksheet, method: Method, gear: str, speed: float | None, measured: Measured, number: int) -> Trial:
    condition, paragraph = measured.condition, method.cite.of("3.1.2.2")
    trial = _means_of(number, condition.records)._replace(level=max(condition.levels))
    sheet.write("gear.v_bb", trial.v, condition.runs, paragraph, gear=gear, to=speed)
    if condition.n_bb is not None:
        sheet.write("gear.n_bb", trial.n, condition.runs, paragraph, gear=gear, to=speed)
    section = section_of(gear, speed)
    record_means(sheet, section, "L_wot", measured, method.cite.heavy_result)
    record_louder_side(sheet, method, section, "L_wot", measured)
    return trial


def _select(sheet: Worksheet, method: Method, selector: Selector, driven: list[Driven], mode: str) -> list[Driven]:
    low, high = target = engine_target(sheet.vehicle)
    choice = selector.choose([found.trial for found in driven], target)
    paragraph = f"{method.cite.of(selector.paragraph)} {choice.clause}".strip()
    targets = say("heavy_targets", low=low if selector.needs_engine_speed else None, high=high)
    chosen = [driven[trial.number] for trial in choice.trials]
    if choice.needs_target_out_of_reach and (run := _run_on_target(sheet, method, mode, chosen[0].gear)):
        chosen = []
        sheet.find("targets_missed.reachable", paragraph, targets=targets, gear=in_gear(run.gear), low=low, high=high)
        speed = None if sheet.vehicle.test_setup == "locked" else run.v_bb
        sheet.owe(OwedRuns(method.wot, RUNS_NEEDED, run.gear, speed=speed))
    elif not chosen:
        key = "targets_missed.two_tests" if selector.speeds else "targets_missed"
        sheet.find(key, paragraph, targets=targets, advice=choice.reason)
        gear = "" if sheet.vehicle.test_setup == "locked" and not choice.owed_speed else driven[-1].gear
        sheet.owe(OwedRuns(method.wot, RUNS_NEEDED, gear, speed=choice.owed_speed))
    for found in driven:
        if found not in chosen:
            for position in found.measured.condition.runs:
                sheet.discard(position, say("not_chosen"))
    if not chosen:
        return []
    gears = "+".join(found.gear for found in chosen) or say("not_named")
    sheet.write("gears.chosen", gears, (), paragraph, reason=choice.reason)
    if choice.doubt:
        trials = (found.trial for found in chosen)
        reached = [say("reached", speed=t.v, n=t.n if selector.needs_engine_speed else None) for t in trials]
        sheet.find("targets_replaced", paragraph, reached=reached, targets=targets, doubt=choice.doubt)
    if method.judged:
        for found in driven:
            if found not in chosen:
                report_louder(sheet, found.gear, max(found.measured.condition.levels), paragraph)
        _report_loud_strays(sheet, method, selector, [found.trial for found in driven], paragraph)
    return chosen


def _report_loud_strays(sheet: Worksheet, method: Method, selector: Selector, trials: list[Trial], at: str) -> None:
    """A run that was taken for a stray may be the first of the very test that counts."""
    for reading in sheet.readings(method.wot):
        use = sheet.uses[reading.position]
        if not use or use.ground is not Ground.INFERENCE or half_up(reading.louder) <= allowed(sheet, sheet.limit or 0):
            continue
        trial = _means_of(len(trials), [reading.run])
        if trial in selector.choose([*trials, trial], engine_target(sheet.vehicle)).trials:
            place = place_of(reading.position, reading.run)
            sheet.find("loud_run_set_aside", at, place=place, level=reading.louder, speed=trial.v)


def _run_on_target(sheet: Worksheet, method: Method, mode: str, gear: str) -> Run | None:
    """A run whose sound the weather spoilt still shows what the engine can reach."""
    vehicle, runs = sheet.vehicle, (sheet.test.runs[position] for position in sheet.positions(method.wot))

    def reaches(run: Run) -> bool:
        if vehicle.test_setup != "locked" and run.v_bb and not SLOW[0] <= run.v_bb <= FAST[1]:
            return False  # No rule for a test in D could use such runs.
        # A locked gear that turns both slower and faster than the target can meet it.
        above = engine_target(vehicle)[1] < (run.n_bb or 0) <= (vehicle.rated_speed_rpm or 0)
        return not _off_target(sheet, run.n_bb) or (above and run.gear == gear and vehicle.test_setup == "locked")

    return next((run for run in runs if run.valid and (not mode or run.mode in ("", mode)) and reaches(run)), None)
