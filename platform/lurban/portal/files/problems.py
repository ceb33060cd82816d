from collections.abc import Iterable
from typing import Any

from lurban.intake.problems import as_ranges

SPANS_SHOWN = 12


def _spans(rows: list[int]) -> str:
    spans = as_ranges(sorted(set(rows)))
    text = ", ".join(spans[:SPANS_SHOWN])
    return f"{text} … ({len(rows)} rows)" if len(spans) > SPANS_SHOWN else text


def grouped(problems: Iterable[dict[str, Any]]) -> list[dict[str, Any]]:
    """One line for the same mistake in many rows, as an unknown type is."""
    rows: dict[tuple[str, ...], list[int]] = {}
    keys = ("sheet", "column", "value", "expected")
    for problem in problems:
        rows.setdefault(tuple(problem[key] for key in keys), []).extend([problem["row"]] if problem["row"] else [])
    return [{**dict(zip(keys, mistake, strict=True)), "row": _spans(found)} for mistake, found in rows.items()]
