"""Reads a history of results for which no runs survive."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from itertools import chain
from operator import attrgetter

from lurban.intake.files.sheet import Content
from lurban.intake.kinds import RESULTS
from lurban.intake.names import Names, declarations_among
from lurban.intake.options import ReadOptions
from lurban.intake.problems import Problem, listed, refusal, rows_named
from lurban.intake.records import ReportedResult, records_from
from lurban.intake.report import Reading, Report
from lurban.intake.table import Table, collector_paused, read_tables
from lurban.regulation import rule_set
from lurban.regulation.outcome import CHARACTERISTICS
from lurban.regulation.records import VehicleType
from lurban.regulation.rounding import shown
from lurban.regulation.variants import ApprovedType

# Old records often cannot be corrected, so a level that can be no pass-by result does not refuse the table.
# To be left out it must lie above every limit in force, and far above both the file's median and its own limit.
ABOVE_EVERY_LIMIT = 86
FAR_ABOVE = 15
_IDENTITY = attrgetter("plant", "type", "characteristic", "vin", "date", "value")
_NAMES_A_VEHICLE = re.compile(r"(?!0+$)\D*\d")
"""Not “unknown” or “0”."""
_SHORTEST_COPY = 4


def read_results(
    data: Content,
    filename: str,
    options: ReadOptions | None = None,
    *,
    known_types: Collection[str] | None = None,
    known_plants: Collection[str] | None = None,
    plant_names: Mapping[str, str] | None = None,
    type_names: Mapping[str, str] | None = None,
    declared: Mapping[str, VehicleType | ApprovedType | None] | None = None,
) -> Reading[ReportedResult]:
    """In the order of the file, one characteristic after another. Raises InputRefused.

    `declared` maps codes to their declarations where any type may be named, so that `known_types` cannot.
    """
    report = Report(options or ReadOptions())
    with collector_paused():
        names = Names(known_types, known_plants, plant_names, type_names, declared)
        tables = read_tables(data, filename, RESULTS, report, names)
        for table in tables:
            table.require(("plant", "type", "date"), report, RESULTS.specs)
            _check_characteristics(table, declared or known_types, report)
            for at, built in enumerate(table.values.get("built", ())):
                table.note_if_built_later(at, built, table.values["date"][at], report)
        report.refuse_if_any()
        results: list[ReportedResult] = []
        for table in _without_extracts(tables, report):
            results += _usable(records_from(ReportedResult, {**table.values, "row": table.rows}), table, report)
        results = _each_once(results, report)
        _note_unknown_variants(results, names, report)
    if not results:
        raise refusal("No row of the file holds a result: every value is empty or 0.")
    return report.reading(results)


def _note_unknown_variants(results: list[ReportedResult], names: Names, report: Report) -> None:
    varied = {code: approved for code, approved in names.approved.items() if approved.variants}
    named = {(each.type, each.variant) for each in results if each.variant and each.type in varied}
    if unknown := sorted(f"{code} {variant}" for code, variant in named if not varied[code].variant_named(variant)):
        report.note(f"These variants are not declared, so their results have no limit of their own: {listed(unknown)}.")


def _without_extracts(tables: list[Table], report: Report) -> list[Table]:
    """A sheet for each plant beside one for all would count each result twice. The fuller sheet stays."""
    if len(tables) == 1:
        return tables
    names = [
        name for name in (*RESULTS.required, "vin", "characteristic") if all(name in table.values for table in tables)
    ]
    rows = [Counter(zip(*(table.values[name] for name in names), strict=True)) for table in tables]
    everywhere = Counter(chain.from_iterable(own.elements() for own in rows))
    extracts = set()
    for at in sorted(range(len(tables)), key=lambda at: (len(tables[at].values), len(tables[at].rows), -at)):
        if all(everywhere[row] >= 2 * count for row, count in rows[at].items()):
            everywhere.subtract(rows[at])
            extracts.add(at)
            report.note("Passed over, since all its results are also on other sheets.", tables[at].sheet)
    return [table for at, table in enumerate(tables) if at not in extracts]


def _each_once(results: list[ReportedResult], report: Report) -> list[ReportedResult]:
    """History that was pasted twice would seem twice as certain."""
    if len({result.vin for result in results}) == len(results):
        return results
    first: dict[tuple[object, ...], ReportedResult] = {}
    repeats: list[ReportedResult] = []
    unnamed: dict[tuple[str, ...], list[ReportedResult]] = defaultdict(list)
    for result in results:
        if not (result.vin and _NAMES_A_VEHICLE.match(result.vin)):
            unnamed[result.plant, result.type, result.characteristic].append(result)
        elif first.setdefault(_IDENTITY(result), result) is not result:
            repeats.append(result)
    if repeats:
        rows = rows_named(sorted(result.row for result in repeats))
        report.note(f"{len(repeats):,} with the VIN, date and value of an earlier row, counted once: {rows}.")
    # Two vehicles of a day may well give one value, but a whole series does not come again by chance.
    again = []
    for series in unnamed.values():
        half = len(series) // 2
        if half >= _SHORTEST_COPY and series[:half] == series[half:] and len({each.date for each in series}) > 1:
            again += series[half:]
    if again:
        rows = rows_named(sorted(result.row for result in again))
        report.note(f"{len(again):,} without a VIN repeat their whole series, and are counted once: {rows}.")
    dropped = set(map(id, repeats + again))
    return [result for result in results if id(result) not in dropped] if dropped else results


def _check_characteristics(table: Table, known_types: Collection[str] | None, report: Report) -> None:
    """A result must be one that its type's rules give. Where they judge several, it must say which."""
    declared = {code.casefold(): each for code, each in declarations_among(known_types).items()}
    key = table.kind.measures
    units = {match.unit for match in table.layout.matches.values() if match.column == "value"}
    if not key and (
        fitting := [name for name, kind in CHARACTERISTICS.items() if kind.unit in units - {"dB", "dB(A)"}]
    ):
        sentence = f"Results in this unit need the column characteristic, with one of {', '.join(fitting)}."
        report.add(Problem(table.sheet, table.layout.header_row, "", "", sentence))
    wanted = {}
    for code in (each for each in set(table.values["type"]) if isinstance(each, str) and each.casefold() in declared):
        rules = rule_set(declared[code.casefold()].rules)
        if key not in rules.characteristics if key else rules.several_limits:
            wanted[code] = f"one of {', '.join(rules.characteristics)}, which the rules of {code} give"
    for at, code in enumerate(table.values["type"]) if wanted else ():
        if code in wanted:
            report.add(table.problem(at, "characteristic", wanted[code]))


