"""The one way from a table of runs and a table of types to verdicts and samples."""

from collections.abc import Callable, Generator, Mapping
from functools import partial
from typing import Any, NamedTuple, TypeVar

from lurban import regulation
from lurban.intake import Reading, ReadOptions, future, read_types
from lurban.intake.digests import Fingerprint, findings_among
from lurban.intake.files.sheet import Content
from lurban.intake.names import Names
from lurban.intake.processes import Team
from lurban.intake.report import Report
from lurban.intake.runs import RunsInFile
from lurban.intake.table import collector_paused
from lurban.regulation.outcome import Evaluation, Finding, Severity
from lurban.regulation.plan import SampleStep
from lurban.regulation.records import VehicleType
from lurban.regulation.sampling import SampleEntry, form_samples

Kept = TypeVar("Kept")
Reader = Callable[[Content, str, ReadOptions], Reading[Any]]
Source = Callable[[Reader], list[Any]]
"""Gives a table to a reader and returns the records. It tells its own user of notes and problems."""


class PlacedSample(NamedTuple):
    plant: str
    type: str
    tests: list[str]
    state: str
    next_action: str
    findings: tuple[Finding, ...] = ()
    steps: tuple[SampleStep, ...] = ()


def evaluate_tables(
    runs: Source, types: Source, keep: Callable[[Evaluation], Kept], processes: int = 1, explain: bool = True
) -> tuple[list[Kept], list[PlacedSample]]:
    """`keep` takes what the caller needs of each evaluation, since the steps of them all would fill the memory."""
    vehicles = vehicles_in(types)
    with Team(processes) as team:

        def read(data: Content, filename: str, options: ReadOptions) -> Reading[Fingerprint]:
            with collector_paused():
                file = RunsInFile(data, filename, Report(options, processes=processes), Names(vehicles))
                if not file.report.total:
                    team.start(partial(_read_and_judge, file, vehicles, keep, explain), len(file))
                return _reading(file, team.ask(None))

        found = [one for share in team.ask(findings_among(runs(read))) for one in share]
    series: dict[tuple[str, str], list[SampleEntry]] = {}
    for _, line, entry in found:
        series.setdefault(line, []).append(entry)
    samples = [
        PlacedSample(plant, code, sample.tests, sample.state, sample.next_action, sample.findings, sample.steps)
        for (plant, code), entries in sorted(series.items())
        for sample in form_samples(entries, vehicles[code])
    ]
    return [kept for kept, _, _ in found], samples


def without_steps(evaluation: Evaluation) -> Evaluation:
    evaluation.steps, evaluation.run_uses = [], []
    return evaluation


def vehicles_in(types: Source) -> dict[str, VehicleType]:
    return {vehicle.type: vehicle for vehicle in types(read_types)}


def _read_and_judge(
    file: RunsInFile,
    vehicles: Mapping[str, VehicleType],
    keep: Callable[[Evaluation], Any],
    explain: bool,
    share: range,
) -> Generator[Any, dict[int, Finding], None]:
    """First tells of a share's tests. Once it has the findings that need all other tests, it gives its results."""
    report = Report(file.report.options)
    tests = file.tests(share, report)
    copied = yield None if report.total else (report.notes, list(map(Fingerprint.of, tests)))
    today, results = future.today(), []
    for at, test in zip(share, tests, strict=True):
        evaluation = regulation.evaluate(test, vehicles[test.type], explain)
        if at in copied:
            _warn(evaluation, copied[at])
        if future.is_ahead(test.date, today):
            _warn(evaluation, future.future_finding(test.date, today))
        results.append((keep(evaluation), (test.plant, test.type), SampleEntry.of(evaluation)))
    yield results


def _reading(file: RunsInFile, shares: list[Any]) -> Reading[Fingerprint]:
    report = file.report
    if report.total or None in shares:
        file.tests(range(len(file)), report)  # so that the refusal lists every problem
        report.refuse_if_any()
    report.notes += [note for notes, _ in shares for note in notes]
    return report.reading([test for _, tests in shares for test in tests])


def _warn(evaluation: Evaluation, finding: Finding) -> None:
    evaluation.findings.insert(sum(each.severity != Severity.NOTE for each in evaluation.findings), finding)
