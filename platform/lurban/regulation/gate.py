"""The one place that withholds a verdict, or a sample's conformity, which the evidence does not prove."""

from collections.abc import Callable, Collection, Iterable
from statistics import fmean

from lurban.regulation.facts import Effect, effect_of
from lurban.regulation.outcome import Evaluation, Finding, Severity, Verdict
from lurban.regulation.pass_by import formulas
from lurban.regulation.series import MAX_SPREAD
from lurban.regulation.verdicts import worst
from lurban.regulation.worksheet import Worksheet

LOUD = "unfinished_loud"
"""The code that marks an incomplete test which may well fail."""
_SHOWS_EXCESS = (Effect.FAILS, Effect.REPEATS, Effect.IF_LOUD, Effect.IF_IT_TURNS)

_Retry = Callable[[Collection[Finding]], Worksheet]
"""It works the same test again, without these inferences."""


def decide(sheet: Worksheet, retry: _Retry) -> Verdict:
    """Give the test's verdict, and add a finding for each inference that it would rest on."""
    verdict = _verdict(sheet)
    if verdict in (Verdict.PASS, Verdict.FAIL) and (deciding := _deciding(sheet, verdict, retry)):
        verdict = Verdict.INCOMPLETE
        codes = {finding.code for finding in deciding}
        sheet.findings = [*deciding, *(finding for finding in sheet.findings if finding.code not in codes)]
        sheet.owed += [owed for finding in deciding if (owed := sheet.assumed[finding])]
        _withhold_part(sheet)
    elif verdict is Verdict.FAIL:
        sheet.findings = [_lowered(finding) for finding in sheet.findings]
    elif any(effect_of(finding) is Effect.WITHHOLDS for finding in sheet.findings):
        _withhold_part(sheet)
    if verdict is Verdict.INCOMPLETE and _may_fail(sheet):
        sheet.find(LOUD)
    return verdict


def add(evaluation: Evaluation, finding: Finding) -> None:
    """Add a finding to a finished evaluation, and withhold a pass that may not stand beside it."""
    errors = sum(each.severity == Severity.ERROR for each in evaluation.findings)
    evaluation.findings.insert(len(evaluation.findings) if finding.severity == Severity.NOTE else errors, finding)
    if evaluation.verdict is Verdict.PASS and not lets_pass([finding]):
        evaluation.verdict = Verdict.INCOMPLETE


def lets_pass(findings: Iterable[Finding]) -> bool:
    """Tell whether a pass, or a sample's conformity, may stand beside all of these."""
    return all(effect_of(finding) in (Effect.WARNING, Effect.NOTE) for finding in findings)


def shows_excess(findings: Iterable[Finding]) -> bool:
    """Tell whether a result is above its limit, though that may not be final."""
    return any(effect_of(finding) in _SHOWS_EXCESS for finding in findings)


def _verdict(sheet: Worksheet) -> Verdict:
    verdict = worst(sheet.verdicts)
    return Verdict.INCOMPLETE if verdict is Verdict.PASS and not lets_pass(sheet.findings) else verdict


def _deciding(sheet: Worksheet, verdict: Verdict, retry: _Retry) -> list[Finding]:
    """Try the test without each inference, and then without all, since two may decide together."""
    tried = [each for each in sheet.assumed if verdict is Verdict.PASS or effect_of(each) is Effect.IF_IT_TURNS]

    def turns(without: list[Finding]) -> bool:
        other = retry(without)
        if verdict is Verdict.FAIL:
            return _verdict(other) is Verdict.PASS
        if all(effect_of(finding) is Effect.IF_NO_PASS for finding in without):
            return _verdict(other) is not Verdict.PASS
        return shows_excess(other.findings)

    alone = [finding for finding in tried if turns([finding])]
    return alone or (tried if verdict is Verdict.PASS and len(tried) > 1 and turns(tried) else [])


def _lowered(finding: Finding) -> Finding:
    """A proven failure stays one, so what would withhold a pass only warns beside it."""
    return finding._replace(severity=Severity.WARNING.value) if effect_of(finding) is Effect.WITHHOLDS else finding


def _withhold_part(sheet: Worksheet) -> None:
    if "verdict" in (part := sheet.parts.get("pass_by", {})):
        part["verdict"] = Verdict.INCOMPLETE.value


def _may_fail(sheet: Worksheet) -> bool:
    is_withheld = any(effect_of(finding) in (Effect.WITHHOLDS, Effect.IF_NO_PASS) for finding in sheet.findings)
    return is_withheld or shows_excess(sheet.findings) or _looks_loud(sheet)


def _looks_loud(sheet: Worksheet) -> bool:
    """Estimate the level in motion from the runs so far. It only makes a sample warn, so it errs high."""
    limit = sheet.limit or sheet.vehicle.approved_level
    if limit is None or "pass_by" in sheet.parts:
        return False
    levels: dict[tuple[str, str, str], list[float]] = {}
    for reading in (*sheet.screened.get("wot", ()), *sheet.screened.get("crs", ())):
        levels.setdefault((reading.run.run, reading.run.gear, reading.run.mode), []).append(reading.louder)
    pmr = formulas.pmr_of(sheet.vehicle) if formulas.is_light(sheet.vehicle) else None
    kp = formulas.partial_power_factor(formulas.a_urban(pmr), formulas.a_wot_ref(pmr)) if pmr else 0.0
    for (kind, gear, mode), own in levels.items():
        # Quieter runs in the same gear may belong to a slower test.
        level = fmean(each for each in own if each >= max(own) - MAX_SPREAD)
        constant = fmean(levels.get(("crs", gear, mode)) or levels.get(("crs", gear, "")) or [level])
        if kind == "wot" and level - kp * (level - constant) > limit + sheet.allowance:
            return True
    return False
