from collections.abc import Iterator

from django.db.models import Exists, OuterRef

from lurban.portal.access import UPLOADERS
from lurban.portal.accounts.models import User
from lurban.portal.batches.models import Batch, BatchState
from lurban.portal.ui import hooks

hooks.menu += [
    hooks.MenuItem("Evidence", 10, "Upload", "batches:upload", UPLOADERS),
    hooks.MenuItem("Evidence", 20, "Batches", "batches:list"),
]


@hooks.attention
def uploads_that_stored_nothing(user: User) -> Iterator[hooks.Attention]:
    """The user's own, until a later upload of theirs has gone through."""
    own = Batch.objects.visible_to(user).filter(uploaded_by=user)
    later = own.filter(state=BatchState.DONE, pk__gt=OuterRef("pk"))
    stuck = own.filter(state=BatchState.FAILED) | own.filter(~Exists(later), state=BatchState.REJECTED)
    for batch in stuck.defer("problems", "notes")[:2]:
        detail = "Answer one question about it." if batch.question else "Open the batch to see what to mend."
        yield hooks.Attention("warn", "Not stored", batch.file_name, detail, batch.get_absolute_url())
