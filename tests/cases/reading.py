from functools import cache
from pathlib import Path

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
