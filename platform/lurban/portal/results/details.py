"""What tested vehicles were built with: filling it in from production lists, and offering it to filters and charts."""

from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any

from django.db.models import OuterRef, QuerySet, Subquery

from lurban.intake import ProducedVehicle, record_to_json
from lurban.intake.details import part_column, part_name
from lurban.portal.results.events import Touched
from lurban.portal.results.lines import Line, in_parts
from lurban.portal.results.models import Detail, Result, StoredTest
from lurban.portal.ui.hooks import Hook
from lurban.portal.vehicles.models import Choice, Versions
from lurban.regulation.records import VehicleTest
from lurban.regulation.vins import normalised

Vehicle = tuple[int, int, str]
"""The ids of the plant and the type, and the normalised VIN."""
DETAIL_FIELDS = ("variant", "built", "tyre", "parts")
COLUMNS = {"variant": "Variant", "tyre": "Tyre", "track": "Track"}
"""Beside the parts, lists are filtered and charts are coloured by these."""
_MOST_OFFERED = 200

listed_vehicles: Hook[Callable[[Collection[Line], Collection[str]], Mapping[Vehicle, ProducedVehicle]]] = Hook()
"""Each function gets lines and normalised VINs, and gives what the production lists say of those vehicles."""


def listings(vehicles: Iterable[tuple[int, int, str]]) -> list[dict[str, Any] | None]:
    """For each plant id, type id and VIN, the value of `StoredTest.listed`."""
    keys = [(plant_id, type_id, normalised(vin)) for plant_id, type_id, vin in vehicles]
    lines, vins = {key[:2] for key in keys}, {key[2] for key in keys}
    found = {key: record_to_json(each) for find in listed_vehicles for key, each in find(lines, vins).items()}
    return [found.get(key) for key in keys]


def copy_details(test: StoredTest, record: VehicleTest, choice: Choice) -> None:
    """A variant is spelt as it is declared."""
    test.variant = record.variant if choice.lacks_variant else choice.version.variant or record.variant
    test.built, test.tyre, test.parts = record.built, record.tyre, record.parts


def fill_in(tests: QuerySet[StoredTest]) -> tuple[Touched, list[int]]:
    """Bring these tests up to the production lists. The caller holds the manufacturer's lock.

    Returns what the caller must refresh, and the tests that may have to be judged again since their variant changed.
    """
    rows = list(tests.order_by().values_list("pk", "listed", "plant", "vehicle_type", "vin"))
    due = {row[0]: new for row, new in zip(rows, listings(row[2:] for row in rows), strict=True) if new != row[1]}
    touched: Touched = {}
    moved = []
    for part in in_parts(list(due)):
        changed = list(StoredTest.objects.filter(pk__in=part).select_related("raw"))
        versions = Versions(test.vehicle_type_id for test in changed)
        for test in changed:
            before = test.choice(versions)
            test.listed = _keeping_a_failure(test, due[test.pk], versions)
            del test.record
            copy_details(test, test.record, choice := test.choice(versions))
            moved += [test.pk] if choice != before else []
            line = (test.plant_id, test.vehicle_type_id)
            touched[line] = min(test.date, touched.get(line, test.date))
        StoredTest.objects.bulk_update(changed, ["listed", *DETAIL_FIELDS], batch_size=100)
        own = StoredTest.objects.filter(pk=OuterRef("test"))
        Result.objects.filter(test__in=part).update(**{name: Subquery(own.values(name)) for name in DETAIL_FIELDS})
        note_details(StoredTest.objects.filter(pk__in=part))
    return touched, moved


def _keeping_a_failure(test: StoredTest, new: dict[str, Any] | None, versions: Versions) -> dict[str, Any] | None:
    """A list needs no reason, so neither a new one nor its removal may take a failed test's declaration from it."""
    variant = (new or {}).get("variant", "")
    if test.stated.variant or not test.is_saved_by(variant, versions):
        return new
    return (new or {"vin": test.vin}) | {"variant": test.record.variant, "refused_variant": variant}


def note_details(rows: QuerySet[StoredTest] | QuerySet[Result]) -> None:
    found = set()
    for plant_id, type_id, parts, *own in (
        rows.order_by().values_list("plant", "vehicle_type", "parts", *COLUMNS).distinct()
    ):
        values = [*zip(COLUMNS, own, strict=True), *((part_column(name), value) for name, value in parts.items())]
        found |= {(plant_id, type_id, column, value) for column, value in values if value}
    # In one order, so that two transactions cannot wait for each other's rows.
    details = [
        Detail(plant_id=p, vehicle_type_id=t, column=column, value=value) for p, t, column, value in sorted(found)
    ]
    Detail.objects.bulk_create(details, batch_size=2000, ignore_conflicts=True)


def offered(details: QuerySet[Detail]) -> dict[str, list[str]]:
    """By column, its values. Spellings that differ only in case count once. A column with too many has none."""
    columns: dict[str, str] = {}
    values: dict[str, dict[str, str]] = {}
    for column, value in details.order_by("column", "value").values_list("column", "value").distinct():
        values.setdefault(columns.setdefault(column.casefold(), column), {}).setdefault(value.casefold(), value)
    ordered = [*(name for name in COLUMNS if name in values), *filter(part_name, values)]
    return {name: [*values[name].values()] if len(values[name]) <= _MOST_OFFERED else [] for name in ordered}
