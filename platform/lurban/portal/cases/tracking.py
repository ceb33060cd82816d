"""Keeps the cases true to the samples.

A case's state follows from today's samples and from the date of its action alone, so the order in which uploads,
corrections and actions arrive does not matter.
"""

import datetime
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from lurban.portal.cases.models import Case, CaseEvent, CaseState
from lurban.portal.jobs.queue import enqueue
from lurban.portal.results.dated_ahead import true_dates
from lurban.portal.results.events import Touched
from lurban.portal.results.lines import in_parts
from lurban.portal.results.models import Sample, SampleState, Status, StoredEvaluation, StoredTest
from lurban.regulation.sampling import PASSED_OVER, air_sources, failed_sources, shows_air
from lurban.regulation.vins import normalised

DERIVED = ["state", "first_tested", "opened", "members", "closed", "closing_members"]
Pair = tuple[int, int]


def track(touched: Touched) -> None:
    """Runs under the manufacturer's lock, with a number of queries that does not depend on the size of a batch."""
    cases = [case for case in Case.objects.filter(**_within(touched)).order_by("pk") if _pair(case) in touched]
    failed = Sample.objects.filter(state=SampleState.NON_CONFORM, **_within(touched)).order_by("opened", "pk")
    sample_of, unclaimed = _match(cases, [sample for sample in failed if _pair(sample) in touched])

    # Samples form in order of date, so one that ended before the earliest change is as it was.
    cases = [case for case in cases if not (case.closed and case.closed < touched[_pair(case)])]
    conforming = _conforming_since_action(cases)
    air = _air_of([sample_of[case.pk] for case in cases if case.action_date and case.pk in sample_of], conforming)
    unfinished = _unfinished_in([later for samples in conforming.values() for later in samples], touched)
    changed, events = [], []
    for case in cases:
        before, story = _derived(case), _story(case)
        sample = sample_of.get(case.pk)
        in_the_clear = _in_the_clear(case, conforming[_pair(case)], unfinished)
        _derive(case, sample, [later for later in in_the_clear if sample and _answers(later, sample, air)])
        if _derived(case) != before:
            changed.append(case)
        if _story(case) != story:
            events.append(_event(case, before["state"]))
    Case.objects.bulk_update(changed, DERIVED, batch_size=500)

    opened = Case.objects.bulk_create(_new_case(sample) for sample in unclaimed)
    events += [_event(case, "") for case in opened]
    if CaseEvent.objects.bulk_create(events):
        enqueue("cases.announce", queue="bulk", key="cases.announce")


def _pair(row: Case | Sample | StoredTest) -> Pair:
    return row.plant_id, row.vehicle_type_id


def _within(pairs: Touched) -> dict[str, set[int]]:
    return {"plant__in": {plant for plant, _ in pairs}, "vehicle_type__in": {type_id for _, type_id in pairs}}


def _failures(row: Case | Sample) -> set[str]:
    """A sample that is judged by measured values can fail although each vehicle passed; then all of them count."""
    failed = {member["test_id"] for member in row.members if member["verdict"] == "fail"}
    return failed or {member["test_id"] for member in row.members}


def _vehicles(row: Case | Sample) -> set[str]:
    return {normalised(member["vin"]) for member in row.members}


def _match(cases: list[Case], samples: list[Sample]) -> tuple[dict[int, Sample], list[Sample]]:
    """Give each sample to the case with which it shares most failed tests. Also returns the samples left over."""
    holder = {(_pair(sample), test_id): sample for sample in samples for test_id in _failures(sample)}
    claims = [
        (case, holder[_pair(case), test_id])
        for case in cases
        for test_id in sorted(_failures(case))
        if (_pair(case), test_id) in holder
    ]

    def rank(claim: tuple[Case, Sample]) -> tuple[Any, ...]:
        case, sample = claim
        shared = len(_failures(case) & _failures(sample))
        return -shared, case.state == CaseState.LAPSED, not case.action, case.pk, sample.opened

    sample_of: dict[int, Sample] = {}
    unclaimed = {sample.pk: sample for sample in samples}
    for case, sample in sorted(claims, key=rank):
        if case.pk not in sample_of and sample.pk in unclaimed:
            sample_of[case.pk] = unclaimed.pop(sample.pk)
    return sample_of, list(unclaimed.values())


