"""Indoor tests (Annex 8): power-train sound on rollers, to which each run's tyre/road sound is added."""

from collections.abc import Iterable
from dataclasses import dataclass
from math import log10

from lurban.regulation.ambient import BACKGROUND_CORRECTIONS, BACKGROUND_MARGIN, Ambient, Reading
from lurban.regulation.asep.applicability import exemption, outside_scope
from lurban.regulation.pass_by.formulas import is_light
from lurban.regulation.pass_by.light_targets import has_no_gear_to_choose
from lurban.regulation.pass_by.result import TyreLine
from lurban.regulation.pass_by.tyres import USUAL_SLOPE, stored_lines, tyre_correction
from lurban.regulation.records import Run, VehicleTest
from lurban.regulation.records.runs import INDOOR, INDOOR_TOTAL
from lurban.regulation.rounding import half_up, noted, settled, shown
from lurban.regulation.series import SIDES, in_gear
from lurban.regulation.worksheet import Worksheet

SECTION = "Indoor test"
SUM, TYRES, WHERE = "Annex 3 §3.1.3.2", "Annex 8 §2.3", "§6.2.1.1"
PASS_BY, ASEP = ("wot", "crs"), ("asep", "asep_ref")
IN_MOTION = (*PASS_BY, *ASEP, "rd_asep", "rd_asep_ref", "wot_b", "crs_b")
"""Coast-by runs are always driven outdoors, and a vehicle at rest has no tyre sound to add."""
TOO_FAR_BELOW_THE_TYRES = 3.0
"""In dB. Tracks and tyres differ, but a total that lies further below the tyres' own level can hardly hold them."""

Lines = tuple[TyreLine, TyreLine]


def environments(test: VehicleTest) -> dict[int, str]:
    """Of the runs in motion that were driven indoors, by position. A value in the first row alone stands for all."""
    given = [at for at, run in enumerate(test.runs) if run.test_environment]
    if not given:
        return {}
    # What later coast-by and stationary rows say changes nothing, and they may also come before the first run.
    first = next((at for at, run in enumerate(test.runs) if run.run in IN_MOTION), 0)
    telling = [at for at in given if test.runs[at].run in IN_MOTION] or given[:1]
    for_all = test.runs[telling[0]].test_environment if telling in ([0], [first]) else ""
    found = ((at, run.test_environment or for_all) for at, run in enumerate(test.runs) if run.run in IN_MOTION)
    return {at: where for at, where in found if where in (INDOOR, INDOOR_TOTAL)}


def energy_sum(one: float, other: float) -> float:
    return half_up(10 * log10(10 ** (one / 10) + 10 ** (other / 10)), 1)


def outdoors_only(sheet: Worksheet) -> None:
    """For a text that has no indoor test."""
    indoors = environments(sheet.test)
    _check_tyre_columns(sheet, indoors, "")
    for position in indoors:
        _lose(sheet, position, "These rules have no indoor test")
    if any(sheet.test.runs[at].valid and sheet.test.runs[at].run in (*PASS_BY, *ASEP) for at in indoors):
        message = "Runs were driven indoors, but the type's rules have no indoor test."
        action = "Drive them outdoors, and mark the indoor runs as not valid."
        sheet.unfinished("indoor_not_allowed", message, "", action)


@dataclass(frozen=True)
class Indoor:
    """It screens the indoor runs and makes totals of them, so that later procedures take them like any others."""

    room: Ambient

    def __call__(self, sheet: Worksheet) -> None:
        indoors, runs = environments(sheet.test), sheet.test.runs
        _check_tyre_columns(sheet, indoors, SUM)
        if not indoors:
            _report_unmarked_rollers(sheet)
            return
        _check_conditions(sheet, indoors)
        _check_totals(sheet, indoors)
        lines = _lines(sheet, indoors)
        for position, where in indoors.items():
            run = runs[position]
            if run.run not in (*PASS_BY, *ASEP):
                _lose(sheet, position, "Only Annexes 3 and 7 may be driven indoors")
            elif where == INDOOR_TOTAL:
                sheet.indoors[position] = self.room.screen(position, run)
            elif objection := self.room.objection(run):
                _lose(sheet, position, objection)
            else:
                sheet.indoors[position] = _summed(sheet, position, run, lines)
                sheet.summed.add(position)
        if totals := tuple(at for at, where in indoors.items() if where == INDOOR_TOTAL):
            sheet.step(SECTION, "", "Tyre/road sound", "added by the rig", "", SUM, runs=totals)


def _lose(sheet: Worksheet, position: int, reason: str) -> None:
    sheet.indoors[position] = Reading(position, sheet.test.runs[position], None, None, reason)


