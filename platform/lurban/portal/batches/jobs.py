"""The way of a batch: read the whole file, stage it chunk by chunk, publish it all at once.

Each step checks inside its transaction that it is still due, so it may run twice or be killed at any point.
"""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import orjson
from django.db import transaction
from django.utils import timezone

from lurban.intake import InputRefused, Problem, ReadOptions, record_to_json, runs_table, write_table
from lurban.portal.access import Refusal
from lurban.portal.batches import amending, history, reading, repeats, runs
from lurban.portal.batches.models import Batch, BatchState, Chunk, Coverage, Kind
from lurban.portal.batches.uploads import accept, queue_reading
from lurban.portal.jobs.queue import enqueue, job
from lurban.portal.journal.log import record
from lurban.portal.organisations.models import lock_manufacturer
from lurban.portal.results.deriving import refresh
from lurban.portal.results.models import Status
from lurban.portal.revisions.actions import catch_up

# A failed batch is among these: its other chunks go on, and retrying the job that failed completes it.
UNFINISHED = (BatchState.QUEUED, BatchState.RUNNING, BatchState.FAILED)
QUICK_CHUNKS = 2


def _due(batch_id: int, attempt: int, lock: bool = False) -> Batch | None:
    batches = Batch.objects.filter(pk=batch_id, attempt=attempt, state__in=UNFINISHED)
    return (batches.select_for_update(no_key=True) if lock else batches).first()


