"""The one way from a table of runs and a table of types to verdicts and samples."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple, TypeVar

from lurban import regulation
from lurban.analysis.processes import shared_out
from lurban.intake import Reading, ReadOptions, copied_readings, future, read_runs, read_types
from lurban.intake.digests import counted_twice
from lurban.intake.files.sheet import Content
from lurban.regulation.outcome import Evaluation, Finding, Severity
from lurban.regulation.plan import SampleStep
from lurban.regulation.records import VehicleTest, VehicleType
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
    tests: list[VehicleTest] = runs(partial(read_runs, known_types=vehicles))
    judge = _judge_of(tests, vehicles, explain)

    def work(share: range) -> list[tuple[Kept, SampleEntry]]:
        return [(keep(evaluation), SampleEntry.of(evaluation)) for evaluation in map(judge, share)]

    found = shared_out(work, len(tests), processes)
    series: dict[tuple[str, str], list[SampleEntry]] = {}
    for test, (_, entry) in zip(tests, found, strict=True):
        series.setdefault((test.plant, test.type), []).append(entry)
    samples = [
        PlacedSample(plant, code, sample.tests, sample.state, sample.next_action, sample.findings, sample.steps)
        for (plant, code), entries in sorted(series.items())
        for sample in form_samples(entries, vehicles[code])
    ]
    return [kept for kept, _ in found], samples


def without_steps(evaluation: Evaluation) -> Evaluation:
    evaluation.steps, evaluation.run_uses = [], []
    return evaluation


def vehicles_in(types: Source) -> dict[str, VehicleType]:
    return {vehicle.type: vehicle for vehicle in types(read_types)}


def _judge_of(
    tests: Sequence[VehicleTest], vehicles: Mapping[str, VehicleType], explain: bool
) -> Callable[[int], Evaluation]:
    """Evaluates a test by its place. It adds the findings that need the other tests or the calendar."""
    copied, today = copied_readings(tests) | counted_twice(tests), future.today()

    def judge(at: int) -> Evaluation:
        test = tests[at]
        evaluation = regulation.evaluate(test, vehicles[test.type], explain)
        if at in copied:
            _warn(evaluation, copied[at])
        if future.is_ahead(test.date, today):
            _warn(evaluation, future.future_finding(test.date, today))
        return evaluation

    return judge


def _warn(evaluation: Evaluation, finding: Finding) -> None:
    evaluation.findings.insert(sum(each.severity != Severity.NOTE for each in evaluation.findings), finding)
