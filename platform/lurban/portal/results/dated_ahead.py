"""Tests and results whose date had not come when their file was uploaded. They join no plan and no trend.

They are judged by the day of the upload, not by today: a wrong date does not become right when that day comes.
"""

import datetime
from collections.abc import Iterable, Iterator, Sequence

from django.db.models import Max, QuerySet
from django.utils import timezone

from lurban.intake.future import GRACE, future_finding, is_ahead
from lurban.portal.accounts.models import User
from lurban.portal.batches.models import Batch
from lurban.portal.results.models import Result, Sample, StoredTest
from lurban.regulation.outcome import Finding


def dated_ahead(tests: Iterable[StoredTest]) -> dict[int, datetime.date]:
    """The day of the upload, by the primary key of each such test."""
    tests = list(tests)
    batches = Batch.objects.filter(pk__in={test.batch_id for test in tests}).order_by()
    days = {pk: timezone.localdate(moment) for pk, moment in batches.values_list("pk", "uploaded_at")}
    return {test.pk: days[test.batch_id] for test in tests if is_ahead(test.date, days[test.batch_id])}


def findings(user: User, tests: Sequence[StoredTest]) -> Iterator[tuple[int, Finding]]:
    ahead = dated_ahead(tests)
    return ((test.pk, future_finding(test.date, ahead[test.pk])) for test in tests if test.pk in ahead)


def take_off_the_charts(results: QuerySet[Result]) -> None:
    current = results.filter(is_current=True).order_by()
    for batch, moment, last in current.values_list("batch", "batch__uploaded_at").annotate(Max("date")):
        if is_ahead(last, day := timezone.localdate(moment)):
            current.filter(batch=batch, date__gt=day + GRACE).update(is_current=False)


def true_dates(sample: Sample) -> list[datetime.date]:
    """Of its tests, but for those dated ahead."""
    tests = StoredTest.objects.filter(pk__in=[member["pk"] for member in sample.members]).order_by()
    rows = tests.values_list("date", "batch__uploaded_at")
    return [date for date, moment in rows if not is_ahead(date, timezone.localdate(moment))]


def last_tested(samples: QuerySet[Sample]) -> datetime.date | None:
    latest_first = samples.order_by("-opened", "-last_tested").iterator(chunk_size=10)
    return next((max(dates) for dates in map(true_dates, latest_first) if dates), None)
