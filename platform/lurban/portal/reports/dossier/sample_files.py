"""A sample may span batches, so the samples are reproduced from files that join the current tests."""

from collections import defaultdict
from dataclasses import dataclass, field

from lurban.intake import runs_table, write_table
from lurban.portal.reports.dossier.contents import Contents, records_of
from lurban.portal.reports.dossier.package import Command, Package
from lurban.portal.results.models import Sample, Status, StoredTest
from lurban.portal.vehicles.models import TypeVersion
from lurban.regulation import evaluate
from lurban.regulation.sampling import SampleEntry, form_samples

TESTS_IN_A_FILE = 2000


@dataclass
class _Stretch:
    """A sample, and the tests from its first up to the next sample's. Nothing in it bears on another stretch."""

    sample: Sample
    tests: list[StoredTest] = field(default_factory=list)


def add_sample_files(package: Package, contents: Contents) -> None:
    parts: dict[TypeVersion, list[list[_Stretch]]] = defaultdict(lambda: [[]])
    filled: dict[TypeVersion, int] = defaultdict(int)
    for stretch in _stretches(contents):
        version = _version_for(stretch, contents)
        if version is None:
            package.not_reproduced.append(
                f"The sample {', '.join(stretch.sample.test_ids)} at {contents.plants[stretch.sample.plant_id]} needs "
                "several versions of the type at once. Its state follows from the verdicts of its tests."
            )
            continue
        if filled[version] >= TESTS_IN_A_FILE:
            parts[version].append([])
            filled[version] = 0
        parts[version][-1].append(stretch)
        filled[version] += len(stretch.tests)

    for version in sorted(parts, key=lambda version: version.number):
        for number, part in enumerate(parts[version], 1):
            path = f"samples/version-{version.number}-part-{number}.csv"
            records = records_of([test for stretch in part for test in stretch.tests])
            package.add(path, write_table(*runs_table(records), "csv"))
            samples = [
                {"plant": contents.plants[sample.plant_id].code, "tests": sample.test_ids, "state": sample.state}
                for sample in (stretch.sample for stretch in part)
            ]
            package.commands.append(Command(path, version, samples=samples))


def _stretches(contents: Contents) -> list[_Stretch]:
    opening = {sample.members[0]["pk"]: _Stretch(sample) for sample in contents.samples}
    latest: dict[int, _Stretch] = {}
    for test in contents.tests:
        if test.pk in opening:
            latest[test.plant_id] = opening[test.pk]
        if test.status == Status.CURRENT and test.plant_id in latest:
            latest[test.plant_id].tests.append(test)
    return list(opening.values())


def _version_for(stretch: _Stretch, contents: Contents) -> TypeVersion | None:
    """One command takes one version of the type: find one under which the stretch forms its sample."""
    versions = {contents.judgements[test.pk].version for test in stretch.tests}
    if len(versions) == 1:
        return versions.pop()
    records, sample = records_of(stretch.tests), stretch.sample
    for version in sorted(versions, key=lambda version: version.number):
        entries = [
            SampleEntry(test.test_id, test.vin, test.date, test.purpose, evaluate(test, version.record).verdict)
            for test in records
        ]
        if [(each.tests, each.state) for each in form_samples(entries, version.record)] == [
            (sample.test_ids, sample.state)
        ]:
            return version
    return None
