"""Storing and removing production lists."""

from collections.abc import Sequence

from django.db import transaction
from django.utils import timezone

from lurban.intake import ProducedVehicle, ReadOptions
from lurban.portal.access import UPLOADERS, Refusal, require
from lurban.portal.accounts.models import User
from lurban.portal.batches.reading import Upload, remember
from lurban.portal.files.models import StoredFile
from lurban.portal.journal.log import record, storable
from lurban.portal.organisations.models import lock_manufacturer
from lurban.portal.results.lines import Line
from lurban.portal.revisions.actions import follow_lists
from lurban.portal.sampling._listed import overlaid
from lurban.portal.sampling._reading import ListReader
from lurban.portal.sampling.models import ListedVehicle, ProductionList
from lurban.portal.sampling.planning import refresh_plans, require_series
from lurban.portal.vehicles.models import VehicleType
from lurban.regulation.vins import normalised


def add_lists(
    user: User,
    manufacturer_id: int,
    content: bytes,
    name: str,
    options: ReadOptions | None = None,
    plant: str = "",
    type_code: str = "",
    skip_unknown: bool = False,
) -> tuple[list[ProductionList], list[str]]:
    """A list for each plant and type, and notes. The same bytes again give the same lists. Raises InputRefused."""
    require(user, *UPLOADERS)
    upload = Upload(user, manufacturer_id, content, name, "production", options or ReadOptions())
    contents = ListReader(upload, plant, type_code, skip_unknown).read()
    rows: dict[tuple[str, str], list[ProducedVehicle]] = {}
    for row in contents.reading.records:
        rows.setdefault((row.plant, row.type), []).append(row)
    stored, changed = [], set()
    with transaction.atomic():
        lock_manufacturer(manufacturer_id)
        joined = VehicleType.objects.filter(manufacturer=manufacturer_id, joined_into__isnull=False)
        if contents.types.keys() & set(joined.values_list("code", flat=True)):
            raise Refusal("Types were joined while the file was read. Nothing was stored. Send it again.")
        same = {"file": StoredFile.objects.keep(content), "name": storable(name), "uploaded_by": user}
        for (at, code), own in sorted(rows.items()):
            new = ProductionList(plant=contents.plants[at], vehicle_type=contents.types[code], size=len(own), **same)
            kept, is_changed = _store(new, own)
            stored.append(kept)
            changed |= {(kept.plant_id, kept.vehicle_type_id)} if is_changed else set()
        _follow(manufacturer_id, changed)
        remember(upload, contents)
    again = [] if changed else ["This file was stored before, so nothing was added."]
    return stored, contents.reading.notes + again


def _store(new: ProductionList, rows: Sequence[ProducedVehicle]) -> tuple[ProductionList, bool]:
    """The list that holds these rows, and whether anything was added."""
    given = {row.vin: row for row in rows}
    for old in ProductionList.objects.filter(plant=new.plant, vehicle_type=new.vehicle_type, file=new.file):
        vehicles = list(old.vehicles.all())
        _require_same_reading(old, vehicles, given)
        wholes = [overlaid(each.stated, given[each.vin]) for each in vehicles]
        agrees = all(overlaid(whole, each.stated) == whole for each, whole in zip(vehicles, wholes, strict=True))
        # A list that says something else stays as it is, and the new one overrules it.
        if agrees and old.size == new.size:
            return old, _complete(new.uploaded_by, old, vehicles, wholes)
    new.save()
    today = timezone.localdate()
    ListedVehicle.objects.bulk_create(
        (_filled(ListedVehicle(production_list=new, built=today), row) for row in rows), batch_size=5000
    )
    record(new.uploaded_by, "production_list.added", new, after={"vehicles": new.size, "sha256": new.file_id})
    return new, True


def _filled(vehicle: ListedVehicle, row: ProducedVehicle) -> ListedVehicle:
    vehicle.vin, vehicle.normalised_vin = row.vin, normalised(row.vin)
    vehicle.built, vehicle.is_dated = row.date or vehicle.built, row.date is not None
    vehicle.variant, vehicle.tyre, vehicle.parts = row.variant, row.tyre, row.parts
    return vehicle


def _require_same_reading(old: ProductionList, vehicles: list[ListedVehicle], rows: dict[str, ProducedVehicle]) -> None:
    """The same bytes may come with another order of day and month, or without their hidden rows."""
    for each in vehicles:
        if each.vin not in rows or (each.is_dated and rows[each.vin].date not in (None, each.built)):
            raise Refusal(
                f"This file is stored already as list {old.pk} of {old.vehicle_type} at {old.plant}, but it was read "
                "differently. Nothing was changed. Remove that list, then send the file again."
            )


def _complete(user: User, old: ProductionList, vehicles: list[ListedVehicle], wholes: list[ProducedVehicle]) -> bool:
    """Add the columns that an earlier reading of the file ignored."""
    pairs = zip(vehicles, wholes, strict=True)
    if not (lacking := sum(each.stated != whole for each, whole in pairs)):
        return False
    # Writing the rows anew is much faster than updating each.
    old.vehicles.all().delete()
    ListedVehicle.objects.bulk_create(map(_filled, vehicles, wholes), batch_size=5000)
    record(user, "production_list.completed", old, after={"vehicles": lacking, "sha256": old.file_id})
    return True


def _follow(manufacturer_id: int, lines: set[Line]) -> None:
    follow_lists(manufacturer_id, lines)
    refresh_plans(lines)


@transaction.atomic
def remove_list(user: User, stored: ProductionList, whole_file: bool = False) -> list[ProductionList]:
    """For a file that was uploaded by mistake. Returns the lists of the `whole_file` that stay for their draws."""
    require_series(user, stored.plant, stored.vehicle_type, *UPLOADERS)
    lock_manufacturer(owner := stored.plant.manufacturer_id)
    lists = ProductionList.objects.visible_to(user).filter(plant__manufacturer=owner, file=stored.file_id)
    if stored.draws.exists():
        raise Refusal("Vehicles have been drawn from this list, so it stays on record.")
    lists, lines = lists if whole_file else lists.filter(pk=stored.pk), set()
    for each in lists.filter(draws=None).select_related("plant", "vehicle_type"):
        record(user, "production_list.removed", each, before={"vehicles": each.size, "sha256": each.file_id})
        each.delete()
        lines.add((each.plant_id, each.vehicle_type_id))
    _follow(owner, lines)
    return list(lists.order_by("pk"))
