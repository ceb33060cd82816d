"""Synthetic batches whose results were computed by two other model-written implementations of the texts."""

import json
from collections import defaultdict

import pytest

from lurban.regulation import evaluate
from lurban.regulation.sampling import SampleEntry, form_samples
from tests.cases.reading import CASES, FOLDERS, read_case


def cut_to(expected, got):
    """`got` without the keys that `expected` leaves free."""
    if isinstance(expected, dict) and isinstance(got, dict):
        return {key: cut_to(value, got.get(key)) for key, value in expected.items()}
    if isinstance(expected, list) and isinstance(got, list) and len(expected) == len(got):
        return [cut_to(*pair) for pair in zip(expected, got, strict=True)]
    return pytest.approx(got, abs=1e-6) if isinstance(got, float) else got


@pytest.mark.parametrize("folder", FOLDERS)
def test_every_result_and_sample_agrees(folder):
    expected = json.loads((CASES / folder / "expected.json").read_text(encoding="utf-8"))
    series = defaultdict(list)
    for (test, vehicle), wanted in zip(read_case(folder), expected["tests"], strict=True):
        evaluation = evaluate(test, vehicle)
        assert cut_to(wanted, evaluation.summary()) == wanted
        series[test.plant, vehicle].append(
            SampleEntry(test.test_id, test.vin, test.date, test.purpose, evaluation.verdict)
        )
    samples = [
        (plant, vehicle.type, sample.tests, sample.state)
        for (plant, vehicle), entries in series.items()
        for sample in form_samples(entries, vehicle)
    ]
    assert sorted(samples) == sorted((s["plant"], s["type"], s["tests"], s["state"]) for s in expected["samples"])
