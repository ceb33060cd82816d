"""Reading a file for a user: only its plants and types, and with the answers that those plants gave before."""

import datetime
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from django.utils import timezone

from lurban.intake import InputRefused, Reading, ReadOptions, read_results, read_runs
from lurban.portal.accounts.models import User
from lurban.portal.batches.models import Kind, ReadingHabit
from lurban.portal.organisations.models import Plant
from lurban.portal.vehicles.models import VehicleType
from lurban.portal.vehicles.versions import types_by_code

REMEMBERED = ("date_order", "decimal", "encoding", "mapping")


@dataclass(frozen=True)
class Upload:
    user: User
    manufacturer_id: int
    content: bytes
    name: str
    kind: str
    options: ReadOptions
    create_missing: bool = False
    is_written_here: bool = False
    """Lurban wrote the file, so a plant's answers about its own files do not apply."""


@dataclass(frozen=True)
class Contents:
    reading: Reading[Any]
    options: ReadOptions
    plants: dict[str, Plant]
    types: dict[str, VehicleType]


@dataclass(frozen=True)
class Selection:
    to_stage: list[Any]
    repeated_tests: list[int]
    """The stored tests that the file holds with the same content."""


def _agreed(habits: list[dict[str, Any]]) -> dict[str, Any]:
    """What all of them say."""
    first, *others = habits or [{}]
    agreed = {name: value for name, value in first.items() if all(other.get(name) == value for other in others)}
    if "mapping" in first:
        agreed["mapping"] = _agreed([habit.get("mapping", {}) for habit in habits])
    return agreed


def _future_dates(reading: Reading[Any]) -> list[str]:
    """One mistyped year would stand as the latest result until it comes. A day's grace is for time zones."""
    tomorrow = timezone.localdate() + datetime.timedelta(days=1)
    ahead = [record.date for record in reading.records if record.date > tomorrow]
    if not ahead:
        return []
    return [f"{len(ahead):,} dated in the future, up to {max(ahead)}. Check the year, and the order of day and month."]


def read(upload: Upload) -> Contents:
    """Raises InputRefused."""
    own = Plant.objects.visible_to(upload.user).filter(manufacturer=upload.manufacturer_id)
    plants = {plant.code: plant for plant in own}
    types = types_by_code(upload.manufacturer_id)
    if upload.kind == Kind.RUNS:
        types = {code: each for code, each in types.items() if each.current}
    habits = dict(ReadingHabit.objects.filter(plant__in=own, kind=upload.kind).values_list("plant__code", "options"))
    if upload.is_written_here:
        habits = {}

    def options_of(codes: Iterable[str]) -> ReadOptions:
        return ReadOptions.from_json(_agreed([habits.get(code, {}) for code in codes])).merged(upload.options)

    def read_with(options: ReadOptions) -> Contents:
        reading = (read_runs if upload.kind == Kind.RUNS else read_results)(
            upload.content,
            upload.name,
            options,
            known_plants=None if upload.create_missing else plants,
            known_types=None if upload.create_missing else types,
            plant_names={plant.name: code for code, plant in plants.items()},
        )
        reading.notes.extend(_future_dates(reading))
        return Contents(reading, options, plants, types)

    # Whose answers apply is known only once the file is read: try each plant's, then keep to those of the plants in it.
    tried: list[ReadOptions] = []
    refusals: list[InputRefused] = []
    for guess in (options_of(plants), *(options_of([code]) for code in sorted(habits))):
        if guess in tried:
            continue
        tried.append(guess)
        try:
            contents = read_with(guess)
        except InputRefused as refusal:
            refusals.append(refusal)
            if refusals[0].question is None:
                raise
        else:
            right = options_of({record.plant for record in contents.reading.records})
            return contents if right == guess else read_with(right)
    raise next((refusal for refusal in refusals if refusal.question is None), refusals[0])


def remember(upload: Upload, contents: Contents) -> None:
    """Keep the uploader's answers for the plants in the file. One that the file itself disproves is dropped."""
    if upload.is_written_here:
        return
    proved = contents.reading.decided
    # In one order, so that two uploads cannot wait for each other's rows.
    for code in sorted({record.plant for record in contents.reading.records}):
        habits = ReadingHabit.objects.filter(plant=contents.plants[code], kind=upload.kind)
        old = habits.values_list("options", flat=True).first() or {}
        options = ReadOptions.from_json(old).merged(upload.options)
        if proved.date_order not in (None, options.date_order):
            options = replace(options, date_order=None)
        if proved.decimal not in (None, options.decimal):
            options = replace(options, decimal=None)
        new = {name: value for name, value in options.to_json().items() if name in REMEMBERED}
        if new != old:
            habits.update_or_create(plant=contents.plants[code], kind=upload.kind, defaults={"options": new})
