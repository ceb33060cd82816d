"""Judging stored tests under other versions, slice by slice: on trial for a preview, or for good."""

import datetime
from typing import Any

from django.db import transaction
from django.db.models import QuerySet

from lurban.portal.access import Refusal
from lurban.portal.batches.models import Batch
from lurban.portal.jobs.queue import enqueue, job
from lurban.portal.journal.log import record
from lurban.portal.organisations.models import lock_manufacturer
from lurban.portal.results.deriving import refresh, touched_by
from lurban.portal.results.details import note_details
from lurban.portal.results.events import vehicles_failed
from lurban.portal.results.models import Result, Status, StoredEvaluation, StoredTest
from lurban.portal.results.reported import follow_types
from lurban.portal.results.storing import HEADLINE_FIELDS, Judged, copy_headline, store_evaluations
from lurban.portal.results.times import supply_times
from lurban.portal.revisions import joining
from lurban.portal.revisions.actions import outdated
from lurban.portal.revisions.models import Revision, RevisionState, Slice, VerdictChange
from lurban.portal.revisions.samples import recording_samples
from lurban.portal.revisions.times import batches_to_read, times_in_file
from lurban.portal.vehicles.models import Versions, evaluate
from lurban.portal.vehicles.versions import by_type, new_versions
from lurban.regulation.outcome import Evaluation, Verdict

SLICE_SIZE = 250
# A failed one is among these, so that retrying its job carries on where it stopped.
UNFINISHED = (RevisionState.PREVIEWING, RevisionState.APPLYING, RevisionState.FAILED)


def _lock_unfinished(revision_id: int) -> Revision | None:
    lock_manufacturer(Revision.objects.values_list("manufacturer", flat=True).get(pk=revision_id))
    return Revision.objects.filter(pk=revision_id, state__in=UNFINISHED).first()


def _refresh_touched(revision: Revision) -> None:
    touched = revision.slices.values_list("touched", flat=True)
    rows = ((plant, type_id, datetime.date.fromisoformat(date)) for part in touched for plant, type_id, date in part)
    history = Result.objects.filter(
        is_current=True,
        vehicle_type__manufacturer=revision.manufacturer_id,
        vehicle_type__code__in=[each.type for each in revision.declarations],
    )
    moved = ((*line, date) for line, date in follow_types(history).items())
    lines = touched_by(rows, moved)
    with recording_samples(revision, lines):
        refresh(revision.manufacturer_id, lines)


def _derive_later(revision: Revision) -> None:
    """A failed revision may never finish, and samples must agree with the verdicts that it did change."""
    if revision.applied_at and revision.state == RevisionState.FAILED:
        enqueue("revisions.derive", queue="bulk", key=str(revision.pk), revision_id=revision.pk)


@job("revisions.derive")
@transaction.atomic
def derive(revision_id: int) -> None:
    if revision := _lock_unfinished(revision_id):
        _refresh_touched(revision)


def _finish_if_complete(revision: Revision) -> None:
    """Samples are formed only now: half-judged tests could open a case that never was."""
    if revision.slices.filter(is_done=False).exists():
        _derive_later(revision)
        return
    revision.state, revision.failure = RevisionState.APPLIED if revision.applied_at else RevisionState.READY, ""
    revision.save()
    if revision.applied_at:
        _refresh_touched(revision)
    if revision.applied_at and revision.test_count:
        failing = StoredTest.objects.filter(pk__in=revision.changes.values("test"), verdict=Verdict.FAIL)
        if failed := list(failing.select_related("plant", "vehicle_type")):
            vehicles_failed.send(sender=Revision, tests=failed)
        counts = {"tests": revision.test_count, "verdicts_changed": revision.changes.count()}
        counts["samples_changed"] = revision.sample_changes.count()
        record(None, "revision.reevaluated", revision, after=counts, reason=revision.reason)
    revision.slices.all().delete()


@transaction.atomic
def _fail(message: str, revision_id: int, **_: int) -> None:
    if revision := _lock_unfinished(revision_id):
        revision.state, revision.failure = RevisionState.FAILED, message
        revision.save()
        _derive_later(revision)


def _tests_concerned(revision: Revision) -> QuerySet[StoredTest]:
    tests = StoredTest.objects.filter(plant__manufacturer=revision.manufacturer_id, status=Status.CURRENT)
    if revision.proposed or revision.based_on:
        tests = tests.filter(vehicle_type__code__in=list(revision.based_on))
    return tests


def _tests_to_judge(revision: Revision) -> list[int]:
    tests = _tests_concerned(revision)
    if revision.applied_at:
        return outdated(tests)
    # A new variant judges the tests that name it, however old they are.
    adds_a_variant = any(old is None and new.type in revision.based_on for new, old in revision.compared())
    since = None if adds_a_variant else revision.valid_from
    return list(tests.filter(date__gte=since or datetime.date.min).values_list("pk", flat=True))


def _preview_join(revision: Revision) -> None:
    try:
        joining.preview(revision)
    except Refusal as refusal:
        revision.state, revision.failure = RevisionState.DISCARDED, str(refusal)
    else:
        revision.state, revision.failure = RevisionState.READY, ""
    revision.save()


