"""Taking a file in. Once `accept` returns, the bytes and the job that will read them are in the database."""

from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.utils import timezone

from lurban.intake import ReadOptions
from lurban.portal.access import UPLOADERS, Refusal, require
from lurban.portal.accounts.models import User
from lurban.portal.batches import rights, sent_again
from lurban.portal.batches.models import Batch, BatchState, FurtherRuns, Kind
from lurban.portal.files.download import safe_name
from lurban.portal.files.models import StoredFile
from lurban.portal.jobs.queue import enqueue
from lurban.portal.journal.log import record
from lurban.portal.organisations.models import Manufacturer

SMALL_FILE_BYTES = 1_000_000


def check_rights(user: User, manufacturer: Manufacturer, kind: str, reason: str, create_missing: bool) -> None:
    """Whose tests a correction touches is known only once the file is read, so `reason` plays no part here."""
    require(user, *UPLOADERS)
    if not Manufacturer.objects.visible_to(user).filter(pk=manufacturer.pk).exists():
        raise PermissionDenied("You do not work for this manufacturer.")
    if create_missing and not (user.can_manage and kind == Kind.RESULTS):
        raise Refusal("Missing plants and types can be created only by a manager, and only from result history.")


@transaction.atomic
def accept(
    user: User,
    manufacturer: Manufacturer,
    content: bytes,
    file_name: str,
    kind: str = Kind.RUNS,
    options: ReadOptions | None = None,
    reason: str = "",
    create_missing: bool = False,
    further_runs: str = FurtherRuns.REPLACE,
    written_from: list[int] | None = None,
) -> Batch:
    """The same bytes are one batch. Sent again after it was rejected or failed, they are read again as now asked."""
    check_rights(user, manufacturer, kind, reason, create_missing)
    file = StoredFile.objects.keep(content)
    asked = {
        "file_name": safe_name(file_name),
        "uploaded_by": user,
        "kind": kind,
        "options": (options or ReadOptions()).to_json(),
        "correction_reason": reason,
        "create_missing": create_missing,
        "further_runs": further_runs,
        "written_from": written_from,
    }
    batch, is_new = Batch.objects.select_for_update(no_key=True).get_or_create(
        manufacturer=manufacturer, file=file, withdrawn_at=None, defaults=asked
    )
    if not is_new:
        if not batch.can_be_sent_again:
            if not Batch.objects.visible_to(user).filter(pk=batch.pk).exists():
                raise Refusal("This file has already been uploaded, for a plant that is not one of yours.")
            _require_same_table(batch, kind, options or ReadOptions())
            sent_again.require_same_reading(batch, options or ReadOptions())
            sent_again.require_same_use_of_runs(batch, further_runs, reason)
            if reason:
                sent_again.require_nothing_to_undo(user, batch)
            return batch
        _start_over(batch, asked)
    return _queue(user, batch)


def _require_same_table(batch: Batch, kind: str, options: ReadOptions) -> None:
    """To answer with the batch would say that a table is stored which has never been read."""
    sheet = batch.options.get("sheet", "")
    other_sheet = sheet and (options.sheet or sheet).strip().casefold() != sheet.strip().casefold()
    if kind != batch.kind or other_sheet:
        read_as = f"its sheet “{sheet}”" if other_sheet else f"it as “{batch.get_kind_display()}”"
        raise Refusal(
            f"This file is batch {batch.pk} already, which read {read_as}. "
            "Save the other table as a file of its own, or withdraw that batch first."
        )


def _start_over(batch: Batch, asked: dict[str, object]) -> None:
    fresh = {"state": BatchState.QUEUED, "total": 0, "problems": [], "question": None, "failure": "", "notes": []}
    Batch.objects.filter(pk=batch.pk).update(**asked, **fresh, attempt=batch.attempt + 1, finished_at=None)
    batch.refresh_from_db()


def queue_reading(batch: Batch) -> None:
    small = batch.file.size <= SMALL_FILE_BYTES
    enqueue("batches.read", queue="quick" if small else "bulk", batch_id=batch.pk, attempt=batch.attempt)


def _queue(user: User, batch: Batch) -> Batch:
    queue_reading(batch)
    facts = {"file_name": batch.file_name, "sha256": batch.file_id, "kind": str(batch.kind), "options": batch.options}
    if batch.further_runs == FurtherRuns.ADD:
        facts["further_runs"] = str(batch.further_runs)
    action = "batch.uploaded" if batch.attempt == 1 else "batch.sent_again"
    record(user, action, batch, after=facts, reason=batch.correction_reason)
    return batch


@transaction.atomic
def send_again(
    user: User,
    batch: Batch,
    answer: ReadOptions,
    reason: str = "",
    create_missing: bool = False,
    further_runs: str = "",
) -> Batch:
    """Read a rejected or failed batch's file again, with the answer to what it asked."""
    batch = Batch.objects.select_for_update(no_key=True).get(pk=batch.pk)
    changes_evidence = bool(reason or further_runs)
    was_meant_to = batch.correction_reason or batch.further_runs == FurtherRuns.ADD
    if (changes_evidence or was_meant_to) and user.is_admin and not rights.may_change(user, batch):
        raise PermissionDenied(rights.ONLY_THEIR_OWN)
    reason, create_missing = reason or batch.correction_reason, create_missing or batch.create_missing
    check_rights(user, batch.manufacturer, batch.kind, reason, create_missing)
    if not batch.wholly_visible_to(user):
        raise PermissionDenied("Only the uploader or a manager can send this file again.")
    if not batch.can_be_sent_again:
        raise Refusal("Only a batch that was rejected or has failed can be read again.")
    if further_runs == FurtherRuns.REPLACE and not reason.strip():
        raise Refusal("Give a reason for replacing the stored runs.")
    asked: dict[str, object] = {
        "further_runs": further_runs or batch.further_runs,
        "options": ReadOptions.from_json(batch.options).merged(answer).to_json(),
        "correction_reason": reason,
        "create_missing": create_missing,
    }
    # The file is read with its uploader's rights, and what it creates is recorded as their doing.
    if create_missing or not batch.uploaded_by.is_active or (changes_evidence and batch.uploaded_by.is_admin):
        asked["uploaded_by"] = user
    _start_over(batch, asked)
    return _queue(user, batch)


@transaction.atomic
def discard(user: User, batch: Batch, reason: str = "") -> None:
    """Give up a file that has stored nothing. It stays visible, as withdrawn."""
    batch = Batch.objects.select_for_update(no_key=True).get(pk=batch.pk)
    if not (rights.may_change(user, batch) and batch.wholly_visible_to(user)):
        raise PermissionDenied("Only the uploader or a manager can discard this file.")
    if batch.state != BatchState.REJECTED or batch.withdrawn_at:
        raise Refusal("Only a file that waits for an answer, or was rejected, can be discarded.")
    batch.withdrawn_at, batch.withdrawn_by, batch.question = timezone.now(), user, None
    batch.withdrawal_reason = reason or "Discarded before anything of it was stored."
    batch.save()
    record(user, "batch.discarded", batch, after={"withdrawn": True}, reason=reason)
