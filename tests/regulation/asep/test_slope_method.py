"""Annex 7 §2 and §3, worked by hand from the car of tests/support/additional_sound.py."""

from dataclasses import replace

import pytest

from lurban.regulation.asep import max_engine_speed
from tests.support.additional_sound import AUTOMATIC, annex_3, codes, evaluated, four_points, point, run

SECOND_GEAR = {"speeds": (38, 44, 50, 56), "n_per_v": 80}
"""3040 to 4480 1/min."""
SECOND_GEAR_LEVELS = (71.4, 73.3, 75.2, 77.1)


def asep_of(runs, **declared):
    return evaluated(annex_3() + runs, **declared).parts["asep"]


def judged(part):
    return [(each["gear"], each["point"]) for each in part["points"]]


def test_the_limit_line_bends_at_the_anchor():
    # x = 2 + 70 - 69.1. Below 2700 1/min the line has 4 - 1 dB per 1000 1/min, above it 4 + 1.
    part = asep_of(four_points())
    assert part["slopes"] == {"3": 4.0}
    assert [each["limit"] for each in part["points"]] == [70.5, 72.0, 73.9, 76.4]
    assert (part["verdict"], part["margin"], part["limit_at_anchor"]) == ("pass", 3.1, 72.9)


def test_non_locked_has_a_margin_of_three():
    part = evaluated(annex_3("D") + four_points("D"), **AUTOMATIC).parts["asep"]
    assert [each["limit"] for each in part["points"]] == [70.7, 72.2, 74.1, 76.6]  # x = 3 + 70 - 69.9


def test_the_slope_is_capped_at_five():
    assert asep_of(four_points(levels=(65.2, 68.2, 71.2, 74.2)))["slopes"] == {"3": 5.0}


@pytest.mark.parametrize(("pmr", "expected"), [(71.4, 4650), (30.0, 5400)])
def test_highest_engine_speed(pmr, expected):
    # 2 · 71.4^-0.222 = 0.7754; 2 · 30^-0.222 = 0.94 gives way to 0.9.
    assert max_engine_speed(pmr, 6000) == expected


# Point 3 lies 240 1/min above the mean, where Σ(n - n̄)² is 1,252,000: each dB adds 0.19 to the slope. At 74.0 the slope
# is 4.6, at 74.1 too, and the limit is 70 + 5.6 · 0.2 + 2.9 = 74.0.
@pytest.mark.parametrize(
    ("levels", "value", "verdict"),
    [
        ((74.0,), 74.0, "pass"),
        ((74.0, 80.0, 80.0), 74.0, "pass"),
        ((74.1,), 74.1, "incomplete"),
        ((74.1, 70.0), 74.1, "incomplete"),
        ((74.1, 74.0, 74.0), 74.0, "pass"),
        ((74.1, 74.1, 74.0), 74.1, "fail"),
        ((74.1, 74.1, 74.0, 60.0), 74.1, "fail"),
    ],
)
def test_a_loud_point_is_judged_by_the_mean_of_three(levels, value, verdict):
    runs = four_points(levels=(66.8, 68.8, levels[0], 72.8)) + [point("3", 3, 58, 2900, each) for each in levels[1:]]
    evaluation = evaluated(annex_3() + runs)
    third = evaluation.parts["asep"]["points"][2]
    assert (third["value"], third["limit"], evaluation.verdict) == (value, 74.0, verdict)


def test_a_repeat_outside_the_control_range_does_not_excuse_the_gear():
    runs = [*four_points(levels=(66.8, 68.8, 76.0, 72.8)), point("3", 3, 58, 2900, 76.0), point("3", 3, 58, 4700, 60.0)]
    evaluation = evaluated(annex_3() + runs)
    assert evaluation.verdict == "incomplete"
    assert "asep_repeats_needed" in codes(evaluation)


def test_an_additional_sample_is_judged_but_leaves_the_slope_alone():
    part = asep_of([*four_points(), *[point("3", 5, 64, 3200, 75.5)] * 3])
    assert part["slopes"] == {"3": 4.0}
    assert (part["points"][4]["limit"], part["verdict"]) == (75.4, "fail")  # 70 + 5 · 0.5 + 2.9


def test_every_mode_is_judged():
    loud = four_points(levels=(70.8, 72.8, 74.8, 76.8), mode="sport")
    part = asep_of(four_points(mode="comfort") + loud * 3)
    assert set(part["slopes"]) == {"3/comfort", "3/sport"}
    assert {each["mode"] for each in part["points"] if each["verdict"] == "fail"} == {"sport"}
    assert part["verdict"] == "fail"


