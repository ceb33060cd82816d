"""`lurban.evaluate` and `lurban.drift`: paths or DataFrames in, DataFrames out."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

import pandas as pd

from lurban.analysis.evaluating import PlacedSample, Source, evaluate_tables
from lurban.analysis.frame_input import TableLike, source
from lurban.intake import ReadOptions
from lurban.intake.details import part_column
from lurban.intake.table import collector_paused
from lurban.regulation.outcome import Evaluation, Severity, Verdict
from lurban.regulation.sampling import SampleState

Row = dict[str, Any]
_TEXT, _NUMBER, _WHOLE, _DAY, _LIST = "string", "float64", "Int64", "datetime64[ns]", "object"


def _one_of(choices: Iterable[object]) -> pd.CategoricalDtype:
    return pd.CategoricalDtype([str(choice) for choice in choices])


# These columns are there even if no row is. Further ones take the type of their values.
_PLACE = {"plant": _TEXT, "type": _TEXT}
_TESTS = {
    **{"test_id": _TEXT, **_PLACE, "vin": _TEXT, "date": _DAY, "purpose": _TEXT, "rules": _TEXT},
    **{"rules_version": _TEXT, "verdict": _one_of(Verdict), "level": _NUMBER, "level_exact": _NUMBER, "limit": _NUMBER},
    **{"variant": _TEXT, "built": _DAY, "tyre": _TEXT, "track": _TEXT},
}
_SAMPLES = {"sample": _WHOLE, **_PLACE, "tests": _LIST, "state": _one_of(SampleState), "next_action": _TEXT}
_FINDINGS = {
    **{"test_id": _TEXT, **_PLACE, "sample": _WHOLE, "code": _TEXT, "severity": _one_of(Severity)},
    **{"message": _TEXT, "paragraph": _TEXT, "action": _TEXT},
}
_STEPS = {
    **{"test_id": _TEXT, **_PLACE, "section": _TEXT, "symbol": _TEXT, "label": _TEXT, "value": _NUMBER, "text": _TEXT},
    **{"unit": _TEXT, "paragraph": _TEXT, "rows": _LIST},
}
_SERIES = {**_PLACE, "characteristic": _TEXT}
_SIZE = {"size": _NUMBER, "unit": _TEXT}
_OF_DRIFT = {
    "signals": {
        **{"id": _WHOLE, **_SERIES, "direction": _TEXT, "raised": _DAY, "since": _DAY, **_SIZE, "size_db": _NUMBER},
        **{"component": _TEXT, "text": _TEXT},
    },
    "outliers": {
        **{**_SERIES, "date": _DAY, "vin": _TEXT, "value": _NUMBER, "distance": _NUMBER, "unit": _TEXT},
        **{"distance_db": _NUMBER, "text": _TEXT},
    },
    "changes": {**_SERIES, "date": _DAY, "step": "boolean", **_SIZE, "text": _TEXT},
    "above_approved": {**_SERIES, "approved_level": _NUMBER, **_SIZE, "text": _TEXT},
    "detectable": {**_SERIES, **_SIZE},
    "too_few_tests": {**_SERIES, "test_days": _WHOLE, "text": _TEXT},
    "without_result": {"test_id": _TEXT, **_PLACE, "date": _DAY, "text": _TEXT},
}


class _Tables:
    def __repr__(self) -> str:
        sizes = (f"{item.name}: {len(getattr(self, item.name)):,}" for item in fields(self))  # type: ignore[arg-type]
        return f"<{type(self).__name__} {', '.join(sizes)}>"


@dataclass(frozen=True, repr=False, eq=False)
class Evaluated(_Tables):
    tests: pd.DataFrame
    samples: pd.DataFrame
    findings: pd.DataFrame
    """Of tests, and of samples: those have a `sample` and no `test_id`."""
    steps: pd.DataFrame
    notes: list[str]
    """What the reader passed over, converted or assumed."""


@dataclass(frozen=True, repr=False, eq=False)
class Drift(_Tables):
    signals: pd.DataFrame
    outliers: pd.DataFrame
    changes: pd.DataFrame
    above_approved: pd.DataFrame
    detectable: pd.DataFrame
    too_few_tests: pd.DataFrame
    without_result: pd.DataFrame
    notes: list[str]


def evaluate(
    runs: TableLike, types: TableLike, *, types_options: ReadOptions | None = None, **options: Any
) -> Evaluated:
    """Evaluate a table of runs, as `lurban evaluate` does. Raises InputRefused.

    `options` are those of ReadOptions, such as date_order="ymd" or mapping={"Werk": "plant"}.
    """
    notes: list[str] = []
    given = ReadOptions(**options)
    with collector_paused():
        evaluations, samples = evaluate_tables(
            source(runs, "runs", given, notes), _types(types, given, types_options, notes), lambda whole: whole
        )
        return Evaluated(
            _frame(map(_test, evaluations), _TESTS),
            _frame((_sample(number, sample) for number, sample in enumerate(samples, 1)), _SAMPLES),
            _frame(_findings(evaluations, samples), _FINDINGS),
            _frame(_steps(evaluations), _STEPS),
            notes,
        )


def drift(
    table: TableLike, types: TableLike | None = None, *, types_options: ReadOptions | None = None, **options: Any
) -> Drift:
    """Find drift in a table of results or, with `types`, of runs, as `lurban drift` does. Raises InputRefused."""
    from lurban.analysis.drifting import drift_in_tables  # evaluate need not wait for SciPy

    notes: list[str] = []
    given = ReadOptions(**options)
    with collector_paused():
        of_types = None if types is None else _types(types, given, types_options, notes)
        report = drift_in_tables(source(table, "table", given, notes), of_types)
    frames = {name: _frame(map(_flat, report[name]), columns) for name, columns in _OF_DRIFT.items()}
    return Drift(**frames, notes=notes + report["notes"])


def _types(types: TableLike, of_runs: ReadOptions, own: ReadOptions | None, notes: list[str]) -> Source:
    """As with the commands, what is said of one table's sheet and columns does not hold for the other."""
    general = replace(of_runs, sheet=None, mapping={}, defaults={}, values={})
    return source(types, "types", general.merged(own or ReadOptions()), notes)


