"""Annex 7 §4, worked by hand from the car of tests/support/additional_sound.py."""

import pytest

from tests.support.additional_sound import AUTOMATIC, annex_3, codes, evaluated, four_points, run


def fourth_point(speeds, level, gear="3", **declared):
    runs = [*annex_3(gear), *four_points(gear)[:3], run("asep", gear, speeds, 3400, level, point="4")]
    evaluation = evaluated(runs, asep_method="l_urban", **declared)
    return evaluation, evaluation.parts["asep"]["points"][3:]


@pytest.mark.parametrize(("level", "value", "verdict"), [(80.5, 3.9, "pass"), (80.6, 4.0, "fail")])
def test_the_deviation_may_reach_its_limit(level, value, verdict):
    # a = (68² - 60²) / 635.04 = 1.61 and k_P = 0.33. 80.5 - 0.33 · 14.5 = 75.7; less 0.15 · 18 is 73.0;
    # less 69.1 is 3.9. The limit is 3 + 70 - 69.1.
    evaluation, [point] = fourth_point((60.0, 63.4, 68.0), level)
    assert (point["value"], point["limit"], point["verdict"], evaluation.verdict) == (value, 3.9, verdict, verdict)
    assert (point["level"] <= point["level_limit"]) == (verdict == "pass")


@pytest.mark.parametrize(("v_pp", "a"), [(62.45, 1.61), (62.4, 1.94)])
def test_an_unsteady_run_takes_its_acceleration_from_pp(v_pp, a):
    # 1.20 · 1.61 = 1.932. From PP': (68² - 62.5²) / 375.84 = 1.91, and 1.94 from 62.4.
    assert fourth_point((60.0, v_pp, 68.0), 73.0)[1][0]["a"] == a


def test_supplement_2_takes_the_acceleration_as_annex_3_does():
    assert fourth_point((60.0, 62.4, 68.0), 73.0, rules="R51.03-S2")[1][0]["a"] == 1.61
    assert fourth_point((60.0, 62.5, 68.0), 73.0, "D", rules="R51.03-S2", **AUTOMATIC)[1][0]["a"] == 1.91


def test_a_run_slower_than_a_urban_is_disregarded():
    assert len(fourth_point((62.75, 64.9, 68.0), 70.0)[1]) == 0  # 62.8 gives 1.07
    assert len(fourth_point((62.7, 64.9, 68.0), 70.0)[1]) == 1  # 1.09


def test_a_negative_slope_falls_back_to_l_urban_when_non_locked():
    falling = (71.6, 70.6, 69.6, 68.6)  # -2 dB per 1000 1/min
    evaluation = evaluated(annex_3("D") + four_points("D", falling), **AUTOMATIC)
    part = evaluation.parts["asep"]
    # Point 1: a = 1.60, k_P = 0.33; 71.6 - 0.33 · 5.6 = 69.8; plus 1.8 is 71.6; less 69.9.
    assert (part["method"], part["points"][0]["value"], part["points"][0]["limit"]) == ("l_urban", 1.7, 3.1)
    assert (part["slopes"], part["l_ref"]) == ({"D": -2.0}, None)
    assert {"asep_negative_slope", "asep_reference_missing"} <= codes(evaluation)

    locked = evaluated(annex_3() + four_points(levels=falling)).parts["asep"]
    assert (locked["method"], locked["slopes"]) == ("slope", {"3": -2.0})


def test_a_level_slope_stays_with_the_slope_method():
    part = evaluated(annex_3("D") + four_points("D", (70, 70, 70, 70)), **AUTOMATIC).parts["asep"]
    assert (part["method"], part["slopes"]) == ("slope", {"D": 0.0})


def test_without_a_constant_speed_test_the_method_is_incomplete():
    evaluation = evaluated(annex_3()[:4] + four_points(), asep_method="l_urban", power_kw=30)
    assert evaluation.parts["asep"]["verdict"] == "incomplete"
    assert "asep_anchor_missing" in codes(evaluation)
