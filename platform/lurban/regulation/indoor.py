"""Indoor tests (Annex 8): power-train sound on rollers, to which each run's tyre/road sound is added."""

from collections.abc import Iterable
from dataclasses import dataclass
from math import log10
from statistics import median_high

from lurban.regulation.ambient import BACKGROUND_CORRECTIONS, BACKGROUND_MARGIN, Ambient, Reading
from lurban.regulation.asep.applicability import exemption, outside_scope
from lurban.regulation.outcome import Severity
from lurban.regulation.pass_by.formulas import is_light
from lurban.regulation.pass_by.light_targets import has_no_gear_to_choose
from lurban.regulation.pass_by.result import TyreLine
from lurban.regulation.pass_by.tyres import USUAL_SLOPE, stored_lines, tyre_correction
from lurban.regulation.records import Run, VehicleTest
from lurban.regulation.records.runs import INDOOR, INDOOR_TOTAL
from lurban.regulation.rounding import half_up, noted, settled
from lurban.regulation.series import SIDES, in_gear
from lurban.regulation.wording import Ground, say
from lurban.regulation.worksheet import Procedure, Worksheet

SECTION = "Indoor test"
SUM, TYRES, WHERE = "Annex 3 §3.1.3.2", "Annex 8 §2.3", "§6.2.1.1"
PASS_BY, ASEP = ("wot", "crs"), ("asep", "asep_ref")
IN_MOTION = (*PASS_BY, *ASEP, "rd_asep", "rd_asep_ref", "wot_b", "crs_b")
"""Coast-by runs are always driven outdoors, and a vehicle at rest has no tyre sound to add."""
TOO_FAR_BELOW_THE_TYRES = 3.0
"""In dB. Tracks and tyres differ, but a total that lies further below the tyres' own level can hardly hold them."""
_QUIETEST_ON_A_TRACK = 60.0
"""In dB: our bound for a coast-by near 50 km/h. Tyres on rollers are some 10 dB below the vehicle (Annex 8 §2.2)."""
_TORQUE = 1.0
"""In dB: our bound on how much louder the tyres are under torque than rolling freely."""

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
        _lose(sheet, position, say("no_indoor_test"))
    if any(sheet.test.runs[at].valid and sheet.test.runs[at].run in (*PASS_BY, *ASEP) for at in indoors):
        sheet.find("indoor_not_allowed")


@dataclass(frozen=True)
class Indoor:
    """It screens the indoor runs and makes totals of them, so that later procedures take them like any others."""

    room: Ambient
    later: tuple[Procedure, ...] = ()
    """The procedures that choose among the runs, and so tell which of them need their tyre/road sound."""

    def __call__(self, sheet: Worksheet) -> None:
        indoors, runs = environments(sheet.test), sheet.test.runs
        _check_tyre_columns(sheet, indoors, SUM)
        _lose_coasting_on_rollers(sheet, indoors)
        if not indoors:
            _report_unmarked_rollers(sheet)
            return
        indoors = _with_unmarked(sheet, indoors)
        _doubt_unmarked_coasting(sheet)
        _check_conditions(sheet, indoors)
        _check_totals(sheet, indoors)
        lines, rolling, lacking = _lines(sheet, indoors), _free_rolling(sheet), []
        rolling, is_rough = rolling or _line_of_columns(sheet, indoors), not rolling
        for position, where in indoors.items():
            run = runs[position]
            if run.run not in (*PASS_BY, *ASEP):
                _lose(sheet, position, say("outdoors_only"))
            elif where == INDOOR_TOTAL:
                sheet.indoors[position] = self.room.screen(position, run)
            elif objection := self.room.objection(run):
                _lose(sheet, position, objection)
            else:
                read = (run.l_left, run.l_right)
                # A line is only a rough guide outside its 40 to 60 km/h, or where it was not measured.
                far = TOO_FAR_BELOW_THE_TYRES * (2 if is_rough or not _may_use_line(sheet, run) else 1)
                tyres = [None if read[at] is None else _tyres(sheet, run, at, lines, rolling, far) for at in (0, 1)]
                if tyres.count(None) > read.count(None) and not (lines and _may_use_line(sheet, run)):
                    lacking.append(position)
                sheet.indoors[position] = _summed(sheet, position, run, tyres)
                sheet.summed.add(position)
        for position in self._needed(sheet, lacking):
            _report_missing_tyres(sheet, runs[position])
        if totals := tuple(at for at, where in indoors.items() if where == INDOOR_TOTAL):
            sheet.write("indoor.rig", say("by_the_rig"), totals)

    def _needed(self, sheet: Worksheet, lacking: list[int]) -> list[int]:
        """Try the test with these runs as loud as their neighbours, and keep those that the text does not drop."""
        if not lacking:
            return []
        trial, runs = sheet.scratch(), sheet.test.runs
        for position in lacking:
            run = runs[position]
            whole = (each for each in sheet.indoors.values() if each.left and each.right)
            alike = (r for r in whole if (r.run.run, r.run.gear, r.run.point) == (run.run, run.gear, run.point))
            like = next(alike, Reading(position, run, run.l_left, run.l_right))
            trial.indoors[position] = Reading(position, run, like.left, like.right)
        for procedure in self.later:
            procedure(trial)
        waiting = {position for owed in trial.owed for position in owed.valid}
        dropped = (at for at in lacking if (use := trial.uses[at]) and use.ground is Ground.TEXT)
        return sorted(set(lacking) - (set(dropped) - waiting))


