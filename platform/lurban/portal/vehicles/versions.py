"""Storing what is declared of a type, as a new version each time."""

import datetime
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import takewhile
from typing import Any, NamedTuple

from django.db import transaction

from lurban.intake import record_to_json
from lurban.portal.access import MANAGERS, Refusal, require
from lurban.portal.accounts.models import User
from lurban.portal.journal.log import record
from lurban.portal.notices.send import drop_notices_out_of_scope
from lurban.portal.organisations.models import Authority, Manufacturer, lock_manufacturer
from lurban.portal.vehicles.models import TypeVersion, VehicleType, Versions, approved_of, name_of
from lurban.portal.vehicles.variants import with_its_past
from lurban.regulation import records
from lurban.regulation.variants import ApprovedType, approved_types


class Difference(NamedTuple):
    spec: records.ColumnSpec
    before: Any
    after: Any


def differences(before: records.VehicleType, after: records.VehicleType) -> list[Difference]:
    pairs = (
        Difference(spec, before.stated(spec.name), after.stated(spec.name)) for spec in records.columns_of(type(after))
    )
    return [pair for pair in pairs if pair.before != pair.after]


def keep_kind(before: records.VehicleType, after: records.VehicleType) -> None:
    """A type's tests, samples and charts are all of one kind."""
    if (kind := records.kind_of(before)) is not records.kind_of(after):
        raise Refusal(
            f"{before.type} is declared for {kind.name} tests, and cannot change to {after.rules}. "
            "Give the other approval a type code of its own."
        )


def types_by_code(manufacturer_id: int) -> dict[str, VehicleType]:
    types = VehicleType.objects.filter(manufacturer=manufacturer_id, joined_into=None).select_related("current")
    return {each.code: each for each in types}


def _former_types(manufacturer_id: int) -> Iterable[tuple[str, str, str]]:
    """Each with its code, the code of the type that it was joined into, and its code as a variant."""
    joined = VehicleType.objects.filter(manufacturer=manufacturer_id, joined_into__isnull=False)
    return joined.values_list("code", "joined_into__code", "joined_as")


def declared_by_code(manufacturer_id: int, types: dict[str, VehicleType]) -> dict[str, ApprovedType | None]:
    """These types as the readers of files take them, with the codes that their variants had before a join."""
    approved = approved_of(types.values())
    former: dict[str, dict[str, str]] = {}
    for old, code, variant in _former_types(manufacturer_id) if any(t.has_variants for t in types.values()) else ():
        former.setdefault(code, {})[old] = variant
    return {
        code: replace(approved[each.pk], former_codes=former[code]) if code in former else approved.get(each.pk)
        for code, each in types.items()
    }


def under_present_codes(manufacturer_id: int, declarations: Sequence[records.VehicleType]) -> list[records.VehicleType]:
    """A row for a type that has been joined into another is a row for its variant."""
    former = {old.casefold(): (code, variant) for old, code, variant in _former_types(manufacturer_id)}
    found: dict[tuple[str, str], records.VehicleType] = {}
    for row in declarations:
        code, variant = former.get(row.type.casefold(), (row.type, row.variant))
        own = replace(row, type=code, variant=variant)
        if found.setdefault((code, variant), own) != own:
            raise Refusal(f"Two rows declare {name_of(own)} differently. One of them has the code {row.type}.")
    return list(found.values())


def _authorities() -> dict[str, Authority]:
    known = list(Authority.objects.all())
    return {each.name.casefold(): each for each in known} | {each.code.casefold(): each for each in known}


def by_type(declarations: Iterable[records.VehicleType]) -> dict[str, Sequence[records.VehicleType]]:
    return {code: approved.declarations for code, approved in approved_types(declarations).items()}


def new_versions(
    versions: Versions, type_id: int, declarations: Sequence[records.VehicleType], valid_from: datetime.date | None
) -> list[TypeVersion]:
    """Those that a change of one type makes. They are added to `versions`, and not saved."""
    made: list[TypeVersion] = []

    def make(declared: records.VehicleType, since: datetime.date | None) -> None:
        old = versions.family(type_id).get(declared.variant)
        if old and old.record.is_repeated_by(declared):
            return
        if old:
            keep_kind(old.record, declared)
        own = {"variant": declared.variant, "declared": record_to_json(declared), "valid_from": since}
        made.append(TypeVersion(vehicle_type_id=type_id, number=old.number + 1 if old else 1, **own))
        versions.add(made[-1])

    known = versions.family(type_id)
    for declared in (each for each in declarations if each.variant in known):
        make(declared, valid_from)
    added = (each for each in declarations if each.variant not in known)
    for since, declared in [period for each in added for period in with_its_past(each, versions, type_id)]:
        make(declared, since)
    return made


def take_current(vehicle_type: VehicleType, versions: Versions) -> None:
    """Give the type its `current` version and its name: its own, or the words with which all its variants' begin."""
    family = versions.family(vehicle_type.pk)
    vehicle_type.current = versions.on(vehicle_type.pk, datetime.date.max)
    names = [each.record.name for each in ([family[""]] if "" in family else family.values())]
    alike = takewhile(lambda words: len(set(words)) == 1, zip(*(name.split(" ") for name in names), strict=False))
    vehicle_type.name = " ".join(words[0] for words in alike).rstrip(" ,-–")
    vehicle_type.save()


@transaction.atomic
def store_types(
    user: User,
    manufacturer: Manufacturer,
    declarations: Sequence[records.VehicleType],
    reason: str = "",
    valid_from: datetime.date | None = None,
) -> list[TypeVersion]:
    """Store what is new or changed. Tests already stored are judged again by `revisions`, not here."""
    require(user, *MANAGERS)
    lock_manufacturer(manufacturer.pk)
    known, authorities = types_by_code(manufacturer.pk), _authorities()
    given = by_type(under_present_codes(manufacturer.pk, declarations))
    versions = Versions(known[code].pk for code in given if code in known)
    stored, former_authorities = [], set()
    for code, own in given.items():
        vehicle_type = known.get(code) or manufacturer.types.create(code=code)
        old, latest = vehicle_type.current, versions.family(vehicle_type.pk)
        made = new_versions(versions, vehicle_type.pk, own, valid_from)
        if not made:
            continue
        for version in made:
            version.reason, version.created_by = reason, user
            version.save()
        authority = versions.approved(vehicle_type.pk).first.authority
        if not old or old.record.authority != authority:
            former_authorities.add(vehicle_type.authority_id)
            vehicle_type.authority = authorities.get(authority.casefold())
        take_current(vehicle_type, versions)
        for version in made:
            before, latest[version.variant] = latest.get(version.variant), version
            action = "type.changed" if before else "type.variant_added" if version.variant else "type.created"
            record(user, action, vehicle_type, before.declared if before else None, version.declared, reason)
        stored += made
    for auditor in User.objects.filter(authority__in=former_authorities - {None}):
        drop_notices_out_of_scope(auditor)
    return stored


@transaction.atomic
def link_authorities() -> None:
    """Give their authority to the types that named it before it was set up."""
    authorities = _authorities()
    for vehicle_type in VehicleType.objects.filter(authority=None).select_related("current"):
        if vehicle_type.current and (found := authorities.get(vehicle_type.current.record.authority.casefold())):
            vehicle_type.authority = found
            vehicle_type.save(update_fields=["authority"])
            record(None, "type.authority_linked", vehicle_type, after={"authority": found.code})
