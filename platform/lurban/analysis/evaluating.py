"""The one way from a table of runs and a table of types to verdicts and samples."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

from lurban import regulation
from lurban.intake import Reading, ReadOptions, copied_readings, future, read_runs, read_types
from lurban.intake.digests import counted_twice
from lurban.intake.files.sheet import Content
from lurban.regulation.outcome import Evaluation, Finding, Severity
from lurban.regulation.plan import SampleStep
from lurban.regulation.records import VehicleTest, VehicleType
from lurban.regulation.sampling import SampleEntry, form_samples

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


def evaluate_tables(runs: Source, types: Source, *, explain: bool) -> tuple[list[Evaluation], list[PlacedSample]]:
    """Without `explain`, the steps are dropped, since they take most of the memory."""
    vehicles = vehicles_in(types)
    evaluations = []
    for evaluation in evaluations_of(runs(partial(read_runs, known_types=vehicles)), vehicles):
        if not explain:
            evaluation.steps, evaluation.run_uses = [], []
        evaluations.append(evaluation)
    return evaluations, samples_of(evaluations, vehicles)


def vehicles_in(types: Source) -> dict[str, VehicleType]:
    return {vehicle.type: vehicle for vehicle in types(read_types)}


def evaluations_of(tests: Sequence[VehicleTest], vehicles: Mapping[str, VehicleType]) -> Iterator[Evaluation]:
    """With the findings that the rules cannot make, since they see one test and no calendar."""
    copied, today = copied_readings(tests) | counted_twice(tests), future.today()
    for at, test in enumerate(tests):
        evaluation = regulation.evaluate(test, vehicles[test.type])
        if at in copied:
            _warn(evaluation, copied[at])
        if future.is_ahead(test.date, today):
            _warn(evaluation, future.future_finding(test.date, today))
        yield evaluation


def _warn(evaluation: Evaluation, finding: Finding) -> None:
    evaluation.findings.insert(sum(each.severity != Severity.NOTE for each in evaluation.findings), finding)


def samples_of(evaluations: Iterable[Evaluation], vehicles: Mapping[str, VehicleType]) -> list[PlacedSample]:
    series: dict[tuple[str, str], list[SampleEntry]] = {}
    for evaluation in evaluations:
        test = evaluation.test
        series.setdefault((test.plant, test.type), []).append(SampleEntry.of(evaluation))
    return [
        PlacedSample(plant, code, sample.tests, sample.state, sample.next_action, sample.findings, sample.steps)
        for (plant, code), entries in sorted(series.items())
        for sample in form_samples(entries, vehicles[code])
    ]
