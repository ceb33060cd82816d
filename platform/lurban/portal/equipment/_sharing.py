"""Keeps the entries of a shared track alike.

Each plant has an entry of its own, which holds a copy of each certificate and service event. So whatever reads
equipment reads one plant's rows, and a plant that leaves keeps what its tests rested on. A `shared_key` ties together
the entries of one track, and the copies of one certificate or event. Whoever writes holds the manufacturer's lock.
"""

import copy
import datetime
import uuid
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

from django.db.models import QuerySet

from lurban.portal.access import Refusal
from lurban.portal.accounts.models import User
from lurban.portal.equipment.models import Certificate, Equipment, ServiceEvent, key_of
from lurban.portal.journal.log import record

Paper = TypeVar("Paper", Certificate, ServiceEvent)


def entries_of(equipment: Equipment) -> QuerySet[Equipment]:
    """The entries of all plants that share it, or have shared it. What is not shared has only its own."""
    rows = Equipment.objects.select_related("plant")
    return rows.filter(shared_key=equipment.shared_key) if equipment.shared_key else rows.filter(pk=equipment.pk)


def copies_of(paper: Paper) -> QuerySet[Paper]:
    """The certificate or event as each plant holds it now."""
    rows = type(paper).objects.select_related("equipment")
    key = rows.filter(pk=paper.pk).values_list("shared_key", flat=True).first()
    return rows.filter(shared_key=key) if key else rows.filter(pk=paper.pk)


class SharedTracks:
    """Tells which plants share a track, among those that one user may see."""

    def __init__(self, user: User) -> None:
        self._entries: dict[str, list[Equipment]] = defaultdict(list)
        for entry in Equipment.objects.visible_to(user).exclude(shared_key="").select_related("plant"):
            self._entries[entry.shared_key].append(entry)

    def others(self, equipment: Equipment) -> list[Equipment]:
        return [entry for entry in self._entries[equipment.shared_key] if entry != equipment]

    def in_use_with(self, equipment: Equipment) -> list[Equipment]:
        return [entry for entry in self.others(equipment) if not (entry.last_used or equipment.last_used)]


def record_added(user: User, paper: Certificate | ServiceEvent) -> None:
    if isinstance(paper, ServiceEvent):
        facts = {"date": paper.date, "description": paper.description}
        record(user, "equipment.event_added", paper.equipment, after=facts)
    else:
        facts = {name: getattr(paper, name) for name in ("issued", "valid_until", "reference", "issuer")}
        record(user, "equipment.certificate_added", paper, after=facts, reason=paper.withdrawal_reason)


def spread(user: User, equipment: Equipment) -> None:
    """Give each plant the certificates and events that it lacks, up to its last day of use."""
    if equipment.shared_key:
        entries = list(entries_of(equipment))
        _spread(user, entries, Certificate, "issued")
        _spread(user, entries, ServiceEvent, "date")


def _spread(user: User, entries: Sequence[Equipment], model: type[Paper], dated: str) -> None:
    for copies in _held(model, entries):
        holders = {each.equipment_id for each in copies}
        for entry in entries:
            if entry.pk not in holders and getattr(copies[0], dated) <= (entry.last_used or datetime.date.max):
                further = copy.copy(copies[0])
                further.pk, further.equipment = None, entry
                further.save()
                record_added(user, further)


def _held(model: type[Paper], entries: Sequence[Equipment]) -> list[list[Paper]]:
    """The copies of each certificate or event. One that has no key yet gets one."""
    found = defaultdict(list)
    for paper in model.objects.filter(equipment__in=entries).order_by("pk"):
        if not paper.shared_key:
            _tie([paper])
        found[paper.shared_key].append(paper)
    return list(found.values())


def _tie(rows: Sequence[Any]) -> None:
    key = uuid.uuid4().hex
    for row in rows:
        row.shared_key = key
        row.save(update_fields=["shared_key"])


def unite(user: User, ours: Sequence[Equipment], theirs: Sequence[Equipment]) -> None:
    """Make two tracks one. What both have on record becomes one certificate or event, and the rest is spread."""
    certificates = _held(Certificate, ours), _held(Certificate, theirs)
    _check_agreement(*([copies[0] for copies in side] for side in certificates))
    for twins in _twins(*certificates):
        _tie(twins)
        _complete(user, twins)
    for events in _twins(_held(ServiceEvent, ours), _held(ServiceEvent, theirs)):
        _tie(events)
    _tie([*ours, *theirs])
    spread(user, ours[0])


def _check_agreement(ours: Sequence[Certificate], theirs: Sequence[Certificate]) -> None:
    """Otherwise one entry would bring back what the other has withdrawn, or lengthen what it has ended."""
    for day in sorted({each.issued for each in ours} & {each.issued for each in theirs}):
        our_ends, their_ends = (
            {each.valid_until for each in side if each.issued == day and not each.withdrawal_reason}
            for side in (ours, theirs)
        )
        if our_ends != their_ends:
            raise Refusal(
                f"The certificate of {day} is withdrawn at only one of the two entries, or they state different ends: "
                "withdraw what is wrong and record what is right, then join them."
            )


def _twins(ours: list[list[Paper]], theirs: list[list[Paper]]) -> Iterable[list[Paper]]:
    left = list(theirs)
    for copies in ours:
        if twin := next((others for others in left if _is_same(copies[0], others[0])), None):
            left.remove(twin)
            yield copies + twin


def _is_same(one: Paper, other: Paper) -> bool:
    """Two certificates with different numbers or files both stay, so that neither is lost."""
    if isinstance(one, ServiceEvent):
        return (one.date, key_of(one.description)) == (other.date, key_of(other.description))
    terms = {(each.issued, each.valid_until, bool(each.withdrawal_reason)) for each in (one, other)}
    numbers = {key_of(each.reference) for each in (one, other) if each.reference}
    files = {each.file_id for each in (one, other) if each.file_id}
    return all(len(values) <= 1 for values in (terms, numbers, files))


def _complete(user: User, twins: Sequence[Certificate]) -> None:
    """A number, an issuer or a file that only one plant had recorded is then at hand for all."""
    names = ("reference", "issuer", "file_id", "file_name")
    known = {name: value for each in twins for name in names if (value := getattr(each, name))}
    for each in twins:
        if missing := {name: value for name, value in known.items() if not getattr(each, name)}:
            for name, value in missing.items():
                setattr(each, name, value)
            each.save()
            record(user, "equipment.certificate_completed", each, after=missing)


def detach(entry: Equipment) -> None:
    """The entry keeps its copies, which then no longer follow the others."""
    for rows in (entry.certificates.all(), entry.events.all(), Equipment.objects.filter(pk=entry.pk)):
        rows.update(shared_key="")