@pytest.mark.parametrize(
    ("inside", "outside"),
    [
        ({"v_aa": 20.0}, {"v_aa": 19.9}),
        ({"n_bb": 4650}, {"n_bb": 4651}),
        # From AA': (68.4² - 38.6²) / 635.04 = 5.02, and 5.00 from 38.8.
        ({"v_aa": 38.8, "v_pp": 53.0, "v_bb": 68.4}, {"v_aa": 38.6, "v_pp": 53.0, "v_bb": 68.4}),
        ({"v_aa": 74.0, "v_pp": 76.5, "v_bb": 80.0}, {"v_aa": 74.0, "v_pp": 76.5, "v_bb": 80.1}),
    ],
)
def test_one_run_outside_the_control_range_leaves_the_gear_out(inside, outside):
    *three, last = four_points("2", SECOND_GEAR_LEVELS, **SECOND_GEAR)
    assert set(asep_of([*three, replace(last, **inside), *four_points()])["slopes"]) == {"2", "3"}
    assert set(asep_of([*three, replace(last, **outside), *four_points()])["slopes"]) == {"3"}


def test_only_the_lowest_valid_gear_may_go_beyond_70():
    second, to_71 = four_points("2", SECOND_GEAR_LEVELS, **SECOND_GEAR), four_points(speeds=(38, 49, 60, 70.1))
    assert set(asep_of(to_71)["slopes"]) == {"3"}
    assert set(asep_of(second + to_71)["slopes"]) == {"2"}
    assert set(asep_of(second + four_points(speeds=(38, 49, 60, 70)))["slopes"]) == {"2", "3"}
    assert set(asep_of([replace(each, n_bb=5000) for each in second] + to_71)["slopes"]) == {"3"}


def test_a_gear_above_gear_i_is_not_judged():
    part = asep_of(four_points() + four_points("4", (90, 90, 90, 90), n_per_v=36))
    assert (judged(part), part["verdict"]) == ([("3", "1"), ("3", "2"), ("3", "3"), ("3", "4")], "pass")


def test_missed_targets_and_undriven_gears_are_only_findings():
    assert codes(evaluated(annex_3() + four_points(speeds=(38, 51, 58, 68), levels=(66.8, 69.4, 70.8, 72.8)))) == {
        "asep_gear_not_driven",
        "asep_target_missed",  # point 4: as the lowest valid gear, third may run to 80 km/h
    }
    second = four_points("2", SECOND_GEAR_LEVELS, **SECOND_GEAR)
    assert "asep_target_missed" not in codes(evaluated(annex_3() + second + four_points(speeds=(38, 51, 58, 68))))
    for speeds in ((38, 51.1, 58, 68), (38, 48, 58, 66.9), (40, 49, 59, 68)):
        evaluation = evaluated(annex_3() + second + four_points(speeds=speeds))
        assert ("asep_target_missed" in codes(evaluation), evaluation.verdict) == (True, "pass")


def test_sides_measured_in_separate_runs_make_one_point():
    both = four_points()
    apart = [half for each in both for half in (replace(each, l_right=None), replace(each, l_left=None))]
    assert [each["value"] for each in asep_of(apart)["points"]] == [66.8, 68.8, 70.8, 72.8]
    assert asep_of(apart)["verdict"] == "pass"
    assert asep_of(apart[:-1])["verdict"] == "incomplete"


def test_a_partial_load_anchor_is_raised_to_full_load():
    # k_P = 1 - 1.40 / 1.54 = 0.09; L = (70 - 0.09 · 66) / 0.91; n = 2700 · 3.6 / 54 · √(1.54 · 29 + 192.9).
    assert asep_of(four_points(), partial_load=True)["anchor"] == {"gear": "3", "level": 70.4, "n_bb": 2774}


def test_a_partial_load_anchor_takes_at_most_two_metres_per_second_squared():
    # PMR 200 has a_wot_ref 2.25. k_P = 1 - 1.40 / 2 = 0.30; L = (70 - 19.8) / 0.7; n = 180 · √250.9.
    assert asep_of(four_points(), partial_load=True, power_kw=280)["anchor"] == {
        "gear": "3",
        "level": 71.7,
        "n_bb": 2851,
    }


def test_supplement_2_anchors_at_gear_i_even_if_the_next_gear_gave_the_result():
    # Second gear accelerates at 2.46 m/s², so third gear alone gives the result.
    second = annex_3("2", n_wot=3500, l_wot=74.0, wot_speeds=(41.0, 50.0, 57.0))
    runs = second + annex_3() + four_points()
    assert evaluated(runs).parts["asep"]["anchor"] == {"gear": "3", "level": 70.0, "n_bb": 2700}
    assert evaluated(runs, rules="R51.03-S2").parts["asep"]["anchor"] == {"gear": "2", "level": 74.0, "n_bb": 3500}
    assert asep_of(four_points(), rules="R51.03-S2")["anchor"]["gear"] == "3"


@pytest.mark.parametrize(("count", "anchor"), [(4, "2"), (3, "3")])
def test_supplement_2_anchors_at_gear_i_beside_an_approved_gear(count, anchor):
    second = annex_3("2", n_wot=3500, l_wot=74.0, wot_speeds=(41.0, 50.0, 57.0))[:count]
    points = four_points("2", SECOND_GEAR_LEVELS, **SECOND_GEAR)
    reference = run("asep_ref", "3", (50.0, 54.0, 59.0), 2950, 72.0)
    evaluation = evaluated([*second, *annex_3(), *points, reference], rules="R51.03-S2", approved_gears="3")
    assert (evaluation.parts["pass_by"]["gears"], evaluation.parts["asep"]["anchor"]["gear"]) == (["3"], anchor)
    assert (evaluation.verdict, evaluation.run_uses[0].left) == ("pass", anchor == "2")


