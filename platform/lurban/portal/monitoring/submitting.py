"""Submits, revises, accepts and returns. Pages and API both come here."""

import datetime
import hashlib
from collections.abc import Iterable, Sequence

from django.db import transaction
from django.db.models import Max
from django.utils import timezone

from lurban.portal.access import MANAGERS, Refusal, Role, require
from lurban.portal.accounts.models import User
from lurban.portal.files.models import StoredFile
from lurban.portal.journal.log import record
from lurban.portal.monitoring.candidates import (
    MOST_TESTS,
    Candidate,
    Period,
    candidates,
    mixed_versions,
    untested_types,
    with_warnings,
)
from lurban.portal.monitoring.document import pdf_of
from lurban.portal.monitoring.left_out import left_out_of
from lurban.portal.monitoring.models import State, Submission, SubmittedTest
from lurban.portal.monitoring.workbook import csv_of, left_out_as_csv, workbook_of
from lurban.portal.notices.send import notify
from lurban.portal.organisations.models import Authority, lock_manufacturer
from lurban.portal.results.models import StoredTest

_NO_TESTS = "Choose at least one test."


def submit(
    user: User,
    authority: Authority,
    period_start: datetime.date,
    period_end: datetime.date,
    tests: Iterable[StoredTest],
    note: str = "",
) -> Submission:
    require(user, *MANAGERS)
    if not (tests := list(tests)):
        raise Refusal(_NO_TESTS)
    period = Period(tests[0].plant.manufacturer, authority, period_start, period_end)
    return freeze(user, period, [test.pk for test in tests], note)


def freeze(
    user: User, period: Period, test_pks: Sequence[int], note: str = "", replaces: Submission | None = None
) -> Submission:
    """Make a submission, or with `replaces` the next revision of a returned one."""
    require(user, *MANAGERS)
    if replaces:
        check_revisable(replaces)
    chosen = with_warnings(user, _chosen(user, period, test_pks))
    left_out = left_out_of(user, period, set(test_pks))
    submission = Submission(
        manufacturer=period.manufacturer,
        authority=period.authority,
        number=replaces.number if replaces else _next_number(period),
        revision=replaces.revision + 1 if replaces else 1,
        replaces_id=replaces.pk if replaces else None,
        period_start=period.start,
        period_end=period.end,
        note=note,
        missing=untested_types(user, period, chosen),
        left_out_at_first=[each.id for each in left_out],
        submitted_by=user,
        submitted_at=timezone.now(),
    )
    submission.left_out = left_out
    # The files take seconds, so they are made before the lock, and what they rest on is checked again under it.
    files = _files(submission, chosen)
    with transaction.atomic():
        lock_manufacturer(period.manufacturer.pk)
        taken = period.manufacturer.submissions.filter(number=submission.number, revision=submission.revision).exists()
        moved = [now.evaluation for now in _chosen(user, period, test_pks)] != [was.evaluation for was in chosen]
        if taken or moved or left_out_of(user, period, set(test_pks)) != left_out:
            raise Refusal("Another submission or an upload came in between. Nothing was submitted; try again.")
        for kind, content in files.items():
            setattr(submission, kind, StoredFile.objects.keep(content))
        submission.save()
        SubmittedTest.objects.bulk_create(
            SubmittedTest(
                submission=submission,
                test=each.test,
                evaluation=each.evaluation,
                case=each.part["case"],
                excess=each.part["excess"],
                missing=each.missing,
            )
            for each in chosen
        )
        _announce(
            submission,
            "other",
            f"{submission} of {period.manufacturer} awaits a decision"
            + (f", and leaves out {len(left_out)} of the period's tests" if left_out else ""),
            period.authority.users.all(),
        )
        after = {"checksum": submission.checksum, "tests": [each.test.test_id for each in chosen]}
        after["left_out"] = [each.test_id for each in left_out]
        record(user, "submission.submitted", submission, after=after, reason=note)
    return submission


def check_revisable(submission: Submission) -> None:
    if submission.state != State.RETURNED:
        raise Refusal("Only a returned submission gets a new revision.")
    if Submission.objects.filter(replaces=submission).exists():
        raise Refusal(f"{submission} has been revised already.")


def accept(user: User, submission: Submission, reason: str = "") -> None:
    _decide(user, submission, State.ACCEPTED, reason)


def send_back(user: User, submission: Submission, reason: str) -> None:
    _decide(user, submission, State.RETURNED, reason)


@transaction.atomic
def _decide(user: User, submission: Submission, state: State, reason: str) -> None:
    require(user, Role.AUDITOR)
    reason, returned = reason.strip(), state == State.RETURNED
    if returned and not reason:
        raise Refusal("Say why the submission is returned.")
    undecided = Submission.objects.visible_to(user).filter(pk=submission.pk, state=State.SUBMITTED)
    if not undecided.update(state=state, decided_by=user, decided_at=timezone.now(), reason=reason):
        raise Refusal(f"{submission} has been decided already.")
    submission.refresh_from_db()
    title = f"{submission} was {state.value} by {submission.authority}"
    _announce(submission, "submission_returned" if returned else "other", title, submission.manufacturer.users.all())
    record(
        user, f"submission.{state.value}", submission, {"state": State.SUBMITTED.value}, {"state": state.value}, reason
    )


def _announce(submission: Submission, kind: str, title: str, to: Iterable[User]) -> None:
    key, url = f"submission {submission.pk} {submission.state}", submission.get_absolute_url()
    notify(kind, title=title, body=submission.reason, url=url, key=key, about=submission, to=to)


def _next_number(period: Period) -> int:
    return int(period.manufacturer.submissions.aggregate(last=Max("number", default=0))["last"]) + 1


def _chosen(user: User, period: Period, test_pks: Sequence[int]) -> list[Candidate]:
    wanted = set(test_pks)
    if not wanted:
        raise Refusal(_NO_TESTS)
    if len(wanted) > MOST_TESTS:
        raise Refusal(f"A submission holds at most {MOST_TESTS} tests; {len(wanted)} were chosen.")
    chosen = candidates(period, period.tests(user).filter(pk__in=wanted))
    if strays := sorted(wanted - {each.test.pk for each in chosen}):
        raise Refusal(
            f"Not a current RD-ASEP test in this period, of a type that {period.authority} approved: "
            f"id {', '.join(map(str, strays))}."
        )
    if obstacles := [f"Test {each.test}: {' '.join(each.obstacles)}" for each in chosen if each.obstacles]:
        raise Refusal(" ".join(obstacles))
    if mixed := mixed_versions(chosen):
        raise Refusal(f"Different versions of type {', '.join(mixed)} judged these tests. Submit each version's apart.")
    return chosen


def _files(submission: Submission, chosen: Sequence[Candidate]) -> dict[str, bytes]:
    files = {"workbook": workbook_of(submission, chosen), "csv": csv_of(chosen) + left_out_as_csv(submission)}

    def checksums() -> dict[str, str]:
        return {submission.file_name(kind): hashlib.sha256(content).hexdigest() for kind, content in files.items()}

    files["pdf"] = pdf_of(submission, chosen, checksums())
    files["checksums"] = "".join(f"{digest}  {name}\n" for name, digest in checksums().items()).encode()
    return files
