"""Joining types that were entered one for each variant. The caller holds the manufacturer's lock.

The versions move with the tests, so no verdict changes. Samples, cases and signals are formed anew.
"""

import datetime
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from django.db import transaction
from django.db.models import ManyToOneRel, Max, Q, QuerySet
from django.db.models.fields.json import KT
from django.db.models.functions import Lower

from lurban.intake.problems import listed
from lurban.portal.access import Refusal
from lurban.portal.accounts.models import User
from lurban.portal.journal.log import record
from lurban.portal.journal.models import Entry
from lurban.portal.results.deriving import refresh
from lurban.portal.results.details import fill_in, note_details
from lurban.portal.results.events import types_joining
from lurban.portal.results.models import Detail, Result, Standing, Status, StoredTest
from lurban.portal.revisions.models import Revision, RevisionState, SampleChange
from lurban.portal.revisions.samples import changes_between, samples_by_plant
from lurban.portal.ui.hooks import Hook
from lurban.portal.vehicles.approvals import without_extension
from lurban.portal.vehicles.models import Joinable, TypeVersion, VehicleType, Versions
from lurban.portal.vehicles.variants import variant_code
from lurban.portal.vehicles.versions import take_current, types_by_code
from lurban.regulation.records import SOUND, kind_of

_WAITING = (RevisionState.PREVIEWING, RevisionState.READY, RevisionState.APPLYING, RevisionState.FAILED)


class CaseFacts(NamedTuple):
    name: str
    plant: str
    tests: list[str]
    state: str


cases_of: Hook[Callable[[Collection[int]], Mapping[int, CaseFacts]]] = Hook()
"""Each function gets the ids of types, and gives their cases by id."""


def _proposed_code(old: str, approved: str) -> str:
    """The old code, without that of the approved type where it begins with it."""
    rest = old[len(approved) :] if old.casefold().startswith(approved.casefold()) else ""
    return rest.lstrip(" -_./") if rest[:1] in tuple(" -_./") and rest.strip(" -_./") else old


def checked(manufacturer_id: int, approved: str, variants: Mapping[str, str]) -> dict[str, Any]:
    """The value of `Revision.joining`, with codes as they are stored. Raises a Refusal for a join that cannot be."""
    types = {each.casefold(): row for each, row in types_by_code(manufacturer_id).items()}
    approved = variant_code(approved)
    into = types.get(approved.casefold())
    if not approved:
        raise Refusal("Give the code of the approved type.")
    if not into and VehicleType.objects.filter(manufacturer=manufacturer_id, code__iexact=approved).exists():
        raise Refusal(f"{approved} is the former code of a variant. Choose another code for the approved type.")
    joined = {}
    for old, variant in variants.items():
        if (row := types.get(old.strip().casefold())) is None:
            raise Refusal(f"There is no type {old[:100]}, or it has been joined already.")
        joined[row] = variant_code(variant) or _proposed_code(row.code, approved)
    members = list(dict.fromkeys([*joined, *([into] if into and into.current else [])]))
    if len(members) < 2:
        raise Refusal("Choose at least two types to join.")
    _check_members(members, joined)
    _check_no_change_waits(manufacturer_id, {each.code for each in members})
    spelt = _check_codes(joined, into)
    return {"type": into.code if into else approved, "variants": {row.code: spelt[row] for row in joined}}


def _check_members(members: list[VehicleType], joined: Collection[VehicleType]) -> None:
    for each in members:
        if each.current is None or members[0].current is None:
            raise Refusal(f"{each} is known only from imported history. Declare it before you join it.")
        own, first = each.current.record, members[0].current.record
        if kind_of(own) is not SOUND:
            raise Refusal(f"{each} is declared for {kind_of(own).name} tests, and such a type has no variants.")
        if each in joined and each.has_variants:
            raise Refusal(f"{each} has variants itself. Other types can be joined into it, but not it into another.")
        if each not in joined and not each.has_variants:
            raise Refusal(f"{each} is declared as one vehicle. Join it too, with a code as a variant.")
        if own.rules != first.rules:
            raise Refusal(
                f"{members[0]} is under {first.rules} and {each} under {own.rules}. One type has one rule set."
            )
        if (each.authority_id or own.authority.casefold()) != (members[0].authority_id or first.authority.casefold()):
            raise Refusal(f"{members[0]} and {each} name different authorities. One type has one approval.")


