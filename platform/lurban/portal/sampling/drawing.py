"""Production lists, and random draws from them that anyone can replay."""

import datetime
import secrets

from django.db import transaction
from django.utils import timezone

from lurban.intake import InputRefused, ReadOptions, read_production
from lurban.portal.access import UPLOADERS, Refusal
from lurban.portal.accounts.models import User
from lurban.portal.files.models import StoredFile
from lurban.portal.journal.log import record, storable
from lurban.portal.organisations.models import Plant, lock_manufacturer
from lurban.portal.sampling.models import Draw, ListedVehicle, ProductionList
from lurban.portal.sampling.planning import refresh_plans, require_series
from lurban.portal.vehicles.models import VehicleType
from lurban.spc import plans

MOST_DRAWN = 100
PROBLEMS_SHOWN = 10


def add_list(
    user: User, plant: Plant, vehicle_type: VehicleType, content: bytes, name: str, options: ReadOptions | None = None
) -> tuple[ProductionList, list[str]]:
    """With notes on what was passed over. The same bytes again give the same list."""
    require_series(user, plant, vehicle_type, *UPLOADERS)
    try:
        reading = read_production(content, name, options)
    except InputRefused as refusal:
        problems = [str(problem) for problem in refusal.problems[:PROBLEMS_SHOWN]]
        more = [f"There are {refusal.total:,} problems in all."] if refusal.total > PROBLEMS_SHOWN else []
        raise Refusal(" ".join([*problems, *more]) or str(refusal)) from refusal
    plants, types = ("", plant.code.casefold(), plant.name.casefold()), ("", vehicle_type.code.casefold())
    own = [row for row in reading.records if row.plant.casefold() in plants and row.type.casefold() in types]
    if not own:
        raise Refusal(f"No row of this file is for {vehicle_type} at {plant}.")
    notes = list(reading.notes)
    if others := len(reading.records) - len(own):
        notes.append(f"Rows for other plants or types were passed over: {others:,}.")
    built = {row.vin: row.date or timezone.localdate() for row in own}
    with transaction.atomic():
        lock_manufacturer(plant.manufacturer_id)
        stored, is_new = ProductionList.objects.get_or_create(
            plant=plant,
            vehicle_type=vehicle_type,
            file=StoredFile.objects.keep(content),
            defaults={"name": storable(name), "size": len(built), "uploaded_by": user},
        )
        if is_new:
            vehicles = (ListedVehicle(production_list=stored, vin=vin, built=day) for vin, day in built.items())
            ListedVehicle.objects.bulk_create(vehicles, batch_size=5000)
            refresh_plans({(plant.pk, vehicle_type.pk)})
            record(user, "production_list.added", stored, after={"vehicles": stored.size, "sha256": stored.file_id})
        else:
            _require_same_dates(stored, {row.vin: row.date for row in own})
    return stored, notes


def _require_same_dates(stored: ProductionList, dates: dict[str, datetime.date | None]) -> None:
    """The same bytes may come with another order of day and month."""
    listed = dict(ListedVehicle.objects.filter(production_list=stored).values_list("vin", "built"))
    if listed.keys() != dates.keys() or any(day and day != listed[vin] for vin, day in dates.items()):
        raise Refusal(
            f"This file is stored already as “{stored.name}”, but it was read differently. Nothing was changed. "
            "Remove that list, then send the file again."
        )


@transaction.atomic
def remove_list(user: User, stored: ProductionList) -> None:
    """For a file that was uploaded by mistake."""
    require_series(user, stored.plant, stored.vehicle_type, *UPLOADERS)
    lock_manufacturer(stored.plant.manufacturer_id)
    if stored.draws.exists():
        raise Refusal("Vehicles have been drawn from this list, so it stays on record.")
    record(user, "production_list.removed", stored, before={"vehicles": stored.size, "sha256": stored.file_id})
    stored.delete()
    refresh_plans({(stored.plant_id, stored.vehicle_type_id)})


@transaction.atomic
def draw_vehicles(user: User, stored: ProductionList, count: int) -> Draw:
    """The seed is made here: whoever could choose it could choose the vehicles."""
    require_series(user, stored.plant, stored.vehicle_type, *UPLOADERS)
    most = min(stored.size, MOST_DRAWN)
    if not 0 < count <= most:
        raise Refusal(f"Draw from 1 to {most} vehicles.")
    seed = secrets.token_hex(16)
    draw = Draw.objects.create(
        production_list=stored, seed=seed, vins=plans.draw(stored.vins(), count, seed), drawn_by=user
    )
    record(user, "vehicles.drawn", draw, after={"list": stored.pk, "seed": seed, "vins": draw.vins})
    return draw


def replay(draw: Draw) -> list[str]:
    vins = draw.production_list.vins()
    return plans.draw(vins, min(len(draw.vins), len(vins)), draw.seed) if vins else []
