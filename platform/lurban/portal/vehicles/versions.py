"""Storing what is declared of a type, as a new version each time."""

import datetime
from collections.abc import Sequence
from typing import Any, NamedTuple

from django.db import transaction

from lurban.intake import record_to_json
from lurban.portal.access import MANAGERS, Refusal, require
from lurban.portal.accounts.models import User
from lurban.portal.journal.log import record
from lurban.portal.notices.send import drop_notices_out_of_scope
from lurban.portal.organisations.models import Authority, Manufacturer, lock_manufacturer
from lurban.portal.vehicles.models import TypeVersion, VehicleType
from lurban.regulation import records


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
    types = VehicleType.objects.filter(manufacturer=manufacturer_id).select_related("current")
    return {each.code: each for each in types}


def _authorities() -> dict[str, Authority]:
    known = list(Authority.objects.all())
    return {each.name.casefold(): each for each in known} | {each.code.casefold(): each for each in known}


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
    stored, former_authorities = [], set()
    for declared in declarations:
        vehicle_type = known.get(declared.type) or manufacturer.types.create(code=declared.type)
        old = vehicle_type.current
        if old and old.record.is_repeated_by(declared):
            continue
        if old:
            keep_kind(old.record, declared)
        version = vehicle_type.versions.create(
            number=old.number + 1 if old else 1,
            declared=record_to_json(declared),
            valid_from=valid_from if old else None,
            reason=reason,
            created_by=user,
        )
        if not old or old.record.authority != declared.authority:
            former_authorities.add(vehicle_type.authority_id)
            vehicle_type.authority = authorities.get(declared.authority.casefold())
        vehicle_type.name, vehicle_type.current = declared.name, version
        vehicle_type.save()
        action, before = ("type.changed", old.declared) if old else ("type.created", None)
        record(user, action, vehicle_type, before=before, after=version.declared, reason=reason)
        stored.append(version)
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
