"""`lurban drift`: finds drift in a table of results, with no server and no database."""

import gc
import json
from pathlib import Path
from typing import Annotated, Any

import typer

from lurban.cli.reading import DateOrder, Decimal, Default, Encoding, Map, Sheet, read_file, read_options
from lurban.cli.terminal import reader_may_leave

LISTED = 10


def drift(
    results: Annotated[Path, typer.Argument(help="A table with plant, type, date and value.", show_default=False)],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    date_order: DateOrder = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    sheet: Sheet = None,
    mapping: Map = None,
    default: Default = None,
) -> None:
    """Find drift in a table of results. Exits 1 when something drifts, 2 when the file is refused."""
    from lurban.intake import read_results

    # Nothing here forms a cycle, and looking for one among so many rows is slow.
    gc.disable()
    try:
        options = read_options(date_order, encoding, decimal, sheet, mapping, default)
        report = _report(read_file(read_results, results, options))
    finally:
        gc.enable()
    with reader_may_leave():
        typer.echo(json.dumps(report) if as_json else _text(report))
    raise typer.Exit(1 if report["signals"] else 0)


def _report(records: list[Any]) -> dict[str, Any]:
    from lurban.regulation.rounding import half_up, shown
    from lurban.spc.drift import Result, detect
    from lurban.spc.drift.history import in_order
    from lurban.spc.drift.survey import survey
    from lurban.spc.drift.wording import change_sentence, sentence

    results = in_order(
        Result(row.date, row.plant, row.type, row.value, "", row.track, row.tyre, row.vin, row.air_temp)
        for row in records
    )
    beside = survey(results)
    outliers = sorted((results[place][:4], results[place].vin, distance) for place, distance in beside.outliers.items())
    return {
        "signals": [
            {"id": number, **signal.summary(), "links": [link + 1 for link in signal.links], "text": sentence(signal)}
            for number, signal in enumerate(detect(results), 1)
        ],
        "outliers": [
            {
                "plant": plant,
                "type": type,
                "date": date.isoformat(),
                "vin": vin,
                "value": value,
                "distance_db": half_up(distance, 2),
                "text": f"{type} at {plant} on {date}: {shown(value)} dB(A), {shown(abs(distance))} dB "
                f"{'above' if distance > 0 else 'below'} its neighbours.",
            }
            for (date, plant, type, value), vin, distance in outliers
        ],
        "changes": [
            {**change._asdict(), "date": change.date.isoformat(), "text": change_sentence(change)}
            for change in beside.changes
        ],
        "too_few_tests": [
            {"plant": plant, "type": type, "test_days": beside.test_days[plant, type], "text": f"{type} at {plant}"}
            for plant, type in beside.too_few
        ],
        "results": len(results),
        "series": len(beside.test_days),
    }


def _text(report: dict[str, Any]) -> str:
    from lurban.spc.drift import MIN_TEST_DAYS

    judged = report["series"] - len(report["too_few_tests"])
    lines = [f"{report['results']:,} results in {report['series']:,} series."]
    for signal in report["signals"]:
        links = f" It explains signal {', '.join(map(str, signal['links']))}." if signal["links"] else ""
        lines.append(f"Signal {signal['id']}, raised {signal['raised']}: {signal['text']}{links}")
    if not report["signals"]:
        lines.append(f"No drift in the {judged:,} with enough tests." if judged else "Too few tests to tell.")
    for key, heading in (
        ("outliers", "Outliers, which are not drift"),
        ("changes", "Changes of conditions; results are not compared across them"),
        ("too_few_tests", f"Too few tests (under {MIN_TEST_DAYS} days of testing)"),
    ):
        if entries := report[key]:
            lines += ["", f"{heading}:", *(f"  {entry['text']}" for entry in entries[:LISTED])]
            if len(entries) > LISTED:
                lines.append(f"  and {len(entries) - LISTED:,} more; --json lists them all")
    return "\n".join(lines)
