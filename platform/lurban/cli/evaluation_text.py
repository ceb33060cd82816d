"""Evaluations as plain text for a terminal or a file."""

import textwrap
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from lurban.intake.problems import rows_named
from lurban.regulation.outcome import Evaluation, Finding, Severity, Step, Verdict
from lurban.regulation.rounding import places_beside_whole, shown

_OTHER_PARTS = {"air": "air", "asep": "ASEP", "rd_asep": "RD-ASEP"}
_SUMMARY_HEADERS = ["Test", "Plant", "Type", "VIN", "Date", "Level", "Exact", "Limit", "Verdict", "Also tested"]
_STATES = {"conform": "conforms", "awaiting": "awaits further vehicles", "non_conform": "does not conform"}


class PlacedSample(NamedTuple):
    plant: str
    type: str
    tests: list[str]
    state: str
    next_action: str
    findings: tuple[Finding, ...] = ()


def report_lines(
    evaluations: Sequence[Evaluation], samples: Sequence[PlacedSample], *, explain: bool, width: int | None = None
) -> Iterator[str]:
    """With a `width`, lines are fitted to it; without, each entry keeps to one line, for files and other programs."""
    yield from _summary(evaluations, width)
    if explain:
        for evaluation in evaluations:
            yield from _explained(evaluation, width)
    else:
        yield from _findings(evaluations, width)
    if unsettled := [sample for sample in samples if sample.state != "conform" or sample.findings]:
        yield from ("", "CoP samples that need attention")
        for sample in unsettled:
            state = f"{sample.type} at {sample.plant} {_STATES[sample.state]} ({', '.join(sample.tests)})."
            yield from _folded(f"{state} Next: {sample.next_action}" if sample.next_action else state, 2, width)
            for finding in sample.findings:
                yield from _folded(f"{finding.severity}: {finding.message} {finding.action}", 4, width)
    verdicts, states = Counter(e.verdict for e in evaluations), Counter(str(sample.state) for sample in samples)
    yield ""
    yield f"Tests: {', '.join(f'{verdicts[verdict]:,} {verdict}' for verdict in Verdict if verdicts[verdict])}."
    if samples:
        counts = (f"{states[state]:,} {state.replace('_', '-')}" for state in _STATES if states[state])
        yield f"CoP samples: {', '.join(counts)}."
    yield "Levels are in dB(A). Limits are shown without the allowance for production."


def _summary(evaluations: Sequence[Evaluation], width: int | None) -> Iterator[str]:
    """A narrow terminal gets the other parts on a line of their own, and then goes without the VIN."""
    rows = [_SUMMARY_HEADERS, *map(_summary_row, evaluations)]
    numbers = [_SUMMARY_HEADERS.index(header) for header in ("Level", "Exact", "Limit")]
    lines = _table(rows, numbers)
    if any(row[-1] for row in rows[1:]) and _fits(lines, width):
        yield from lines
        return
    lines = _table([row[:-1] for row in rows], numbers)
    if not _fits(lines, width):
        vin = _SUMMARY_HEADERS.index("VIN")
        lines = _table([row[:vin] + row[vin + 1 : -1] for row in rows], [at - 1 for at in numbers])
    yield lines[0]
    for line, row in zip(lines[1:], rows[1:], strict=True):
        yield line
        yield from _folded(f"also {row[-1]}", 2, width) if row[-1] else ()


def _fits(lines: list[str], width: int | None) -> bool:
    return width is None or all(len(line) <= width for line in lines)


def _folded(text: str, indent: int, width: int | None) -> list[str]:
    margin = " " * indent
    if width is None or indent + len(text) <= width:
        return [margin + text]
    return textwrap.wrap(text, width, initial_indent=margin, subsequent_indent=f"{margin}  ", break_on_hyphens=False)


def _summary_row(evaluation: Evaluation) -> list[str]:
    test, parts = evaluation.test, evaluation.parts
    pass_by = parts.get("pass_by") or {}
    level, exact = pass_by.get("level"), pass_by.get("level_exact")
    others = [
        f"{label} {parts[key]['verdict']}"
        for key, label in _OTHER_PARTS.items()
        if (parts.get(key) or {}).get("verdict")
    ]
    if (stationary := (parts.get("stationary") or {}).get("level")) is not None:
        others.insert(0, f"stationary {_as_given(stationary)}")
    return [
        *(test.test_id, test.plant, test.type, test.vin, test.date.isoformat()),
        "" if level is None else _as_given(level),
        "" if exact is None else shown(exact, places_beside_whole(exact, 2)),
        "" if evaluation.limit is None else str(evaluation.limit),
        evaluation.verdict.value,
        ", ".join(others),
    ]


