"""People's files to typed records or located problems, and tables back to files. No Django."""

from lurban.intake.digests import content_digest, copied_readings, copied_readings_finding, readings_digest
from lurban.intake.kinds import KINDS
from lurban.intake.limits import (
    MAX_CELL_LENGTH,
    MAX_CODE_LENGTH,
    MAX_COLUMNS,
    MAX_FILE_BYTES,
    MAX_PROBLEMS,
    MAX_ROWS,
    MAX_UNPACKED_BYTES,
)
from lurban.intake.options import ReadOptions
from lurban.intake.problems import InputRefused, Problem, Question
from lurban.intake.production import read_production
from lurban.intake.record_tables import production_table, results_table, runs_table, types_table
from lurban.intake.records import ProducedVehicle, ReportedResult
from lurban.intake.report import Reading
from lurban.intake.results import read_results
from lurban.intake.runs import read_runs
from lurban.intake.storage import record_from_json, record_to_json
from lurban.intake.templates import template_workbook
from lurban.intake.vehicle_types import read_types
from lurban.intake.writing import write_table, write_workbook

__all__ = [
    "KINDS",
    "MAX_CELL_LENGTH",
    "MAX_CODE_LENGTH",
    "MAX_COLUMNS",
    "MAX_FILE_BYTES",
    "MAX_PROBLEMS",
    "MAX_ROWS",
    "MAX_UNPACKED_BYTES",
    "InputRefused",
    "Problem",
    "ProducedVehicle",
    "Question",
    "ReadOptions",
    "Reading",
    "ReportedResult",
    "content_digest",
    "copied_readings",
    "copied_readings_finding",
    "production_table",
    "read_production",
    "read_results",
    "read_runs",
    "read_types",
    "readings_digest",
    "record_from_json",
    "record_to_json",
    "results_table",
    "runs_table",
    "template_workbook",
    "types_table",
    "write_table",
    "write_workbook",
]
