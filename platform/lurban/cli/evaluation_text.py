"""Evaluations as plain text for a terminal or a file."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from lurban.intake.problems import rows_named
from lurban.regulation.outcome import Evaluation, Finding, Severity, Step, Verdict
from lurban.regulation.rounding import shown

_OTHER_PARTS = {"air": "air", "asep": "ASEP", "rd_asep": "RD-ASEP"}
_STATES = {"conform": "conforms", "awaiting": "awaits further vehicles", "non_conform": "does not conform"}


class PlacedSample(NamedTuple):
    plant: str
    type: str
    tests: list[str]
    state: str
    next_action: str


def report_lines(evaluations: Sequence[Evaluation], samples: Sequence[PlacedSample], *, explain: bool) -> Iterator[str]:
    headers = ["Test", "Plant", "Type", "VIN", "Date", "Level", "Exact", "Limit", "Verdict", "Also tested"]
    yield from _table([headers, *map(_summary_row, evaluations)], right=(5, 6, 7))
    if explain:
        for evaluation in evaluations:
            yield from _explained(evaluation)
    else:
        yield from _findings(evaluations)
    if unsettled := [sample for sample in samples if sample.state != "conform"]:
        rows = [[s.plant, s.type, _STATES[s.state], ", ".join(s.tests), s.next_action] for s in unsettled]
        yield from ("", "CoP samples that need attention")
        yield from _table([["Plant", "Type", "State", "Tests", "Next"], *rows])
    verdicts, states = Counter(e.verdict for e in evaluations), Counter(str(sample.state) for sample in samples)
    yield ""
    yield f"Tests: {', '.join(f'{verdicts[verdict]:,} {verdict}' for verdict in Verdict if verdicts[verdict])}."
    if samples:
        yield f"CoP samples: {', '.join(f'{states[state]:,} {state}' for state in _STATES if states[state])}."
    yield "Levels and limits are in dB(A). A limit is shown without the allowance for production."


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
        "" if exact is None else _exact(exact, level),
        "" if evaluation.limit is None else str(evaluation.limit),
        evaluation.verdict.value,
        ", ".join(others),
    ]


def _as_given(level: float) -> str:
    return shown(level, 0 if isinstance(level, int) else 1)


def _exact(exact: float, level: float | None) -> str:
    """69.496 must not show as 69.50 beside a level of 69."""
    for places in (2, 3, 4):
        if not (shown(exact, places).rstrip("0").endswith(".5") and level is not None and level < exact < level + 0.5):
            break
    return shown(exact, places)


def _findings(evaluations: Sequence[Evaluation]) -> Iterator[str]:
    lines = [
        f"  {evaluation.test.test_id} ({evaluation.test.plant})  {_finding(finding)}"
        for evaluation in evaluations
        for finding in evaluation.findings
        if finding.severity != Severity.NOTE
    ]
    notes = sum(finding.severity == Severity.NOTE for evaluation in evaluations for finding in evaluation.findings)
    if notes:
        lines.append(f"  Notes: {notes:,}, which --explain shows.")
    if lines:
        yield from ("", "Findings", *lines)


def _finding(finding: Finding) -> str:
    paragraph = f"[{finding.paragraph}]" if finding.paragraph else ""
    return " ".join(filter(None, (f"{finding.severity}:", finding.message, finding.action, paragraph)))


def _explained(evaluation: Evaluation) -> Iterator[str]:
    test = evaluation.test
    title = f"{test.test_id} ({test.plant}, {test.type}): {evaluation.verdict} under {evaluation.rules}"
    yield from ("", title, "=" * len(title))
    for finding in evaluation.findings:
        yield f"  {_finding(finding)}"
    lines = _table([_step_row(step, evaluation) for step in evaluation.steps], right=(2,))
    for section, pairs in groupby(zip(evaluation.steps, lines, strict=True), key=lambda pair: pair[0].section):
        yield f"  {section}"
        yield from (f"    {line}" for _, line in pairs)
    unused: dict[str, list[int]] = {}
    for run, use in zip(test.runs, evaluation.run_uses, strict=False):
        if use.reason:
            sides = (
                "left only. " if use.left and not use.right else "right only. " if use.right and not use.left else ""
            )
            unused.setdefault(sides + use.reason, []).append(run.row)
    if unused:
        yield "  Remarks on runs"
        yield from (f"    {rows_named(rows)}: {reason}" for reason, rows in unused.items())


def _step_row(step: Step, evaluation: Evaluation) -> list[str]:
    rows = sorted(evaluation.test.runs[at].row for at in step.runs)
    source = "; ".join(filter(None, (step.paragraph, rows and rows_named(rows))))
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