def _storable(value: Any) -> Any:
    """PostgreSQL's JSON takes no NUL, and a refusal quotes the cells that it could not read."""
    if isinstance(value, dict):
        return {_storable(key): _storable(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_storable(each) for each in value]
    return value.replace("\0", "\ufffd") if isinstance(value, str) else value


def _discard_staged(batch: Batch) -> None:
    batch.chunks.all().delete()
    batch.repeats.all().delete()
    batch.results.all().delete()
    batch.tests.all().delete()
    batch.coverage.all().delete()


def _reject(batch: Batch, refusal: InputRefused) -> None:
    _discard_staged(batch)
    told = _storable(refusal.to_json())
    batch.state, batch.finished_at, batch.total = BatchState.REJECTED, timezone.now(), 0
    batch.problems, batch.question, batch.failure = told["problems"], told["question"], told["message"]
    if isinstance(refusal, runs.ReasonNeeded):
        message = "The file changes tests that are stored. Why?"
        batch.question = {"option": "reason", "message": message, "differences": refusal.differences}
        if isinstance(refusal, amending.NotTheirs):
            batch.question["needs_manager"] = True
    batch.save()
    # The further runs that this file was written for are not stored, so their own batch can be read again.
    batch.sources.update(state=BatchState.REJECTED, continued_in=None, problems=batch.problems, failure=batch.failure)
    record(None, "batch.rejected", batch, after={"problems": refusal.total})


def _fail(message: str, batch_id: int, attempt: int, **_: int) -> None:
    Batch.objects.filter(pk=batch_id, attempt=attempt, state__in=UNFINISHED).update(
        state=BatchState.FAILED, failure=message, finished_at=timezone.now()
    )


def _split(batch: Batch, contents: reading.Contents, records: list[Any]) -> list[Chunk]:
    size = (runs if batch.kind == Kind.RUNS else history).CHUNK_SIZE
    plants, types = contents.plants, contents.types
    parts = (records[start : start + size] for start in range(0, len(records), size))
    return [
        Chunk(
            batch=batch,
            size=len(part),
            records=orjson.dumps([(plants[r.plant].pk, types[r.type].pk, record_to_json(r)) for r in part]),
        )
        for part in parts
    ]


def _continue_in_joined_file(
    batch: Batch, upload: reading.Upload, contents: reading.Contents, further: list[amending.Pair]
) -> None:
    """Each test must stand whole in one stored file, from which anyone can work out its verdict again."""
    whole = {
        (new.plant, new.test_id): replace(amending.joined(new, old.stated), plant=new.plant) for new, old in further
    }
    tests = [whole.get((test.plant, test.test_id), test) for test in contents.reading.records]
    content, name = write_table(*runs_table(tests), "csv"), f"batch-{batch.pk}-joined.csv"
    reason = ": ".join(filter(None, (f"Further runs from batch {batch.pk}", batch.correction_reason)))
    lines = {(contents.plants[test.plant], contents.types[test.type]) for test in tests}
    with transaction.atomic():
        due = _due(batch.pk, batch.attempt, lock=True)
        if due is None or due.total:
            return
        _discard_staged(due)
        bases = [old.pk for _, old in further]
        try:
            joined = accept(due.uploaded_by, due.manufacturer, content, name, reason=reason, written_from=bases)
        except Refusal as refused:
            raise InputRefused([Problem("", None, "", "", f"The runs cannot be added. {refused}")]) from refused
        due.continued_in = joined
        due.state, due.finished_at, due.total = BatchState.DONE, timezone.now(), len(tests)
        due.options, due.notes = contents.options.to_json(), _storable(contents.reading.notes)
        due.save()
        Coverage.objects.bulk_create(Coverage(batch=due, plant=plant, vehicle_type=each) for plant, each in lines)
        reading.remember(upload, contents)
        record(None, "batch.continued", due, after={"continued_in": joined.pk})


def _read_into_chunks(batch: Batch) -> None:
    upload = reading.Upload(
        batch.uploaded_by,
        batch.manufacturer_id,
        batch.file.read(),
        batch.file_name,
        batch.kind,
        ReadOptions.from_json(batch.options),
        batch.create_missing,
        batch.written_from is not None,
    )
    contents = reading.read(upload)
    if batch.kind == Kind.RUNS and (further := amending.to_add(batch, contents)):
        _continue_in_joined_file(batch, upload, contents, further)
        return
    selection = (runs if batch.kind == Kind.RUNS else history).select(batch, contents)
    if batch.create_missing:
        with transaction.atomic():
            lock_manufacturer(batch.manufacturer_id)
            history.create_missing(batch, contents)
    chunks = _split(batch, contents, selection.to_stage)
    lines = {(contents.plants[each.plant], contents.types[each.type]) for each in contents.reading.records}

    with transaction.atomic():
        due = _due(batch.pk, batch.attempt, lock=True)
        if due is None or due.total:
            return
        _discard_staged(due)
        due.total, due.notes = len(contents.reading.records), _storable(contents.reading.notes)
        due.options = contents.options.to_json()
        due.save()
        Coverage.objects.bulk_create(Coverage(batch=due, plant=plant, vehicle_type=each) for plant, each in lines)
        repeats.note(due, tests=selection.repeated_tests)
        reading.remember(upload, contents)
        for chunk in Chunk.objects.bulk_create(chunks, batch_size=20):
            queue = "quick" if len(chunks) <= QUICK_CHUNKS else "bulk"
            enqueue("batches.stage", queue=queue, batch_id=due.pk, attempt=due.attempt, chunk_id=chunk.pk)


def _read_again(batch: Batch) -> None:
    _discard_staged(batch)
    batch.total = 0
    batch.save()
    queue_reading(batch)


def _names_a_joined_type(batch: Batch) -> bool:
    """It was being read while its types were joined."""
    return batch.coverage.filter(vehicle_type__joined_into__isnull=False).exists()


def read_unfinished_again(type_ids: Collection[int]) -> None:
    """Their chunks name these types by ids that are about to go."""
    covering = Coverage.objects.filter(vehicle_type__in=type_ids).values("batch")
    for batch in Batch.objects.filter(pk__in=covering, state__in=UNFINISHED).select_for_update(no_key=True):
        batch.attempt, batch.state = batch.attempt + 1, BatchState.QUEUED
        _read_again(batch)


def _publish_if_complete(batch: Batch) -> None:
    if batch.chunks.exists():
        return
    with transaction.atomic():
        lock_manufacturer(batch.manufacturer_id)
        due = _due(batch.pk, batch.attempt, lock=True)
        if due is None or not due.total or due.chunks.exists():
            return
        # A test that was skipped as stored already has been withdrawn since, and would be lost.
        if due.repeats.filter(test__status=Status.WITHDRAWN).exists() or _names_a_joined_type(due):
            _read_again(due)
            return
        if due.kind == Kind.RUNS and amending.is_overtaken(due):
            _read_again(due)
            return
        try:
            amending.require_same_basis(due)
            touched = (runs if due.kind == Kind.RUNS else history).publish(due)
        except InputRefused as refusal:
            _reject(due, refusal)
            return
        due.state, due.finished_at, due.failure = BatchState.DONE, timezone.now(), ""
        due.skipped = due.total - due.stored
        due.save()
        refresh(due.manufacturer_id, touched)
        catch_up(due.manufacturer_id, due.tests.all())
        counts = {"stored": due.stored, "skipped": due.skipped, "corrected": due.corrected}
        counts |= {"completed": due.completed} if due.completed else {}
        record(None, "batch.published", due, after=counts, reason=due.correction_reason if due.corrected else "")


@job("batches.read", on_failure=_fail)
def read(batch_id: int, attempt: int) -> None:
    batch = _due(batch_id, attempt)
    if batch is None:
        return
    # Once it is read, a failure is that of a chunk, which this job would not mend.
    Batch.objects.filter(pk=batch_id, attempt=attempt, state__in=UNFINISHED, total=0).update(state=BatchState.RUNNING)
    try:
        if not batch.total:
            _read_into_chunks(batch)
    except InputRefused as refusal:
        with transaction.atomic():
            if (due := _due(batch_id, attempt, lock=True)) and not due.total:
                _reject(due, refusal)
    _publish_if_complete(batch)


@job("batches.stage", on_failure=_fail)
def stage(batch_id: int, attempt: int, chunk_id: int) -> None:
    batch = _due(batch_id, attempt)
    if batch is None:
        return
    chunk = Chunk.objects.filter(pk=chunk_id)
    if records := chunk.values_list("records", flat=True).first():
        entries = [] if _names_a_joined_type(batch) else orjson.loads(records)
        store = (runs if batch.kind == Kind.RUNS else history).prepare(batch, entries)
        with transaction.atomic():
            # Whoever deletes the chunk stores it.
            if chunk.delete()[0]:
                store()
    _publish_if_complete(batch)
