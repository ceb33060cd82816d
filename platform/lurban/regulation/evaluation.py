"""The way in: a type and a test go through the type's rule set."""

import datetime
from collections.abc import Collection
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from lurban.regulation import gate
from lurban.regulation.declarations.contradictions import DOUBTFUL_CATEGORY, STANDARD_LENGTHS, without
from lurban.regulation.declarations.weighing import weigh
from lurban.regulation.editions import RULE_SETS, RuleSet
from lurban.regulation.limit import Limit
from lurban.regulation.outcome import Evaluation, Finding, RunUse, Severity, Verdict
from lurban.regulation.records import Run, VehicleTest, VehicleType, kind_of
from lurban.regulation.rounding import half_up
from lurban.regulation.wording import say
from lurban.regulation.worksheet import Worksheet

_SEVERITIES = {"error": 0, "warning": 1, "note": 2}


def rule_set(name: str) -> RuleSet:
    return RULE_SETS[name]


def type_problems(vehicle: VehicleType) -> list[tuple[str, str]]:
    """What makes a type unusable: each column at fault, with what was expected."""
    return [problem for requirement in rule_set(vehicle.rules).requirements for problem in requirement(vehicle)]


def type_warnings(vehicle: VehicleType, on: datetime.date) -> list[Finding]:
    allowed, contradictions = _allowed(vehicle)
    unused = [finding for finding in contradictions if finding.code != DOUBTFUL_CATEGORY]
    return unused + rule_set(vehicle.rules).warnings(allowed, on)


def as_allowed(vehicle: VehicleType) -> VehicleType:
    vehicle = _with_implied_position(vehicle)
    allowed = _allowed(vehicle)[0]
    # The cache cannot tell apart types that differ only in this.
    return allowed if allowed.left_empty == vehicle.left_empty else replace(allowed, left_empty=vehicle.left_empty)


def _with_implied_position(vehicle: VehicleType) -> VehicleType:
    """Each standard length is open to one engine position only, so it states that position."""
    if "engine_position" not in vehicle.left_empty or vehicle.reference_length_m is None:
        return vehicle
    for position, length in STANDARD_LENGTHS.items():
        others = tuple(column for column in vehicle.left_empty if column != "engine_position")
        implied = replace(vehicle, engine_position=position, left_empty=others)
        if _allowed(implied)[0].reference_length_m == length:
            return implied
    return vehicle


@lru_cache(maxsize=1024)
def _allowed(vehicle: VehicleType) -> tuple[VehicleType, list[Finding]]:
    rules = rule_set(vehicle.rules)
    allowed, warnings = without(rules.contradictions, vehicle)
    return allowed, list(map(rules.numbering.finding, warnings)) if rules.numbering else warnings


def limit_of(vehicle: VehicleType) -> int | None:
    """None where the type lacks what decides it, for a silencer, and where there are several: see `limits_of`."""
    limit = rule_set(vehicle.rules).limit(as_allowed(vehicle))
    return limit.value if limit else None


def limits_of(vehicle: VehicleType) -> dict[str, float]:
    """By characteristic, for any kind of test."""
    return rule_set(vehicle.rules).limits(as_allowed(vehicle))


def run_problems(test: VehicleTest, vehicle: VehicleType | None = None) -> list[tuple[Run, str, str]]:
    """What refuses a file: each run at fault, its column, and what was expected. The type adds what it knows."""
    check = rule_set(vehicle.rules if vehicle else kind_of(test).rule_sets[0]).run_problems
    return list(check(test, vehicle)) if check else []


def principal_characteristic(vehicle: VehicleType) -> str:
    """The key under which the type's levels in motion are charted."""
    return rule_set(vehicle.rules).principal


def next_phase_limit(vehicle: VehicleType) -> int | None:
    """The limit if the type were approved anew in the next phase. None where no phase follows."""
    phase = rule_set(vehicle.rules).next_phase.get(vehicle.phase)
    return None if phase is None else limit_of(replace(vehicle, phase=phase, approval_date=None))


def evaluate(test: VehicleTest, vehicle: VehicleType, explain: bool = True) -> Evaluation:
    """Whatever is missing from the test gives `incomplete` and a finding, never an exception.

    Without `explain` the result has no steps, and comes sooner.
    """
    vehicle = _with_implied_position(vehicle)
    prepared = _prepared(vehicle, vehicle.left_empty)
    is_usable = not prepared.problems and kind_of(test) is prepared.rules.kind
    doubts = [doubt for find in prepared.rules.doubts for doubt in find(test, prepared.vehicle)] if is_usable else []

    def judge(changed: VehicleType) -> Evaluation:
        own = prepared if changed is vehicle else _prepared(changed)._replace(warnings=prepared.warnings)
        return _judged(test, own, explain)

    # The type as declared, since another value of one column may allow a second one again.
    evaluation = weigh(doubts, vehicle, judge) if doubts else judge(vehicle)
    if not explain:
        evaluation.steps = []
    return evaluation


