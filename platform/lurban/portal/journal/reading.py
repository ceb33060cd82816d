"""What a user reads of the journal."""

import json
from typing import Any, NamedTuple

from django.apps import apps
from django.db.models import Case, Exists, F, OuterRef, Q, QuerySet, TextField, Value, When

from lurban.portal.accounts.models import User
from lurban.portal.batches.models import Batch, Coverage
from lurban.portal.journal.models import Entry

WITHHELD = json.dumps({"details": "Withheld: this batch also holds tests outside your scope."})


def entries_for(user: User) -> QuerySet[Any]:
    """With `shown_before` and `shown_after`: a batch's totals are only for who sees all of the batch."""
    entries = Entry.objects.visible_to(user)
    if user.can_manage:
        return entries.annotate(shown_before=F("before_json"), shown_after=F("after_json"))
    unseen = Coverage.objects.filter(batch=OuterRef("subject_id")).exclude(Coverage.visibility(user))
    is_partial = Q(subject_kind=Batch._meta.label_lower) & Q(Exists(unseen))
    return entries.annotate(
        shown_before=Case(When(is_partial, then=Value("null")), default="before_json", output_field=TextField()),
        shown_after=Case(When(is_partial, then=Value(WITHHELD)), default="after_json", output_field=TextField()),
    )


class Change(NamedTuple):
    field: str
    before: str
    after: str


def _text(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, list):
        return ", ".join(map(_text, value))
    if isinstance(value, dict):
        return "; ".join(f"{name}: {_text(each)}" for name, each in value.items())
    return "" if value is None else str(value)


def _fields(stored: str) -> dict[str, Any]:
    """An altered entry may hold anything, and must still be readable."""
    try:
        fields = json.loads(stored) or {}
    except ValueError:
        fields = stored
    return fields if isinstance(fields, dict) else {"value": fields}


def changes(entry: Any) -> list[Change]:
    before, after = _fields(entry.shown_before), _fields(entry.shown_after)
    pairs = ((name, _text(before.get(name)), _text(after.get(name))) for name in {**before, **after})
    return [Change(name.replace("_", " "), old, new) for name, old, new in pairs if old != new]


def subject_url(user: User, entry: Entry) -> str:
    try:
        rows = apps.get_model(entry.subject_kind).objects
    except LookupError:
        return ""
    row = rows.visible_to(user).filter(pk=entry.subject_id).first() if hasattr(rows, "visible_to") else None
    if not hasattr(row, "get_absolute_url") or (isinstance(row, User) and not user.can_manage):
        return ""
    return str(row.get_absolute_url())  # type: ignore[union-attr]
