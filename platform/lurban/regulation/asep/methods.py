"""The two ways of judging the points: by slope (Annex 7 §3) and by L_urban (§4)."""

from collections.abc import Callable
from dataclasses import dataclass
from statistics import fmean
from typing import Any, NamedTuple

from lurban.regulation.asep.anchor import Anchor
from lurban.regulation.asep.assessment import Assessment
from lurban.regulation.asep.points import POINTS, GearRuns, Measurement
from lurban.regulation.asep.points import RUNS_AT_A_LOUD_POINT as RUNS_AT_A_LOUD_POINT
from lurban.regulation.outcome import Verdict
from lurban.regulation.owed import OwedRuns
from lurban.regulation.pass_by.formulas import partial_power_factor
from lurban.regulation.pass_by.result import PassBy
from lurban.regulation.rounding import half_up
from lurban.regulation.wording import say

STEEPEST_SLOPE = 5.0  # dB per 1000 1/min, §3.2.2
Y = 1.0  # dB per 1000 1/min, §3.3
MARGIN_LOCKED = 2.0  # dB, §3.5
MARGIN_NON_LOCKED = 3.0  # dB, §3.5
MARGIN_L_URBAN = 3.0  # dB, §4.2.2
DB_PER_KMH = 0.15  # §4.2.1 (e)


MarginRule = Callable[[Assessment, float], float]
"""x, from the limit less L_urban."""


class JudgedPoint(NamedTuple):
    gear: GearRuns
    runs: list[Measurement]
    method: str
    value: float
    limit: float
    verdict: Verdict
    level: float
    level_limit: float
    """`limit` as a level at the microphone, so that both methods can be drawn over engine speed."""

    def to_json(self) -> dict[str, Any]:
        first = self.runs[0]
        return {
            "gear": self.gear.gear,
            "point": first.point,
            "value": self.value,
            "limit": self.limit,
            "mode": self.gear.mode,
            "method": self.method,
            "verdict": self.verdict.value,
            "n_bb": first.n_bb,
            "v_bb": first.v_bb,
            "a": first.a,
            "level": self.level,
            "level_limit": self.level_limit,
            "runs": [run.position for run in self.runs],
        }


@dataclass(frozen=True)
class SlopeLine:
    l_anchor: float
    n_anchor: float
    slope: float

    def level(self, n_bb: float, y: float = 0.0) -> float:
        """L_ASEP with `y` = Y (§3.3), and L_ref without (§5.3.2)."""
        slope = self.slope + (y if n_bb > self.n_anchor else -y)
        return half_up(self.l_anchor + slope * (n_bb - self.n_anchor) / 1000, 1)


def fit(anchor: Anchor, gear: GearRuns) -> SlopeLine | None:
    """§3.2. None without the engine speed of the anchor, without four points, or if all share one engine speed."""
    four = gear.four
    if anchor.n_bb is None or len(four) < len(POINTS):
        return None
    n_anchor = half_up(anchor.n_bb)
    pairs = [(n_anchor, anchor.level), *((run.n_bb, run.level) for run in four)]
    n_mean, l_mean = fmean(n for n, _ in pairs), fmean(level for _, level in pairs)
    spread = sum((n - n_mean) ** 2 for n, _ in pairs)
    if not spread:
        return None
    slope = 1000 * sum((n - n_mean) * (level - l_mean) for n, level in pairs) / spread
    return SlopeLine(anchor.level, n_anchor, min(half_up(slope, 1), STEEPEST_SLOPE) + 0.0)


def slope_margin(assessment: Assessment, headroom: float) -> float:
    """x of §3.5; `headroom` is the limit less L_urban."""
    return half_up((MARGIN_LOCKED if assessment.locked else MARGIN_NON_LOCKED) + headroom, 1)


