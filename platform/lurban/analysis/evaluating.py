"""The one way from a table of runs and a table of types to verdicts and samples."""

import datetime
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple, TypeVar

from lurban.intake import Reading, ReadOptions, future, read_types
from lurban.intake.digests import Fingerprint, findings_among
from lurban.intake.files.sheet import Content
from lurban.intake.names import Names
from lurban.intake.processes import shared_out
from lurban.intake.report import Report
from lurban.intake.runs import RunsInFile
from lurban.intake.table import collector_paused
from lurban.regulation.outcome import Evaluation, Finding, Severity
from lurban.regulation.plan import SampleStep
from lurban.regulation.records import VehicleTest, VehicleType
from lurban.regulation.sampling import SampleEntry, form_samples
from lurban.regulation.variants import ApprovedType, approved_types, evaluate_variant

Kept = TypeVar("Kept")
Reader = Callable[[Content, str, ReadOptions], Reading[Any]]
Source = Callable[[Reader], list[Any]]
"""Gives a table to a reader and returns the records. It tells its own user of notes and problems."""
_Judged = tuple[Any, tuple[str, str], SampleEntry]
"""What is kept of a test, its plant and type, and what its sample needs."""
PIECES_EACH = 40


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
    vehicles = approved_types(types(read_types))
    found: list[_Judged] = runs(_Judge(vehicles, keep, processes, explain, future.today()).read)
    series: dict[tuple[str, str], list[SampleEntry]] = {}
    for _, line, entry in found:
        series.setdefault(line, []).append(entry)
    samples = [
        PlacedSample(plant, code, sample.tests, sample.state, sample.next_action, sample.findings, sample.steps)
        for (plant, code), entries in sorted(series.items())
        for sample in form_samples(entries, vehicles[code].first)
    ]
    return [kept for kept, _, _ in found], samples


def without_steps(evaluation: Evaluation) -> Evaluation:
    evaluation.steps, evaluation.run_uses = [], []
    return evaluation


def vehicles_in(types: Source) -> dict[str, VehicleType]:
    """A type with variants stands there with its first."""
    return {code: approved.first for code, approved in approved_types(types(read_types)).items()}


@dataclass
class _Judge:
    """Evaluates the tests of a file as they are put together, so that processes can share both."""

    vehicles: Mapping[str, ApprovedType]
    keep: Callable[[Evaluation], Any]
    processes: int
    explain: bool
    today: datetime.date

    def read(self, data: Content, filename: str, options: ReadOptions) -> Reading[_Judged]:
        report = Report(options, processes=self.processes)
        with collector_paused():
            file = RunsInFile(data, filename, report, Names(self.vehicles))
            pieces = [] if report.total else self._shared(partial(self._first_pass, file, set()), len(file))
            if report.total or None in pieces:
                file.tests(range(len(file)), report)  # so that the refusal lists every problem
                report.refuse_if_any()
            report.notes += [note for notes, _, _ in pieces for note in notes]
            copied = findings_among([each for _, prints, _ in pieces for each in prints])
            found = [one for _, _, judged in pieces for one in judged]
            again = [at for at, one in enumerate(found) if one is None or at in copied]
            second_pass = self._shared(partial(self._second_pass, file, again, copied), len(again))
            for at, one in zip(again, second_pass, strict=True):
                found[at] = one
        return report.reading(found)

    def _shared(self, work: Callable[[range], list[Any]], count: int) -> list[Any]:
        return shared_out(work, count, self.processes, PIECES_EACH)

    def _first_pass(self, file: RunsInFile, seen: set[str], piece: range) -> list[Any]:
        """The piece's notes, fingerprints and results; or None for a fault. A likely copy waits for its finding."""
        report = Report(file.report.options)
        tests = file.tests(piece, report)
        if report.total:
            return [None]
        prints, judged = list(map(Fingerprint.of, tests)), []
        for test, own in zip(tests, prints, strict=True):
            judged.append(None if own.same_vehicle in seen else self._judged(test, None))
            seen.add(own.same_vehicle)
        return [(report.notes, prints, judged)]

    def _second_pass(
        self, file: RunsInFile, again: list[int], copied: Mapping[int, Finding], piece: range
    ) -> list[_Judged]:
        places = again[piece.start : piece.stop]
        tests = file.tests(places, Report(file.report.options))
        return [self._judged(test, copied.get(at)) for at, test in zip(places, tests, strict=True)]

    def _judged(self, test: VehicleTest, copied: Finding | None) -> _Judged:
        """With the findings that need the other tests or the calendar."""
        evaluation = evaluate_variant(test, self.vehicles[test.type], self.explain)
        if copied:
            _warn(evaluation, copied)
        if future.is_ahead(test.date, self.today):
            _warn(evaluation, future.future_finding(test.date, self.today))
        return self.keep(evaluation), (test.plant, test.type), SampleEntry.of(evaluation)


def _warn(evaluation: Evaluation, finding: Finding) -> None:
    evaluation.findings.insert(sum(each.severity != Severity.NOTE for each in evaluation.findings), finding)