def _check_tyre_columns(sheet: Worksheet, indoors: dict[int, str], paragraph: str) -> None:
    for position, run in enumerate(sheet.test.runs):
        if (run.tyre_left or run.tyre_right) and run.valid and run.run in (*PASS_BY, *ASEP):
            action = "Write indoor in test_environment if the levels are the power train's alone. Else empty those two."
            if position not in indoors:
                message = "Runs have tyre_left or tyre_right, but test_environment does not say indoor."
                sheet.unfinished("environment_unclear", message, paragraph, action)
            elif indoors[position] == INDOOR_TOTAL:
                message = "tyre_left and tyre_right are not added to runs that are marked indoor_total."
                sheet.warning("indoor_total_doubtful", message, paragraph, action)


def _check_conditions(sheet: Worksheet, indoors: dict[int, str]) -> None:
    """A test may mix both environments, but one test condition may not."""
    one_gear = has_no_gear_to_choose(sheet.vehicle)
    places: dict[tuple[str, str, str], set[bool]] = {}
    for position, run in enumerate(sheet.test.runs):
        if run.valid and run.run in (*PASS_BY, *ASEP):
            places.setdefault((run.run, "" if one_gear else run.gear, run.point), set()).add(position in indoors)
            if position not in indoors and not run.test_environment:
                message = (
                    "Runs whose test_environment is empty count as driven outdoors, with their tyres in the level."
                )
                sheet.warning("environment_assumed", message, WHERE, "Fill in test_environment in every row.")
    for (kind, gear, _), found in places.items():
        if len(found) > 1:
            message = f"Of the {kind} runs {in_gear(gear)}, some are indoor and some outdoor."
            action = "Fill in test_environment in every row, or give the outdoor runs a test id of their own."
            sheet.unfinished("environment_unclear", message, WHERE, action)


def _may_use_line(sheet: Worksheet, run: Run) -> bool:
    """The line holds from 40 to 60 km/h, which ASEP and heavy vehicles leave."""
    return run.run in PASS_BY and is_light(sheet.vehicle)


def _lines(sheet: Worksheet, indoors: dict[int, str]) -> Lines | None:
    """The type's stored tyre reference, or else this test's coast-by, where a run has no tyre level of its own."""
    runs = sheet.test.runs
    all_indoors = all(at in indoors for kind in PASS_BY for at in sheet.positions(kind) if runs[at].valid)
    if all_indoors:
        sheet.discard_all(sheet.readings("coast"), "The indoor runs have their tyre/road sound from elsewhere")
    summed = (runs[at] for at, where in indoors.items() if where == INDOOR)
    if not any(run.valid and _may_use_line(sheet, run) and None in (run.tyre_left, run.tyre_right) for run in summed):
        return None
    if stored := stored_lines(sheet.vehicle):
        for side, line in zip(SIDES, stored, strict=True):
            label = f"Stored tyre level at {shown(line.speed, 0)} km/h, {side}"
            sheet.step(SECTION, "L_TR,DB", label, line.level, "dB(A)", "Annex 8 §2.1")
            sheet.step(SECTION, "slp_DB", f"Stored slope, {side}", line.slope, "dB", "Annex 8 §2.1")
        return stored
    # Where some runs are outdoors, their tyre correction records the same regression.
    on = sheet if all_indoors else sheet.scratch()
    correction = tyre_correction(on, for_indoors=True)
    return correction.measured if correction else None


def _speed(run: Run) -> float | None:
    if not run.v_pp or (run.run != "crs" and not run.v_bb):
        return None
    return noted(run.v_pp) if run.run == "crs" else (noted(run.v_pp) + noted(run.v_bb or 0)) / 2


def _on_line(line: TyreLine, speed: float) -> float:
    return line.level + line.slope * log10(max(speed, 1) / line.speed)


def _tyres(sheet: Worksheet, run: Run, side: int, lines: Lines | None) -> float | None:
    if (own := (run.tyre_left, run.tyre_right)[side]) is not None:
        return noted(own)
    if lines and _may_use_line(sheet, run):
        if run.run == "wot":
            message = (
                "The tyre/road sound is that of free rolling. It lacks the effect of torque, so the result errs low."
            )
            sheet.warning("indoor_without_torque", message, TYRES, "Give each run its tyre_left and tyre_right.")
        speed = _speed(run)
        return _on_line(lines[side], speed) if speed else None
    action = "Give each run its tyre_left and tyre_right"
    if _may_use_line(sheet, run):
        action += ", or the type a tyre reference, or the test six outdoor coast runs and the type its tyre_class"
    sheet.awaiting_data.add((run.run, run.gear))
    decides = run.run in PASS_BY or not (outside_scope(sheet.vehicle) or exemption(sheet.vehicle))
    which = "runs" if run.run in PASS_BY else "ASEP runs"
    message = f"Indoor {which} hold the power train's sound alone, and there is no tyre/road sound to add."
    (sheet.unfinished if decides else sheet.warning)("indoor_tyres_missing", message, TYRES, f"{action}.")
    return None


