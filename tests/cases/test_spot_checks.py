"""Synthetic tests with a slip in them, indoor tests and EU tests. Each folder's checks.json has the right values."""

import json
from collections import defaultdict

import pytest

from lurban.regulation import evaluate
from lurban.regulation.sampling import SampleEntry, form_samples
from tests.cases.reading import CASES, read_case

HOLDS = {
    "is": lambda wanted, got: got == wanted,
    "is_not": lambda wanted, got: got not in (None, wanted),
    "one_of": lambda wanted, got: got in wanted,
    "has_any": lambda wanted, got: bool(set(wanted) & set(got)),
    "lacks": lambda wanted, got: wanted not in got,
}


def picked(value, keys):
    if not keys:
        return value
    key, *rest = keys
    return (
        [picked(item, rest) for item in value]
        if key == "*"
        else picked(value[int(key) if key.isdigit() else key], rest)
    )


@pytest.mark.parametrize("folder", sorted(path.name for path in (CASES / "spot").iterdir()))
def test_each_value(folder):
    summaries, lines = {}, defaultdict(list)
    for test, vehicle in read_case(f"spot/{folder}"):
        evaluation = evaluate(test, vehicle)
        summaries[test.test_id] = evaluation.summary()
        lines[test.plant, vehicle].append(SampleEntry.of(evaluation))
    samples = [one._asdict() for (_, vehicle), entries in lines.items() for one in form_samples(entries, vehicle)]
    summaries[None] = {"samples": samples}
    for check in json.loads((CASES / "spot" / folder / "checks.json").read_text(encoding="utf-8")):
        (how,) = HOLDS.keys() & check.keys()
        assert HOLDS[how](check[how], picked(summaries[check["test"]], check["path"].split("."))), check
