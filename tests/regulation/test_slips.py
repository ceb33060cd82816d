"""Tests with a slip in them, worked by hand. The car of `building` has the limit 68, or 74 by method A."""

import pytest

from tests.regulation.building import (
    EEC,
    R02,
    S2,
    SILENCER,
    car,
    codes,
    crs,
    finding,
    heavy,
    judged,
    lorry,
    one_gear,
    result,
    runs,
    wot,
)
from tests.support import additional_sound as annex_7
from tests.support.additional_sound import AUTOMATIC, annex_3, evaluated, four_points, point

LOUD_POINT_4 = [point("3", 4, 68, 3400, 82.0)] * 3
THREE_POINTS = four_points()[:3]


def reference(level, gear="3", speeds=(50.0, 54.0, 59.0)):
    return annex_7.run("asep_ref", gear, speeds, 2950, level)


def test_an_asep_try_outside_the_control_range_is_dropped_alone():
    # The slope is capped at 5: 70 + 6 · 0.7 + 2 + 70 - 69.1 = 77.1.
    evaluation = evaluated(annex_3() + THREE_POINTS + [point("3", 4, 68, 4670, 82.0), *LOUD_POINT_4])
    last = evaluation.parts["asep"]["points"][-1]
    assert (last["value"], last["limit"], evaluation.verdict) == (82.0, 77.1, "fail")
    assert evaluation.run_uses[11].reason.startswith("Outside the control range")


@pytest.mark.parametrize("at", [0, 1])
def test_a_slow_try_is_neither_the_point_nor_its_repeat(at):
    tries = [*LOUD_POINT_4[:at], point("3", 4, 55, 2750, 70.0), *LOUD_POINT_4[at:]]
    points = evaluated(annex_3() + THREE_POINTS + tries).parts["asep"]["points"]
    assert {(one["point"], one["value"]) for one in points[3:]} == {("4", 82.0), ("", 70.0)}


def test_a_loud_repeat_after_a_quiet_first_run_warns():
    evaluation = evaluated(annex_3() + four_points() + LOUD_POINT_4)
    assert (evaluation.verdict, "asep_repeat_above_limit" in codes(evaluation)) == ("pass", True)


LOUD_ANCHOR = annex_3(l_wot=75.0, l_crs=60.0, wot_speeds=(43.5, 50.0, 54.0)) + four_points(
    levels=(71.8, 73.8, 75.8, 77.8)
)
"""L_ref is 75 + 4 · 0.35 = 76.4. The acceleration of 1.61 gives k_P 0.33 and L_urban 70.05."""


@pytest.mark.parametrize(
    "stray", [reference(63.0, "5"), reference(63.0, speeds=(30, 31, 33)), reference(63.0, speeds=(50, 50, 50))]
)
def test_a_wrong_reference_run_leaves_the_simulation(stray):
    evaluation = evaluated([*LOUD_ANCHOR, stray])
    assert (evaluation.parts["asep"]["l_ref"], evaluation.verdict, evaluation.run_uses[-1].left) == (
        76.4,
        "fail",
        False,
    )


def test_a_right_reference_run_replaces_a_failing_simulation_with_a_warning():
    evaluation = evaluated([*LOUD_ANCHOR, reference(75.0)])
    assert (evaluation.verdict, "asep_simulation_above_limit" in codes(evaluation)) == ("pass", True)


def test_a_reference_run_in_a_locked_gear_does_not_count_for_a_test_in_d():
    driven = annex_3("D") + four_points("D") + [reference(60.0, "5")]
    assert evaluated(driven, **AUTOMATIC).parts["asep"]["l_ref"] == 71.4


def test_a_gear_that_is_left_out_still_moves_alpha():
    fourth = four_points("4", speeds=(42, 50, 59, 75), a=2.0, n_per_v=40)
    fifth = four_points("5", (66.9, 67.5, 68.1, 68.7), n_per_v=30)
    evaluation = evaluated(annex_3() + four_points() + fourth + fifth, gears=6)
    assert evaluation.parts["asep"]["l_ref"] == 68.3  # 70 + 2 · (1830 - 2700) / 1000


