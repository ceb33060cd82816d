"""The RD-ASEP tests of a period that the authority has not been given."""

import datetime
from collections.abc import Collection, Sequence
from functools import reduce
from operator import or_
from typing import NamedTuple

from django.db.models import Exists, OuterRef, Q, QuerySet
from django.urls import reverse

from lurban.portal.accounts.models import User
from lurban.portal.monitoring.candidates import Period
from lurban.portal.monitoring.models import State, Submission, SubmittedTest
from lurban.portal.results.models import Status, StoredEvaluation, StoredTest


class LeftOut(NamedTuple):
    id: int
    test_id: str
    plant: str
    type: str
    vin: str
    date: datetime.date
    case: int | None
    status: str
    manufacturer_id: int
    authority_id: int | None

    @property
    def changed_since(self) -> bool:
        return self.status != Status.CURRENT

    def get_absolute_url(self) -> str:
        return reverse("results:test", args=[self.id])


_FIELDS = (
    "test_id", "test__test_id", "test__plant__code", "test__vehicle_type__code", "test__vin", "test__date",
    "summary__rd_asep__case", "test__status", "test__vehicle_type__manufacturer", "test__vehicle_type__authority",
)  # fmt: skip


def _not_held(tests: QuerySet[StoredTest]) -> list[LeftOut]:
    """A returned submission holds nothing, and neither does one to another authority."""
    holders = SubmittedTest.objects.filter(
        test=OuterRef("test"), submission__authority=OuterRef("test__vehicle_type__authority")
    ).exclude(submission__state=State.RETURNED)
    rows = StoredEvaluation.objects.filter(~Exists(holders), test__in=tests, is_current=True)
    ordered = rows.order_by("test__vehicle_type__code", "test__date", "test_id")
    return [LeftOut(*row) for row in ordered.values_list(*_FIELDS)]


def left_out_of(user: User, period: Period, chosen: Collection[int]) -> list[LeftOut]:
    """What a new submission of the `chosen` tests would leave out."""
    return [each for each in _not_held(period.tests(user)) if each.id not in chosen]


def load_left_out(user: User, submissions: Sequence[Submission]) -> None:
    """Set each one's `left_out` as of today: a later upload joins it, and a later submission takes a test off it.

    A test that was left out and then withdrawn or corrected stays named, or withdrawing would hide it.
    """
    if not submissions:
        return
    periods = (Period(each.manufacturer, each.authority, each.period_start, each.period_end) for each in submissions)
    at_first = Q(pk__in={pk for each in submissions for pk in each.left_out_at_first})
    rows = _not_held(StoredTest.objects.visible_to(user).filter(reduce(or_, (p.holds for p in periods), at_first)))
    for submission in submissions:
        own, named = {item.test_id for item in submission.items.all()}, set(submission.left_out_at_first)
        submission.left_out = [
            row for row in rows if row.id not in own and (row.id in named or _is_in_period(row, submission))
        ]


def _is_in_period(row: LeftOut, submission: Submission) -> bool:
    parties = (row.manufacturer_id, row.authority_id) == (submission.manufacturer_id, submission.authority_id)
    return parties and not row.changed_since and submission.period_start <= row.date <= submission.period_end


def has_something_to_revise(user: User, returned: Submission) -> bool:
    period = Period(returned.manufacturer, returned.authority, returned.period_start, returned.period_end)
    return bool(_not_held(period.tests(user)))
