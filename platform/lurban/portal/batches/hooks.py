import datetime
from collections.abc import Iterator
from typing import Any

from django.db.models import Exists, OuterRef
from django.dispatch import receiver
from django.utils import timezone

from lurban.portal.access import UPLOADERS
from lurban.portal.accounts.models import User
from lurban.portal.batches.jobs import read_unfinished_again
from lurban.portal.batches.models import Batch, BatchState
from lurban.portal.results import dated_ahead
from lurban.portal.results.events import types_joining
from lurban.portal.ui import hooks

REFUSALS_SHOWN_FOR = datetime.timedelta(days=7)

hooks.menu += [
    hooks.MenuItem("Evidence", 10, "Upload", "batches:upload", UPLOADERS),
    hooks.MenuItem("Evidence", 20, "Batches", "batches:list"),
]
hooks.later_findings(dated_ahead.findings)


@hooks.attention
def uploads_that_stored_nothing(user: User) -> Iterator[hooks.Attention]:
    """The user's own. A refused one goes after a week, or when a later upload of theirs has gone through."""
    own = Batch.objects.visible_to(user).filter(uploaded_by=user, withdrawn_at=None)
    later = own.filter(state=BatchState.DONE, pk__gt=OuterRef("pk"))
    refused = own.filter(~Exists(later), state=BatchState.REJECTED, finished_at__gt=timezone.now() - REFUSALS_SHOWN_FOR)
    stuck = own.filter(state=BatchState.FAILED) | refused
    for batch in stuck.defer("problems", "notes")[:2]:
        asks = batch.question and batch.question["option"] != "values"
        detail = "Answer one question about it." if asks else "Open the batch to see what to correct."
        yield hooks.Attention("warn", "Not stored", batch.file_name, detail, batch.get_absolute_url(), risk=-1.0)


@receiver(types_joining)
def read_waiting_files_again(variants: dict[int, str], **_: Any) -> None:
    read_unfinished_again(variants)