def judge_by_slope(
    assessment: Assessment, gear: GearRuns, line: SlopeLine, headroom: float, margin: MarginRule = slope_margin
) -> list[JudgedPoint]:
    sheet, x = assessment.sheet, margin(assessment, headroom)
    sheet.write("asep.margin", x, gear=gear.name)
    judged, waiting = [], list(gear.points)
    while waiting:
        driven = waiting.pop(0)
        first, where = driven[0], _where(gear, driven[0])
        l_asep = line.level(first.n_bb, Y)
        limit = half_up(l_asep + x, 1)
        repeated = first.level > limit and len(driven) >= RUNS_AT_A_LOUD_POINT
        runs = driven[: RUNS_AT_A_LOUD_POINT if repeated else 1]
        value, others = half_up(fmean(run.level for run in runs), 1), driven[len(runs) :]
        verdict = Verdict.PASS if value <= limit else Verdict.FAIL if repeated else Verdict.INCOMPLETE
        if verdict is Verdict.PASS and others and not first.point:
            # Nothing says that they are repeats, so each is a sample of its own.
            waiting, others = [others, *waiting], []
        if verdict is Verdict.PASS and any(run.level > limit for run in others):
            assessment.find("asep_repeat_above_limit", where=where, limit=limit)
        for run in others:
            sheet.discard(run.position, say("asep_awaits_repeats" if verdict is Verdict.INCOMPLETE else "asep_surplus"))
        positions = tuple(run.position for run in runs)
        sheet.write("asep.expected", l_asep, positions[:1], where=where)
        sheet.write("asep.mean" if repeated else "asep.measured", value, positions, where=where, limit=limit)
        if verdict is Verdict.FAIL:
            assessment.find("asep_point_above_limit", where=where, level=value, limit=limit)
        elif verdict is Verdict.INCOMPLETE:
            lacking = RUNS_AT_A_LOUD_POINT - len(driven)
            sheet.owed.append(OwedRuns("asep", lacking, gear.gear, first.point, gear.mode, valid=positions))
            key = "asep_repeats_needed" if first.point else "asep_repeats_needed.additional"
            assessment.find(key, where=where, level=value, limit=limit, count=lacking)
        judged.append(JudgedPoint(gear, runs, "slope", value, limit, verdict, value, limit))
    return judged


def judge_by_l_urban(assessment: Assessment, gear: GearRuns, pass_by: PassBy, headroom: float) -> list[JudgedPoint]:
    """§4 knows no mean of repeats: every run stands alone."""
    sheet = assessment.sheet
    if pass_by.l_crs_rep is None:
        assessment.find("asep_anchor_missing.cruise")
        return []
    l_crs, l_urban = pass_by.l_crs_rep[pass_by.louder_side], half_up(max(pass_by.l_urban), 1)
    limit = half_up(MARGIN_L_URBAN + headroom, 1)
    sheet.write("asep.l_crs", l_crs, gear=gear.name)
    judged = []
    for run in (run for runs in gear.points for run in runs):
        if run.a < pass_by.a_urban:
            sheet.discard(run.position, say("below_a_urban"))
            continue
        kp = partial_power_factor(pass_by.a_urban, run.a)
        measured = half_up(run.level - kp * (run.level - l_crs), 1)
        normalized = half_up(measured - DB_PER_KMH * (run.v_bb - 50), 1)
        value = half_up(normalized - l_urban, 1) + 0.0
        where, runs = _where(gear, run), (run.position,)
        steps = {"acceleration": run.a, "kp": kp, "weighted": measured, "normalised": normalized, "deviation": value}
        for key, number in steps.items():
            sheet.write(f"asep.{key}", number, runs, where=where, limit=limit)
        if value > limit:
            assessment.find("asep_point_above_limit.l_urban", where=where, level=value, limit=limit)
        verdict = Verdict.FAIL if value > limit else Verdict.PASS
        level_limit = half_up(run.level + (limit - value) / max(1 - kp, 0.01), 1)
        judged.append(JudgedPoint(gear, [run], "l_urban", value, limit, verdict, run.level, level_limit))
    return judged


def _where(gear: GearRuns, run: Measurement) -> str:
    return say("asep_point", point=run.point, gear=gear.name)