@pytest.mark.parametrize(("v_bb", "verdict"), [(52.1, "pass"), (52.0, "incomplete")])
def test_a_partial_load_anchor_needs_a_urban(v_bb, verdict):
    # (52.1² - 45²) / 635.04 = 1.09 and (52² - 45²) / 635.04 = 1.07, against 1.08.
    driven = annex_3(wot_speeds=(45.0, 50.0, v_bb)) + four_points()
    assert evaluated(driven, partial_load=True).parts["asep"]["verdict"] == verdict


def test_non_locked_asep_points_may_name_the_gear_engaged():
    points = four_points("2")[:2] + four_points("3")[2:]
    part = evaluated(annex_3("D") + points, **AUTOMATIC).parts["asep"]
    assert (part["slopes"], part["verdict"]) == ({"D": 4.0}, "pass")


def test_a_lorry_below_its_target_warns():
    evaluation = judged(lorry(), heavy(6, 35, 1200))
    assert evaluation.verdict == "pass"
    assert (
        "1200 1/min; the targets are 30 to 40 km/h and 1700 to 1780" in finding(evaluation, "targets_replaced").message
    )


def test_one_gear_of_rule_d_warns():
    assert "40 to 45 km/h" in finding(judged(lorry(), heavy(4, 26, 1750)), "targets_replaced").message


@pytest.mark.parametrize("declared", [{}, {"transmission": "automatic", "test_setup": "non_locked"}, {"rules": S2}])
def test_later_runs_on_target_replace_those_below_it(declared):
    evaluation = judged(lorry(**declared), heavy(5, 33, 1500, 78) + heavy(5, 35, 1740, 82))
    assert (result(evaluation)["level"], evaluation.verdict) == (82, "fail")


@pytest.mark.parametrize("columns", [{"count": 1}, {"wind": 7.0}])
def test_one_run_at_the_target_engine_speed_ends_rule_f(columns):
    evaluation = judged(lorry(), heavy(5, 31, 1500) + heavy(5, 35, 1740, 82, **columns))
    assert (evaluation.verdict, finding(evaluation, "targets_missed").severity) == ("incomplete", "error")


def test_a_run_just_off_target_counts_by_the_mean_and_warns():
    evaluation = judged(lorry(), heavy(5, 35, 1690, 79.0, count=1) + heavy(5, 35, 1740, 80.6))
    assert (result(evaluation)["level_exact"], "run_off_target" in codes(evaluation)) == (80.2, True)


def test_one_run_far_above_the_target_does_not_lift_the_mean_into_it():
    evaluation = judged(lorry(), heavy(5, 35, 2100, count=1) + heavy(5, 33, 1650))
    assert "33.0 km/h with 1650 1/min" in finding(evaluation, "targets_replaced").message
    assert "run_off_target" in codes(judged(lorry(), heavy(5, 35, 2100, count=1) + heavy(5, 33, 1650, count=3)))


def test_an_engine_speed_of_0_is_no_engine_speed():
    assert judged(lorry(), heavy(5, 35, 0)).verdict == "incomplete"


def test_a_lorry_in_d_may_name_the_gear_engaged():
    driven = heavy(4, 35, 1740, count=3) + heavy(5, 35, 1740, count=1)
    assert judged(lorry(transmission="automatic", test_setup="non_locked"), driven).verdict == "pass"


@pytest.mark.parametrize(
    ("acceleration", "verdict", "code"), [(2.01, "incomplete", "gear_missing"), (1.9, "pass", "gear_unproven")]
)
def test_the_one_gear_left_below_n_max_is_checked(acceleration, verdict, code):
    evaluation = judged(car(), wot(2, 2.6, 75, n_bb=4400) + wot(3, acceleration, 68) + crs(3, 66))
    assert (evaluation.verdict, code in codes(evaluation)) == (verdict, True)


