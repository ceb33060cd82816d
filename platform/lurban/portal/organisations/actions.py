"""Adding and changing manufacturers, authorities and plants."""

import unicodedata
from collections.abc import Sequence
from typing import Any

from django.db import IntegrityError, transaction
from django.db.models import Model, QuerySet

from lurban.portal.access import MANAGERS, Refusal, Role, require
from lurban.portal.accounts.models import User
from lurban.portal.batches.models import Coverage
from lurban.portal.journal.log import record
from lurban.portal.organisations.models import Authority, Manufacturer, Plant, lock_manufacturer
from lurban.portal.vehicles.versions import link_authorities


def _save(user: User, row: Model, fields: Sequence[str], peers: QuerySet[Any]) -> None:
    """The first field tells the row from its peers, whatever the case of its letters."""
    kind, key = row._meta.model_name, fields[0]
    after = {field: " ".join(unicodedata.normalize("NFC", getattr(row, field)).split()) for field in fields}
    if not after[key]:
        raise Refusal(f"The {kind} needs a {key}.")
    after["name"] = after["name"] or after[key]
    taken = Refusal(f"The {kind} {after[key]} exists already.")
    if after[key].casefold() in map(str.casefold, peers.exclude(pk=row.pk).values_list(key, flat=True)):
        raise taken
    before = peers.filter(pk=row.pk).values(*fields).first()
    for field, value in after.items():
        setattr(row, field, value)
    try:
        row.save()
    except IntegrityError as error:
        raise taken from error
    if before != after:
        record(user, f"{kind}.{'changed' if before else 'added'}", row, before, after)


@transaction.atomic
def save_manufacturer(user: User, manufacturer: Manufacturer) -> Manufacturer:
    require(user, Role.ADMIN)
    _save(user, manufacturer, ["name"], Manufacturer.objects.all())
    return manufacturer


@transaction.atomic
def save_authority(user: User, authority: Authority) -> Authority:
    require(user, Role.ADMIN)
    _save(user, authority, ["code", "name"], Authority.objects.all())
    link_authorities()
    return authority


def code_is_fixed(plant: Plant) -> bool:
    """Stored files name the plant by its code."""
    return plant.pk is not None and Coverage.objects.filter(plant=plant).exists()


@transaction.atomic
def save_plant(user: User, plant: Plant) -> Plant:
    require(user, *MANAGERS)
    if not Manufacturer.objects.visible_to(user).filter(pk=plant.manufacturer_id).exists():
        raise Refusal("Choose a manufacturer of your own.")
    peers = Plant.objects.filter(manufacturer=plant.manufacturer_id)
    if plant.pk and not peers.filter(pk=plant.pk, code=plant.code).exists():
        lock_manufacturer(plant.manufacturer_id)
        if code_is_fixed(plant):
            raise Refusal("Uploaded files name this plant by its code, so the code stays. Its name can change.")
    _save(user, plant, ["code", "name"], peers)
    return plant