@job("revisions.plan", on_failure=_fail)
@transaction.atomic
def plan(revision_id: int) -> None:
    revision = _lock_unfinished(revision_id)
    if revision is None or revision.test_count is not None:
        return
    if revision.joining:
        _preview_join(revision)
        return
    tests = _tests_to_judge(revision)
    revision.test_count = len(tests)
    revision.save()
    slices = Slice.objects.bulk_create(
        Slice(revision=revision, tests=tests[start : start + SLICE_SIZE]) for start in range(0, len(tests), SLICE_SIZE)
    )
    for each in slices:
        enqueue(
            "revisions.judge", queue="bulk" if len(slices) > 2 else "quick", revision_id=revision.pk, slice_id=each.pk
        )
    for batch_id in batches_to_read(_tests_concerned(revision)) if revision.applied_at else ():
        part = revision.slices.create(tests=[])
        enqueue("revisions.read_times", queue="bulk", revision_id=revision.pk, slice_id=part.pk, batch_id=batch_id)
    _finish_if_complete(revision)


@job("revisions.read_times", on_failure=_fail)
def read_times(revision_id: int, slice_id: int, batch_id: int) -> None:
    batch = Batch.objects.get(pk=batch_id)
    times = times_in_file(batch)
    with transaction.atomic():
        revision, waiting = _lock_unfinished(revision_id), Slice.objects.filter(pk=slice_id, is_done=False)
        if revision and waiting.exists():
            touched = [(*line, date.isoformat()) for line, date in supply_times(times, batch).items()]
            waiting.update(is_done=True, touched=touched)
            _finish_if_complete(revision)


def _headline(test: StoredTest) -> dict[str, Any]:
    named = {"characteristic": test.characteristic} if test.characteristic else {}
    return {"verdict": test.verdict, "level": test.level, "limit": test.limit, **named}


def _take_headline(revision: Revision, test: StoredTest, evaluation: Evaluation) -> list[VerdictChange]:
    before = _headline(test)
    copy_headline(test, evaluation)
    if test.verdict == before["verdict"]:
        return []
    return [VerdictChange(revision=revision, test=test, before=before, after=_headline(test))]


def _replace_evaluations(revision: Revision, tests: QuerySet[StoredTest], judged: list[Judged]) -> list[StoredTest]:
    """Only where the outcome is still wanted: a correction or another revision may have come in between."""
    stale = StoredTest.objects.in_bulk(outdated(tests))
    versions = Versions(test.vehicle_type_id for test in stale.values())
    wanted = []
    for each in judged:
        test = stale.get(each.test.pk)
        if test and test.listed == each.test.listed:
            version, _, lacks_variant, _ = test.choice(versions, test.variant)
            if (version, lacks_variant) == (each.version, each.lacks_variant):
                test.variant = each.test.variant
                wanted.append(each._replace(test=test))
    changed = [each.test for each in wanted]
    changes = [change for each in wanted for change in _take_headline(revision, each.test, each.evaluation)]
    VerdictChange.objects.bulk_create(changes)
    StoredTest.objects.bulk_update(changed, [*HEADLINE_FIELDS, "variant"], batch_size=50)
    note_details(tests)
    StoredEvaluation.objects.filter(test__in=changed).update(is_current=False)
    # The old values stay in the old evaluations.
    Result.objects.filter(test__in=changed).delete()
    store_evaluations(wanted)
    return changed


@job("revisions.judge", on_failure=_fail)
def judge(revision_id: int, slice_id: int) -> None:
    waiting = Slice.objects.filter(pk=slice_id, is_done=False, revision__state__in=UNFINISHED)
    part = waiting.select_related("revision").first()
    if part is None:
        return
    tests = StoredTest.objects.filter(pk__in=part.tests)
    loaded = list(tests.select_related("raw", "vehicle_type"))
    versions = Versions(test.vehicle_type_id for test in loaded)
    on_trial = {} if part.revision.applied_at else by_type(part.revision.declarations)
    for vehicle_type in {test.vehicle_type for test in loaded}:
        new_versions(versions, vehicle_type.pk, on_trial.get(vehicle_type.code, ()), part.revision.valid_from)
    chosen = ((test, test.choice(versions)) for test in loaded)
    judged = [Judged.of(test, choice, evaluate(test.record, choice)) for test, choice in chosen]

    with transaction.atomic():
        revision = _lock_unfinished(revision_id)
        if revision is None or not waiting.exists():
            return
        if revision.applied_at:
            changed = _replace_evaluations(revision, tests, judged)
            touched = touched_by((test.plant_id, test.vehicle_type_id, test.date) for test in changed)
            part.touched = [(*line, date.isoformat()) for line, date in touched.items()]
        else:
            VerdictChange.objects.bulk_create(
                change for each in judged for change in _take_headline(revision, each.test, each.evaluation)
            )
        part.is_done = True
        part.save()
        _finish_if_complete(revision)
