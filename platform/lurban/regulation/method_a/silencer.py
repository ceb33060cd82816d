"""A replacement silencer, judged against its own approved levels (70/157/EEC Annexes II and III)."""

from dataclasses import dataclass

from lurban.regulation.method_a.measuring import Pair, Paragraphs, measure
from lurban.regulation.outcome import Characteristic, Verdict
from lurban.regulation.rounding import half_up, settled
from lurban.regulation.stationary import Stationary
from lurban.regulation.verdicts import allowed, judge_level
from lurban.regulation.wording import say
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
            sheet.write("verdict.approved_motion", approved)
            passes = judge_level(sheet, say("level_in_motion"), motion.level, approved, LEVELS, ALLOWANCE, 1)
            sheet.parts["pass_by"] = {**motion.as_json(), "limit": approved, "verdict": _word(passes)}
            fails_from = settled(allowed(sheet, approved) + 0.05)
            sheet.characteristics.append(Characteristic("silencer", motion.level_exact, approved, fails_from))
        else:
            _fail_early(sheet, say("a_level_in_motion"), [max(pair.series.levels) for pair in pairs], approved)

    def _stationary(self, sheet: Worksheet, approved: float) -> None:
        outlets = self.stationary.outlets(sheet)
        part = self.stationary.result(sheet, outlets)
        if part is None:
            known = [self.stationary.rounded(level) for level in outlets.values() if level is not None]
            _fail_early(sheet, say("outlet_level"), known, approved)
            sheet.find("stationary_missing")
            return
        sheet.write("verdict.approved_stationary", approved)
        passes = judge_level(sheet, say("stationary_level"), part["level"], approved, LEVELS, ALLOWANCE, 1)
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
        sheet.find("back_pressure_missing")
        return
    excess = settled((measured / original - 1) * 100)
    passes = excess <= MAX_PRESSURE_EXCESS
    sheet.write("back_pressure.replacement", measured)
    sheet.write("back_pressure.original", original)
    sheet.write("back_pressure.excess", excess)
    sheet.judge(Verdict.PASS if passes else Verdict.FAIL)
    if not passes:
        sheet.find("back_pressure", excess=excess)
    sheet.parts["back_pressure"] = {
        "excess": half_up(excess, 2),
        "limit": MAX_PRESSURE_EXCESS,
        "verdict": _word(passes),
    }
    sheet.characteristics.append(Characteristic("back_pressure", excess, MAX_PRESSURE_EXCESS, MAX_PRESSURE_EXCESS))


def _word(passes: bool) -> str:
    return (Verdict.PASS if passes else Verdict.FAIL).value
