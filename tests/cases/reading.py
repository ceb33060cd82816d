from functools import cache
from pathlib import Path

import pytest

from lurban.intake import read_runs, read_types

CASES = Path(__file__).parent
FOLDERS = ("light", "heavy", "legacy", "asep", "rd_asep")


@cache
def read_case(folder):
    """Each test of a folder with its type."""
    types = read_types((CASES / folder / "types.csv").read_bytes(), "types.csv").records
    by_code = {vehicle.type: vehicle for vehicle in types}
    tests = read_runs((CASES / folder / "runs.csv").read_bytes(), "runs.csv").records
    return [(test, by_code[test.type]) for test in tests]


def cut_to(expected, got):
    """`got` without the keys that `expected` leaves free."""
    if isinstance(expected, dict) and isinstance(got, dict):
        return {key: cut_to(value, got.get(key)) for key, value in expected.items()}
    if isinstance(expected, list) and isinstance(got, list) and len(expected) == len(got):
        return [cut_to(*pair) for pair in zip(expected, got, strict=True)]
    return pytest.approx(got, abs=1e-6) if isinstance(got, float) else got
