"""The tests that a submission may hold, and what each of them and the period lack."""

import datetime
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from django.db.models import Q, QuerySet

from lurban.portal.access import Refusal
from lurban.portal.accounts.models import User
from lurban.portal.additional_sound.coverage import rd_asep_not_required, without_rd_asep
from lurban.portal.monitoring.models import State, Submission, SubmittedTest
from lurban.portal.organisations.models import Authority, Manufacturer
from lurban.portal.results.models import Status, StoredEvaluation, StoredTest
from lurban.portal.results.presentation import findings_of
from lurban.portal.vehicles.models import TypeVersion, VehicleType
from lurban.regulation.outcome import Finding, Severity, Verdict
from lurban.regulation.records import Run

MOST_TESTS = 200
"""In one submission, whose files are made while the user waits."""
_WANTED_OF_RUNS = {
    "target_v_aa": "target speed",
    "target_pedal": "target pedal",
    "air_temp": "air temperature",
    "wind": "wind",
    "background": "background",
}


@dataclass(frozen=True)
class Period:
    manufacturer: Manufacturer
    authority: Authority
    start: datetime.date
    end: datetime.date

    def __post_init__(self) -> None:
        if self.start > self.end:
            raise Refusal("The period ends before it starts.")

    @property
    def holds(self) -> Q:
        return Q(
            status=Status.CURRENT,
            has_rd_asep=True,
            date__range=(self.start, self.end),
            vehicle_type__manufacturer=self.manufacturer,
            vehicle_type__authority=self.authority,
        )

    def tests(self, user: User) -> QuerySet[StoredTest]:
        return StoredTest.objects.visible_to(user).filter(self.holds)


@dataclass(frozen=True)
class Candidate:
    evaluation: StoredEvaluation
    submitted_in: Submission | None = None
    """An earlier submission to the same authority that holds this very evaluation, and was not returned."""
    warnings: tuple[Finding, ...] = ()
    """Filled by `with_warnings`."""

    @property
    def test(self) -> StoredTest:
        return self.evaluation.test

    @property
    def part(self) -> dict[str, Any]:
        part: dict[str, Any] = self.evaluation.summary["rd_asep"]
        return part

    @property
    def annex_3(self) -> Verdict:
        """The verdict without those of ASEP and compressed air."""
        errors = [each.code for each in self.evaluation.findings if each.severity == Severity.ERROR]
        if "over_limit" in errors:
            return Verdict.FAIL
        proven = "pass_by" in self.evaluation.summary and all(code.startswith(("asep_", "air_")) for code in errors)
        return Verdict.PASS if proven else Verdict.INCOMPLETE

    @property
    def runs(self) -> list[tuple[Run, dict[str, Any]]]:
        """Each RD-ASEP run as driven, and as evaluated."""
        return [(self.test.record.runs[row["position"]], row) for row in self.part["runs"]]

    @cached_property
    def obstacles(self) -> list[str]:
        """Why it cannot be submitted."""
        if self.submitted_in:
            return [f"It is part of {str(self.submitted_in).lower()}."]
        if self.part["case"] is not None:
            return []
        findings = [each for each in self.evaluation.findings if each.code.startswith("rd_asep_")]
        causes = [each.message for each in findings if each.code.endswith(("_missing", "_too_few_runs"))]
        return causes or ["RD-ASEP is incomplete."]

    @cached_property
    def missing(self) -> list[str]:
        """What the report sheet would leave empty. It may be submitted all the same."""
        valid = [run for run, row in self.runs if row["valid"]]
        missing = [
            f"{wanted} ({lacking} of {len(valid)} runs)"
            for column, wanted in _WANTED_OF_RUNS.items()
            if (lacking := sum(getattr(run, column) is None for run in valid))
        ]
        if not self.test.track:
            missing.append("test track")
        if not self.evaluation.type_version.record.approval_number:
            missing.append("approval number")
        return missing


def candidates(period: Period, tests: QuerySet[StoredTest]) -> list[Candidate]:
    """`tests` come from `period.tests`."""
    evaluations = list(
        StoredEvaluation.objects.filter(test__in=tests, is_current=True)
        .select_related("test__plant", "test__vehicle_type", "test__raw", "test__batch", "type_version")
        .defer("workings")
        .order_by("test__vehicle_type__code", "test__date", "test__test_id", "test__plant__code")
    )
    earlier = SubmittedTest.objects.filter(test__in=tests, submission__authority=period.authority)
    holders = {
        item.evaluation_id: item.submission
        for item in earlier.exclude(submission__state=State.RETURNED).select_related("submission")
    }
    return [Candidate(evaluation, holders.get(evaluation.pk)) for evaluation in evaluations]


def with_warnings(user: User, chosen: Sequence[Candidate]) -> list[Candidate]:
    """With all that the test's page warns of."""
    for each in chosen:
        each.test.evaluation = each.evaluation
    found = findings_of(user, [each.test for each in chosen])
    return [
        replace(each, warnings=tuple(finding for finding in found[each.test.pk] if finding.severity != Severity.NOTE))
        for each in chosen
    ]


def candidates_of(user: User, period: Period) -> list[Candidate]:
    tests = period.tests(user)
    if (count := tests.count()) > 5 * MOST_TESTS:
        raise Refusal(
            f"The period has {count} RD-ASEP tests, and a submission holds {MOST_TESTS}. Choose a shorter one."
        )
    return candidates(period, tests)


def untested_types(user: User, period: Period, chosen: Iterable[Candidate]) -> list[str]:
    """A sentence for each type that RD-ASEP is for, and that has no test here or in an earlier submission."""
    covered = {candidate.test.vehicle_type_id for candidate in chosen}
    earlier = SubmittedTest.objects.filter(submission__authority=period.authority, test__in=period.tests(user))
    covered.update(earlier.exclude(submission__state=State.RETURNED).values_list("test__vehicle_type", flat=True))
    types = VehicleType.objects.visible_to(user).filter(manufacturer=period.manufacturer, authority=period.authority)
    codes = [
        each.code
        for each in types.exclude(pk__in=covered).select_related("current")
        if not without_rd_asep(each) and not rd_asep_not_required(each)
    ]
    return [f"Type {code} falls under RD-ASEP and has no test submitted for this period." for code in codes]


def mixed_versions(chosen: Sequence[Candidate]) -> list[str]:
    """The types whose tests were judged by different versions, which one table of types cannot reproduce."""
    versions: dict[str, set[TypeVersion]] = {}
    for candidate in chosen:
        versions.setdefault(candidate.test.vehicle_type.code, set()).add(candidate.evaluation.type_version)
    variants = {code: {each.variant for each in used} - {""} for code, used in versions.items()}
    return [code for code, used in versions.items() if len(used) > max(1, len(variants[code]))]