def _frame(rows: Iterable[Row], columns: Mapping[str, Any]) -> pd.DataFrame:
    frame = pd.DataFrame(list(rows))
    frame = frame.reindex(columns=[*columns, *(name for name in frame.columns if name not in columns)])
    further = {name: _type_of(frame[name]) for name in frame.columns if name not in columns}
    return frame.astype({**columns, **further})


def _type_of(column: pd.Series) -> str:
    types = {"string": _TEXT, "boolean": "boolean"} | dict.fromkeys(
        ("floating", "integer", "mixed-integer-float"), _NUMBER
    )
    return types.get(pd.api.types.infer_dtype(column), _LIST)


def _flat(nested: Mapping[str, Any], prefix: str = "") -> Row:
    """The key `kp` of the part `pass_by` is the column `pass_by_kp`."""
    row: Row = {}
    for key, value in nested.items():
        if isinstance(value, Mapping):
            row |= _flat(value, f"{prefix}{key}_")
        elif value is not None:
            row[f"{prefix}{key}"] = value
    return row


def _test(evaluation: Evaluation) -> Row:
    row = _flat({key: value for key, value in evaluation.summary().items() if key not in ("findings", "parts")})
    test = evaluation.test
    row |= {name: getattr(test, name) or None for name in ("variant", "tyre", "track")}
    row |= {part_column(name): value for name, value in test.parts.items()}
    level = row.get("pass_by_level")
    results = {each.key: each.value for each in evaluation.characteristics}
    return {"level": level, "level_exact": row.get("pass_by_level_exact", level)} | results | row


def _sample(number: int, sample: PlacedSample) -> Row:
    told = {"plant": sample.plant, "type": sample.type, "tests": list(sample.tests), "state": str(sample.state)}
    return {"sample": number, **told, "next_action": sample.next_action, "steps": list(sample.steps) or None}


def _whose(evaluation: Evaluation) -> Row:
    return {"test_id": evaluation.test.test_id, "plant": evaluation.test.plant, "type": evaluation.test.type}


def _findings(evaluations: list[Evaluation], samples: list[PlacedSample]) -> Iterator[Row]:
    owners = [(_whose(evaluation), evaluation.findings) for evaluation in evaluations]
    owners += [({"plant": s.plant, "type": s.type, "sample": n}, list(s.findings)) for n, s in enumerate(samples, 1)]
    for owner, findings in owners:
        yield from (owner | finding._asdict() | {"severity": str(finding.severity)} for finding in findings)


def _steps(evaluations: list[Evaluation]) -> Iterator[Row]:
    for evaluation in evaluations:
        whose, runs = _whose(evaluation), evaluation.test.runs
        for step in evaluation.steps:
            yield {
                **whose,
                "section": step.section,
                "symbol": step.symbol,
                "label": step.label,
                "text" if isinstance(step.value, str) else "value": step.value,
                "unit": step.unit,
                "paragraph": step.paragraph,
                "rows": [runs[at].row for at in step.runs],
            }
