"""A stored test as people read it: the same for its page, its PDF and the API."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any, NamedTuple

from django.db.models import Case, QuerySet, When

from lurban.portal.accounts.models import User
from lurban.portal.results.models import StoredEvaluation, StoredTest
from lurban.portal.ui import hooks
from lurban.portal.ui.facts import WORDS as WORDS
from lurban.portal.ui.facts import facts_of as facts_of
from lurban.portal.ui.tags import exact, num, plain
from lurban.regulation.outcome import CHARACTERISTICS, Finding, RunUse, Severity, Step, Verdict
from lurban.regulation.records import ColumnSpec, Run, VehicleTest, columns_of, kind_of
from lurban.regulation.rounding import half_up

_URGENCY = (Verdict.FAIL, Verdict.INCOMPLETE, Verdict.INVALID, Verdict.PASS)
_SEVERITIES: list[str] = list(Severity)
_SIDES = {"l_left": "left", "l_right": "right"}
SHORT_LABELS = {
    "run": "Kind", "v_aa": "v_AA'", "v_pp": "v_PP'", "v_bb": "v_BB'", "n_bb": "n_BB'", "l_left": "L_left",
    "l_right": "L_right", "air_temp": "Air", "surface_temp": "Surface", "wind": "Wind", "background": "Background",
    "mode": "Mode", "target_v_aa": "Target v_AA'", "target_pedal": "Target pedal", "pedal": "Pedal",
    "pre_acceleration_m": "Run-up", "n_aa": "n_AA'", "run_note": "Note",
}  # fmt: skip


class ShownStep(NamedTuple):
    symbol: str
    label: str
    value: str
    unit: str
    paragraph: str
    runs: tuple[int, ...]
    """Numbered from 1, as in the table of runs."""


class Cell(NamedTuple):
    text: str
    numeric: bool = False
    struck: bool = False
    """A reading that did not count."""


class RunRow(NamedTuple):
    number: int
    file_row: int
    cells: list[Cell]
    counted: str
    reason: str


class RunTable(NamedTuple):
    headers: list[tuple[str, str, bool]]
    """Label, unit and whether it holds numbers."""
    rows: list[RunRow]

    @property
    def reasons(self) -> dict[str, list[int]]:
        """Each once, with the numbers of its runs."""
        numbers: dict[str, list[int]] = {}
        for row in self.rows:
            if row.reason:
                numbers.setdefault(row.reason, []).append(row.number)
        return numbers


def by_urgency(tests: QuerySet[StoredTest]) -> QuerySet[StoredTest]:
    urgency = Case(*(When(verdict=verdict, then=rank) for rank, verdict in enumerate(_URGENCY)))
    return tests.select_related("plant", "vehicle_type").order_by(urgency, "date", "test_id", "pk")


def findings_of(user: User, tests: Sequence[StoredTest]) -> dict[int, list[Finding]]:
    """By primary key, the gravest first: those of the evaluation, and those that need more than the test to see."""
    found = {test.pk: test.evaluation.findings for test in tests}
    for source in hooks.later_findings:
        for pk, finding in source(user, tests):
            found[pk].append(finding)
    return {pk: sorted(each, key=lambda finding: _SEVERITIES.index(finding.severity)) for pk, each in found.items()}


def load_evaluations(tests: Sequence[StoredTest]) -> None:
    """In one query, for a list."""
    current = StoredEvaluation.objects.filter(test__in=tests, is_current=True).prefetch_related("type_version")
    evaluations = {each.test_id: each for each in current.defer("workings")}
    for test in tests:
        test.evaluation = evaluations[test.pk]


def with_warnings(user: User, tests: Sequence[StoredTest]) -> set[int]:
    load_evaluations(tests)
    found = findings_of(user, tests).items()
    return {pk for pk, findings in found if any(finding.severity == Severity.WARNING for finding in findings)}


def _shown(step: Step, level_exact: float | None) -> ShownStep:
    is_the_level = not isinstance(step.value, str) and level_exact is not None and abs(step.value - level_exact) < 1e-6
    value = exact(level_exact, step.places) if is_the_level else num(step.value, step.places)
    return ShownStep(step.symbol, step.label, value, step.unit, step.paragraph, tuple(at + 1 for at in step.runs))


def step_sections(evaluation: StoredEvaluation) -> list[tuple[str, list[ShownStep]]]:
    level_exact = (evaluation.summary.get("pass_by") or {}).get("level_exact")
    return [
        (section, [_shown(step, level_exact) for step in steps])
        for section, steps in groupby(evaluation.steps, key=lambda step: step.section)
    ]


def _reading(value: Any, spec: ColumnSpec) -> str:
    """As given, but 70 as 70.0 among readings that have a decimal."""
    if isinstance(value, float) and spec.column.unit not in ("1/min", "") and half_up(value, 1) == value:
        return num(value, 1)
    return "" if value is None or value == "" else plain(value)


def _counted(run: Run, use: RunUse) -> str:
    read = [side for name, side in _SIDES.items() if getattr(run, name) is not None]
    counted = [side for side in read if getattr(use, side)]
    if len(read) == 2 and len(counted) == 1:
        return f"{counted[0].title()} only"
    return "Yes" if use.left or use.right else "No"


def run_table(test: StoredTest, evaluation: StoredEvaluation) -> RunTable:
    runs = test.record.runs
    specs = [
        spec
        for spec in columns_of(kind_of(test.record).run_record)
        if spec.name == "run" or (spec.name != "valid" and any(getattr(r, spec.name) != spec.default for r in runs))
    ]

    def cell(run: Run, use: RunUse, spec: ColumnSpec) -> Cell:
        struck = spec.name in _SIDES and not getattr(use, _SIDES[spec.name])
        return Cell(_reading(getattr(run, spec.name), spec), spec.kind is float, struck)

    return RunTable(
        [
            (spec.column.short or SHORT_LABELS.get(spec.name, spec.column.label), spec.column.unit, spec.kind is float)
            for spec in specs
        ],
        [
            RunRow(number, run.row, [cell(run, use, spec) for spec in specs], _counted(run, use), use.reason)
            for number, (run, use) in enumerate(zip(runs, evaluation.run_uses, strict=True), 1)
        ],
    )


def monitored_levels(summary: dict[str, Any]) -> list[tuple[str, float]]:
    """Label and level of each result that has no limit and stands beside the one that is judged."""
    levels = ((key, (summary.get(key) or {}).get("level")) for key in ("method_b", "stationary_b"))
    return [(CHARACTERISTICS[key].label, level) for key, level in levels if level is not None]


def superseded_by(later: StoredTest) -> str:
    if later.is_completion:
        return f"Completed in batch {later.batch_id} with what the vehicle was built with."
    return f"Corrected in batch {later.batch_id}: {later.batch.correction_reason}"


def test_facts(test: StoredTest) -> list[tuple[str, str]]:
    """What only a production list states is marked so."""

    def facts(record: VehicleTest) -> list[tuple[str, str]]:
        parts = [(f"Part: {name}", value) for name, value in sorted(record.parts.items())]
        return [*facts_of(record, columns_of(type(record))), *parts]

    stated = facts(test.stated)
    return [
        each if each in stated else (each[0], f"{each[1]} (from the production list)") for each in facts(test.record)
    ]