def _check_no_change_waits(manufacturer_id: int, codes: set[str]) -> None:
    waiting = Revision.objects.filter(manufacturer=manufacturer_id, state__in=_WAITING)
    for other in waiting.order_by("pk"):
        if codes & other.based_on.keys() or not (other.based_on or other.proposed or other.joining):
            raise Refusal(f"{other} concerns these types and is not finished. Join them after it, or discard it.")


def _check_codes(joined: Mapping[VehicleType, str], into: VehicleType | None) -> dict[VehicleType, str]:
    """Each variant's code, spelt as the approved type has it where it has that variant already."""
    versions = Versions([*(each.pk for each in joined), *([into.pk] if into else [])])
    existing = {each.casefold(): each for each in versions.family(into.pk) if each} if into else {}
    taken: dict[str, VehicleType] = {}
    for row, variant in joined.items():
        if (other := taken.setdefault(variant.casefold(), row)) is not row:
            raise Refusal(f"{other} and {row} cannot both become the variant {variant}.")
        twin = existing.get(variant.casefold())
        if into and twin and not _judge_alike(versions, row.pk, into.pk, twin):
            raise Refusal(f"{into} has a variant {twin} already, which is declared differently from {row}.")
    return {row: existing.get(variant.casefold(), variant) for row, variant in joined.items()}


def _judge_alike(versions: Versions, type_id: int, into: int, variant: str) -> bool:
    days = {each.valid_from or datetime.date.min for each in versions}
    pairs = ((versions.on(type_id, day).record, versions.on(into, day, variant).record) for day in days)
    return all(replace(one, type=other.type, variant=variant, name=other.name) == other for one, other in pairs)


def preview(revision: Revision) -> None:
    """The join is carried out and rolled back, so its preview cannot differ from it."""
    with transaction.atomic():
        _, samples, revision.case_changes = _join(revision)
        transaction.set_rollback(True)
    # The approved type and the new cases are gone again.
    first = VehicleType.objects.get(manufacturer=revision.manufacturer_id, code=min(revision.joining["variants"]))
    for change in samples:
        change.vehicle_type_id = first.pk
    for case in revision.case_changes:
        case |= {} if case["before"] else {"id": None, "case": ""}
    SampleChange.objects.bulk_create(samples, batch_size=2000)


def _effect(samples: Iterable[SampleChange], cases: list[dict[str, Any]]) -> list[Any]:
    formed = [(each.plant_id, [(list(one["tests"]), one["state"]) for one in each.after]) for each in samples]
    return [formed, [(case["plant"], case["tests"], case["after"]) for case in cases]]


def carry_out(user: User, revision: Revision) -> QuerySet[StoredTest]:
    """Returns the tests that may name a variant which the type has only now, or that a list gives another variant."""
    was_previewed = revision.case_changes is not None
    foreseen = _effect(revision.sample_changes.order_by("pk"), revision.case_changes or [])
    revision.sample_changes.all().delete()
    into, samples, revision.case_changes = _join(revision)
    if was_previewed and _effect(samples, revision.case_changes) != foreseen:
        raise Refusal("The samples or cases have changed since this preview. Discard it, and join the types again.")
    SampleChange.objects.bulk_create(samples, batch_size=2000)
    revision.save()
    record(user, "type.joined", into, after=revision.joining, reason=revision.reason)
    tests = into.tests.alias(in_list=Lower(KT("listed__variant")))
    return tests.filter(Q(renamed__isnull=True) | Q(in_list__isnull=False) & ~Q(in_list=Lower("variant")))


