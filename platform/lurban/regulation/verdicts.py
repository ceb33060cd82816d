"""Comparing a level with its limit, with the allowance for production."""

from lurban.regulation.outcome import Verdict
from lurban.regulation.rounding import settled, shown
from lurban.regulation.worksheet import Worksheet

SECTION = "Verdict"
AFTER_FAILURE = "Find the cause. The type's CoP sample shows whether more must be tested."
REPEATED_RESULTS_NEEDED = 3
"""Of the four that there are after a second series."""


def allowed(sheet: Worksheet, limit: float) -> float:
    return settled(limit + sheet.allowance)


def described(sheet: Worksheet, limit: float) -> str:
    written = f"the limit of {shown(limit).removesuffix('.0')} dB(A)"
    return f"{written} plus {sheet.allowance} dB" if sheet.allowance else written


def record_allowed(sheet: Worksheet, limit: float, limit_paragraph: str, allowance_paragraph: str, places: int) -> str:
    """Return the paragraph by which this test is judged."""
    paragraph = allowance_paragraph if sheet.allowance else limit_paragraph
    label = "Limit plus the allowance for production" if sheet.allowance else "Limit; an approval test has no allowance"
    sheet.step(SECTION, "L_max", label, allowed(sheet, limit), "dB(A)", paragraph, places)
    return paragraph


def judge_level(
    sheet: Worksheet, name: str, level: float, limit: float, limit_paragraph: str, allowance_paragraph: str, places: int
) -> bool:
    paragraph = record_allowed(sheet, limit, limit_paragraph, allowance_paragraph, places)
    passes = level <= allowed(sheet, limit)
    sheet.judge(Verdict.PASS if passes else Verdict.FAIL)
    if not passes:
        message = f"{name} is {shown(level, places)} dB(A), above {described(sheet, limit)}."
        action = AFTER_FAILURE if sheet.allowance else ""
        sheet.error("over_limit", message, paragraph, action)
    elif level > limit:
        passing = f"passing only by the {sheet.allowance} dB allowance"
        message = f"{name} is {shown(level, places)} dB(A): above the limit, and {passing}."
        sheet.warning("within_allowance", message, paragraph)
    return passes


def three_of_four(results: list[float], limit: float) -> bool:
    return sum(result <= limit for result in results) >= REPEATED_RESULTS_NEEDED


def beyond_saving(results: list[float], limit: float) -> bool:
    """So many of the first four results are above the limit that three cannot be within it."""
    return sum(result > limit for result in results[:4]) > 4 - REPEATED_RESULTS_NEEDED


def worst(verdicts: set[Verdict]) -> Verdict:
    for verdict in (Verdict.INVALID, Verdict.FAIL, Verdict.INCOMPLETE, Verdict.PASS):
        if verdict in verdicts:
            return verdict
    return Verdict.INCOMPLETE
