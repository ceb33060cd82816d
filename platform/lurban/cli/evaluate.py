"""`lurban evaluate`: a file of runs to verdicts, with no server and no database."""

import gc
import sys
from pathlib import Path
from typing import Annotated, Any

import orjson
import typer

from lurban.analysis.evaluating import PlacedSample, Source, evaluate_tables, without_steps
from lurban.cli import terminal
from lurban.cli.evaluation_text import report_lines
from lurban.cli.reading import (
    DateOrder,
    Decimal,
    Default,
    Encoding,
    HiddenRows,
    Map,
    Sheet,
    StruckRows,
    TypesDefault,
    TypesMap,
    TypesSheet,
    TypesValue,
    Value,
    read_options,
    source,
)
from lurban.intake.processes import usable_cores
from lurban.regulation.facts import facts_in
from lurban.regulation.outcome import Evaluation, Verdict
from lurban.regulation.sampling import SampleState


def evaluate(
    runs: Annotated[Path, typer.Argument(metavar="RUNS", help="A table of runs: CSV, TSV, xlsx, xls, ods or JSON.")],
    types: Annotated[Path, typer.Option("--types", metavar="TYPES", help="A table of the vehicle types.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    explain: Annotated[bool, typer.Option("--explain", help="Add every step of the calculation.")] = False,
    date_order: DateOrder = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    sheet: Sheet = None,
    mapping: Map = None,
    default: Default = None,
    types_sheet: TypesSheet = None,
    types_mapping: TypesMap = None,
    types_default: TypesDefault = None,
    struck_rows: StruckRows = None,
    hidden_rows: HiddenRows = None,
    value: Value = None,
    types_value: TypesValue = None,
) -> None:
    """Evaluate a file of runs. Exits 1 when something fails or is unfinished, 2 when a file is refused."""
    gc.disable()  # nothing here makes cycles, and the process ends soon
    try:
        general, marked = (date_order, encoding, decimal), (struck_rows, hidden_rows)
        of_types = read_options(*general, types_sheet, types_mapping, types_default, *marked, types_value)
        of_runs = read_options(*general, sheet, mapping, default, *marked, value)
        tables = source(runs, of_runs), source(types, of_types, "types-")
        passed, samples = (_print_json if as_json else _print_table)(*tables, explain)
    finally:
        gc.freeze()  # or the first collection would walk all that was made
        gc.enable()
    raise typer.Exit(0 if passed and all(sample.state == SampleState.CONFORM for sample in samples) else 1)


def _print_table(runs: Source, types: Source, explain: bool) -> tuple[bool, list[PlacedSample]]:
    """Returns whether every test passed, and the samples."""
    evaluations, samples = evaluate_tables(
        runs, types, (lambda whole: whole) if explain else without_steps, explain=explain
    )
    with terminal.reader_may_leave():
        lines = report_lines(evaluations, samples, explain=explain, width=terminal.width())
        sys.stdout.writelines(f"{line}\n" for line in lines)
    return all(evaluation.verdict == Verdict.PASS for evaluation in evaluations), samples


def _print_json(runs: Source, types: Source, explain: bool) -> tuple[bool, list[PlacedSample]]:
    def as_json(evaluation: Evaluation) -> tuple[bool, bytes]:
        test = evaluation.summary()
        if explain:
            test["steps"] = [step._asdict() for step in evaluation.steps]
            uses = zip(evaluation.test.runs, evaluation.run_uses, strict=True)
            test["run_uses"] = [{"row": run.row, **use._asdict(), "ground": use.ground} for run, use in uses]
            test["facts"] = facts_in(evaluation)
        # A copy, since orjson's bytes keep the whole of its buffer.
        return evaluation.verdict == Verdict.PASS, bytes(memoryview(orjson.dumps(test)))

    tests, samples = evaluate_tables(runs, types, as_json, usable_cores(), explain)
    document = {"tests": [orjson.Fragment(text) for _, text in tests], "samples": list(map(_sample_json, samples))}
    with terminal.reader_may_leave():
        sys.stdout.buffer.write(orjson.dumps(document, option=orjson.OPT_APPEND_NEWLINE))
    return all(passed for passed, _ in tests), samples


def _sample_json(sample: PlacedSample) -> dict[str, Any]:
    told = sample._asdict()
    told["findings"] = [finding._asdict() for finding in sample.findings]
    if not sample.steps:
        del told["steps"]
    return told
