"""Text that is cut into columns directly has the cells that the parser gives."""

import csv
import io
import random

import pytest

from lurban.intake import processes
from lurban.intake.files import plain_text
from lurban.intake.files.plain_text import plain_columns

SLIPS = ['"', " ", "\r", "\n", "\r\n", ",", ",\n,", ",,", "\r\n,,\r\n", "\n\n"]


def parsed(text, skipped):
    rows = list(csv.reader(io.StringIO(text, newline=""), skipinitialspace=True))[skipped:]
    while rows and not rows[-1]:
        rows.pop()
    return rows


@pytest.mark.parametrize("cores", [1, 2])
def test_it_agrees_with_the_parser_or_declines(monkeypatch, cores):
    monkeypatch.setattr(plain_text, "_BLOCK_BYTES", 20)
    monkeypatch.setattr(processes, "LEAST_SHARE", 2)
    rng, taken = random.Random(13), 0
    for _ in range(1500 if cores == 1 else 60):
        width, end, skipped = rng.randint(1, 4), rng.choice(["\n", "\r\n"]), rng.randint(0, 2)
        rows = [[rng.choice(["1", "ä b", "T-7", "" if at else "x"]) for at in range(width)] for _ in range(14)]
        text = end.join(map(",".join, rows)) + rng.choice(["", end])
        if has_slip := rng.random() < 0.7:
            at = rng.randrange(len(text))
            text = text[:at] + rng.choice(SLIPS) + text[at:]
        columns = plain_columns(text.encode(), ",", skipped, width, cores)
        assert columns or has_slip
        if columns:
            assert [list(row) for row in zip(*(each.cells for each in columns), strict=True)] == parsed(text, skipped)
            assert all(list(each.distinct) == list(dict.fromkeys(each.cells)) for each in columns)
            taken += has_slip
    assert taken
