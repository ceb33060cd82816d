"""Writing the journal."""

import json
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from django.core.serializers.json import DjangoJSONEncoder
from django.db import connection, transaction
from django.db.models import Model
from django.utils import timezone

from lurban.portal.journal.models import Entry
from lurban.portal.journal.subjects import belonging, files_of

if TYPE_CHECKING:
    from lurban.portal.accounts.models import User

START = "0" * 64
"""What the first entry is chained to."""
_CHAIN_LOCK = int.from_bytes(b"journal")


def storable(text: str) -> str:
    """Without what a database refuses: NUL and lone surrogates."""
    return text.replace("\0", "\ufffd").encode(errors="replace").decode()


@transaction.atomic
def record(
    user: "User | None",
    action: str,
    subject: Model,
    before: Mapping[str, Any] | None = None,
    after: Mapping[str, Any] | None = None,
    reason: str = "",
) -> Entry:
    """Call it inside the transaction that makes the change, so that both are stored or neither."""
    entry = Entry.objects.create(
        at=timezone.now(),
        user=user,
        username=user.username if user else "",
        action=action,
        subject_kind=subject._meta.label_lower,
        subject_id=subject.pk if isinstance(subject.pk, int) else None,
        subject=storable(str(subject)),
        before_json=json.dumps(before, cls=DjangoJSONEncoder),
        after_json=json.dumps(after, cls=DjangoJSONEncoder),
        reason=storable(reason),
        files_json=json.dumps(files_of(subject)),
        **belonging(subject)._asdict(),
    )
    if connection.vendor == "sqlite":
        extend_chain()
    else:
        # After the commit, the chain's lock is never held together with another: it cannot be part of a deadlock.
        transaction.on_commit(extend_chain, robust=True)
    return entry


def head() -> tuple[int, str]:
    """The length of the chain and its last digest."""
    last = Entry.objects.exclude(position=None).order_by("-position").first()
    return (last.position or 0, last.digest) if last else (0, START)


@transaction.atomic
def extend_chain() -> None:
    """Chain every entry that has no place yet, whoever wrote it."""
    if connection.vendor == "postgresql":  # SQLite has one writer anyway.
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_xact_lock(%s)", [_CHAIN_LOCK])
    position, previous = head()
    for entry in sorted(Entry.objects.filter(position=None).order_by(), key=lambda entry: entry.pk):
        entry.position = position = position + 1
        entry.digest = previous = entry.digest_after(previous)
        entry.save(update_fields=["position", "digest"])
