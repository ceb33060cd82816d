import datetime
from typing import Any

from django.db import transaction

from lurban.portal.access import MANAGERS, Refusal, require
from lurban.portal.accounts.models import User
from lurban.portal.equipment.dates import check_past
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
def add_equipment(user: User, plant: Plant, *, kind: str, code: str, description: str = "") -> Equipment:
    equipment = Equipment(
        plant=_take(user, plant.pk), kind=Kind(kind).value, code=code.strip(), description=description
    )
    _save(equipment)
    record(user, "equipment.added", equipment, after=_facts(equipment))
    return equipment


@transaction.atomic
def change_equipment(
    user: User, equipment: Equipment, *, code: str, description: str, last_used: datetime.date | None
) -> Equipment:
    _take(user, equipment.plant_id)
    equipment = Equipment.objects.get(pk=equipment.pk)
    before = _facts(equipment)
    equipment.code, equipment.description, equipment.last_used = code.strip(), description, last_used
    if _facts(equipment) != before:
        _save(equipment)
        record(user, "equipment.changed", equipment, before=before, after=_facts(equipment))
    return equipment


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
    _take(user, equipment.plant_id)
    check_past(issued, "The date of certification")
    if valid_until and valid_until < issued:
        raise Refusal("The certificate cannot end before its date of certification.")
    facts = {"issued": issued, "valid_until": valid_until, "reference": reference, "issuer": issuer}
    certificate = Certificate.objects.create(equipment=equipment, **facts, **keep(document))
    record(user, "equipment.certificate_added", certificate, after=facts)
    return certificate


@transaction.atomic
def withdraw_certificate(user: User, certificate: Certificate, reason: str) -> None:
    _take(user, certificate.equipment.plant_id)
    if not reason.strip():
        raise Refusal("Say why the certificate is withdrawn.")
    if not Certificate.objects.filter(pk=certificate.pk, withdrawal_reason="").update(withdrawal_reason=reason):
        raise Refusal("This certificate is already withdrawn.")
    before = {"issued": certificate.issued, "reference": certificate.reference}
    record(user, "equipment.certificate_withdrawn", certificate, before=before, reason=reason)


@transaction.atomic
def add_event(user: User, equipment: Equipment, *, date: datetime.date, description: str) -> ServiceEvent:
    _take(user, equipment.plant_id)
    check_past(date, "The date")
    if not description.strip():
        raise Refusal("Say what was done.")
    event = ServiceEvent.objects.create(equipment=equipment, date=date, description=description)
    record(user, "equipment.event_added", equipment, after={"date": date, "description": description})
    return event


@transaction.atomic
def remove_event(user: User, event: ServiceEvent) -> None:
    _take(user, event.equipment.plant_id)
    if ServiceEvent.objects.filter(pk=event.pk).delete()[0]:
        before = {"date": event.date, "description": event.description}
        record(user, "equipment.event_removed", event.equipment, before=before)
