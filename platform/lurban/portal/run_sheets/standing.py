"""A sheet as its page shows it: the verdict so far, each run, and what to drive next."""

import html
from typing import Any, NamedTuple

from django.utils.safestring import SafeString, mark_safe

from lurban.portal.results.presentation import SHORT_LABELS
from lurban.portal.run_sheets.models import Sheet, SheetRun
from lurban.portal.ui.hooks import Tone
from lurban.portal.ui.tags import plain
from lurban.regulation.next_runs import RUN_NAMES, Counting, Counts, Need, NextRun, counting, next_runs
from lurban.regulation.outcome import CHARACTERISTICS, Evaluation, Severity, Verdict
from lurban.regulation.records import Run, columns_of

_BADGES: dict[Counts, tuple[Tone, str]] = {
    Counts.YES: ("good", "Counts"),
    Counts.SO_FAR: ("good", "Counts so far"),
    Counts.LATER: ("info", "Judged later"),
    Counts.NO: ("warn", "Does not count"),
}


class ShownRun(NamedTuple):
    number: int
    row: SheetRun
    cells: SafeString
    tone: Tone
    label: str
    reason: str


def title_of(wanted: NextRun) -> str:
    point = f"point {wanted.point}" if wanted.kind == "asep" else wanted.point
    parts = (wanted.gear and f"gear {wanted.gear}", point, wanted.mode and f"mode {wanted.mode}")
    return ", ".join([RUN_NAMES.get(wanted.kind, wanted.kind), *filter(None, parts)])


def _shown(number: int, row: SheetRun, names: list[str], counts: Counting) -> ShownRun:
    run = row.as_entered
    # A template's loop over some thousand cells would double the time of an answer.
    start = '<td class="struck">' if row.why_discarded else "<td>"
    cells = mark_safe("".join(f"{start}{html.escape(plain(getattr(run, name)))}</td>" for name in names))
    reason = row.why_discarded or ("" if counts.counts is Counts.LATER else counts.reason)
    return ShownRun(number, row, cells, *_BADGES[counts.counts], reason)


def standing_of(sheet: Sheet, known: Evaluation | None = None) -> dict[str, Any]:
    """`known` saves the work, unless another device has changed the sheet since."""
    rows = list(sheet.runs.all())
    test = sheet.test_of([row.record for row in rows])
    evaluation = known if known and known.test == test else sheet.evaluate(test)
    given = {"run", *(name for row in rows for name in row.values)} - {"valid"}
    specs = [spec for spec in columns_of(Run) if spec.name in given]
    names = [spec.name for spec in specs]
    runs = [_shown(n, row, names, c) for n, (row, c) in enumerate(zip(rows, counting(evaluation), strict=True), 1)]
    advises = sheet.is_open and not sheet.choice.lacks_variant
    wanted = [(title_of(each), each) for each in next_runs(evaluation, sheet.vehicle)] if advises else []
    is_due = bool(wanted) and wanted[0][1].need is not Need.OPTIONAL
    result = next((each for each in evaluation.characteristics if CHARACTERISTICS[each.key].principal), None)
    findings = [finding for finding in evaluation.findings if finding.severity != Severity.NOTE]
    return {
        "sheet": sheet,
        "test": evaluation.test,
        "verdict": evaluation.verdict.value,
        "is_incomplete": evaluation.verdict is Verdict.INCOMPLETE,
        "result": result and (CHARACTERISTICS[result.key], evaluation.parts["pass_by"]["level"], result.limit),
        "headers": [(SHORT_LABELS.get(spec.name, spec.column.label), spec.column.unit) for spec in specs],
        "runs": runs,
        "last": max((run for run in runs if run.row.key), key=lambda run: run.row.pk, default=None),
        "next": wanted[0] if is_due else None,
        "others": wanted[is_due:],
        # What the next runs say already is not said twice.
        "findings": [finding for finding in findings if not (is_due and finding.code == "runs_missing")],
    }
