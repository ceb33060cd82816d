"""Annex 9 §1, §4 and §5. At the cruise anchor of the car in tests/support the model expects 68.6 dB(A)."""

from dataclasses import replace

import pytest

from lurban.regulation.rd_asep import not_required
from lurban.regulation.rd_asep.conditions import breach
from tests.support.additional_sound import (
    AUTOMATIC,
    annex_3,
    codes,
    cruise,
    evaluated,
    rd_asep_runs,
    reference_run,
    run,
)
from tests.support.records import car


@pytest.mark.parametrize(
    ("levels", "count", "case", "verdict"),
    [
        ((68.6, 68.6, 68.6), 15, 1, "pass"),
        ((68.7,), 15, 2, "pass"),
        ((70.6, 70.6), 15, 2, "pass"),
        ((68.7, 68.7, 68.7), 15, 3, "fail"),
        ((70.7,), 15, 4, "fail"),
        ((70.7, 68.7, 68.7), 15, 4, "fail"),
        ((68.7,), 14, None, "incomplete"),
        ((68.7, 68.7, 68.7), 3, 3, "fail"),
        ((70.7,), 1, 4, "fail"),
        ((*[66.0] * 15, 70.7), 16, 4, "fail"),
    ],
)
def test_cases(levels, count, case, verdict):
    evaluation = evaluated(annex_3() + rd_asep_runs(*levels, count=count))
    assert (evaluation.parts["rd_asep"]["case"], evaluation.parts["rd_asep"]["verdict"]) == (case, verdict)
    assert evaluation.verdict == "pass"
    assert not [finding for finding in evaluation.findings if finding.severity == "error"]
    excess = [each.value for each in evaluation.characteristics if each.key == "rd_asep_excess"]
    assert excess == ([pytest.approx(max(levels) - 68.6)] if case else [])


def driven(v_aa, v_pp, v_bb, n_bb=2500, **more):
    return run("rd_asep", "3", (v_aa, v_pp, v_bb), n_bb, 70.0, **more)


@pytest.mark.parametrize(
    ("inside", "outside"),
    [
        (driven(0.1, 15, 20), driven(0, 15, 20)),
        (cruise(speed=100.0), cruise(speed=100.1)),
        (driven(20, 20, 20), driven(20, 20.1, 20)),
        # (50² - 39.3²) / 375.84 = 2.54 gives v·a 35.3; 39.4 gives 2.52 and 35.0.
        (driven(30, 39.4, 50), driven(30, 39.3, 50)),
        (cruise(n_bb=4804), cruise(n_bb=4805)),
        (cruise(n_aa=4800), cruise(n_aa=4810)),
        (cruise(wind=5.0), cruise(wind=5.1)),
    ],
)
def test_control_range(inside, outside):
    evaluation = evaluated([*annex_3(), reference_run(), inside, outside])
    assert [row["valid"] for row in evaluation.parts["rd_asep"]["runs"]] == [True, False]
    assert [use.right for use in evaluation.run_uses[-2:]] == [True, False]
    assert evaluation.run_uses[-1].reason


def test_control_range_of_the_acceleration():
    # No real run gets here: over 10 m, 4 m/s² ends above 32 km/h, and so above v·a = 35.
    assert not breach(1, 31, 4.0, 34.4, 2000, 4800)
    assert "acceleration" in breach(1, 31, 4.01, 34.5, 2000, 4800)


@pytest.mark.parametrize(
    ("runs", "code"),
    [
        (rd_asep_runs(), "rd_asep_anchor_missing"),
        (annex_3(n_crs=None) + rd_asep_runs(), "rd_asep_engine_speed_missing"),
        (annex_3(n_wot=0) + rd_asep_runs(), "rd_asep_engine_speed_missing"),
        ([*annex_3(), *rd_asep_runs(), cruise(n_bb=None)], "rd_asep_engine_speed_missing"),
        ([*annex_3(), *rd_asep_runs(), cruise(l_left=None)], "rd_asep_value_missing"),
        (annex_3() + rd_asep_runs()[1:], "rd_asep_reference_missing"),
        ([*annex_3(), reference_run(n_bb=None), *rd_asep_runs()[1:]], "rd_asep_reference_missing"),
        ([*annex_3(), reference_run(v_pp=45.0), *rd_asep_runs()[1:]], "rd_asep_reference_missing"),
        ([*annex_3(), reference_run(valid=False), *rd_asep_runs()[1:]], "rd_asep_reference_missing"),
        ([*annex_3(), reference_run()], "rd_asep_too_few_runs"),
    ],
)
def test_what_is_missing_is_named_and_never_passes(runs, code):
    evaluation = evaluated(runs)
    assert (evaluation.parts["rd_asep"]["verdict"], evaluation.parts["rd_asep"]["case"]) == ("incomplete", None)
    assert code in codes(evaluation)


def test_the_reference_run_needs_no_sound_reading():
    runs = [*annex_3(), reference_run(l_left=None, l_right=None), *rd_asep_runs()[1:]]
    model = evaluated(runs).parts["rd_asep"]["model"]
    assert (model["kappa_ref"], model["a_max_ref"]) == (12.0, 1.94)


@pytest.mark.parametrize(
    ("targets", "missed"),
    [
        ({"target_v_aa": 47.0, "target_pedal": 25, "pedal": 35}, False),
        ({"target_pedal": 0, "pedal": 18}, False),
        ({"target_v_aa": 46.9}, True),
        ({"target_pedal": 25, "pedal": 36}, True),
    ],
)
def test_a_missed_target_is_only_a_finding(targets, missed):
    evaluation = evaluated(annex_3() + rd_asep_runs(**targets))
    assert (evaluation.parts["rd_asep"]["case"], "rd_asep_target_missed" in codes(evaluation)) == (1, missed)


@pytest.mark.parametrize(
    ("declared", "in_d", "noted"),
    [
        ({}, 0, False),
        ({}, 1, True),
        ({"transmission": "automatic"}, 5, False),
        ({"transmission": "automatic"}, 4, True),
        (AUTOMATIC, 15, False),
        (AUTOMATIC | {"lockable": True}, 15, True),
    ],
)
def test_the_split_between_d_and_locked_gears_is_only_a_note(declared, in_d, noted):
    reference, *runs = rd_asep_runs()
    runs = [replace(each, gear="D") for each in runs[:in_d]] + runs[in_d:]
    evaluation = evaluated([*annex_3(), reference, *runs], **declared)
    assert (evaluation.parts["rd_asep"]["case"], "rd_asep_split" in codes(evaluation)) == (1, noted)


@pytest.mark.parametrize(
    ("declared", "required"),
    [
        ({"power_kw": 84.0}, False),
        ({"power_kw": 84.1}, True),
        ({"category": "M2"}, False),
        ({"propulsion": "bev"}, False),
        ({"propulsion": "fcev", "sound_enhancement": True}, True),
        ({"propulsion": "bev", "sound_enhancement": True, "avas_only": True}, False),
        ({"propulsion": "hev", "sound_enhancement": True, "avas_only": True}, True),
    ],
)
def test_who_must_be_tested(declared, required):
    assert (not not_required(car(**declared))) == required


def test_a_voluntary_test_is_evaluated_and_one_outside_the_scope_is_not():
    voluntary = evaluated(annex_3() + rd_asep_runs(), power_kw=80).parts["rd_asep"]
    assert (voluntary["case"], voluntary["required"]) == (1, False)
    assert "rd_asep" not in evaluated(annex_3() + rd_asep_runs(), category="M2").parts
    assert "rd_asep" not in evaluated(annex_3() + rd_asep_runs(), rules="R51.03-S2").parts
