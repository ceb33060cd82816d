"""Whatever is wrong with a test, ASEP and RD-ASEP neither raise nor return a NaN, and they account for each run."""

import json
from dataclasses import replace

from hypothesis import given, settings
from hypothesis import strategies as st

from lurban.regulation import type_problems
from lurban.regulation.records import Run, VehicleType, columns_of
from tests.support.additional_sound import annex_3, evaluated, four_points, rd_asep_runs, run
from tests.support.records import car

WHOLE = [*annex_3(), *four_points(), run("asep_ref", "3", (50, 54, 59), 2950, 72.0), *rd_asep_runs(count=3)]
TEXTS = ["", "1", "3", "4", "D", "0", "²", "9" * 30, "sport"]


def values(spec):
    if spec.column.plausible:
        low, high = spec.column.plausible
        number = st.integers(low, high) if spec.kind is int else st.floats(low, high)
        number |= st.sampled_from([low, high])
        return number | st.none() if spec.default is None else number
    return st.booleans() if spec.kind is bool else st.sampled_from(spec.column.choices or TEXTS)


def changes(record, leave=()):
    specs = [spec for spec in columns_of(record) if spec.name not in leave and spec.kind in (int, float, bool, str)]
    return st.one_of([st.tuples(st.just(spec.name), values(spec)) for spec in specs])


STRETCHES = st.sampled_from([(0, 4), (4, 8), (0, 8), (8, 12), (8, 9), (11, 12), (12, 13), (13, 14), (14, 17)])


@settings(max_examples=500)
@given(
    st.lists(st.tuples(STRETCHES, changes(Run)), max_size=4),
    st.lists(changes(VehicleType, leave=("type", "rules", "category")), max_size=4).map(dict),
    st.sampled_from(
        [{}, {"rules": "R51.03-S2"}, {"propulsion": "hev", "hybrid_coupling": "other"}, {"partial_load": True}]
    ),
)
def test_never_a_crash_or_a_nan(damage, declared, variant):
    runs = list(WHOLE)
    for (start, end), (name, value) in damage:
        runs[start:end] = [replace(each, **{name: value}) for each in runs[start:end]]
    declared = variant | declared
    if type_problems(car(**declared)):
        declared = variant
    evaluation = evaluated(runs, **declared)
    json.dumps([evaluation.summary(), evaluation.steps, evaluation.characteristics], allow_nan=False)
    assert len(evaluation.run_uses) == len(runs)
    if evaluation.parts.get("asep", {}).get("verdict") == "pass":
        assert evaluation.parts["asep"]["points"]
        assert evaluation.parts["asep"]["margin"] >= 0