def _usable(results: list[ReportedResult], table: Table, report: Report) -> list[ReportedResult]:
    sheet, kind = table.sheet, CHARACTERISTICS.get(table.kind.measures)
    low, _ = table.kind.specs["value"].column.plausible or (0, 0)
    empty = [result.row for result in results if result.value is None]
    zeros = [result.row for result in results if result.value == 0 and low > 0]
    if empty:
        report.note(f"{len(empty):,} without a value, left out: {rows_named(empty)}.", sheet)
    if zeros:
        report.note(
            f"{len(zeros):,} with the value 0, which means a missing result, left out: {rows_named(zeros)}.", sheet
        )
    results = [result for result in results if result.value or (result.value == 0 and low <= 0)]
    if not results or (kind and not kind.principal):
        return results
    median = sorted(result.value for result in results)[len(results) // 2]
    ceiling = max(ABOVE_EVERY_LIMIT, median + FAR_ABOVE)
    stray = {r.row: r.value for r in results if r.value > ceiling and r.value > (r.limit or 0) + FAR_ABOVE}
    if stray:
        named = listed((f"{shown(value)} in row {row}" for row, value in stray.items()), 250)
        report.note(
            f"{len(stray):,} implausible for a pass-by level (stationary sound, or a mistake?), left out: {named}.",
            sheet,
        )
    return [result for result in results if result.row not in stray]
