"""Tests and results whose date had not come when their file was uploaded. They join no plan and no trend.

They are judged by the day of the upload, not by today: a wrong date does not become right when that day comes.
"""

import datetime
from collections.abc import Collection, Iterable, Iterator, Sequence

from django.db.models import F, Max, Q, QuerySet
from django.db.models.functions import TruncDate
from django.utils import timezone

from lurban.intake.future import GRACE, future_finding, is_ahead
from lurban.portal.accounts.models import User
from lurban.portal.batches.models import Batch
from lurban.portal.results.events import Touched
from lurban.portal.results.lines import Line, in_parts, of_lines
from lurban.portal.results.models import Result, Sample, SampleState, StoredTest
from lurban.regulation.outcome import Finding

NOT_AHEAD = Q(date__lte=TruncDate(F("batch__uploaded_at") + GRACE))
"""For a query of tests."""


def dated_ahead(tests: Iterable[StoredTest]) -> dict[int, datetime.date]:
    """The day of the upload, by the primary key of each such test."""
    tests = list(tests)
    batches = Batch.objects.filter(pk__in={test.batch_id for test in tests}).order_by()
    days = {pk: timezone.localdate(moment) for pk, moment in batches.values_list("pk", "uploaded_at")}
    return {test.pk: days[test.batch_id] for test in tests if is_ahead(test.date, days[test.batch_id])}


def findings(user: User, tests: Sequence[StoredTest]) -> Iterator[tuple[int, Finding]]:
    ahead = dated_ahead(tests)
    return ((test.pk, future_finding(test.date, ahead[test.pk])) for test in tests if test.pk in ahead)


def take_off_the_charts(touched: Touched) -> None:
    current = Result.objects.filter(is_current=True, date__gte=min(touched.values())).order_by()
    for results in of_lines(current, touched):
        for batch, moment, last in results.values_list("batch", "batch__uploaded_at").annotate(Max("date")):
            if is_ahead(last, day := timezone.localdate(moment)):
                results.filter(batch=batch, date__gt=day + GRACE).update(is_current=False)


def true_dates(pks: Sequence[int]) -> dict[int, datetime.date]:
    """Of these tests, but for those dated ahead."""
    tests = StoredTest.objects.order_by().values_list("pk", "date", "batch__uploaded_at")
    rows = (row for part in in_parts(pks) for row in tests.filter(pk__in=part))
    return {pk: date for pk, date, moment in rows if not is_ahead(date, timezone.localdate(moment))}


def _with_true_dates(samples: QuerySet[Sample]) -> Iterator[tuple[Sample, Collection[datetime.date]]]:
    for sample in samples.iterator(chunk_size=10):
        yield sample, true_dates([member["pk"] for member in sample.members]).values()


def last_tested(samples: QuerySet[Sample]) -> datetime.date | None:
    latest_first = _with_true_dates(samples.order_by("-opened", "-last_tested"))
    return next((max(dates) for _, dates in latest_first if dates), None)


def latest_telling(line: Line) -> Sample | None:
    """A sample that conforms on a date in the future would hide every later failure, and so is passed over."""
    samples = Sample.objects.filter(plant=line[0], vehicle_type=line[1]).order_by("-opened", "-position")
    return next((each for each, dates in _with_true_dates(samples) if dates or each.state != SampleState.CONFORM), None)