def _as_given(level: float) -> str:
    return shown(level, 0 if isinstance(level, int) else 1)


def _findings(evaluations: Sequence[Evaluation], width: int | None) -> Iterator[str]:
    """Errors first. What several tests have in common is said once."""
    found: dict[tuple[bool, str], list[str]] = {}
    notes = 0
    for evaluation in evaluations:
        for finding in evaluation.findings:
            if finding.severity == Severity.NOTE:
                notes += 1
            else:
                tests = found.setdefault((finding.severity != Severity.ERROR, _finding(finding)), [])
                tests.append(f"{evaluation.test.test_id} ({evaluation.test.plant})")
    if found or notes:
        yield from ("", "Findings")
    for (_, sentence), tests in sorted(found.items(), key=lambda item: item[0][0]):
        yield from _folded(", ".join(tests), 2, width)
        yield from _folded(sentence, 4, width)
    if notes:
        yield f"  Notes: {notes:,}, which --explain shows."


def _finding(finding: Finding) -> str:
    paragraph = f"[{finding.paragraph}]" if finding.paragraph else ""
    return " ".join(filter(None, (f"{finding.severity}:", finding.message, finding.action, paragraph)))


def _explained(evaluation: Evaluation, width: int | None) -> Iterator[str]:
    test = evaluation.test
    title = f"{test.test_id} ({test.plant}, {test.type}): {evaluation.verdict} under {evaluation.rules}"
    yield from ("", title, "=" * len(title))
    for finding in evaluation.findings:
        yield from _folded(_finding(finding), 2, width)
    rows = [_step_row(step, evaluation) for step in evaluation.steps]
    for section, pairs in groupby(
        zip(evaluation.steps, _step_lines(rows, width), strict=True), key=lambda pair: pair[0].section
    ):
        yield f"  {section}"
        yield from (line for _, lines in pairs for line in lines)
    unused: dict[str, list[int]] = {}
    for run, use in zip(test.runs, evaluation.run_uses, strict=False):
        if use.reason:
            sides = (
                "left only. " if use.left and not use.right else "right only. " if use.right and not use.left else ""
            )
            unused.setdefault(sides + use.reason, []).append(run.row)
    if unused:
        yield "  Remarks on runs"
        for reason, numbers in unused.items():
            yield from _folded(f"{rows_named(numbers)}: {reason}", 4, width)


def _step_lines(rows: list[list[str]], width: int | None) -> list[list[str]]:
    """Where the table is too wide, a step's value comes first and its words run on below."""
    lines = [f"    {line}" for line in _table(rows, right=(2,))]
    if width is None or _fits(lines, width):
        return [[line] for line in lines]
    return [_narrow_step(row, width) for row in rows]


def _narrow_step(row: list[str], width: int) -> list[str]:
    symbol, label, value, unit, source = row
    start, margin = f"    {symbol:<10} {value:>7} {unit:<5}  ", " " * 30
    words = f"{label} [{source}]" if source else label
    if len(start + words) <= width:
        return [start + words]
    lines = textwrap.wrap(label, width, initial_indent=start, subsequent_indent=margin)
    return lines + (_folded(f"[{source}]", len(margin), width) if source else [])


def _step_row(step: Step, evaluation: Evaluation) -> list[str]:
    rows = sorted(evaluation.test.runs[at].row for at in step.runs)
    source = "; ".join(filter(None, (step.paragraph, rows_named(rows) if rows else "")))
    if isinstance(step.value, str):
        if len(step.value) > 10:  # a sentence would stretch the column of numbers
            return [step.symbol, f"{step.label}: {step.value}", "", step.unit, source]
        return [step.symbol, step.label, step.value, step.unit, source]
    return [step.symbol, step.label, shown(step.value, step.places), step.unit, source]


def _table(rows: list[list[str]], right: Collection[int] = ()) -> list[str]:
    widths = [min(max(map(len, column)), 60) for column in zip(*rows, strict=True)]
    return [
        "  ".join(
            cell.rjust(widths[at]) if at in right else cell.ljust(widths[at]) for at, cell in enumerate(row)
        ).rstrip()
        for row in rows
    ]