def test_a_gear_that_would_fail_by_itself_is_named():
    evaluation = judged(car(), wot(2, 2.2, 76) + crs(2, 68) + one_gear())
    assert "gear 2 would give 72.0" in finding(evaluation, "gear_choice_decides").message  # 76 - 0.5 · 8


def test_n_max_does_not_bind_an_electric_motor():
    driven = wot(1, 1.9, 70, n_bb=9000) + wot(2, 1.4, 68, n_bb=7000) + crs(1, 66) + crs(2, 66)
    evaluation = judged(car(propulsion="bev", transmission="automatic", gears=2), driven)
    assert (result(evaluation)["gears"], "engine_speed_high" in codes(evaluation)) == (["1", "2"], False)


@pytest.mark.parametrize("names", [["", "", "", ""], ["3", "3", "3", "2"], ["D", "3", "D", "D"]])
@pytest.mark.parametrize("approved", ["", "D"])
def test_a_non_locked_test_has_one_condition(names, approved):
    driven = [run for name in names for run in wot(name, 1.62, 68, count=1)] + crs(5, 68, count=2) + crs(6, 68, count=2)
    vehicle = car(transmission="automatic", test_setup="non_locked", approved_gears=approved)
    assert result(judged(vehicle, driven))["level_exact"] == 68


def test_approved_gears_that_give_no_k_are_determined_anew():
    driven = wot(3, 1.6, 70) + wot(4, 1.2, 66) + crs(3, 65) + crs(4, 64)
    part = result(judged(car(approved_gears="3+4", approved_kp=0.4), driven))
    assert (part["gears"], part["kp"], part["level_exact"]) == (["3"], 0.31, 68.45)  # 1 - 1.11 / 1.6


@pytest.mark.parametrize(("acceleration", "verdict"), [(1.62, "pass"), (1.2, "incomplete")])
def test_one_of_two_approved_gears_without_k_must_prove_itself(acceleration, verdict):
    assert judged(car(approved_gears="3+4"), wot(4, acceleration, 66) + crs(4, 64)).verdict == verdict


def method_a(gear, left, right=70, count=2, v_aa=50):
    return runs("wot", left, right, count=count, gear=str(gear), v_aa=v_aa)


def silencer(driven):
    vehicle = car(rules=SILENCER, gears=4, approved_level=73, approved_stationary_level=82)
    return judged(vehicle, driven, back_pressure_kpa=10, original_back_pressure_kpa=10)


@pytest.mark.parametrize("left", [82, None])
def test_the_right_column_is_a_second_outlet(left):
    evaluation = silencer(method_a(2, 74) + runs("stationary", left, 87, count=3))
    assert (evaluation.parts["stationary"]["level"], evaluation.verdict) == (87, "fail")


def test_a_loud_outlet_fails_a_silencer_while_another_is_unfinished():
    assert silencer(method_a(2, 74) + runs("stationary", 87, [80, None, None], count=3)).verdict == "fail"


def test_stationary_readings_at_the_target_speed_go_first():
    at_rest = runs("stationary", 70, count=3, n_bb=2000) + runs("stationary", 87, count=3, n_bb=4500)
    assert silencer(method_a(2, 74) + at_rest).parts["stationary"]["level"] == 87


@pytest.mark.parametrize("rules", [R02, EEC])
@pytest.mark.parametrize(("second", "verdict"), [(75.0, "incomplete"), (75.1, "fail")])
def test_two_results_above_the_limit_need_no_second_series(rules, second, verdict):
    evaluation = judged(car(rules=rules, gears=4), method_a(2, [76.5, second]))
    assert (evaluation.verdict, bool(evaluation.owed)) == (verdict, verdict == "incomplete")


def test_method_a_fails_while_another_side_or_gear_is_unfinished():
    assert judged(car(rules=R02, gears=4), method_a(2, 80, [70, 74])).verdict == "fail"
    assert judged(lorry(rules=R02), method_a(6, 85) + method_a(7, 70, count=1)).verdict == "fail"
    # Third gear may yet bring the mean down.
    assert judged(car(rules=R02), method_a(2, 80)).verdict == "incomplete"


