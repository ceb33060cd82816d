"""Reads a table that may hold runs or results, as drift detection takes either."""

from collections.abc import Mapping
from typing import Any

from lurban.intake.files.sheet import Content
from lurban.intake.options import ReadOptions
from lurban.intake.problems import InputRefused
from lurban.intake.report import Reading
from lurban.intake.results import read_results
from lurban.intake.runs import read_runs
from lurban.regulation.records import VehicleType
from lurban.regulation.variants import ApprovedType


def read_runs_or_results(
    data: Content,
    filename: str,
    options: ReadOptions | None = None,
    *,
    known_types: Mapping[str, VehicleType | ApprovedType],
) -> Reading[Any]:
    """Tests, or reported results where the table has no kinds of run but all that results need."""
    try:
        return read_runs(data, filename, options, known_types=known_types)
    except InputRefused as as_runs:
        if not (as_runs.question and {"run", "test_id"} <= set(as_runs.question.missing)):
            raise
        try:
            return read_results(data, filename, options, known_types=known_types)
        except InputRefused as as_results:
            raise as_runs if as_results.question and as_results.question.missing else as_results from None
