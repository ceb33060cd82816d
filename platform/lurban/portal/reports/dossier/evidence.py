"""Puts each batch's file into the archive, with the commands that give its verdicts again."""

import hashlib
import re
import unicodedata
from collections import defaultdict
from dataclasses import replace
from typing import Any, NamedTuple

from lurban.intake import (
    InputRefused,
    ReadOptions,
    read_runs,
    read_types,
    results_table,
    runs_table,
    types_table,
    write_table,
)
from lurban.portal.access import Refusal
from lurban.portal.batches.evidence import reported
from lurban.portal.batches.models import Batch, Coverage, Kind
from lurban.portal.files.models import StoredFile
from lurban.portal.reports.dossier.contents import Contents, TypesTable, records_of
from lurban.portal.reports.dossier.package import Command, Package, table_path
from lurban.portal.reports.dossier.several import Finals
from lurban.portal.results.models import StoredTest
from lurban.portal.results.storing import copy_headline
from lurban.portal.vehicles import models
from lurban.regulation.outcome import Verdict
from lurban.regulation.records import VehicleTest, VehicleType, kind_of
from lurban.regulation.variants import approved_types, evaluate_variant

MAX_ORIGINAL_BYTES = 400_000_000


class Source(NamedTuple):
    """Where a batch stands in the archive. It has an original, an extract or both."""

    batch: Batch
    original: str
    extract: str


def add_evidence(package: Package, contents: Contents, finals: Finals | None = None) -> list[Source]:
    for table in contents.tables:
        package.add(table_path(table.name), _types_file(list(table.approved.declarations)))
    whole = {pk for pk, batch in contents.batches.items() if batch.original_visible_to(contents.user)}
    if sum(contents.batches[pk].file.size for pk in whole) > MAX_ORIGINAL_BYTES:
        raise Refusal(
            f"The original files are larger than the {MAX_ORIGINAL_BYTES // 1_000_000} MB that a dossier holds. "
            "Choose a shorter period or fewer plants."
        )
    tests = defaultdict(list)
    for test in contents.tests:
        tests[test.batch_id].append(test)
    return [
        _add_batch(package, contents, batch, tests[pk], pk in whole, finals or {})
        for pk, batch in contents.batches.items()
    ]


def _types_file(declared: list[VehicleType]) -> bytes:
    return write_table(*types_table(declared), "csv")


def _other_types(batch: Batch, contents: Contents) -> list[VehicleType]:
    """`lurban evaluate` refuses a file unless it is given all the types in it."""
    covered = Coverage.objects.filter(batch=batch).exclude(vehicle_type=contents.vehicle_type)
    types = models.VehicleType.objects.visible_to(contents.user).filter(pk__in=covered.values("vehicle_type"))
    return [
        each for approved in models.approved_of(types.select_related("current")).values() for each in approved.built_as
    ]


def plain_name(name: str) -> str:
    """Users' text as part of a path that every shell, checksum tool and file system takes as it is."""
    letters = "".join(letter for letter in unicodedata.normalize("NFKD", name) if not unicodedata.combining(letter))
    return re.sub(r"[^A-Za-z0-9._-]+", "_", letters)[-80:].strip("._") or "file"


def _original(batch: Batch) -> bytes:
    # Not through batch.file, which would keep the bytes for as long as the batch.
    content = StoredFile.objects.get(pk=batch.file_id).read()
    if hashlib.sha256(content).hexdigest() != batch.file_id:
        raise Refusal(f"The stored file of batch {batch.pk} no longer has its checksum. Run `lurban verify`.")
    return content


