"""What the production lists, taken together, say of a vehicle."""

from collections.abc import Collection, Mapping

from lurban.intake import ProducedVehicle
from lurban.intake.problems import listed
from lurban.portal.journal.log import record
from lurban.portal.results.details import Vehicle
from lurban.portal.results.lines import Line, in_parts
from lurban.portal.results.models import Status, StoredTest
from lurban.portal.sampling.models import ListedVehicle, ProductionList
from lurban.portal.vehicles.models import VehicleType
from lurban.regulation.vins import normalised


def overlaid(older: ProducedVehicle, newer: ProducedVehicle) -> ProducedVehicle:
    """Column by column, the newer value where there is one. It has no plant, type or row, so a join leaves it alone."""
    restated = {name.casefold() for name in newer.parts}
    return ProducedVehicle(
        older.vin,
        date=newer.date or older.date,
        variant=newer.variant or older.variant,
        tyre=newer.tyre or older.tyre,
        parts={name: value for name, value in older.parts.items() if name.casefold() not in restated} | newer.parts,
    )


def newest_stated(lines: Collection[Line], vins: Collection[str]) -> dict[Vehicle, ProducedVehicle]:
    """By plant, type and normalised VIN. A vehicle of which the lists state nothing is left out."""
    found: dict[Vehicle, ProducedVehicle] = {}
    wanted = set(lines)
    columns = ("production_list__plant", "production_list__vehicle_type", "normalised_vin", "built", "is_dated")
    for part in in_parts(list(vins)):
        # Asked by VIN alone, the database takes that index however many lists a line has.
        rows = ListedVehicle.objects.filter(normalised_vin__in=part).order_by("production_list_id", "pk")
        for plant, type_id, vin, day, is_dated, variant, tyre, parts in rows.values_list(
            *columns, "variant", "tyre", "parts"
        ):
            if (plant, type_id) in wanted and (is_dated or variant or tyre or parts):
                own = ProducedVehicle(vin, date=day if is_dated else None, variant=variant, tyre=tyre, parts=parts)
                found[plant, type_id, vin] = overlaid(found.get((plant, type_id, vin), own), own)
    return found


def join_lists(into: VehicleType, variants: Mapping[int, str]) -> list[str]:
    """Move the lists of former types to `into`, and give their vehicles the variant. Returns what there is to tell."""
    lists = list(ProductionList.objects.filter(vehicle_type__in=variants).select_related("plant", "vehicle_type"))
    notes, unclear = _disputes(into, variants), _of_several_variants(into, variants) if lists else {}
    without: set[str] = set()
    for each in lists:
        variant, before = variants[each.vehicle_type_id], {"type": each.vehicle_type.code}
        vins = sorted(unclear.get(each.plant_id, set()) & set(map(normalised, each.vins())))
        each.vehicles.update(variant=variant)
        for part in in_parts(vins):
            each.vehicles.filter(normalised_vin__in=part).update(variant="")
        each.vehicle_type, each.joined_as = into, variant
        each.save(update_fields=["vehicle_type", "joined_as"])
        after = {"type": into.code, "variant": variant, "vehicles_without_variant": len(vins)}
        record(None, "production_list.joined", each, before, after)
        without.update(vins)
    if without:
        notes.append(
            "The production lists give no variant to vehicles that were listed or tested under several of these "
            f"types: {listed(sorted(without))}. Upload a list that names their variants."
        )
    return notes


def _disputes(into: VehicleType, variants: Mapping[int, str]) -> list[str]:
    """A variant that the approved type's own lists state is evidence, so the join must not drop it."""
    if into.pk in variants:
        return []
    tests = StoredTest.objects.filter(vehicle_type__in=variants, status=Status.CURRENT)
    rows = [
        (plant, normalised(vin), variants[pk]) for plant, vin, pk in tests.values_list("plant", "vin", "vehicle_type")
    ]
    found = newest_stated({(row[0], into.pk) for row in rows}, {row[1] for row in rows})
    vins = {
        vin
        for plant, vin, variant in rows
        if (other := found.get((plant, into.pk, vin))) and other.variant.casefold() not in ("", variant.casefold())
    }
    note = (
        f"A production list of {into} gives these tested vehicles another variant: {listed(sorted(vins))}. "
        "Their tests are judged again, and a pass must then hold for both variants."
    )
    return [note] if vins else []


def _of_several_variants(into: VehicleType, variants: Mapping[int, str]) -> dict[int, set[str]]:
    """By plant, the VINs. A file without types may have been stored under each type, which proves no variant."""
    everyone = {*variants, into.pk}
    in_lists = ListedVehicle.objects.filter(production_list__vehicle_type__in=everyone).values_list(
        "production_list__plant", "production_list__vehicle_type", "vin", "variant"
    )
    tests = StoredTest.objects.filter(vehicle_type__in=everyone, status=Status.CURRENT)
    claims = [
        *(row for row in in_lists if row[1] in variants or row[3]),
        *tests.values_list("plant", "vehicle_type", "vin", "variant"),
    ]
    first: dict[tuple[int, str], str] = {}
    unclear: dict[int, set[str]] = {}
    for plant, type_id, vin, own in claims:
        variant = variants.get(type_id, own).casefold()
        if first.setdefault((plant, normalised(vin)), variant) != variant:
            unclear.setdefault(plant, set()).add(normalised(vin))
    return unclear
