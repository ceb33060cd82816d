"""A vehicle's verdict by method A, with the second series."""

from dataclasses import dataclass
from itertools import product

from lurban.regulation.method_a.limits import Limits
from lurban.regulation.method_a.measuring import RUNS_NEEDED, Gear, Motion, Paragraphs, measure
from lurban.regulation.outcome import Characteristic, RunUse, Verdict
from lurban.regulation.rounding import half_up, shown
from lurban.regulation.series import SIDES, Series, both_sides
from lurban.regulation.verdicts import allowed, described, judge_level, record_allowed, three_of_four, worst
from lurban.regulation.worksheet import Worksheet

SECTION = "Second series"
Position = tuple[Gear, int]
"""A gear, and the side of a microphone."""


@dataclass(frozen=True, kw_only=True)
class MethodA:
    cite: Paragraphs
    limits: Limits
    allowance_paragraph: str

    def __call__(self, sheet: Worksheet) -> None:
        motion = measure(sheet, self.cite)
        limit = motion and self.limits.at(sheet.vehicle, motion.third_gear_speed)
        if not motion or not limit:
            return
        if limit.value != sheet.limit:
            sheet.limit = limit.value
            sheet.steps.append(limit.steps[-1])
        highest = allowed(sheet, limit.value)
        if motion.level <= highest:
            judge_level(sheet, "The level", motion.level, limit.value, self.limits.table, self.allowance_paragraph, 1)
            verdict = Verdict.PASS
        else:
            record_allowed(sheet, limit.value, self.limits.table, self.allowance_paragraph, 1)
            verdict = worst({self._repeat(sheet, positions, limit.value) for positions in _too_loud(motion, highest)})
            sheet.judge(verdict)
        sheet.parts["pass_by"] = {**motion.as_json(), "verdict": verdict.value}
        sheet.characteristics.append(Characteristic("method_a", motion.level_exact, limit.value, highest + 0.05))

    def _repeat(self, sheet: Worksheet, positions: tuple[Position, ...], limit: int) -> Verdict:
        paragraph = self.cite.result
        where = " and ".join(f"{gear.what} on the {SIDES[side]}" for gear, side in positions)
        firsts = [gear.first[side] for gear, side in positions]
        above = f"The result {where} is {shown(_results(firsts)[0])} dB(A), above {described(sheet, limit)}"
        seconds = [series for position in positions if (series := _second_series(sheet, *position))]
        if len(seconds) < len(positions):
            action = f"Drive a second series of two runs within 2 dB, {where}."
            sheet.error("second_series_owed", f"{above}.", paragraph, action)
            return Verdict.INCOMPLETE
        results = _results(firsts) + _results(seconds)
        runs = tuple(sorted(position for series in (*firsts, *seconds) for position in series.positions))
        sheet.step(SECTION, "L", f"Four results {where}", ", ".join(map(shown, results)), "dB(A)", paragraph, 1, runs)
        if three_of_four(results, limit):
            sheet.warning(
                "second_series_passed", f"{above}, but three of four results are within the limit.", paragraph
            )
            return Verdict.PASS
        message = f"{above}, and fewer than three of four results are within the limit."
        sheet.error("over_limit", message, paragraph, "Find the cause; the sample shows whether more must be tested.")
        return Verdict.FAIL


def _too_loud(motion: Motion, highest: float) -> list[tuple[Position, ...]]:
    """The microphone positions that owe a second series: one in each gear where gears are averaged."""
    by_gear = [[(gear, 0), (gear, 1)] for gear in motion.gears]
    candidates = list(product(*by_gear)) if motion.averaged else [(p,) for sides in by_gear for p in sides]
    return [found for found in candidates if _results([gear.first[side] for gear, side in found])[0] > highest]


def _results(series: list[Series]) -> list[float]:
    """One series' two results, the higher first. Of two gears, the higher readings are averaged, and the lower."""
    ranked = zip(*(sorted(one.levels, reverse=True) for one in series), strict=True)
    return [half_up(sum(levels) / len(levels), 1) for levels in ranked]


def _second_series(sheet: Worksheet, gear: Gear, side: int) -> Series | None:
    series = both_sides(gear.readings)[side]
    second = series.agreeing(RUNS_NEEDED, series.positions.index(gear.first[side].positions[-1]) + 1)
    for position in second.positions if second else ():
        use = sheet.uses[position] or RunUse(False, False)
        sheet.use(position, use.left or side == 0, use.right or side == 1, SECTION)
    return second