class _Prepared(NamedTuple):
    vehicle: VehicleType
    warnings: list[Finding]
    """Of the declarations that are not used."""
    rules: RuleSet
    limit: Limit | None
    goes_by_date: bool
    """An earlier approval would change the limit."""
    problems: list[tuple[str, str]]


def _judged(test: VehicleTest, prepared: _Prepared, explain: bool) -> Evaluation:
    vehicle, contradictions, rules, limit, goes_by_date, problems = prepared
    if goes_by_date and vehicle.approval_date is None:
        # A type in production was approved by the day of its test.
        limit = rules.limit(replace(vehicle, approval_date=test.date))
    if kind_of(test) is not rules.kind:
        problems = [("rules", say("needs_other_rules", kind=kind_of(test).name))]
    terms = (limit.value if limit else None, 0 if test.purpose == "approval" else rules.allowance)

    def retry(without: Collection[Finding]) -> Worksheet:
        other = Worksheet(test, vehicle, rules.ambient, *terms, rules.sampling_paragraph, explains=False)
        other.doubted = without
        _work(other, rules, limit)
        return other

    sheet = Worksheet(test, vehicle, rules.ambient, *terms, rules.sampling_paragraph, explain)
    for column, expected in problems:
        sheet.find("type_unusable", column=column, expected=expected)
    unused = say("type_unusable") if problems else _work(sheet, rules, limit)
    verdict = gate.decide(sheet, retry)
    for warning in rules.warnings(vehicle, test.date):
        # They concern the type, not this vehicle, and would otherwise mark every one of its tests.
        sheet.report(warning._replace(severity=Severity.NOTE.value))
    sheet.findings += contradictions
    if rules.numbering:
        sheet.steps = list(map(rules.numbering.step, sheet.steps))
        sheet.findings = list(map(rules.numbering.finding, sheet.findings))
    sheet.findings.sort(key=lambda finding: _SEVERITIES[finding.severity])
    unmarked = RunUse(False, False, unused)
    return Evaluation(
        test,
        rules.name,
        rules.version,
        sheet.limit,
        verdict,
        sheet.parts,
        sheet.findings,
        sheet.steps,
        [use or unmarked for use in sheet.uses],
        sheet.characteristics,
        sheet.owed,
        sheet.loudest_mean,
    )


@lru_cache(maxsize=1024)
def _prepared(declared: VehicleType, left_empty: tuple[str, ...] = ()) -> _Prepared:
    rules, (vehicle, warnings) = rule_set(declared.rules), _allowed(declared)
    vehicle = replace(vehicle, left_empty=left_empty)
    limit, earliest = rules.limit(vehicle), rules.limit(replace(vehicle, approval_date=datetime.date.min))
    return _Prepared(vehicle, warnings, rules, limit, limit != earliest, type_problems(vehicle))


def _work(sheet: Worksheet, rules: RuleSet, limit: Limit | None) -> str:
    """Run the rule set, and return the reason for the runs that no procedure looked at."""
    if limit:
        sheet.steps += limit.steps
    for check in rules.validity:
        check(sheet)
    if Verdict.INVALID in sheet.verdicts:
        return say("invalid")
    for procedure in rules.procedures:
        procedure(sheet)
    if "pass_by" not in sheet.parts:
        return say("motion_unfinished")
    _compare_reported(sheet)
    if None in sheet.uses:
        _report_unused(sheet, rules)
    return say("unused")


def _compare_reported(sheet: Worksheet) -> None:
    reported, part = sheet.test.reported_level, sheet.parts["pass_by"]
    if reported is None:
        return
    level, exact = part["level"], part["level_exact"]
    if reported not in (level, exact, half_up(exact), half_up(exact, 1), half_up(exact, 2)):
        sheet.find("reported_level_differs", reported=reported, level=level, exact=exact)


def _report_unused(sheet: Worksheet, rules: RuleSet) -> None:
    kinds = [kind for kind, positions in sheet.kinds.items() if any(sheet.uses[p] is None for p in positions)]
    sheet.find("runs_not_used", rules=rules.name, kinds=kinds)
