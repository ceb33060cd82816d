"""The one way from a table of results, or of runs, to drift signals."""

from functools import partial
from typing import Any

from lurban.analysis.evaluating import Source
from lurban.intake import future, read_results, read_types
from lurban.intake.runs_or_results import read_runs_or_results
from lurban.regulation.variants import approved_types
from lurban.spc.drift.report import drift_report


def drift_in_tables(table: Source, types: Source | None = None) -> dict[str, Any]:
    """The report of `lurban drift --json`. Its `notes` name what was left out after reading."""
    vehicles = None if types is None else approved_types(types(read_types))
    records = table(read_results if vehicles is None else partial(read_runs_or_results, known_types=vehicles))
    today = future.today()
    if notes := future.future_notes((record.date for record in records), today):
        records = [record for record in records if not future.is_ahead(record.date, today)]
    return drift_report(records, vehicles) | {"notes": notes}
