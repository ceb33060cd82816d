"""Synthetic tests with a slip in them, indoor tests and EU tests. Each folder's checks.json has the right values."""

import json

import pytest

from lurban.regulation import evaluate
from tests.cases.reading import CASES, read_case

HOLDS = {
    "is": lambda wanted, got: got == wanted,
    "is_not": lambda wanted, got: got not in (None, wanted),
    "one_of": lambda wanted, got: got in wanted,
    "has_any": lambda wanted, got: bool(set(wanted) & set(got)),
}


def picked(value, keys):
    if not keys:
        return value
    key, *rest = keys
    return [picked(item, rest) for item in value] if key == "*" else picked(value[key], rest)


@pytest.mark.parametrize("folder", sorted(path.name for path in (CASES / "spot").iterdir()))
def test_each_value(folder):
    summaries = {test.test_id: evaluate(test, vehicle).summary() for test, vehicle in read_case(f"spot/{folder}")}
    checks = json.loads((CASES / "spot" / folder / "checks.json").read_text(encoding="utf-8"))
    for check in (check for check in checks if check["test"]):
        (how,) = HOLDS.keys() & check.keys()
        assert HOLDS[how](check[how], picked(summaries[check["test"]], check["path"].split("."))), check
