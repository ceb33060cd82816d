"""To which manufacturer, plant and type a row belongs, and which stored files it holds."""

from typing import Any, NamedTuple

from django.db.models import Model

from lurban.portal.files.models import StoredFile
from lurban.portal.organisations.models import Manufacturer, Plant
from lurban.portal.vehicles.models import VehicleType

_DEPTH = 3
_PEOPLE = "accounts.user"


class Belonging(NamedTuple):
    manufacturer_id: int | None
    plant_id: int | None
    vehicle_type_id: int | None


def _nearest(row: Model, wanted: type[Model], depth: int = _DEPTH) -> Any:
    """The key of the `wanted` row to which this one refers, directly or through its parents."""
    if isinstance(row, wanted):
        return row.pk
    links = [field for field in row._meta.concrete_fields if field.is_relation and getattr(row, field.attname)]
    for field in links:
        if field.related_model is wanted:
            return getattr(row, field.attname)
    for field in links if depth else ():
        # Who made a row says nothing of whose it is; only a field called `user` names an owner.
        is_author = (
            field.remote_field and field.remote_field.model._meta.label_lower == _PEOPLE and field.name != "user"
        )
        if not field.null and not is_author and (found := _nearest(getattr(row, field.name), wanted, depth - 1)):
            return found
    return None


def belonging(row: Model) -> Belonging:
    plant_id, type_id = _nearest(row, Plant), _nearest(row, VehicleType)
    manufacturer_id = _nearest(row, Manufacturer)
    if not manufacturer_id and (plant_id or type_id):
        owner = Plant.objects.get(pk=plant_id) if plant_id else VehicleType.objects.get(pk=type_id)
        manufacturer_id = owner.manufacturer_id
    return Belonging(manufacturer_id, plant_id, type_id)


def files_of(row: Model) -> dict[str, str]:
    fields = (field for field in row._meta.concrete_fields if field.related_model is StoredFile)
    return {field.name: sha256 for field in fields if (sha256 := getattr(row, field.attname))}