def _summed(sheet: Worksheet, position: int, run: Run, lines: Lines | None) -> Reading:
    totals: list[float | None] = []
    remarks = []
    for side, read in enumerate((run.l_left, run.l_right)):
        tyres = None if read is None else _tyres(sheet, run, side, lines)
        if read is None or tyres is None:
            totals.append(None)
            remarks.append(f"{SIDES[side].title()}: {'no reading' if read is None else 'no tyre/road sound to add'}")
            continue
        power_train = noted(read)
        # Judged on the power train alone, every run of an electric vehicle at constant speed would be lost.
        if run.background is not None and settled(energy_sum(power_train, tyres) - run.background) < BACKGROUND_MARGIN:
            totals.append(None)
            remarks.append(f"{SIDES[side].title()}: the total is less than 10 dB above the background")
            continue
        correction = _background_correction(power_train, run.background)
        totals.append(total := energy_sum(power_train - correction, tyres))
        less = f" less {shown(correction)} for the background" if correction else ""
        label = f"Power train {shown(power_train)}{less} and tyres {shown(tyres, 2)}, {SIDES[side]}"
        sheet.step(SECTION, f"L_{run.run}", label, total, "dB(A)", SUM, 1, (position,))
    return Reading(position, run, totals[0], totals[1], "; ".join(remarks))


def _background_correction(level: float, background: float | None) -> float:
    """The table ends at 10 dB. Nearer to the background its last value is taken, which takes off too little."""
    if background is None:
        return 0.0
    return BACKGROUND_CORRECTIONS.get(int(half_up(max(settled(level - background), BACKGROUND_MARGIN))), 0.0)


def _check_totals(sheet: Worksheet, indoors: dict[int, str]) -> None:
    """Levels that are taken to hold the tyres, since they are marked as totals or not marked at all."""
    runs, action = sheet.test.runs, "Write indoor in test_environment if the levels are the power train's alone."
    totals = [runs[at] for at, where in indoors.items() if where == INDOOR_TOTAL]
    unmarked = [run for at, run in enumerate(runs) if at not in indoors and not run.test_environment]
    for code, which, found in (
        ("indoor_total_doubtful", "marked indoor_total", totals),
        ("environment_unclear", "whose test_environment is empty", unmarked),
    ):
        if any(run.run in PASS_BY for run in found) and _lack_tyres(sheet, found, _known_tyres(sheet, indoors)):
            sheet.unfinished(code, f"Runs {which} are more than 3 dB quieter than the tyres alone.", SUM, action)


def _report_unmarked_rollers(sheet: Worksheet) -> None:
    """Only a warning, since another track may be so much quieter. With a coast-by, the correction adds the tyres."""
    if sheet.vehicle.tyre_ref_left is not None and "coast" not in sheet.kinds:
        unmarked = (run for run in sheet.test.runs if not run.test_environment)
        if _lack_tyres(sheet, unmarked, stored_lines(sheet.vehicle)):
            message = "The runs count as driven outdoors, but are more than 3 dB quieter than the type's tyres alone."
            sheet.warning("environment_assumed", message, WHERE, "If they are from rollers, fill in test_environment.")


def _known_tyres(sheet: Worksheet, indoors: dict[int, str]) -> Lines | None:
    """The stored line, that of the coast-by, or one through the tyre columns of an indoor run."""
    if stored := stored_lines(sheet.vehicle):
        return stored
    if "coast" in sheet.kinds and (correction := tyre_correction(sheet.scratch(), for_indoors=True)):
        return correction.measured
    for run in (sheet.test.runs[at] for at in indoors):
        if run.valid and run.run in PASS_BY and run.tyre_left and run.tyre_right and (speed := _speed(run)):
            return TyreLine(run.tyre_left, USUAL_SLOPE, speed), TyreLine(run.tyre_right, USUAL_SLOPE, speed)
    return None


def _lack_tyres(sheet: Worksheet, runs: Iterable[Run], lines: Lines | None) -> bool:
    """On both sides of a run, since one side alone may be a typing error."""
    for run in runs:
        if lines and run.valid and _may_use_line(sheet, run) and (speed := _speed(run)):
            read = zip(lines, (run.l_left, run.l_right), strict=True)
            below = [_on_line(line, speed) - level for line, level in read if level is not None]
            if below and min(below) > TOO_FAR_BELOW_THE_TYRES:
                return True
    return False