def _conforming_since_action(cases: list[Case]) -> dict[Pair, list[Sample]]:
    """A test dated in the future may have been driven before the action, and so confirms nothing."""
    since: Touched = {}
    for case in cases:
        if case.action_date:
            since[_pair(case)] = min(case.action_date, since.get(_pair(case), datetime.date.max))
    found: dict[Pair, list[Sample]] = defaultdict(list)
    if since:
        samples = Sample.objects.filter(state=SampleState.CONFORM, opened__gte=min(since.values()), **_within(since))
        dated = true_dates([member["pk"] for sample in samples for member in sample.members])
        for sample in sorted(samples, key=lambda sample: sample.place):
            if all(member["pk"] in dated for member in sample.members):
                found[_pair(sample)].append(sample)
    return found


def _air_of(failed: list[Sample], conforming: dict[Pair, list[Sample]]) -> dict[int, Any]:
    """Read the sources of compressed air by test. The later samples are read only where one of them failed."""

    def read(samples: list[Sample]) -> dict[int, Any]:
        judged = StoredEvaluation.objects.filter(is_current=True).values_list("test__pk", "summary__air")
        parts = in_parts([member["pk"] for sample in samples for member in sample.members])
        return {pk: air_sources(air) for part in parts for pk, air in judged.filter(test__in=part)}

    air = read(failed)
    pairs = {_pair(each) for each in failed if any(failed_sources(air.get(one["pk"])) for one in each.members)}
    return air | read([sample for pair in pairs for sample in conforming[pair]])


def _answers(later: Sample, failed: Sample, air: dict[int, Any]) -> bool:
    """A sample restores nothing if it lacks the compressed air that failed."""
    passed = (air.get(member["pk"]) for member in later.members if member["verdict"] == "pass")
    return all(shows_air(own, air.get(member["pk"])) for own in passed for member in failed.members)


def _passed_over(sample: Sample) -> list[str]:
    told = (finding for finding in sample.findings if finding["code"] == PASSED_OVER)
    return [test_id for finding in told for test_id in finding["facts"]["message"]["values"]["tests"]]


def _unfinished_in(samples: list[Sample], touched: Touched) -> dict[tuple[Pair, str], StoredTest]:
    tests = StoredTest.objects.filter(status=Status.CURRENT, **_within(touched))
    parts = in_parts([test_id for sample in samples for test_id in _passed_over(sample)])
    return {(_pair(test), test.test_id): test for part in parts for test in tests.filter(test_id__in=part)}


def _in_the_clear(
    case: Case, samples: list[Sample], unfinished: dict[tuple[Pair, str], StoredTest]
) -> Iterator[Sample]:
    """A loud vehicle that was left unfinished since the action holds up every sample, until one has tested it."""
    waiting: set[str] = set()
    for sample in samples:
        tests = filter(None, (unfinished.get((_pair(sample), test_id)) for test_id in _passed_over(sample)))
        waiting |= {normalised(test.vin) for test in tests if case.action_date and test.date >= case.action_date}
        waiting -= _vehicles(sample)
        if not waiting and not _passed_over(sample):
            yield sample


def _derive(case: Case, sample: Sample | None, conforming: list[Sample]) -> None:
    case.closed, case.closing_members = None, []
    if sample is None:
        case.state = CaseState.LAPSED
        return
    case.first_tested, case.opened, case.members = sample.opened, sample.last_tested, sample.members
    case.state = CaseState.CONFIRMING if case.action_date else CaseState.OPEN
    if case.action_date is None:
        return
    for later in conforming:
        is_new = later.opened >= case.action_date and later.place > sample.place
        if is_new and _vehicles(later).isdisjoint(_vehicles(case)):
            case.state, case.closed, case.closing_members = CaseState.CLOSED, later.last_tested, later.members
            return


def _new_case(sample: Sample) -> Case:
    case = Case(plant_id=sample.plant_id, vehicle_type_id=sample.vehicle_type_id)
    _derive(case, sample, [])
    return case


def _derived(case: Case) -> dict[str, Any]:
    return {name: getattr(case, name) for name in DERIVED}


def _story(case: Case) -> str:
    tests = ", ".join(case.test_ids)
    stories: dict[str, str] = {
        CaseState.OPEN: f"The sample {tests} does not conform.",
        CaseState.CONFIRMING: f"The action on the sample {tests} is recorded. No new sample confirms it yet.",
        CaseState.CLOSED: f"The new sample {', '.join(case.closing_test_ids)} conforms.",
        CaseState.LAPSED: f"The tests {tests} no longer form a sample that does not conform.",
    }
    return stories[case.state]


def _event(case: Case, former_state: str) -> CaseEvent:
    return CaseEvent(case=case, former_state=former_state, state=case.state, text=_story(case))
