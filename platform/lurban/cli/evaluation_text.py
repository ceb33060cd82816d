"""Evaluations as plain text for a terminal or a file."""

import textwrap
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from itertools import groupby

from lurban.analysis.evaluating import PlacedSample as PlacedSample
from lurban.intake.problems import rows_named
from lurban.regulation import rule_set
from lurban.regulation.outcome import CHARACTERISTICS, Evaluation, Finding, Severity, Step, Verdict
from lurban.regulation.rounding import places_beside_whole, shown

_OTHER_PARTS = {"air": "air", "asep": "ASEP", "rd_asep": "RD-ASEP"}
_SUMMARY_HEADERS = ["Test", "Plant", "Type", "VIN", "Date", "Level", "Exact", "Limit", "Verdict", "Also tested"]
_STATES = {"conform": "conforms", "awaiting": "awaits further vehicles", "non_conform": "does not conform"}


def report_lines(
    evaluations: Sequence[Evaluation], samples: Sequence[PlacedSample], *, explain: bool, width: int | None = None
) -> Iterator[str]:
    """With a `width`, lines are fitted to it; without, each entry keeps to one line, for files and other programs."""
    used = [rule_set(name) for name in dict.fromkeys(evaluation.rules for evaluation in evaluations)]
    with_several = {rules.name for rules in used if rules.several_limits}
    single = [evaluation for evaluation in evaluations if evaluation.rules not in with_several]
    several = [evaluation for evaluation in evaluations if evaluation.rules in with_several]
    yield from _summary(single, width) if single or not several else ()
    yield from [""] if single and several else ()
    yield from _several_results(several, width) if several else ()
    if explain:
        for evaluation in evaluations:
            yield from _explained(evaluation, width)
    else:
        yield from _findings(evaluations, width)
    for sample in samples if explain else ():
        yield from _sample_steps(sample, width) if sample.steps else ()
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
    if single or not several:
        yield "Levels are in dB(A). Limits are shown without the allowance for production."
    if several:
        yield "A result marked * is above its limit. --explain shows the limits."
    for caution in dict.fromkeys(rules.plan.caution for rules in used if rules.plan.caution and samples):
        yield from _folded(caution, 0, width)


def _several_results(evaluations: Sequence[Evaluation], width: int | None) -> list[str]:
    """A column for each characteristic, with its unit below its name. A narrow terminal goes without the VIN."""
    figures = [{f.characteristic: f for f in rule_set(e.rules).figures_of(e.parts)} for e in evaluations]
    kinds = {key: kind for key, kind in CHARACTERISTICS.items() if any(key in own for own in figures)}
    about = _SUMMARY_HEADERS[: _SUMMARY_HEADERS.index("Level")]
    rows = [[*about, *(f"{kind.label} " for kind in kinds.values()), "Verdict"]]
    rows += [[*[""] * len(about), *(f"{kind.unit} " for kind in kinds.values()), ""]] if kinds else []
    for evaluation, own in zip(evaluations, figures, strict=True):
        test = evaluation.test
        cells = [shown(f.value, f.places) + " *"[f.is_over] if (f := own.get(key)) else "" for key in kinds]
        rows.append([test.test_id, test.plant, test.type, test.vin, str(test.date), *cells, evaluation.verdict.value])
    numbers, vin = range(len(about), len(about) + len(kinds)), about.index("VIN")
    if _fits(lines := _table(rows, numbers), width):
        return lines
    return _table([row[:vin] + row[vin + 1 :] for row in rows], [at - 1 for at in numbers])


def _sample_steps(sample: PlacedSample, width: int | None) -> Iterator[str]:
    title = f"Sample of {sample.type} at {sample.plant}, from {sample.tests[0]}: {_STATES[sample.state]}"
    yield from ("", title, "=" * len(title))
    for count, step in enumerate(sample.steps, 1):
        said = [f"mean of {CHARACTERISTICS[key].label} {shown(mean, 2)}" for key, mean in step.get("means", {}).items()]
        for key, statistic in step.get("statistics", {}).items():
            figure = "without scatter" if statistic is None else shown(statistic, 3)
            said.append(f"{CHARACTERISTICS[key].label} {figure} ({step['decisions'][key]})")
        yield from _folded(f"{count}. {step['test_id']}: {', '.join(said) or 'the first vehicle'}", 2, width)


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
    if environment := pass_by.get("environment"):
        others.insert(0, "indoors" if environment == "indoor" else "partly indoors")
    return [
        *(test.test_id, test.plant, f"{test.type} {test.variant}".strip(), test.vin, test.date.isoformat()),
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
    named = f"{test.type} {test.variant}".strip()
    title = f"{test.test_id} ({test.plant}, {named}): {evaluation.verdict} under {evaluation.rules}"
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
