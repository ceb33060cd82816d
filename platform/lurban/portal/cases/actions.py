import datetime
from typing import Any

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from lurban.portal.access import MANAGERS, UPLOADERS, Refusal, Role, require
from lurban.portal.accounts.models import User
from lurban.portal.cases.models import Attachment, Case, CaseState
from lurban.portal.cases.tracking import track
from lurban.portal.files.attachments import Document, keep
from lurban.portal.journal.log import record
from lurban.portal.organisations.models import lock_manufacturer

NOTES = ("cause", "action", "action_date", "owner", "due")


def possible_owners(case: Case) -> QuerySet[User]:
    """The manufacturer's managers and the plant's team; the present owner stays on offer even after leaving."""
    working = Q(is_active=True, manufacturer=case.plant.manufacturer_id) & (Q(role=Role.MANAGER) | Q(plants=case.plant))
    return User.objects.filter(working | Q(pk=case.owner_id)).distinct().order_by("username")


@transaction.atomic
def update_case(user: User, case: Case, **notes: Any) -> Case:
    """Change some of NOTES; the others stay. With an `action_date` the action counts as recorded."""
    require(user, *MANAGERS)
    if unknown := notes.keys() - NOTES:
        raise TypeError(f"A case has no {', '.join(sorted(unknown))}.")
    lock_manufacturer(case.plant.manufacturer_id)
    case = Case.objects.visible_to(user).get(pk=case.pk)
    if notes.get("owner") and notes["owner"] not in possible_owners(case):
        raise Refusal(f"The owner must be a CoP manager or a member of the team at {case.plant}.")
    before = _notes(case)
    for name, value in notes.items():
        setattr(case, name, value.strip() if isinstance(value, str) else value)
    after = _notes(case)
    if after == before:
        return case
    _check_action(case, date_changed=after["action_date"] != before["action_date"])
    case.save(update_fields=NOTES)
    track({(case.plant_id, case.vehicle_type_id): datetime.date.min})
    case.refresh_from_db()
    record(user, "case.changed", case, before=before, after=after)
    return case


def blank_siblings(case: Case) -> QuerySet[Case]:
    """The other open cases of the type at the plant that have no cause and no action yet."""
    same = Case.objects.filter(plant=case.plant_id, vehicle_type=case.vehicle_type_id).exclude(pk=case.pk)
    return same.filter(state=CaseState.OPEN, cause="", action="")


@transaction.atomic
def update_with_siblings(user: User, case: Case, **notes: Any) -> list[Case]:
    """One fault often fails several samples. One that began after the action is not explained by it."""
    case = update_case(user, case, **notes)
    siblings = blank_siblings(case).filter(first_tested__lte=case.action_date or datetime.date.max)
    return [case, *(update_case(user, sibling, **notes) for sibling in siblings)]


def _notes(case: Case) -> dict[str, Any]:
    return {name: getattr(case, name) for name in NOTES} | {"owner": case.owner.username if case.owner else None}


def _check_action(case: Case, date_changed: bool) -> None:
    if case.action_date is None:
        return
    if not (case.cause and case.action):
        raise Refusal("An action that is in effect needs both the cause and what was done.")
    if case.action_date > timezone.localdate():
        raise Refusal("The action cannot be in effect from a day in the future. While it is planned, give a due date.")
    # A correction may move the sample past a date that was right when it was given.
    if date_changed and case.action_date < case.first_tested:
        raise Refusal(f"The action cannot be in effect before the sample's first test, on {case.first_tested}.")


@transaction.atomic
def attach(user: User, case: Case, content: bytes, file_name: str) -> Attachment:
    require(user, *UPLOADERS)
    case = Case.objects.visible_to(user).get(pk=case.pk)
    attachment = Attachment.objects.create(case=case, added_by=user, **keep(Document(content, file_name)))
    record(user, "case.file_attached", attachment, after={"case": case.pk, "file": attachment.file_name})
    return attachment
