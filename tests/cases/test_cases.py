"""Synthetic batches whose results were computed by two other model-written implementations of the texts."""

import json
from collections import defaultdict

import pytest

from lurban.regulation import evaluate
from lurban.regulation.sampling import SampleEntry, form_samples
from tests.cases.reading import CASES, FOLDERS, cut_to, read_case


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