def _add_batch(
    package: Package, contents: Contents, batch: Batch, tests: list[StoredTest], whole: bool, finals: Finals
) -> Source:
    original, extract = "", f"extracts/batch-{batch.pk}.csv"
    content = _original(batch) if whole else b""
    if whole:
        original = f"originals/batch-{batch.pk}-{plain_name(batch.file_name)}"
        package.add(original, content)
    if batch.kind != Kind.RUNS:
        if not whole:
            results = contents.history.filter(batch=batch).select_related("plant", "vehicle_type").iterator()
            package.add(extract, write_table(*results_table([reported(result) for result in results]), "csv"))
        return Source(batch, original, "" if whole else extract)

    records, options = records_of(tests), ReadOptions.from_json(batch.options)
    others = _other_types(batch, contents) if whole else []
    declared = {
        each: [*each.approved.declarations, *others] for each in {contents.judgements[test.pk].types for test in tests}
    }
    if whole and (as_written := _read_again(content, original, options, list(declared.values()), records)):
        added = _add_commands(package, contents, original, options, dict(zip(tests, as_written, strict=True)), finals)
        for table, command in added.items() if others else ():
            command.types = table_path(f"{table.name}-for-batch-{batch.pk}")
            package.add(command.types, _types_file(declared[table]))
        return Source(batch, original, "")
    package.add(extract, write_table(*runs_table(records), "csv"))
    _add_commands(package, contents, extract, ReadOptions(), dict(zip(tests, records, strict=True)), finals)
    return Source(batch, original, extract)


def _read_again(
    content: bytes, name: str, options: ReadOptions, types_files: list[list[VehicleType]], stored: list[VehicleTest]
) -> list[VehicleTest] | None:
    """The stored tests as `lurban evaluate` finds them in the original, where a plant may go by its name.

    None if it reads them differently, as a later reader might.
    """
    for_types = ReadOptions(date_order=options.date_order, encoding=options.encoding, decimal=options.decimal)
    try:
        if any(read_types(_types_file(each), "types.csv", for_types).records != each for each in types_files):
            return None
        # Each command reads the whole file, and which codes it knows depends on its variants.
        by_codes = {tuple((row.type, row.variant) for row in each): each for each in types_files}
        reading, *more = (read_runs(content, name, options, known_types=approved_types(t)) for t in by_codes.values())
    except InputRefused:
        return None
    if any(other.records != reading.records for other in more):
        return None
    by_id = defaultdict(list)
    for test in reading.records:
        by_id[test.test_id].append(test)
    found = [
        next((each for each in by_id[test.test_id] if replace(each, plant=test.plant) == test), None) for test in stored
    ]
    same = [test for test in found if test is not None]
    return same if len(same) == len(stored) else None


def _add_commands(
    package: Package,
    contents: Contents,
    path: str,
    options: ReadOptions,
    tests: dict[StoredTest, VehicleTest],
    finals: Finals,
) -> dict[TypesTable, Command]:
    """One for each version of the type that judged some of the file's tests."""
    commands: dict[TypesTable, Command] = {}
    for test, record in tests.items():
        judged = contents.judgements[test.pk]
        again, today = evaluate_variant(record, judged.types.approved), StoredTest()
        copy_headline(today, again)
        # A silencer's row holds its approved level as the limit, which the command does not print as one.
        given: dict[str, Any] = {"verdict": test.verdict, "limit": again.limit and test.limit, "level": test.level}
        same = (test.verdict, test.limit, test.level) == (today.verdict, today.limit, today.level)
        if test.pk in finals:
            kind, final = kind_of(record).name, finals[test.pk]
            given = {"verdict": test.verdict, "limit": None, "level": None, "results": {kind: final}}
            same = same and final == again.parts.get(kind, {}).get("final", {})
        command = commands.setdefault(
            judged.types, Command(path, judged.version, options, table_path(judged.types.name))
        )
        if not same and judged.rival_variant and test.verdict == Verdict.INCOMPLETE:
            package.not_reproduced.append(
                f"Test {test.test_id} at {record.plant} has no verdict, since a production list gives its vehicle the "
                f"variant {judged.rival_variant}. The command reads no such list."
            )
            continue
        command.tests.append({"plant": record.plant, "test_id": record.test_id, **given})
        if not same:
            package.not_reproduced.append(
                f"Test {test.test_id} at {record.plant} was judged by version {judged.rules_version} of the rules "
                f"{judged.rules}. Version {again.rules_version} gives another result."
            )
    added = {table: commands[table] for table in contents.tables if table in commands}
    package.commands += added.values()
    return added
