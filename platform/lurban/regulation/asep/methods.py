"""The two ways of judging the points: by slope (Annex 7 §3) and by L_urban (§4)."""

from collections.abc import Callable
from dataclasses import dataclass
from statistics import fmean
from typing import Any, NamedTuple

from lurban.regulation.asep.anchor import Anchor
from lurban.regulation.asep.assessment import SECTION, Assessment
from lurban.regulation.asep.points import POINTS, GearRuns, Measurement
from lurban.regulation.asep.points import RUNS_AT_A_LOUD_POINT as RUNS_AT_A_LOUD_POINT
from lurban.regulation.outcome import Verdict
from lurban.regulation.owed import OwedRuns
from lurban.regulation.pass_by.formulas import partial_power_factor
from lurban.regulation.pass_by.result import PassBy
from lurban.regulation.rounding import half_up, shown

STEEPEST_SLOPE = 5.0  # dB per 1000 1/min, §3.2.2
Y = 1.0  # dB per 1000 1/min, §3.3
MARGIN_LOCKED = 2.0  # dB, §3.5
MARGIN_NON_LOCKED = 3.0  # dB, §3.5
MARGIN_L_URBAN = 3.0  # dB, §4.2.2
DB_PER_KMH = 0.15  # §4.2.1 (e)
_AFTER_FAILURE = "Find the cause. In a CoP sample the vehicle counts as failed."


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
    sheet.step(SECTION, "x", f"Margin above L_ASEP, {gear.name}", x, "dB", "Annex 7 §3.5")
    judged = []
    for driven in gear.points:
        first, where = driven[0], _where(gear, driven[0])
        l_asep = line.level(first.n_bb, Y)
        limit = half_up(l_asep + x, 1)
        repeated = first.level > limit and len(driven) >= RUNS_AT_A_LOUD_POINT
        runs = driven[: RUNS_AT_A_LOUD_POINT if repeated else 1]
        value = half_up(fmean(run.level for run in runs), 1)
        verdict = Verdict.PASS if value <= limit else Verdict.FAIL if repeated else Verdict.INCOMPLETE
        if verdict is Verdict.PASS and any(run.level > limit for run in driven[len(runs) :]):
            message = f"The first runs decide at {where}, but a later one is above the limit of {shown(limit)} dB(A)."
            sheet.warning("asep_repeat_above_limit", message, "Annex 7 §3.5", "Check which runs are valid.")
        for run in driven[len(runs) :]:
            waits = verdict is Verdict.INCOMPLETE
            sheet.discard(
                run.position, "Counts once the point has three runs" if waits else "A repeat that is not needed"
            )
        positions = tuple(run.position for run in runs)
        sheet.step(SECTION, "L_ASEP", f"Expected at {where}", l_asep, "dB(A)", "Annex 7 §3.3", 1, positions[:1])
        label = f"{'Mean of three' if repeated else 'Measured'} at {where}; at most {shown(limit)}"
        sheet.step(SECTION, "L_κj", label, value, "dB(A)", "Annex 7 §3.5", 1, positions)
        above = f"{shown(value)} dB(A), above its limit of {shown(limit)}"
        if verdict is Verdict.FAIL:
            message = f"The mean of three ASEP runs at {where} is {above}."
            assessment.fail("asep_point_above_limit", message, "Annex 7 §3.5", _AFTER_FAILURE)
        elif verdict is Verdict.INCOMPLETE:
            lacking = RUNS_AT_A_LOUD_POINT - len(driven)
            sheet.owed.append(OwedRuns("asep", lacking, gear.gear, first.point, gear.mode))
            owed = "two more runs" if len(driven) == 1 else "one more run"
            action = f"Drive {owed} at {where}, and give all three the same point number."
            assessment.incomplete("asep_repeats_needed", f"The ASEP run at {where} is {above}.", "Annex 7 §3.5", action)
        judged.append(JudgedPoint(gear, runs, "slope", value, limit, verdict, value, limit))
    return judged


def judge_by_l_urban(assessment: Assessment, gear: GearRuns, pass_by: PassBy, headroom: float) -> list[JudgedPoint]:
    """§4 knows no mean of repeats: every run stands alone."""
    sheet = assessment.sheet
    if pass_by.l_crs_rep is None:
        assessment.incomplete(
            "asep_anchor_missing",
            "The L_urban method of ASEP needs L_crs_rep, and Annex 3 has no constant-speed test at this PMR.",
            "Annex 7 §4.2.1",
            "Use the slope method.",
        )
        return []
    l_crs, l_urban = pass_by.l_crs_rep[pass_by.louder_side], half_up(max(pass_by.l_urban), 1)
    limit = half_up(MARGIN_L_URBAN + headroom, 1)
    sheet.step(SECTION, "L_crs_rep", f"Of Annex 3, as measured, for {gear.name}", l_crs, "dB(A)", "Annex 7 §4.2.1")
    judged = []
    for run in (run for runs in gear.points for run in runs):
        if run.a < pass_by.a_urban:
            sheet.discard(run.position, "Disregarded: the acceleration is below a_urban")
            continue
        kp = partial_power_factor(pass_by.a_urban, run.a)
        measured = half_up(run.level - kp * (run.level - l_crs), 1)
        normalized = half_up(measured - DB_PER_KMH * (run.v_bb - 50), 1)
        value = half_up(normalized - l_urban, 1) + 0.0
        where, runs = _where(gear, run), (run.position,)
        for symbol, label, number, unit, places in (
            ("a_wot_test_ASEP", f"Acceleration at {where}", run.a, "m/s²", 2),
            ("k_P_ASEP", f"Partial power factor at {where}", kp, "", 2),
            ("L_urban_measured_ASEP", f"Weighted level at {where}", measured, "dB(A)", 1),
            ("L_urban_normalized", f"Normalised to 50 km/h at {where}", normalized, "dB(A)", 1),
            ("ΔL_urban_ASEP", f"Deviation at {where}; at most {shown(limit)}", value, "dB", 1),
        ):
            sheet.step(SECTION, symbol, label, number, unit, "Annex 7 §4.2.1", places, runs)
        if value > limit:
            message = f"At {where}, ΔL_urban_ASEP is {shown(value)} dB, above its limit of {shown(limit)}."
            assessment.fail("asep_point_above_limit", message, "Annex 7 §4.2.2", _AFTER_FAILURE)
        verdict = Verdict.FAIL if value > limit else Verdict.PASS
        level_limit = half_up(run.level + (limit - value) / max(1 - kp, 0.01), 1)
        judged.append(JudgedPoint(gear, [run], "l_urban", value, limit, verdict, run.level, level_limit))
    return judged


def _where(gear: GearRuns, run: Measurement) -> str:
    return f"point {run.point} of {gear.name}" if run.point else f"an additional sample in {gear.name}"
