"""A sample may span batches, so the samples are reproduced from files that join the current tests."""

import datetime
from collections import defaultdict
from copy import copy
from dataclasses import dataclass, field
from typing import Any

from lurban.intake import runs_table, write_table
from lurban.portal.reports.dossier.contents import Contents, TypesTable, records_of
from lurban.portal.reports.dossier.package import Command, Package, table_path
from lurban.portal.results.models import Sample, Status, StoredTest
from lurban.regulation.outcome import Verdict
from lurban.regulation.records import VehicleTest
from lurban.regulation.sampling import SAMPLED_PURPOSES, SampleEntry, form_samples, id_order
from lurban.regulation.variants import evaluate_variant

TESTS_IN_A_FILE = 2000


@dataclass
class _Stretch:
    """A sample, and the tests from its first up to the next sample's. Nothing in it bears on another stretch."""

    sample: Sample
    tests: list[StoredTest] = field(default_factory=list)


def add_sample_files(package: Package, contents: Contents) -> None:
    parts: dict[TypesTable, list[list[_Stretch]]] = defaultdict(lambda: [[]])
    filled: dict[TypesTable, int] = defaultdict(int)
    for stretch in _stretches(contents):
        table = _table_for(stretch, contents)
        if table is None:
            package.not_reproduced.append(
                f"The sample {', '.join(stretch.sample.test_ids)} at {contents.plants[stretch.sample.plant_id]} needs "
                "several versions of the type at once. Its state follows from the verdicts of its tests."
            )
            continue
        if filled[table] >= TESTS_IN_A_FILE:
            parts[table].append([])
            filled[table] = 0
        parts[table][-1].append(stretch)
        filled[table] += len(stretch.tests)

    for table in sorted(parts, key=lambda table: table.order):
        for number, part in enumerate(parts[table], 1):
            path = f"samples/{table.name}-part-{number}.csv"
            tests = [test for stretch in part for test in stretch.tests]
            records = records_of(tests)
            package.add(path, write_table(*runs_table(records), "csv"))
            samples = [
                {"plant": contents.plants[sample.plant_id].code, "tests": sample.test_ids, "state": sample.state}
                for sample in (stretch.sample for stretch in part)
            ]
            package.commands.append(Command(path, table.versions[0], types=table_path(table.name), samples=samples))
            if any(contents.judgements[test.pk].by_older_rules for test in tests):
                package.not_reproduced += _formed_otherwise(samples, records, table)


def _untimed_days(contents: Contents) -> set[tuple[int, datetime.date]]:
    """Where one test of a day has no time, ids order that day. That test may be outside the dossier."""
    deciding = StoredTest.objects.filter(
        vehicle_type=contents.vehicle_type,
        plant__in=contents.plants,
        status=Status.CURRENT,
        purpose__in=SAMPLED_PURPOSES,
        verdict__in=(Verdict.PASS, Verdict.FAIL),
    )
    timed = deciding.exclude(time="").values("date")
    return set(deciding.filter(time="", date__in=timed).order_by().values_list("plant", "date"))


def _in_sampling_order(contents: Contents) -> list[StoredTest]:
    """Copies of the current tests, with only those times of day that ordered them."""
    untimed = _untimed_days(contents)
    tests = [copy(test) for test in contents.tests if test.status == Status.CURRENT]
    for test in tests:
        if (test.plant_id, test.date) in untimed:
            test.time = ""
    return sorted(tests, key=lambda test: (test.date, test.time, id_order(test.test_id)))


def _stretches(contents: Contents) -> list[_Stretch]:
    stretches = [_Stretch(sample) for sample in contents.samples]
    holder = {member["pk"]: stretch for stretch in stretches for member in stretch.sample.members}
    latest: dict[int, _Stretch] = {}
    for test in _in_sampling_order(contents):
        if test.pk in holder:
            latest[test.plant_id] = holder[test.pk]
        # The command reads no production list, and would give a verdict that a list disputes.
        is_disputed = contents.judgements[test.pk].rival_variant and test.verdict == Verdict.INCOMPLETE
        if test.plant_id in latest and not is_disputed:
            latest[test.plant_id].tests.append(test)
    return stretches


def _formed_today(records: list[VehicleTest], table: TypesTable) -> set[tuple[str, tuple[str, ...], str]]:
    """The plant, tests and state of each sample that `lurban evaluate` forms."""
    by_plant, approved = defaultdict(list), table.approved
    for record in records:
        by_plant[record.plant].append(SampleEntry.of(evaluate_variant(record, approved)))
    return {
        (plant, tuple(sample.tests), sample.state)
        for plant, entries in by_plant.items()
        for sample in form_samples(entries, approved.first)
    }


def _formed_otherwise(samples: list[dict[str, Any]], records: list[VehicleTest], table: TypesTable) -> list[str]:
    today = _formed_today(records, table)
    return [
        f"The sample {', '.join(each['tests'])} at {each['plant']} was formed by older rules. "
        "Today's rules form it otherwise."
        for each in samples
        if (each["plant"], tuple(each["tests"]), each["state"]) not in today
    ]


def _table_for(stretch: _Stretch, contents: Contents) -> TypesTable | None:
    """One command takes one version of the type: find one under which the stretch forms its sample."""
    tables = {contents.judgements[test.pk].types for test in stretch.tests}
    if len(tables) == 1:
        return tables.pop()
    records, sample = records_of(stretch.tests), stretch.sample
    stored = {(contents.plants[sample.plant_id].code, tuple(sample.test_ids), sample.state)}
    in_order = sorted(tables, key=lambda table: table.order)
    return next((table for table in in_order if _formed_today(records, table) == stored), None)
