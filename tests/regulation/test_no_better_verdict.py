"""A failing test does not pass for a stray run or an empty column. Where the text allows that, the test warns."""

import random
from dataclasses import replace
from functools import cache

import pytest

from lurban.regulation import RULE_SETS, evaluate, type_problems
from lurban.regulation.records import SOUND, VehicleType, columns_of
from tests.regulation.failing import failing_tests

SOUND_RULES = [name for name, rules in RULE_SETS.items() if rules.kind is SOUND]
SETTINGS = [*SOUND_RULES, "R51.03-S9 indoors"]
TURNS_BY_RUNS = {"gear_choice_decides", "run_off_target", "asep_repeat_above_limit"}
TURNS_BY_COLUMNS = {"default_decides", "gear_choice_decides", "third_gear_speed_decides"}
FROM_THE_APPROVAL = {"approved_gears", "approved_k", "approved_kp", "tyre_ref_left"}
"""Annex 6 §2.1 and Annex 3 Appendix 2 let a test do without them."""
TOGETHER = (
    ("tyre_ref_left", "tyre_ref_right", "tyre_slope_left", "tyre_slope_right"),
    ("front_axle_unladen_kg", "rear_axle_unladen_kg", "rear_axle_max_kg"),
)


@cache
def failing(setting):
    rules, *indoors = setting.split()
    return failing_tests(rules, random.Random(12), each=4, indoors=bool(indoors))


def warnings(evaluation):
    return {finding.code for finding in evaluation.findings if finding.severity == "warning"}


def scaled(run, share, *columns):
    return replace(run, **{name: round(value * share, 1) for name in columns if (value := getattr(run, name))})


def off_target(run, rng):
    """A quieter twin of a run that was driven too slowly, too fast, or in the wrong gear."""
    quieter = rng.choice([0.5, 1.5, 1.9, 8])
    run = replace(run, **{side: level - quieter for side in ("l_left", "l_right") if (level := getattr(run, side))})
    if run.run in ("asep_ref", "wot") and run.gear != "D" and rng.random() < 0.2:
        run = replace(run, gear="7")
    share = rng.choice([0.55, 0.8, 1.25, 1.5] if run.run != "coast" else [0.5, 1.6])
    return scaled(run, share, "v_aa", "v_pp", "v_bb", "n_bb")


def with_strays(test, rng):
    runs = [run for run in test.runs if run.valid and (run.v_pp or run.v_bb or run.n_bb)]
    kind = rng.choice(sorted({run.run for run in runs}))
    model = rng.choice([run for run in runs if run.run == kind])
    if kind == "asep" and rng.random() < 0.3:
        strays = [replace(off_target(model, rng), run="asep_ref", point="", v_aa=30.0, v_pp=33.0, v_bb=36.0)]
    else:
        strays = [off_target(model, rng)] * rng.choice([1, 1, 2, 4])
    at = rng.choice([0, test.runs.index(model), test.runs.index(model) + 1, len(test.runs)])
    return replace(test, runs=test.runs[:at] + strays + test.runs[at:]), strays


@pytest.mark.parametrize("rules", SETTINGS)
def test_an_off_target_run_saves_no_vehicle(rules):
    rng, still_failing = random.Random(51), 0
    for test, vehicle in rng.choices(failing(rules), k=150):
        damaged, strays = with_strays(test, rng)
        after = evaluate(damaged, vehicle)
        assert after.verdict != "pass" or warnings(after) & TURNS_BY_RUNS, (test.test_id, vehicle, strays)
        still_failing += after.verdict == "fail"
    assert still_failing > 110


def emptied(vehicle):
    for spec in columns_of(VehicleType):
        if not spec.required and getattr(vehicle, spec.name) != spec.when_empty:
            names = next((names for names in TOGETHER if names[0] == spec.name), (spec.name,))
            changed = replace(vehicle, **dict.fromkeys(names, spec.default), left_empty=names * spec.column.guessed)
            if not type_problems(changed):
                yield spec.name, changed


@pytest.mark.parametrize("rules", SETTINGS)
def test_an_empty_column_saves_no_vehicle(rules):
    tried = set()
    for test, vehicle in failing(rules):
        for column, changed in emptied(vehicle):
            after = evaluate(test, changed)
            expected = TURNS_BY_COLUMNS | ({"within_allowance"} if column in FROM_THE_APPROVAL else set())
            assert after.verdict != "pass" or warnings(after) & expected, (test.test_id, column, vehicle)
            tried.add(column)
    assert len(tried) > 15


def test_an_indoor_run_that_lacks_a_cell_saves_no_vehicle():
    rng = random.Random(8)
    for test, vehicle in rng.choices(failing(SETTINGS[-1]), k=150):
        at = rng.choice([at for at, run in enumerate(test.runs) if run.test_environment])
        emptied_cells = rng.choice([{"test_environment": ""}, {"tyre_left": None, "tyre_right": None}])
        runs = [replace(run, **emptied_cells) if position == at else run for position, run in enumerate(test.runs)]
        after = evaluate(replace(test, runs=runs), vehicle)
        assert after.verdict != "pass" or warnings(after) & {"environment_assumed", "indoor_without_torque"}, at
