"""`lurban drift`: finds drift in a table of results or of runs, with no server and no database."""

import gc
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer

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
from lurban.cli.terminal import reader_may_leave
from lurban.regulation.outcome import CHARACTERISTICS

LISTED = 10


def drift(
    results: Annotated[
        Path,
        typer.Argument(help="A table with plant, type, date and value; or, with --types, of runs.", show_default=False),
    ],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    date_order: DateOrder = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    sheet: Sheet = None,
    mapping: Map = None,
    default: Default = None,
    types: Annotated[
        Path | None, typer.Option("--types", metavar="TYPES", help="A table of the vehicle types. Runs need it.")
    ] = None,
    types_sheet: TypesSheet = None,
    types_mapping: TypesMap = None,
    types_default: TypesDefault = None,
    struck_rows: StruckRows = None,
    hidden_rows: HiddenRows = None,
    value: Value = None,
    types_value: TypesValue = None,
) -> None:
    """Find drift in results, or in runs and their components. Exits 1 when something drifts, 2 on a refused file."""
    # The other commands start faster without numpy.
    from lurban.analysis.drifting import drift_in_tables

    # Nothing here forms a cycle, and looking for one among so many rows is slow.
    gc.disable()
    try:
        general, marked = (date_order, encoding, decimal), (struck_rows, hidden_rows)
        table = source(results, read_options(*general, sheet, mapping, default, *marked, value))
        of_types = read_options(*general, types_sheet, types_mapping, types_default, *marked, types_value)
        report = drift_in_tables(table, source(types, of_types, "types-") if types else None)
    finally:
        gc.enable()
    for note in report["notes"]:
        typer.echo(f"{results.name}: {note}", err=True)
    with reader_may_leave():
        typer.echo(json.dumps(report) if as_json else "\n".join(_lines(report)))
    raise typer.Exit(1 if report["signals"] else 0)


def _lines(report: dict[str, Any]) -> Iterator[str]:
    from lurban.spc.drift import MIN_TEST_DAYS

    yield f"{report['results']:,} results in {report['series']:,} series."
    for signal in report["signals"]:
        links = f" It explains signal {', '.join(map(str, signal['links']))}." if signal["links"] else ""
        yield f"Signal {signal['id']}, raised {signal['raised']}: {signal['text']}{links}"
    if not report["signals"]:
        yield from _no_drift(report)
    for key, heading in (
        ("above_approved", "Well above the approved level"),
        ("outliers", "Outliers, which are not drift"),
        ("changes", "Changes of conditions; drift is not looked for across them"),
        ("without_result", "Tests without a result, which are left out"),
        ("too_few_tests", f"Too few tests (under {MIN_TEST_DAYS} days of testing)"),
    ):
        # Among many changes, those with a step must not be the ones cut off.
        if entries := sorted(report[key], key=lambda entry: not entry.get("step")):
            yield from ("", f"{heading}:", *(f"  {entry['text']}" for entry in entries[:LISTED]))
            if len(entries) > LISTED:
                yield f"  and {len(entries) - LISTED:,} more; --json lists them all"


def _no_drift(report: dict[str, Any]) -> Iterator[str]:
    """With the size that even the least sensitive series of each characteristic would have shown."""
    from lurban.spc.drift.wording import sensitivity_sentence

    young = {(entry["characteristic"], entry["plant"], entry["type"]) for entry in report["too_few_tests"]}
    judged = report["series"] - len(young)
    yield f"No drift in the {judged:,} with enough tests." if judged else "Too few tests to tell."
    sizes: dict[str, float] = {}
    for entry in report["detectable"]:
        if (key := entry["characteristic"], entry["plant"], entry["type"]) not in young:
            sizes[key] = max(sizes.get(key, 0), entry["size"])
    for key, size in sizes.items():
        kind = CHARACTERISTICS[key]
        yield (f"{kind.label}: " if len(sizes) > 1 else "") + sensitivity_sentence(size, kind)
