"""How a change of a type reaches its variants, and how a new variant shares its type's past."""

import datetime
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from lurban.intake.cells.text import Unreadable, code, is_empty, tidied
from lurban.intake.kinds import RUNS
from lurban.intake.problems import quoted
from lurban.portal.access import Refusal
from lurban.portal.vehicles.columns import stated_values
from lurban.portal.vehicles.models import Versions, name_of
from lurban.regulation import type_problems
from lurban.regulation.records import VehicleType
from lurban.regulation.variants import OF_THE_APPROVAL, ApprovedType

_REACHING_ALL = (*OF_THE_APPROVAL, "phase")
"""A change of the type in these columns reaches also a variant that had a value of its own."""


def variant_code(typed: str) -> str:
    """As a file's cell would be read, so that files can name it."""
    text = tidied(typed, from_csv=False)
    if text and is_empty(text, RUNS.specs["variant"]):
        raise Refusal(f"“{quoted(text)}” cannot be a code, since in a file it means an empty cell.")
    try:
        return code(text)
    except Unreadable as fault:
        raise Refusal(f"“{quoted(text)}” cannot be a code: expected {fault}.") from fault


def _changed(declared: VehicleType, changes: Mapping[str, Any]) -> VehicleType:
    return type(declared).from_columns(stated_values(declared) | dict(changes)) if changes else declared


def own_values(approved: ApprovedType) -> dict[str, Any]:
    """What is declared of the type itself. Where only variants are declared, what they have in common."""
    itself = next((each for each in approved.declarations if not each.variant), None)
    return stated_values(itself) if itself else approved.shared


def following(approved: ApprovedType, values: Mapping[str, Any]) -> list[VehicleType]:
    """All declarations of a type that takes these values. A variant keeps those in which it differs from the type."""
    before = own_values(approved)
    changes = {
        name: new for name, new in values.items() if name in before and name != "variant" and before[name] != new
    }

    def reaching(each: VehicleType) -> dict[str, Any]:
        return {
            name: new for name, new in changes.items() if name in _REACHING_ALL or each.stated(name) == before[name]
        }

    return [_changed(each, reaching(each)) for each in approved.declarations]


def completed_change(stored: ApprovedType, rows: Sequence[VehicleType], is_dated: bool) -> list[VehicleType]:
    """The rows that were given for a stored type, and those of its other declarations as they follow from them."""
    given = {own.variant: own for own in (_spelt_as_stored(row, stored) for row in rows)}
    if stored.only and not stored.variants and [replace(row, variant="") for row in rows] == [stored.only]:
        return [replace(rows[0], variant="")]  # one row, as before: its variant is only a label
    if not any((*given, *stored.variants)):
        return list(rows)
    followed = following(stored, stated_values(given.pop(""))) if "" in given else stored.declarations
    after = {each.variant: each for each in followed} | given
    variants = ApprovedType(tuple(each for each in after.values() if each.variant))
    if "" in after and (stored.variants or is_dated):
        # Tests from before the variants belong to the same approval, so they follow a change that all variants made.
        moved = (name for name in _REACHING_ALL if variants.shared.get(name) not in (None, stored.shared.get(name)))
        after[""] = _changed(after[""], {name: variants.shared[name] for name in moved})
    _check(variants, list(after.values()))
    return list(after.values())


def _spelt_as_stored(row: VehicleType, stored: ApprovedType) -> VehicleType:
    known = stored.variant_named(row.variant)
    return replace(row, variant=known.variant) if known else row


def _check(variants: ApprovedType, declarations: list[VehicleType]) -> None:
    first = variants.first
    for name in OF_THE_APPROVAL:
        for other in variants.built_as:
            if other.stated(name).casefold() != first.stated(name).casefold():
                raise Refusal(
                    f"The variants of {first.type} have one approval, but {name} would be "
                    f"“{first.stated(name)}” for {first.variant} and “{other.stated(name)}” for {other.variant}."
                )
    for each in declarations:
        for column, expected in type_problems(each):
            raise Refusal(f"After this change, {column} of {name_of(each)} would need {expected}.")


def with_its_past(
    new: VehicleType, versions: Versions, type_id: int
) -> Iterator[tuple[datetime.date | None, VehicleType]]:
    """A new variant from each day on, oldest first. Before a dated change of the whole type it had the old value."""
    starts = sorted({each.valid_from or datetime.date.min for each in versions.of(type_id)}) or [datetime.date.min]
    now, last = versions.approved(type_id).shared if versions.of(type_id) else {}, None
    for start in starts:
        then = versions.approved(type_id, start).shared if now else {}
        earlier = {name: old for name, old in then.items() if name in now and old != now[name] == new.stated(name)}
        if (declared := _changed(new, earlier)) != last:
            yield (start if last else None), declared
            last = declared
