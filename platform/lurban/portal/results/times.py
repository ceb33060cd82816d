"""Supplying the time of day to tests that were stored without one. The caller holds the manufacturer's lock."""

from collections.abc import Mapping

from lurban.portal.batches.models import Batch
from lurban.portal.journal.log import record
from lurban.portal.results.deriving import in_parts, touched_by
from lurban.portal.results.events import Touched
from lurban.portal.results.models import StoredTest


def supply_times(times: Mapping[int, str], source: Batch) -> Touched:
    """`times` is by primary key. A time that is stored is never replaced: that takes a correction."""
    untimed = StoredTest.objects.filter(time="").only("plant", "vehicle_type", "date").order_by()
    tests = [test for part in in_parts([pk for pk in times if times[pk]]) for test in untimed.filter(pk__in=part)]
    for test in tests:
        test.time = times[test.pk]
    if tests:
        StoredTest.objects.bulk_update(tests, ["time"], batch_size=200)
        record(None, "batch.times_of_day_supplied", source, after={"tests": len(tests)})
    return touched_by((test.plant_id, test.vehicle_type_id, test.date) for test in tests)
