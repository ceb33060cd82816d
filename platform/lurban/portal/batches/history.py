"""A batch of results for which no runs survive. They join the charts as reported, and form no samples."""

import datetime
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

from lurban.intake import ReportedResult, record_from_json
from lurban.portal.batches import repeats
from lurban.portal.batches.models import Batch
from lurban.portal.batches.reading import Contents, Selection
from lurban.portal.journal.log import record
from lurban.portal.organisations.models import Plant
from lurban.portal.results.deriving import in_parts, touched_by
from lurban.portal.results.details import note_details
from lurban.portal.results.events import Touched
from lurban.portal.results.models import Result
from lurban.portal.results.reported import Placing, follow_types
from lurban.portal.vehicles.models import TypeVersion, VehicleType
from lurban.regulation.outcome import CHARACTERISTICS
from lurban.regulation.rounding import half_up

CHUNK_SIZE = 5000


def _missing(codes: set[str], known: dict[str, Any]) -> list[str]:
    """A code that differs from a known one only in case becomes another name of it."""
    folded = {code.casefold(): each for code, each in known.items()}
    known.update({code: folded[code.casefold()] for code in codes - known.keys() if code.casefold() in folded})
    return sorted(codes - known.keys())


def create_missing(batch: Batch, contents: Contents) -> None:
    results: list[ReportedResult] = contents.reading.records
    plants = _missing({result.plant for result in results}, contents.plants)
    types = _missing({result.type for result in results}, contents.types)
    owner = batch.manufacturer_id
    # Another upload may have made some since this file was read.
    new_plants = (Plant(manufacturer_id=owner, code=code, name=code) for code in plants)
    Plant.objects.bulk_create(new_plants, ignore_conflicts=True)
    new_types = (VehicleType(manufacturer_id=owner, code=code) for code in types)
    VehicleType.objects.bulk_create(new_types, ignore_conflicts=True)
    for part in in_parts(plants):
        contents.plants.update({each.code: each for each in Plant.objects.filter(manufacturer=owner, code__in=part)})
    for part in in_parts(types):
        made = VehicleType.objects.filter(manufacturer=owner, code__in=part)
        contents.types.update({each.code: each for each in made})
    if plants or types:
        record(batch.uploaded_by, "batch.created_plants_and_types", batch, after={"plants": plants, "types": types})


def select(batch: Batch, contents: Contents) -> Selection:
    return Selection(contents.reading.records, [])


def prepare(batch: Batch, entries: Sequence[tuple[int, int, dict[str, Any]]]) -> Callable[[], object]:
    placing = Placing(type_id for _, type_id, _ in entries)
    rows = []
    for plant_id, type_id, stored in entries:
        result = record_from_json(ReportedResult, stored)
        characteristic, limit = placing.of(type_id, result.date, result.limit, result.characteristic, result.variant)
        rows.append(
            Result(
                batch_id=batch.pk,
                plant_id=plant_id,
                vehicle_type_id=type_id,
                characteristic=characteristic,
                date=result.date,
                value=result.value,
                limit=limit,
                vin=result.vin,
                track=result.track,
                tyre=result.tyre,
                variant=result.variant,
                built=result.built,
                parts=result.parts,
                air_temp=result.air_temp,
            )
        )
    return lambda: Result.objects.bulk_create(rows)


def _identity(
    plant: int, type_id: int, date: datetime.date, characteristic: str, vin: str, value: float
) -> tuple[object, ...]:
    return plant, type_id, date, characteristic, vin, half_up(value, CHARACTERISTICS[characteristic].places)


def publish(batch: Batch) -> Touched:
    """A result that is charted already, from runs or from other history, is skipped."""
    types = batch.coverage.values("vehicle_type")
    changed = TypeVersion.objects.filter(vehicle_type__in=types, created_at__gte=batch.uploaded_at)
    follow_types(batch.results.filter(vehicle_type__in=changed.values("vehicle_type")))
    fields = ("plant", "vehicle_type", "date", "characteristic", "vin", "value")
    staged = list(batch.results.values_list("pk", *fields))
    charted = Result.objects.filter(is_current=True, vehicle_type__in=types, date__in=batch.results.values("date"))
    unmatched = defaultdict(list)
    for pk, test_id, *row in charted.order_by("pk").values_list("pk", "test", *fields):
        unmatched[_identity(*row)].append(None if test_id else pk)
    same, repeated, new = [], [], []
    for row in staged:
        if twins := unmatched.get(_identity(*row[1:])):
            same.append(row[0])
            # A figure that was copied from a test does not keep that test alive.
            if reported := twins.pop():
                repeated.append(reported)
        else:
            new.append(row[1:4])
    for part in in_parts(same):
        Result.objects.filter(pk__in=part).delete()
    repeats.note(batch, results=repeated)
    note_details(batch.results.all())
    batch.stored = batch.results.update(is_current=True)
    return touched_by(new)
