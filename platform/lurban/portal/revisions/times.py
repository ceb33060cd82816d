"""Release 1.0.0 dropped the time of day. Its original files still hold it, and it orders a day's tests."""

from collections import defaultdict

from django.db.models import Exists, OuterRef, QuerySet

from lurban.intake import InputRefused, ReadOptions, read_runs
from lurban.portal.batches.models import Batch
from lurban.portal.results.filters import judged_by_older_rules
from lurban.portal.results.models import Status, StoredTest


def batches_to_read(tests: QuerySet[StoredTest]) -> list[int]:
    """Those with a test that may have lost its time, and that shares its day with another."""
    same_day = {name: OuterRef(name) for name in ("plant", "vehicle_type", "date")}
    others = StoredTest.objects.filter(**same_day, status=Status.CURRENT).exclude(pk=OuterRef("pk"))
    untimed = judged_by_older_rules(tests).filter(Exists(others), time="")
    return list(untimed.order_by("batch").values_list("batch", flat=True).distinct())


def times_in_file(batch: Batch) -> dict[int, str]:
    """By the primary key of the batch's tests. The plant is not compared, since a file may give it by name."""
    try:
        reading = read_runs(batch.file.read(), batch.file_name, ReadOptions.from_json(batch.options))
    except InputRefused:
        return {}
    times = defaultdict(set)
    for test in reading.records:
        times[test.test_id, test.vin, test.date].add(test.time)
    stored = batch.tests.values_list("pk", "test_id", "vin", "date")
    return {row[0]: min(times[row[1:]]) for row in stored if len(times[row[1:]]) == 1}