def test_gear_i_of_supplement_2_may_lie_two_below_the_result():
    # PMR 214.3 gives a_wot_ref 2.30. The gears accelerate at 2.65, 2.11 and 1.40 m/s², so fourth alone is the result.
    second, third = annex_3("2", wot_speeds=(41.0, 50.0, 58.0)), annex_3("3", wot_speeds=(43.0, 50.0, 56.5))
    parts = evaluated(second + third + annex_3("4") + four_points("2"), rules="R51.03-S2", power_kw=300).parts
    assert (parts["pass_by"]["gears"], parts["asep"]["anchor"]["gear"]) == (["4"], "2")


@pytest.mark.parametrize(
    ("runs", "code"),
    [
        (four_points(), "asep_anchor_missing"),
        (annex_3()[1:] + four_points(), "asep_anchor_missing"),
        (annex_3(n_wot=0)[:1] + annex_3()[1:] + four_points(), "asep_engine_speed_missing"),
        (annex_3(n_wot=None) + four_points(), "asep_engine_speed_missing"),
        (annex_3() + [replace(each, n_bb=None) for each in four_points()], "asep_engine_speed_missing"),
        (annex_3() + [replace(each, n_bb=0) for each in four_points()], "asep_engine_speed_missing"),
        (annex_3() + [replace(each, v_pp=None) for each in four_points()], "asep_speed_missing"),
        (annex_3() + four_points()[:3], "asep_point_missing"),
        (annex_3() + four_points(wind=6.0), "asep_no_valid_gear"),
        (annex_3() + four_points(n_per_v=90), "asep_no_valid_gear"),
        (annex_3(n_wot=4700) + four_points(), "asep_anchor_missing"),
        (annex_3() + [replace(each, n_bb=2700) for each in four_points()], "asep_no_slope"),
        ([*annex_3(), run("asep_ref", "3", (50, 54, 59), 2950, 72.0)], "asep_no_valid_gear"),
    ],
)
def test_what_is_missing_is_named_and_never_passes(runs, code):
    evaluation = evaluated(runs)
    assert (evaluation.verdict, evaluation.parts["asep"]["verdict"]) == ("incomplete", "incomplete")
    assert code in codes(evaluation)
    assert "asep_margin" not in {each.key for each in evaluation.characteristics}


def test_the_smallest_margin_is_a_characteristic():
    [margin] = [each for each in evaluated(annex_3() + four_points()).characteristics if each.key == "asep_margin"]
    assert (margin.value, margin.limit, margin.basis) == (3.1, 0.0, "slope")


def test_a_gear_or_mode_that_the_operator_struck_out_was_not_driven():
    struck = four_points("2", valid=False) + four_points(mode="sport", valid=False)
    part = asep_of(struck + four_points(speeds=(38, 50, 62, 75)))
    assert (set(part["slopes"]), part["verdict"]) == ({"3"}, "pass")


def test_a_gear_that_the_wind_spoilt_is_owed_and_is_not_the_lowest_valid_one():
    part = asep_of(four_points("2", wind=6.0) + four_points(speeds=(38, 50, 62, 75)))
    assert (set(part["slopes"]), part["verdict"]) == ({"3"}, "incomplete")


def test_a_quiet_try_just_short_of_the_target_does_not_stand_for_the_loud_runs_on_it():
    # Point 4 must reach 77 km/h in the lowest valid gear. At 3,900 1/min no slope allows more than 80.1 dB(A).
    *first, loud = four_points(levels=(66.8, 69.5, 72.2, 86.0), speeds=(38, 51, 65, 78))
    short = point("3", 4, 76, 3800, 74.4)
    evaluation = evaluated([*annex_3(), *first, short, loud, loud, loud])
    judged = [(each["point"], each["value"], each["verdict"]) for each in evaluation.parts["asep"]["points"][3:]]
    assert (evaluation.verdict, judged) == ("fail", [("", 74.4, "pass"), ("4", 86.0, "fail")])
    assert evaluated([*annex_3(), *first, short, loud]).verdict == "incomplete"


@pytest.mark.parametrize(
    ("n_per_v", "named", "verdict"), [(70, True, "incomplete"), (50, True, "pass"), (40, False, "pass")]
)
def test_runs_above_gear_i_are_named_if_they_turn_like_a_gear_that_is_judged(n_per_v, named, verdict):
    evaluation = evaluated([*annex_3(), *four_points(), point("4", 4, 60, 60 * n_per_v, 90.0)])
    assert ("asep_gear_doubtful" in codes(evaluation), evaluation.verdict) == (named, verdict)
