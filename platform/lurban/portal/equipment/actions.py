import datetime
from collections.abc import Iterable
from typing import Any

from django.db import transaction
from django.db.models import Q

from lurban.portal.access import MANAGERS, Refusal, require
from lurban.portal.accounts.models import User
from lurban.portal.equipment import _sharing
from lurban.portal.equipment.dates import check_past
from lurban.portal.equipment.findings import _tests_on
from lurban.portal.equipment.models import Certificate, Equipment, Kind, ServiceEvent, key_of
from lurban.portal.files.attachments import Document, keep
from lurban.portal.journal.log import record
from lurban.portal.organisations.models import Plant, lock_manufacturer


def _take(user: User, plant_id: int) -> Plant:
    """Check that the user keeps this plant's equipment, and wait for anyone else who is changing it."""
    require(user, *MANAGERS)
    plant = Plant.objects.visible_to(user).get(pk=plant_id)
    lock_manufacturer(plant.manufacturer_id)
    return plant


def _take_equipment(user: User, equipment: Equipment) -> Equipment:
    """Read it again after the wait, since someone else may have shared or changed it."""
    _take(user, equipment.plant_id)
    return Equipment.objects.get(pk=equipment.pk)


def _facts(equipment: Equipment) -> dict[str, Any]:
    return {name: getattr(equipment, name) for name in ("kind", "code", "description", "last_used")}


def _save(equipment: Equipment) -> None:
    if not key_of(equipment.code):
        raise Refusal("Give the code by which the runs files name it.")
    if equipment.last_used:
        check_past(equipment.last_used, "The last day of use")
    for other in Equipment.objects.filter(plant=equipment.plant, kind=equipment.kind).exclude(pk=equipment.pk):
        if key_of(other.code) == key_of(equipment.code):
            raise Refusal(f"{other} is already listed at {equipment.plant}.")
    equipment.save()


@transaction.atomic
def add_equipment(
    user: User, plant: Plant, *, kind: str, code: str, description: str = "", other_plants: Iterable[Plant] = ()
) -> Equipment:
    equipment = Equipment(
        plant=_take(user, plant.pk), kind=Kind(kind).value, code=code.strip(), description=description
    )
    _save(equipment)
    record(user, "equipment.added", equipment, after=_facts(equipment))
    for other in dict.fromkeys(other_plants):
        if other != plant:
            equipment.shared_key = share_track(user, equipment, other).shared_key
    return equipment


def _check_sharing(track: Equipment, plant: Plant) -> None:
    if track.kind != Kind.TRACK:
        raise Refusal(f"{track} is not a test track, and only test tracks can be shared.")
    if plant.manufacturer_id != track.plant.manufacturer_id:
        raise Refusal("Only plants of one manufacturer can share a track.")


@transaction.atomic
def share_track(user: User, track: Equipment, plant: Plant, code: str = "") -> Equipment:
    """Let another plant use the track, under the `code` that its files write. Returns that plant's entry."""
    track = _take_equipment(user, track)
    _check_sharing(track, plant)
    entries, code = list(_sharing.entries_of(track)), code.strip() or track.code
    if known := next((entry for entry in entries if entry.plant == plant), None):
        if known.last_used:
            raise Refusal(f"{plant} used this track until {known.last_used}: clear that day to let it go on.")
        raise Refusal(f"{track} already serves {plant}.")
    # Files name tracks and rooms in the same column.
    for other in plant.equipment.filter(kind__in=(Kind.TRACK, Kind.ROOM)):
        if key_of(other.code) == key_of(code):
            raise Refusal(f"{other} is already listed at {plant}: join the two if they are one, or give another code.")
    entry = add_equipment(user, plant, kind=track.kind, code=code, description=track.description)
    _unite(user, entries, [entry])
    return entry


@transaction.atomic
def join_tracks(user: User, track: Equipment, other: Equipment) -> None:
    """Make one track of two plants' entries. Each keeps its code, and gets the other's certificates and events."""
    track = _take_equipment(user, track)
    _check_sharing(track, other.plant)
    _check_sharing(other, track.plant)
    ours, theirs = (list(_sharing.entries_of(each)) for each in (track, _take_equipment(user, other)))
    if other in ours:
        raise Refusal(f"{track.code} at {track.plant} and {other.code} at {other.plant} are already one track.")
    if both := next((entry.plant for entry in ours if entry.plant in {each.plant for each in theirs}), None):
        raise Refusal(f"{both} lists both tracks, and only the entries of different plants can be joined.")
    _unite(user, ours, theirs)


