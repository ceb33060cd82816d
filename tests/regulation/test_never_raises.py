"""Whatever the reader can produce gets a verdict that its findings explain."""

import dataclasses
import datetime
import json
import random

import pytest

from lurban.regulation import evaluate, limit_of, next_phase_limit, principal_characteristic, type_warnings
from lurban.regulation.outcome import CHARACTERISTICS, OUTDOORS
from lurban.regulation.records import Run, VehicleTest, VehicleType, columns_of
from tests.cases.reading import FOLDERS, read_case
from tests.regulation.building import R02, SILENCER, car, judged
from tests.regulation.pass_by.test_method_b import METHOD_A, method_b

TEXTS = ["", "", "1", "2", "3", "4", "03", "0", "D", "S", "²", "3+4", "+", "service", "sport", "9" * 30]
DATES = [datetime.date.min, datetime.date(2022, 7, 1), datetime.date.max]


def any_value(spec, rng):
    if not spec.required and rng.random() < 0.25:
        return spec.default
    if spec.column.choices:
        return rng.choice(spec.column.choices)
    if spec.kind in (int, float):
        low, high = spec.column.plausible or (0, 1000)
        return spec.kind(rng.choice([low, high, rng.uniform(low, high), round(rng.uniform(low, high))]))
    return rng.choice({str: TEXTS, bool: [True, False], datetime.date: DATES}[spec.kind])


def mutated(record, rng, count):
    specs = rng.sample(columns_of(type(record)), count)
    return dataclasses.replace(record, **{spec.name: any_value(spec, rng) for spec in specs})


def damaged(test, rng):
    """Single runs, and whole series alike, are changed or lost."""
    driven = list(test.runs)
    for _ in range(rng.randrange(4)):
        model, spec = rng.choice(test.runs), rng.choice(columns_of(Run))
        change, share = {spec.name: any_value(spec, rng)}, rng.choice([0.1, 1, 1])
        alike = rng.choice([lambda run: run.run, lambda run: (run.run, run.gear), lambda run: True])
        driven = [
            dataclasses.replace(r, **change) if alike(r) == alike(model) and rng.random() < share else r for r in driven
        ]
    kept = rng.choice([1, 1, 1, 0.9, 0.3])
    return dataclasses.replace(mutated(test, rng, rng.randrange(2)), runs=[r for r in driven if rng.random() < kept])


def check(test, vehicle):
    evaluation = evaluate(test, vehicle)
    json.dumps([evaluation.summary(), evaluation.steps, evaluation.characteristics], allow_nan=False)
    limit_of(vehicle), next_phase_limit(vehicle), type_warnings(vehicle, test.date)
    assert len(evaluation.run_uses) == len(test.runs)
    assert all(use.left or use.right or use.reason for use in evaluation.run_uses)
    assert all(step.paragraph for step in evaluation.steps)
    errors = [finding for finding in evaluation.findings if finding.severity == "error"]
    assert bool(errors) == (evaluation.verdict != "pass")
    assert evaluation.verdict != "incomplete" or all(finding.action for finding in errors)
    assert evaluation.verdict != "pass" or "pass_by" in evaluation.parts
    keys = [found.key for found in evaluation.characteristics if CHARACTERISTICS[found.key].principal]
    principal = [OUTDOORS.get(key, key) for key in keys]
    assert principal == [principal_characteristic(vehicle)] * ("pass_by" in evaluation.parts)
    return evaluation.verdict


def sound_tests(folder):
    if folder:
        return read_case(folder)
    silencer = car(rules=SILENCER, approved_level=72, approved_stationary_level=80)
    driven = METHOD_A * 2 + method_b() + [Run(run="stationary", l_left=80)] * 3
    test = judged(silencer, driven, back_pressure_kpa=10, original_back_pressure_kpa=10).test
    return [(test, silencer), (test, car(rules=R02))]


@pytest.mark.parametrize("folder", [*FOLDERS, None])
def test_damaged_tests(folder):
    rng, pairs = random.Random(51), sound_tests(folder)
    verdicts = set()
    for test, vehicle in rng.choices(pairs, k=700):
        verdicts.add(check(damaged(test, rng), mutated(vehicle, rng, rng.choice([0, 1, 2, 6]))))
    assert verdicts == {"pass", "fail", "incomplete", "invalid"}


def test_records_of_nothing_but_chance():
    rng = random.Random(51)

    def record(kind, **more):
        return kind(**{spec.name: any_value(spec, rng) for spec in columns_of(kind)}, **more)

    for _ in range(300):
        check(record(VehicleTest, runs=[record(Run) for _ in range(rng.randrange(12))]), record(VehicleType))