def _lose_coasting_on_rollers(sheet: Worksheet, indoors: dict[int, str]) -> None:
    """Tyre/road sound comes from a track (Annex 8 §2.3). A mark in the first row alone is meant for the other runs."""
    marked = [at for at, run in enumerate(sheet.test.runs) if run.test_environment in (INDOOR, INDOOR_TOTAL)]
    for position in marked if marked != [0] else ():
        if (run := sheet.test.runs[position]).run == "coast" and run.valid:
            _lose(sheet, position, say("coast_indoors"))


def _with_unmarked(sheet: Worksheet, indoors: dict[int, str]) -> dict[int, str]:
    """An empty cell beside indoor rows counts as outdoors, and the gate tries it as indoors."""
    judged = (at for kind in (*PASS_BY, *ASEP) for at in sheet.positions(kind) if sheet.test.runs[at].valid)
    if unmarked := [at for at in judged if at not in indoors and not sheet.test.runs[at].test_environment]:
        sheet.find("environment_assumed")
        if not sheet.assumes("environment_assumed.decides"):
            return indoors | dict.fromkeys(unmarked, INDOOR if INDOOR in indoors.values() else INDOOR_TOTAL)
    return indoors


def _doubt_unmarked_coasting(sheet: Worksheet) -> None:
    """A coast-by with an empty cell counts as outdoors. The gate tries the test without one that is too quiet."""
    runs = sheet.test.runs
    unmarked = [at for at in sheet.positions("coast") if runs[at].valid and not runs[at].test_environment]
    levels = [level for at in unmarked for level in (runs[at].l_left, runs[at].l_right) if level is not None]
    if levels and median_high(levels) < _QUIETEST_ON_A_TRACK and not sheet.assumes("environment_assumed.coast"):
        for position in unmarked:
            _lose(sheet, position, say("coast_indoors"))


def _lose(sheet: Worksheet, position: int, reason: str) -> None:
    sheet.indoors[position] = Reading(position, sheet.test.runs[position], None, None, reason)


def _check_tyre_columns(sheet: Worksheet, indoors: dict[int, str], paragraph: str) -> None:
    for position, run in enumerate(sheet.test.runs):
        if (run.tyre_left or run.tyre_right) and run.valid and run.run in (*PASS_BY, *ASEP):
            if position not in indoors:
                sheet.find("environment_unclear.columns", paragraph)
            elif indoors[position] == INDOOR_TOTAL:
                sheet.find("indoor_total_doubtful.columns", paragraph)


