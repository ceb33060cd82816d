"""A batch of runs: which tests are new, evaluating and staging them, and making them current."""

from collections.abc import Callable, Collection, Iterator, Sequence
from typing import Any

from django.db.models import QuerySet

from lurban.intake import InputRefused, Problem, content_digest, readings_digest, record_from_json
from lurban.portal.batches import repeats
from lurban.portal.batches.comparing import COMPLETION, CORRECTION, SAME, Match, compared, current_tests
from lurban.portal.batches.differences import difference
from lurban.portal.batches.models import Batch
from lurban.portal.batches.reading import Contents, Selection
from lurban.portal.results.deriving import in_parts, touched_by
from lurban.portal.results.details import fill_in, listings, note_details
from lurban.portal.results.events import Touched, vehicles_failed
from lurban.portal.results.models import RawTest, Result, Status, StoredTest
from lurban.portal.results.storing import Judged, copy_headline, store_evaluations
from lurban.portal.results.times import supply_times
from lurban.portal.vehicles.models import Choice, Versions, evaluate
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


def matches_of(contents: Contents, exact: Collection[int] = ()) -> list[Match]:
    """For each test of the file."""
    tests: list[VehicleTest] = contents.reading.records
    current = current_tests({contents.plants[test.plant].pk for test in tests}, [test.test_id for test in tests])
    return compared([(test, current.get((contents.plants[test.plant].pk, test.test_id))) for test in tests], exact)


def effects(contents: Contents) -> list[str]:
    """For each test of the file: `new`, `same` as the stored one, or a `completion` or a `correction` of it."""
    return [match.effect for match in matches_of(contents)]


def _differences(contents: Contents, tests: list[VehicleTest]) -> list[str]:
    current = StoredTest.objects.filter(status=Status.CURRENT).select_related("raw")
    pairs = ((current.filter(plant=contents.plants[new.plant], test_id=new.test_id).first(), new) for new in tests)
    return [f"{new.test_id}: {difference(old.stated, new)}" for old, new in pairs if old]


def select(batch: Batch, contents: Contents) -> Selection:
    matches = matches_of(contents, batch.written_from or ())
    corrections = [test for test, effect, _ in matches if effect == CORRECTION]
    if corrections and not batch.correction_reason:
        rows = [(test.test_id, test.runs[0].row) for test in corrections]
        raise ReasonNeeded(rows, _differences(contents, corrections[:DIFFERENCES_SHOWN]))
    selection = Selection([], [])
    for test, effect, stored in matches:
        # One that brings a time of day is staged, so that `publish` can hand the time to the stored test.
        if stored and effect == SAME and (stored.time or not test.time):
            selection.repeated_tests.append(stored.pk)
        else:
            selection.to_stage.append(test)
    return selection


def to_be_judged(
    entries: Sequence[tuple[int, int, VehicleTest]], batch_id: int = 0
) -> Iterator[tuple[StoredTest, VehicleTest, Choice]]:
    """For each plant id, type id and test: its unsaved row, the test as the production lists fill it in, its judge."""
    versions = Versions(type_id for _, type_id, _ in entries)
    listed = listings((plant_id, type_id, test.vin) for plant_id, type_id, test in entries)
    varied = [(plant_id, test.test_id) for plant_id, type_id, test in entries if versions.has_variants(type_id)]
    current = current_tests({plant_id for plant_id, _ in varied}, [test_id for _, test_id in varied])
    for (plant_id, type_id, test), listing in zip(entries, listed, strict=True):
        only, earlier = versions.approved(type_id).only, current.get((plant_id, test.test_id))
        earlier = earlier if earlier and earlier.type_id == type_id else None
        assumed = earlier.assumed_variant if earlier else None
        if earlier and earlier.verdict == Verdict.FAIL and not test.variant:
            listing = earlier.listed  # so that it keeps the declaration under which it failed
        row = StoredTest(
            batch_id=batch_id,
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
            listed=listing,
            assumed_variant=only.variant if only else assumed,
        )
        whole = row.filled_in(test)
        yield row, whole, row.choice(versions, whole.variant)


def prepare(batch: Batch, entries: Sequence[tuple[int, int, dict[str, Any]]]) -> Callable[[], None]:
    """Evaluate, and return what stores the outcome: only that part needs a transaction."""
    tests = [(plant_id, type_id, record_from_json(VehicleTest, stored)) for plant_id, type_id, stored in entries]
    judged = [Judged.of(row, choice, evaluate(test, choice)) for row, test, choice in to_be_judged(tests, batch.pk)]
    for each in judged:
        copy_headline(each.test, each.evaluation)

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


def staged_over_others(batch: Batch) -> list[tuple[StoredTest, Match]]:
    """Each staged test whose id is that of a current one with other content, or at another time."""
    return _staged(batch)[1]


def _staged(batch: Batch) -> tuple[dict[int, tuple[int, str]], list[tuple[StoredTest, Match]]]:
    """By primary key, the stored test and its own time for each plain repeat; and the others that have a stored one."""
    staged = list(batch.tests.order_by().values_list("pk", "plant", "test_id", "content_digest", "time"))
    current = current_tests({row[1] for row in staged}, [row[2] for row in staged])
    same, differing = {}, {}
    for pk, plant_id, test_id, digest, time in staged:
        if (stored := current.get((plant_id, test_id))) and stored.is_same_as(digest, time):
            same[pk] = stored.pk, time
        elif stored:
            differing[pk] = stored
    rows = [row for part in in_parts(list(differing)) for row in batch.tests.filter(pk__in=part).select_related("raw")]
    matches = compared([(row.stated, differing[row.pk]) for row in rows], batch.written_from or ())
    return same, list(zip(rows, matches, strict=True))


def publish(batch: Batch) -> Touched:
    """Compare once more, now under the lock: another batch may have brought the same test ids meanwhile."""
    same, differing = _staged(batch)
    superseding = []
    for row, (_, effect, stored) in differing:
        assert stored
        if effect == SAME:
            same[row.pk] = stored.pk, row.time
        else:
            row.supersedes_id, row.is_completion = stored.pk, effect == COMPLETION
            superseding.append(row)
    corrections = [row for row in superseding if not row.is_completion]
    if corrections and not batch.correction_reason:
        raise ReasonNeeded([(test.test_id, None) for test in corrections])

    for part in in_parts(list(same)):
        StoredTest.objects.filter(pk__in=part).delete()
    repeats.note(batch, tests=(pk for pk, _ in same.values()))
    StoredTest.objects.bulk_update(superseding, ["supersedes", "is_completion"], batch_size=200)
    superseded = StoredTest.objects.filter(pk__in=batch.tests.filter(supersedes__isnull=False).values("supersedes"))
    set_status(superseded, Status.SUPERSEDED)
    # A production list may have come or gone since the tests were staged.
    fill_in(batch.tests.all())
    note_details(batch.tests.all())
    batch.stored = batch.tests.update(status=Status.CURRENT)
    batch.results.update(is_current=True)
    batch.corrected, batch.completed = len(corrections), len(superseding) - len(corrections)
    news = batch.tests.filter(verdict=Verdict.FAIL).exclude(is_completion=True, supersedes__verdict=Verdict.FAIL)
    if failed := list(news.select_related("plant", "vehicle_type")):
        vehicles_failed.send(sender=Batch, tests=failed)
    timed = ((*line, date) for line, date in supply_times(dict(same.values()), batch).items())
    return touched_by(*(rows.order_by().values_list(*LINE_AND_DATE) for rows in (batch.tests.all(), superseded)), timed)
