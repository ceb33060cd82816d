"""What a later file holds too. It is stored once, and counts while any batch that holds it stands."""

from collections.abc import Iterable
from typing import Any

from django.db.models import Q, QuerySet

from lurban.portal.batches.models import Batch
from lurban.portal.results.models import Repeat, Status


def note(batch: Batch, tests: Iterable[int] = (), results: Iterable[int] = ()) -> None:
    rows = [*(Repeat(batch=batch, test_id=pk) for pk in tests), *(Repeat(batch=batch, result_id=pk) for pk in results)]
    Repeat.objects.bulk_create(rows, batch_size=2000)


def of(batch: Batch) -> QuerySet[Repeat]:
    """Where standing batches repeat something that this one stored."""
    return Repeat.standing().filter(Q(test__in=batch.tests.all()) | Q(result__in=batch.results.all()))


def count_kept(batch: Batch) -> int:
    """How many of its tests or reported results count by another batch as well."""
    counting = of(batch).filter(Q(test__status=Status.CURRENT) | Q(result__is_current=True))
    return counting.values("test", "result").distinct().count()


def tests_in_file(batch: Batch) -> QuerySet[Any]:
    """The primary keys of all the tests in its file, whichever batch stored them."""
    return batch.tests.order_by().values("pk").union(batch.repeats.values("test"))


def results_in_file(batch: Batch) -> QuerySet[Any]:
    return batch.results.values("pk").union(batch.repeats.values("result"))