def _check_conditions(sheet: Worksheet, indoors: dict[int, str]) -> None:
    """A test may mix both environments, but one test condition may not."""
    one_gear = has_no_gear_to_choose(sheet.vehicle)
    places: dict[tuple[str, str, str], set[bool]] = {}
    for position, run in enumerate(sheet.test.runs):
        if run.valid and run.run in (*PASS_BY, *ASEP):
            places.setdefault((run.run, "" if one_gear else run.gear, run.point), set()).add(position in indoors)
    for (kind, gear, _), found in places.items():
        if len(found) > 1:
            sheet.find("environment_unclear.mixed", kind=kind, gear=in_gear(gear))


def _may_use_line(sheet: Worksheet, run: Run) -> bool:
    """The line holds from 40 to 60 km/h, which ASEP and heavy vehicles leave."""
    return run.run in PASS_BY and is_light(sheet.vehicle)


def _lines(sheet: Worksheet, indoors: dict[int, str]) -> Lines | None:
    """The type's stored tyre reference, or else this test's coast-by, where a run has no tyre level of its own."""
    runs = sheet.test.runs
    all_indoors = all(at in indoors for kind in PASS_BY for at in sheet.positions(kind) if runs[at].valid)
    if all_indoors:
        sheet.discard_all(sheet.readings("coast"), say("tyres_from_elsewhere"))
    summed = (runs[at] for at, where in indoors.items() if where == INDOOR)
    if not any(run.valid and _may_use_line(sheet, run) and None in (run.tyre_left, run.tyre_right) for run in summed):
        return None
    if stored := stored_lines(sheet.vehicle):
        for side, line in zip(SIDES, stored, strict=True):
            sheet.write("indoor.stored_level", line.level, speed=line.speed, side=side)
            sheet.write("indoor.stored_slope", line.slope, side=side)
        return stored
    # Where some runs are outdoors, their tyre correction records the same regression.
    on = sheet if all_indoors else sheet.scratch()
    correction = tyre_correction(on, for_indoors=True)
    for finding in on.findings:
        if finding.severity == Severity.ERROR:
            sheet.report(finding)
    return correction.measured if correction else None


def _speed(run: Run) -> float | None:
    if not run.v_pp or (run.run != "crs" and not run.v_bb):
        return None
    return noted(run.v_pp) if run.run == "crs" else (noted(run.v_pp) + noted(run.v_bb or 0)) / 2


def _on_line(line: TyreLine, speed: float) -> float:
    return line.level + line.slope * log10(max(speed, 1) / line.speed)


def _tyres(
    sheet: Worksheet, run: Run, side: int, lines: Lines | None, rolling: Lines | None, far: float
) -> float | None:
    speed, torque = _speed(run), 0.0 if run.run == "crs" else _TORQUE
    if (own := (run.tyre_left, run.tyre_right)[side]) is not None:
        if rolling and speed and (least := _on_line(rolling[side], speed)) - own > far:
            sheet.find("indoor_tyres_refuted")
            if not sheet.assumes("indoor_tyres_refuted.decides"):
                return least + torque
        return noted(own)
    if not (lines and speed and _may_use_line(sheet, run)):
        return None
    if torque:
        sheet.find("indoor_without_torque")
        if not sheet.assumes("indoor_without_torque.decides"):
            return _on_line(lines[side], speed) + torque
    return _on_line(lines[side], speed)


def _report_missing_tyres(sheet: Worksheet, run: Run) -> None:
    sheet.awaiting_data.add((run.run, run.gear))
    if run.run in PASS_BY:
        sheet.find("indoor_tyres_missing.line" if _may_use_line(sheet, run) else "indoor_tyres_missing")
    else:
        is_exempt = outside_scope(sheet.vehicle) or exemption(sheet.vehicle)
        sheet.find("indoor_tyres_missing.exempt" if is_exempt else "indoor_tyres_missing.asep")


