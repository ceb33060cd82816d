"""A batch of runs: which tests are new, evaluating and staging them, and making them current."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from django.db.models import QuerySet

from lurban.intake import InputRefused, Problem, content_digest, readings_digest, record_from_json
from lurban.portal.batches import repeats
from lurban.portal.batches.differences import difference
from lurban.portal.batches.models import Batch
from lurban.portal.batches.reading import Contents, Selection
from lurban.portal.results.deriving import in_parts, touched_by
from lurban.portal.results.events import Touched, vehicles_failed
from lurban.portal.results.models import RawTest, Result, Status, StoredTest
from lurban.portal.results.storing import Judged, copy_headline, store_evaluations
from lurban.portal.results.times import supply_times
from lurban.portal.vehicles.models import Versions
from lurban.regulation import evaluate
from lurban.regulation.outcome import Verdict
from lurban.regulation.records import VehicleTest

CHUNK_SIZE = 250
LINE_AND_DATE = ("plant", "vehicle_type", "date")
DIFFERENCES_SHOWN = 50


class ReasonNeeded(InputRefused):
    """The file corrects stored tests, and no reason was given."""

    def __init__(self, corrections: Sequence[tuple[str, int | None]], differences: Sequence[str] = ()) -> None:
        self.differences = list(differences)
        expected = "a reason for the correction, since this test id is already stored with other content"
        super().__init__([Problem("", row, "test_id", test_id, expected) for test_id, row in corrections])


class _Stored(NamedTuple):
    pk: int
    digest: str
    time: str

    def is_same_as(self, digest: str, time: str) -> bool:
        """A time of day that only one of the two has makes no other test of it."""
        return digest == self.digest and (time == self.time or not time or not self.time)


def _current(plant_ids: set[int], test_ids: list[str]) -> dict[tuple[int, str], _Stored]:
    """Each current test with one of these ids, by its plant and id."""
    current = StoredTest.objects.filter(status=Status.CURRENT, plant__in=plant_ids).order_by()
    return {
        (plant_id, test_id): _Stored(pk, digest, time)
        for part in in_parts(test_ids)
        for plant_id, test_id, pk, digest, time in current.filter(test_id__in=part).values_list(
            "plant", "test_id", "pk", "content_digest", "time"
        )
    }


def _matches(contents: Contents) -> list[tuple[VehicleTest, str, _Stored | None]]:
    """Each test of the file, its effect, and the stored one."""
    tests: list[VehicleTest] = contents.reading.records
    current = _current({contents.plants[test.plant].pk for test in tests}, [test.test_id for test in tests])

    def match(test: VehicleTest) -> tuple[VehicleTest, str, _Stored | None]:
        stored = current.get((contents.plants[test.plant].pk, test.test_id))
        if stored is None:
            return test, "new", None
        return test, "same" if stored.is_same_as(content_digest(test), test.time) else "correction", stored

    return [match(test) for test in tests]


def effects(contents: Contents) -> list[str]:
    """For each test of the file: `new`, `same` as the stored one, or a `correction` of it."""
    return [effect for _, effect, _ in _matches(contents)]


def _differences(contents: Contents, tests: list[VehicleTest]) -> list[str]:
    current = StoredTest.objects.filter(status=Status.CURRENT).select_related("raw")
    pairs = ((current.filter(plant=contents.plants[new.plant], test_id=new.test_id).first(), new) for new in tests)
    return [f"{new.test_id}: {difference(old.record, new)}" for old, new in pairs if old]


def select(batch: Batch, contents: Contents) -> Selection:
    matches = _matches(contents)
    corrections = [test for test, effect, _ in matches if effect == "correction"]
    if corrections and not batch.correction_reason:
        rows = [(test.test_id, test.runs[0].row) for test in corrections]
        raise ReasonNeeded(rows, _differences(contents, corrections[:DIFFERENCES_SHOWN]))
    selection = Selection([], [])
    for test, effect, stored in matches:
        # One that brings a time of day is staged, so that `publish` can hand the time to the stored test.
        if stored and effect == "same" and (stored.time or not test.time):
            selection.repeated_tests.append(stored.pk)
        else:
            selection.to_stage.append(test)
    return selection


def prepare(batch: Batch, entries: Sequence[tuple[int, int, dict[str, Any]]]) -> Callable[[], None]:
    """Evaluate, and return what stores the outcome: only that part needs a transaction."""
    versions = Versions(type_id for _, type_id, _ in entries)
    judged = []
    for plant_id, type_id, stored in entries:
        test = record_from_json(VehicleTest, stored)
        version = versions.on(type_id, test.date)
        evaluation = evaluate(test, version.record)
        row = StoredTest(
            batch_id=batch.pk,
            plant_id=plant_id,
            vehicle_type_id=type_id,
            test_id=test.test_id,
            vin=test.vin,
            date=test.date,
            time=test.time,
            purpose=test.purpose,
            track=test.track,
            calibrator=test.calibrator,
            system=test.system,
            content_digest=content_digest(test),
            readings_digest=readings_digest(test),
        )
        copy_headline(row, evaluation)
        judged.append(Judged(row, version, evaluation))

    def stage() -> None:
        rows = StoredTest.objects.bulk_create(each.test for each in judged)
        RawTest.objects.bulk_create(
            RawTest(test_id=row.pk, record=stored) for row, (*_, stored) in zip(rows, entries, strict=True)
        )
        store_evaluations(judged)

    return stage


def set_status(tests: QuerySet[StoredTest], status: Status) -> None:
    Result.objects.filter(test__in=tests).update(is_current=status == Status.CURRENT)
    tests.update(status=status)


def publish(batch: Batch) -> Touched:
    """Compare once more, now under the lock: another batch may have brought the same test ids meanwhile."""
    staged = list(batch.tests.order_by().values_list("pk", "plant", "test_id", "content_digest", "time"))
    current = _current({row[1] for row in staged}, [row[2] for row in staged])
    same, times, corrections = {}, {}, []
    for pk, plant_id, test_id, digest, time in staged:
        if stored := current.get((plant_id, test_id)):
            if stored.is_same_as(digest, time):
                same[pk], times[stored.pk] = stored.pk, time
            else:
                corrections.append(StoredTest(pk=pk, test_id=test_id, supersedes_id=stored.pk))
    if corrections and not batch.correction_reason:
        raise ReasonNeeded([(test.test_id, None) for test in corrections])

    for part in in_parts(list(same)):
        StoredTest.objects.filter(pk__in=part).delete()
    repeats.note(batch, tests=same.values())
    StoredTest.objects.bulk_update(corrections, ["supersedes"], batch_size=200)
    superseded = StoredTest.objects.filter(pk__in=batch.tests.filter(supersedes__isnull=False).values("supersedes"))
    set_status(superseded, Status.SUPERSEDED)
    batch.tests.update(status=Status.CURRENT)
    batch.results.update(is_current=True)
    batch.stored, batch.corrected = len(staged) - len(same), len(corrections)
    if failed := list(batch.tests.filter(verdict=Verdict.FAIL).select_related("plant", "vehicle_type")):
        vehicles_failed.send(sender=Batch, tests=failed)
    timed = ((*line, date) for line, date in supply_times(times, batch).items())
    return touched_by(*(rows.order_by().values_list(*LINE_AND_DATE) for rows in (batch.tests.all(), superseded)), timed)
