"""Rejected files gave no evidence, so they are deleted after a time. The change log keeps name and checksum."""

import datetime
from contextlib import suppress

from django.conf import settings
from django.db import transaction
from django.db.migrations.recorder import MigrationRecorder
from django.db.models import ProtectedError
from django.utils import timezone

from lurban.portal.batches.models import Batch, BatchState
from lurban.portal.files.models import StoredFile
from lurban.portal.journal.log import record
from lurban.portal.journal.verification import is_named

_FIRST_AFTER_1_0_0 = {"app": "batches", "name": "0002_further_runs"}


def discard_rejected() -> None:
    if settings.LURBAN_REJECTED_DAYS <= 0:
        return
    before = timezone.now() - datetime.timedelta(days=settings.LURBAN_REJECTED_DAYS)
    # Release 1.0.0 kept them for good, so their time runs from the upgrade.
    if MigrationRecorder.Migration.objects.filter(**_FIRST_AFTER_1_0_0, applied__gte=before).exists():
        return
    old = Batch.objects.filter(state=BatchState.REJECTED, finished_at__lt=before)
    for pk in list(old.values_list("pk", flat=True)):
        # One that a comment or another record refers to stays.
        with suppress(ProtectedError), transaction.atomic():
            if batch := old.select_for_update().filter(pk=pk).first():
                _discard(batch)


def _discard(batch: Batch) -> None:
    reason = f"It was rejected more than {settings.LURBAN_REJECTED_DAYS} days ago."
    record(None, "batch.discarded", batch, {"file_name": batch.file_name, "sha256": batch.file_id}, reason=reason)
    batch.delete()
    # The same bytes may also be another manufacturer's batch, or an attachment.
    if not is_named(batch.file_id):
        with suppress(ProtectedError):
            StoredFile.objects.filter(pk=batch.file_id).delete()