def _join(revision: Revision) -> tuple[VehicleType, list[SampleChange], list[dict[str, Any]]]:
    owner = revision.manufacturer_id
    asked = checked(owner, revision.joining["type"], revision.joining["variants"])
    into, _ = VehicleType.objects.get_or_create(manufacturer_id=owner, code=asked["type"])
    types = types_by_code(owner)
    variants = {types[old].pk: variant for old, variant in asked["variants"].items()}
    former, everyone = variants.keys() - {into.pk}, {*variants, into.pk}
    samples, cases = samples_by_plant(everyone), _cases(everyone)
    last_kept = SampleChange.objects.aggregate(last=Max("pk", default=0))["last"]
    plants = set(Standing.objects.filter(vehicle_type__in=everyone).values_list("plant", flat=True))

    approvals = _other_approvals([each for each in types.values() if each.pk in everyone])
    into.authority_id = types[min(asked["variants"])].authority_id
    told = types_joining.send(sender=Revision, into=into, variants=variants)
    notes = [*approvals, *(note for _, own in told for note in own or ())]
    revision.joining = asked | ({"notes": notes} if notes else {})
    for type_id, variant in variants.items():
        _become_variant(type_id, into, variant)
    for derived in (Standing, Detail):
        derived.objects.filter(vehicle_type__in=former).delete()
    _move_all(variants, into)
    take_current(into, Versions([into.pk]))
    fill_in(into.tests.filter(status=Status.CURRENT))
    note_details(into.tests.all())
    note_details(into.results.filter(test=None))
    refresh(owner, {(plant, into.pk): datetime.date.min for plant in plants})
    # They are listed with this change, and not again with a later re-evaluation.
    SampleChange.objects.filter(revision=None, vehicle_type=into, pk__gt=last_kept).delete()
    changes = changes_between(revision, into.pk, samples, samples_by_plant([into.pk]))
    return into, changes, _case_changes(cases, _cases([into.pk]))


def _become_variant(type_id: int, into: VehicleType, variant: str) -> None:
    codes = {"type": into.code, "variant": variant}
    earlier = into.versions.filter(variant=variant).aggregate(last=Max("number", default=0))["last"]
    for version in TypeVersion.objects.filter(vehicle_type=type_id, variant=""):
        version.vehicle_type, version.variant, version.number = into, variant, earlier + version.number
        version.declared |= codes
        version.save()
    StoredTest.objects.filter(vehicle_type=type_id).update(variant=variant, renamed=codes, assumed_variant=variant)
    Result.objects.filter(vehicle_type=type_id).update(variant=variant)
    if type_id != into.pk:
        VehicleType.objects.filter(pk=type_id).update(joined_into=into, joined_as=variant, current=None)


def _other_approvals(types: list[VehicleType]) -> list[str]:
    numbers = {each.current.record.approval_number for each in types if each.current} - {""}
    note = f"These types have different approval numbers: {listed(sorted(numbers))}. Are they really one approved type?"
    return [note] if len(set(map(without_extension, numbers))) > 1 else []


def _move_all(variants: Mapping[int, str], into: VehicleType) -> None:
    """Every model is asked, so that none can be forgotten. The change log is never rewritten."""
    for relation in VehicleType._meta.get_fields(include_hidden=True):
        if isinstance(relation, ManyToOneRel) and relation.related_model not in (Entry, VehicleType):
            rows: Any = relation.related_model
            for type_id, variant in variants.items():
                moved = {relation.field.name: into, **({"joined_as": variant} if issubclass(rows, Joinable) else {})}
                rows._base_manager.filter(**{relation.field.name: type_id}).update(**moved)


def _cases(type_ids: Collection[int]) -> dict[int, CaseFacts]:
    return {pk: facts for find in cases_of for pk, facts in find(type_ids).items()}


def _case_changes(before: Mapping[int, CaseFacts], after: Mapping[int, CaseFacts]) -> list[dict[str, Any]]:
    return [
        {
            **{"id": pk, "case": new.name, "plant": new.plant, "tests": new.tests},
            **{"before": before[pk].state if pk in before else "", "after": new.state},
        }
        for pk, new in sorted(after.items())
        if before.get(pk) != new
    ]