def _summed(sheet: Worksheet, position: int, run: Run, of_tyres: list[float | None]) -> Reading:
    totals: list[float | None] = []
    remarks = []
    for side, read, tyres in zip(SIDES, (run.l_left, run.l_right), of_tyres, strict=True):
        if read is None or tyres is None:
            totals.append(None)
            remarks.append(say("one_side", side=side, reason=say("no_reading" if read is None else "no_tyres")))
            continue
        power_train = noted(read)
        # Judged on the power train alone, every run of an electric vehicle at constant speed would be lost.
        if run.background is not None and settled(energy_sum(power_train, tyres) - run.background) < BACKGROUND_MARGIN:
            totals.append(None)
            remarks.append(say("one_side", side=side, reason=say("total_background")))
            continue
        correction = _background_correction(power_train, run.background)
        totals.append(total := energy_sum(power_train - correction, tyres))
        values = {"level": power_train, "less": correction or None, "tyres": tyres}
        sheet.write("indoor.total", total, (position,), kind=run.run, side=side, **values)
    return Reading(position, run, totals[0], totals[1], say("each_side", reasons=tuple(remarks)) if remarks else "")


def _background_correction(level: float, background: float | None) -> float:
    """The table ends at 10 dB. Nearer to the background its last value is taken, which takes off too little."""
    if background is None:
        return 0.0
    return BACKGROUND_CORRECTIONS.get(int(half_up(max(settled(level - background), BACKGROUND_MARGIN))), 0.0)


def _check_totals(sheet: Worksheet, indoors: dict[int, str]) -> None:
    """Levels that are taken to hold the tyres, since they are marked as totals or not marked at all."""
    runs = sheet.test.runs
    totals = [runs[at] for at, where in indoors.items() if where == INDOOR_TOTAL]
    unmarked = [run for at, run in enumerate(runs) if at not in indoors and not run.test_environment]
    for key, found in (("indoor_total_doubtful", totals), ("environment_unclear.quiet", unmarked)):
        if any(run.run in PASS_BY for run in found) and _lack_tyres(sheet, found, _known_tyres(sheet, indoors)):
            sheet.find(key)


def _report_unmarked_rollers(sheet: Worksheet) -> None:
    """Only a warning, since another track may be so much quieter. With a coast-by, the correction adds the tyres."""
    if sheet.vehicle.tyre_ref_left is not None and "coast" not in sheet.kinds:
        unmarked = (run for run in sheet.test.runs if not run.test_environment)
        if _lack_tyres(sheet, unmarked, stored_lines(sheet.vehicle)):
            sheet.find("environment_assumed.quiet")


def _free_rolling(sheet: Worksheet) -> Lines | None:
    """Give the stored line, or that of the coast-by."""
    if (stored := stored_lines(sheet.vehicle)) or "coast" not in sheet.kinds:
        return stored
    correction = tyre_correction(sheet.scratch(), for_indoors=True)
    return correction.measured if correction else None


def _line_of_columns(sheet: Worksheet, indoors: dict[int, str]) -> Lines | None:
    """Estimate the free-rolling line from the tyre columns of the loudest kind of run and side. It errs high."""
    levels: dict[tuple[str, int], list[float]] = {}
    for run in (sheet.test.runs[at] for at, where in indoors.items() if where == INDOOR):
        for side, own in enumerate((run.tyre_left, run.tyre_right)):
            if own and run.valid and run.run in PASS_BY and (speed := _speed(run)):
                levels.setdefault((run.run, side), []).append(_on_line(TyreLine(own, USUAL_SLOPE, speed), 50))
    if not levels:
        return None
    line = TyreLine(max(map(median_high, levels.values())), USUAL_SLOPE, 50)
    return line, line


def _known_tyres(sheet: Worksheet, indoors: dict[int, str]) -> Lines | None:
    """Without a free-rolling line, draw one through the tyre columns of an indoor run."""
    if rolling := _free_rolling(sheet):
        return rolling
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
