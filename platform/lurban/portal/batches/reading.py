"""Reading a file for a user: only its plants and types, and with the answers that those plants gave before."""

import datetime
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from django.utils import timezone

from lurban.intake import InputRefused, Reading, ReadOptions, read_results, read_runs
from lurban.intake.future import future_notes
from lurban.intake.names import Names
from lurban.portal.accounts.models import User
from lurban.portal.batches.models import Kind, ReadingHabit
from lurban.portal.organisations.models import Plant
from lurban.portal.vehicles.models import VehicleType, Versions
from lurban.portal.vehicles.versions import declared_by_code, types_by_code
from lurban.regulation import records

REMEMBERED = ("date_order", "decimal", "encoding", "mapping", "values")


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


def _without_known(habit: dict[str, Any], known: dict[str, Collection[str]]) -> dict[str, Any]:
    """A word that was mapped once may since have become the code of a plant or type of its own."""
    codes = {column: {code.casefold() for code in each} for column, each in known.items()}
    values = {
        column: {found: meant for found, meant in own.items() if found.casefold() not in codes.get(column, ())}
        for column, own in habit.get("values", {}).items()
    }
    return habit | {"values": {column: own for column, own in values.items() if own}}


def read(upload: Upload) -> Contents:
    """Raises InputRefused."""
    own = Plant.objects.visible_to(upload.user).filter(manufacturer=upload.manufacturer_id)
    plants = {plant.code: plant for plant in own}
    types = types_by_code(upload.manufacturer_id)
    if upload.kind == Kind.RUNS:
        types = {code: each for code, each in types.items() if each.current}
    # With what is declared of a type, its rules check the file too.
    declared = declared_by_code(upload.manufacturer_id, types)
    known: dict[str, Collection[str]] = {"plant": plants, "type": [*types, *Names(declared).variants_as_types]}
    versions = Versions(each.pk for each in types.values() if each.current and each.current.valid_from)

    def declared_on(code: str, date: datetime.date) -> records.VehicleType:
        version = next(versions.covering(types[code].pk, date), types[code].current)
        assert version, "Runs are read only for declared types."
        return version.record

    reader: Callable[..., Reading[Any]] = partial(read_results, declared=declared)
    if upload.kind == Kind.RUNS:
        reader = partial(read_runs, declared_on=declared_on)

    def read_with(options: ReadOptions) -> Contents:
        reading = reader(
            upload.content,
            upload.name,
            options,
            known_plants=None if upload.create_missing else plants,
            known_types=None if upload.create_missing else declared,
            plant_names={plant.name: code for code, plant in plants.items()},
            type_names={code: each.name if each.current else "" for code, each in types.items()},
        )
        reading.notes.extend(future_notes((record.date for record in reading.records), timezone.localdate()))
        return Contents(reading, options, plants, types)

    return read_with_habits(upload, plants, known, read_with)


def read_with_habits(
    upload: Upload,
    plants: dict[str, Plant],
    known: dict[str, Collection[str]],
    read_with: Callable[[ReadOptions], Contents],
) -> Contents:
    """Read a file with the answers that its plants gave before. `known` holds, by column, the codes that exist."""
    kept = ReadingHabit.objects.filter(plant__in=[] if upload.is_written_here else plants.values(), kind=upload.kind)
    habits = {code: _without_known(habit, known) for code, habit in kept.values_list("plant__code", "options")}
    if upload.options.unknown_columns:
        for habit in habits.values():  # a column that was once ignored is asked about again
            habit["mapping"] = {header: column for header, column in habit.get("mapping", {}).items() if column}

    def options_of(codes: Iterable[str]) -> ReadOptions:
        return ReadOptions.from_json(_agreed([habits.get(code, {}) for code in codes])).merged(upload.options)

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
    furthest = (each for each in refusals if each.question is None or each.question.option == "values")
    raise next(furthest, refusals[0])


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
        # What one file meant by a stray word in `valid` says nothing about the next.
        options = replace(options, values={name: own for name, own in options.values.items() if name != "valid"})
        new = {name: value for name, value in options.to_json().items() if name in REMEMBERED}
        if new != old:
            habits.update_or_create(plant=contents.plants[code], kind=upload.kind, defaults={"options": new})
