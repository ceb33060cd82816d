"""A batch of results for which no runs survive. They join the charts as reported, and form no samples."""

import datetime
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

from lurban.intake import ReportedResult, record_from_json
from lurban.portal.batches.models import Batch
from lurban.portal.batches.reading import Contents
from lurban.portal.journal.log import record
from lurban.portal.organisations.models import Plant
from lurban.portal.results.deriving import characteristic_of, touched_by
from lurban.portal.results.events import Touched
from lurban.portal.results.models import Result
from lurban.portal.vehicles.models import VehicleType, Versions
from lurban.regulation import limit_of
from lurban.regulation.rounding import half_up

CHUNK_SIZE = 5000


def create_missing(batch: Batch, contents: Contents) -> None:
    results: list[ReportedResult] = contents.reading.records
    plants = sorted({result.plant for result in results} - contents.plants.keys())
    types = sorted({result.type for result in results} - contents.types.keys())
    owner = batch.manufacturer_id
    for code in plants:
        contents.plants[code] = Plant.objects.get_or_create(manufacturer_id=owner, code=code, defaults={"name": code})[
            0
        ]
    for code in types:
        contents.types[code] = VehicleType.objects.get_or_create(manufacturer_id=owner, code=code)[0]
    if plants or types:
        record(batch.uploaded_by, "batch.created_plants_and_types", batch, after={"plants": plants, "types": types})


def select(batch: Batch, contents: Contents) -> list[ReportedResult]:
    return contents.reading.records


def prepare(batch: Batch, entries: Sequence[tuple[int, int, dict[str, Any]]]) -> Callable[[], object]:
    types = VehicleType.objects.select_related("current").in_bulk({type_id for _, type_id, _ in entries})
    versions = Versions(types)
    rows = []
    for plant_id, type_id, stored in entries:
        result = record_from_json(ReportedResult, stored)
        limit = result.limit
        if limit is None and types[type_id].current:
            limit = limit_of(versions.on(type_id, result.date).record)
        rows.append(
            Result(
                batch_id=batch.pk,
                plant_id=plant_id,
                vehicle_type_id=type_id,
                characteristic=characteristic_of(types[type_id]),
                date=result.date,
                value=result.value,
                limit=limit,
                vin=result.vin,
                track=result.track,
                tyre=result.tyre,
                air_temp=result.air_temp,
            )
        )
    return lambda: Result.objects.bulk_create(rows)


def _identity(
    plant: int, type_id: int, date: datetime.date, characteristic: str, vin: str, value: float
) -> tuple[object, ...]:
    return plant, type_id, date, characteristic, vin, half_up(value, 1)


def publish(batch: Batch) -> Touched:
    """A result that is charted already, from runs or from other history, is skipped."""
    fields = ("plant", "vehicle_type", "date", "characteristic", "vin", "value")
    staged = list(batch.results.values_list("pk", *fields))
    charted = Result.objects.filter(is_current=True, vehicle_type__in=batch.coverage.values("vehicle_type"))
    unmatched = Counter(_identity(*row) for row in charted.values_list(*fields))
    same, new = [], []
    for row in staged:
        identity = _identity(*row[1:])
        if unmatched[identity]:
            unmatched[identity] -= 1
            same.append(row[0])
        else:
            new.append(row[1:4])
    for start in range(0, len(same), CHUNK_SIZE):
        Result.objects.filter(pk__in=same[start : start + CHUNK_SIZE]).delete()
    batch.stored = batch.results.update(is_current=True)
    return touched_by(new)