@pytest.mark.parametrize("slow", [30, 60])
def test_method_a_runs_with_the_right_approach_go_first(slow):
    assert result(judged(car(rules=R02, gears=4), method_a(2, 70, v_aa=slow) + method_a(2, 80)))["level"] == 79


@pytest.mark.parametrize(
    ("levels", "verdict"), [([74.5, 73.0], "incomplete"), ([74.5, 73.1], "fail"), ([74.5, 73.0, 73.1], "fail")]
)
def test_compressed_air_fails_with_two_results_above_the_limit(levels, verdict):
    assert judged(lorry(), heavy(5, 35, 1750) + runs("air", levels, 65)).verdict == verdict


@pytest.mark.parametrize(
    ("vehicle", "driven", "verdict"),
    [
        (car(), wot(3, 1.62, [68.0, 86.2, 68.2, 68.4], 68) + crs(3, 66), "incomplete"),
        (car(), wot(3, 1.62, [86.2, 68.0, 68.2, 68.4, 68.2], 68) + crs(3, 66), "pass"),
        (car(rules=R02, gears=4), method_a(2, [68.2, 86.2]), "incomplete"),
        (car(), one_gear() + runs("stationary", [68.2, 86.2, 68.2], 68), "pass"),
        (lorry(), heavy(5, 35, 1750) + runs("air", [68.2, 86.2], 68), "incomplete"),
    ],
)
def test_a_reading_far_from_its_neighbours_is_pointed_at(vehicle, driven, verdict):
    evaluation = judged(vehicle, driven)
    number = next(number for number, run in enumerate(driven, start=1) if run.l_left == 86.2)
    pointed = [found.message for found in evaluation.findings if found.code == "reading_far_off"]
    assert pointed == [f"In run {number}, l_left is 86.2 dB(A); its neighbours are near 68.2."]
    assert evaluation.verdict == verdict


def test_a_far_coast_reading_withholds_the_pass():
    levels = {41: 60.2, 44: 61.3, 48: 62.4, 52: 83.5, 55: 64.4, 59: 65.3}
    coast = [run for speed, level in levels.items() for run in runs("coast", level, 62, count=1, v_pp=speed)]
    evaluation = judged(car(), one_gear(66) + coast)
    assert (evaluation.verdict, finding(evaluation, "reading_far_off").severity) == ("incomplete", "error")


@pytest.mark.parametrize(
    ("vehicle", "driven", "verdict"),
    [
        (car(), one_gear(72) + wot(5, 1.0, 60, count=1), "fail"),
        (car(), wot(3, 1.9, 72) + wot(4, 1.4, 72) + crs(3, 72) + crs(4, 72) + wot(5, 1.0, 60, v_pp=45), "fail"),
        (car(), one_gear(67) + wot(5, 1.0, 60, count=1), "pass"),
        (car(), wot(3, 1.9, 72) + crs(3, 72) + wot(4, 1.4, 60, count=1), "incomplete"),
        (lorry(), heavy(5, 33, 1740, 83) + heavy(7, 35, 1200, count=1), "fail"),
        (lorry(), heavy(5, 33, 1740, 83) + heavy(6, 36, 1740, count=1), "incomplete"),
    ],
)
def test_an_unfinished_gear_hides_no_failure_that_the_others_prove(vehicle, driven, verdict):
    evaluation = judged(vehicle, driven)
    assert (evaluation.verdict, "runs_missing" in codes(evaluation)) == (verdict, verdict == "incomplete")


def test_method_a_in_d_may_name_the_gear_engaged():
    driven = method_a(2, 74, count=1) + method_a(3, 74.5, count=1)
    assert result(judged(car(rules=R02, transmission="automatic", test_setup="non_locked"), driven))["level"] == 73.5
