"""Four years of a synthetic maker with variants, and the same as 21 types of one variant each."""

import csv
import gzip
import io
from pathlib import Path

_FOLDER = Path(__file__).parents[1] / "cases" / "maker"
PLANTS = ("CZ", "DE", "ES", "HU", "JP")
TYPES = (_FOLDER / "types.csv").read_bytes()
RUNS = gzip.decompress((_FOLDER / "runs.csv.gz").read_bytes())
PRODUCTION = gzip.decompress((_FOLDER / "production.csv.gz").read_bytes())


def rows_of(content):
    return list(csv.DictReader(io.StringIO(content.decode())))


def as_types_of_their_own(content):
    """Each variant has the code TYPE-VARIANT, and the column `variant` is gone."""
    rows = rows_of(content)
    for row in rows:
        row["type"] = f"{row['type']}-{row.pop('variant')}"
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]))
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue().encode()
