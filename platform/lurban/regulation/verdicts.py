"""Comparing a level with its limit, with the allowance for production."""

from lurban.regulation.facts import finding_of
from lurban.regulation.outcome import Verdict
from lurban.regulation.rounding import settled
from lurban.regulation.wording import say
from lurban.regulation.worksheet import Worksheet

SECTION = "Verdict"
AFTER_FAILURE = "Find the cause. The type's CoP sample shows whether more must be tested."
REPEATED_RESULTS_NEEDED = 3
"""Of the four that there are after a second series."""


def allowed(sheet: Worksheet, limit: float) -> float:
    return settled(limit + sheet.allowance)


def described(sheet: Worksheet, limit: float) -> str:
    return say("limit", limit=limit, allowance=sheet.allowance or None)


def record_allowed(sheet: Worksheet, limit: float, limit_paragraph: str, allowance_paragraph: str, places: int) -> str:
    """Return the paragraph by which this test is judged."""
    paragraph = allowance_paragraph if sheet.allowance else limit_paragraph
    key = "verdict.production" if sheet.allowance else "verdict.approval"
    sheet.write(key, allowed(sheet, limit), (), paragraph, places=places)
    return paragraph


def judge_level(
    sheet: Worksheet, name: str, level: float, limit: float, limit_paragraph: str, allowance_paragraph: str, places: int
) -> bool:
    paragraph = record_allowed(sheet, limit, limit_paragraph, allowance_paragraph, places)
    passes = level <= allowed(sheet, limit)
    sheet.judge(Verdict.PASS if passes else Verdict.FAIL)
    case = "" if places else ".whole"
    if not passes:
        finding = finding_of(f"over_limit{case}", paragraph, name=name, level=level, limit=described(sheet, limit))
        sheet.report(finding if sheet.allowance else finding._replace(action=""))
    elif level > limit:
        sheet.find(f"within_allowance{case}", paragraph, name=name, level=level, allowance=sheet.allowance)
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
