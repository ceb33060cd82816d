"""A replacement silencer, judged against its own approved levels (70/157/EEC Annexes II and III)."""

from dataclasses import dataclass

from lurban.regulation.method_a.measuring import Pair, Paragraphs, measure
from lurban.regulation.outcome import Characteristic, Verdict
from lurban.regulation.rounding import half_up, settled, shown
from lurban.regulation.stationary import Stationary
from lurban.regulation.verdicts import AFTER_FAILURE, allowed, judge_level
from lurban.regulation.worksheet import Worksheet

LEVELS = "Annex II §5.2.1"
ALLOWANCE = "Annex III, II §4.1"
PRESSURE = "Annex II §5.3.3"
MAX_PRESSURE_EXCESS = 25.0
"""Per cent."""


@dataclass(frozen=True)
class Silencer:
    cite: Paragraphs
    stationary: Stationary

    def __call__(self, sheet: Worksheet) -> None:
        self._in_motion(sheet, half_up(sheet.vehicle.approved_level or 0, 1))
        self._stationary(sheet, half_up(sheet.vehicle.approved_stationary_level or 0, 1))
        _back_pressure(sheet)

    def _in_motion(self, sheet: Worksheet, approved: float) -> None:
        pairs: list[Pair] = []
        if motion := measure(sheet, self.cite, pairs):
            sheet.step("Verdict", "L_limit", "Approved level in motion", approved, "dB(A)", LEVELS)
            passes = judge_level(sheet, "The level in motion", motion.level, approved, LEVELS, ALLOWANCE, 1)
            sheet.parts["pass_by"] = {**motion.as_json(), "limit": approved, "verdict": _word(passes)}
            fails_from = settled(allowed(sheet, approved) + 0.05)
            sheet.characteristics.append(Characteristic("silencer", motion.level_exact, approved, fails_from))
        else:
            _fail_early(sheet, "A level in motion", [max(pair.series.levels) for pair in pairs], approved)

    def _stationary(self, sheet: Worksheet, approved: float) -> None:
        outlets = self.stationary.outlets(sheet)
        part = self.stationary.result(sheet, outlets)
        if part is None:
            known = [self.stationary.rounded(level) for level in outlets.values() if level is not None]
            _fail_early(sheet, "The stationary level of one outlet", known, approved)
            message = "A silencer is also judged by its stationary sound, for which there is no result."
            sheet.unfinished("stationary_missing", message, LEVELS, "Take three stationary readings at each outlet.")
            return
        sheet.step("Verdict", "L_limit", "Approved stationary level", approved, "dB(A)", LEVELS)
        passes = judge_level(sheet, "The stationary level", part["level"], approved, LEVELS, ALLOWANCE, 1)
        part |= {"limit": approved, "verdict": _word(passes)}
        fails_from = int(allowed(sheet, approved)) + 0.5
        sheet.characteristics.append(
            Characteristic(self.stationary.characteristic, part["level"], approved, fails_from)
        )


def _fail_early(sheet: Worksheet, name: str, known: list[float], approved: float) -> None:
    """The highest level counts, so what is missing cannot make up for one that is too high."""
    if known and max(known) > allowed(sheet, approved):
        judge_level(sheet, name, max(known), approved, LEVELS, ALLOWANCE, 1)


def _back_pressure(sheet: Worksheet) -> None:
    measured, original = sheet.test.back_pressure_kpa, sheet.test.original_back_pressure_kpa
    if not measured or not original:
        action = "Measure it at S and full throttle, with this silencer and with a new original one."
        sheet.unfinished(
            "back_pressure_missing", "The back pressure is not given for both silencers.", PRESSURE, action
        )
        return
    excess = settled((measured / original - 1) * 100)
    passes = excess <= MAX_PRESSURE_EXCESS
    sheet.step("Back pressure", "p", "With the replacement silencer", measured, "kPa", PRESSURE, 2)
    sheet.step("Back pressure", "p_original", "With the original silencer", original, "kPa", PRESSURE, 2)
    sheet.step("Back pressure", "Δp", "Excess, at most 25 %", excess, "%", PRESSURE, 2)
    sheet.judge(Verdict.PASS if passes else Verdict.FAIL)
    if not passes:
        message = f"The back pressure is {shown(excess, 2)} % above the original's; 25 % is allowed."
        sheet.error("back_pressure", message, PRESSURE, AFTER_FAILURE)
    sheet.parts["back_pressure"] = {
        "excess": half_up(excess, 2),
        "limit": MAX_PRESSURE_EXCESS,
        "verdict": _word(passes),
    }
    sheet.characteristics.append(Characteristic("back_pressure", excess, MAX_PRESSURE_EXCESS, MAX_PRESSURE_EXCESS))


def _word(passes: bool) -> str:
    return (Verdict.PASS if passes else Verdict.FAIL).value