def _unite(user: User, ours: list[Equipment], theirs: list[Equipment]) -> None:
    # Each plant's team reads the log of its own entry, so that names no other plant.
    for entry in (*ours, *theirs):
        record(user, "equipment.shared", entry)
    _sharing.unite(user, ours, theirs)


@transaction.atomic
def separate_track(user: User, track: Equipment, reason: str) -> None:
    """Undo one plant's sharing. Every entry keeps the certificates that it has, so no finding changes."""
    track = _take_equipment(user, track)
    others = list(_sharing.entries_of(track).exclude(pk=track.pk))
    if not others:
        raise Refusal(f"{track} at {track.plant} is not shared.")
    if not reason.strip():
        raise Refusal("Say why the track is separated.")
    _sharing.detach(track)
    if len(others) == 1:
        _sharing.detach(others[0])
    record(user, "equipment.separated", track, reason=reason)


@transaction.atomic
def change_equipment(
    user: User, equipment: Equipment, *, code: str, description: str, last_used: datetime.date | None, reason: str = ""
) -> Equipment:
    """On a shared track, the code and the last day are one plant's, and a new description reaches all."""
    equipment = _take_equipment(user, equipment)
    before = _facts(equipment)
    if equipment.shared_key and last_used and last_used != equipment.last_used and not reason.strip():
        _check_unused_after(user, equipment, last_used)
    equipment.code, equipment.description, equipment.last_used = code.strip(), description, last_used
    if _facts(equipment) != before:
        _save(equipment)
        record(user, "equipment.changed", equipment, before=before, after=_facts(equipment), reason=reason)
        _sharing.spread(user, equipment)
    if description != before["description"]:
        for other in _sharing.entries_of(equipment).exclude(description=description):
            before, other.description = _facts(other), description
            other.save()
            record(user, "equipment.changed", other, before=before, after=_facts(other))
    return equipment


@transaction.atomic
def retire_equipment(user: User, equipment: Equipment, last_used: datetime.date | None, reason: str = "") -> Equipment:
    now = _take_equipment(user, equipment)
    return change_equipment(user, now, code=now.code, description=now.description, last_used=last_used, reason=reason)


def _check_unused_after(user: User, track: Equipment, last_used: datetime.date) -> None:
    later = _tests_on(user, track, Q(date__gt=last_used))
    if last := later.order_by("-date").first():
        raise Refusal(
            f"Test {last.test_id} of {last.date} used this track, or may have: "
            f"give that day or a later one, or a reason why {track.plant} stopped on {last_used}."
        )


@transaction.atomic
def add_certificate(
    user: User,
    equipment: Equipment,
    *,
    issued: datetime.date,
    valid_until: datetime.date | None = None,
    reference: str = "",
    issuer: str = "",
    document: Document | None = None,
) -> Certificate:
    equipment = _take_equipment(user, equipment)
    check_past(issued, "The date of certification")
    if valid_until and valid_until < issued:
        raise Refusal("The certificate cannot end before its date of certification.")
    facts = {"issued": issued, "valid_until": valid_until, "reference": reference, "issuer": issuer}
    certificate = Certificate.objects.create(equipment=equipment, **facts, **keep(document))
    _sharing.record_added(user, certificate)
    _sharing.spread(user, equipment)
    return certificate


@transaction.atomic
def withdraw_certificate(user: User, certificate: Certificate, reason: str) -> None:
    _take(user, certificate.equipment.plant_id)
    if not reason.strip():
        raise Refusal("Say why the certificate is withdrawn.")
    standing = _sharing.copies_of(certificate).filter(withdrawal_reason="")
    if not standing:
        raise Refusal("This certificate is already withdrawn.")
    for each in standing:
        before = {"issued": each.issued, "reference": each.reference}
        record(user, "equipment.certificate_withdrawn", each, before=before, reason=reason)
    standing.update(withdrawal_reason=reason)


@transaction.atomic
def add_event(user: User, equipment: Equipment, *, date: datetime.date, description: str) -> ServiceEvent:
    equipment = _take_equipment(user, equipment)
    check_past(date, "The date")
    if not description.strip():
        raise Refusal("Say what was done.")
    event = ServiceEvent.objects.create(equipment=equipment, date=date, description=description)
    _sharing.record_added(user, event)
    _sharing.spread(user, equipment)
    return event


@transaction.atomic
def remove_event(user: User, event: ServiceEvent) -> None:
    _take(user, event.equipment.plant_id)
    for each in _sharing.copies_of(event):
        each.delete()
        before = {"date": each.date, "description": each.description}
        record(user, "equipment.event_removed", each.equipment, before=before)
