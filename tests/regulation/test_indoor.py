"""Annex 8, worked by hand. The stored tyre line is 66.0 dB at 50 km/h with a slope of 32, and k_P is 0.31."""

from dataclasses import replace
from math import log10

import pytest

from tests.regulation.building import EEC, R02, S2, car, codes, crs, finding, heavy, judged, lorry, result, runs, step
from tests.support.additional_sound import annex_3, evaluated, four_points, point, rd_asep_runs

BARE = {"phase": 2, "approved_gears": "3", "approved_kp": 0.31}
LINE = BARE | {"tyre_ref_left": 66.0, "tyre_ref_right": 66.0, "tyre_slope_left": 32, "tyre_slope_right": 32}
INDOOR, TOTAL = {"test_environment": "indoor"}, {"test_environment": "indoor_total"}


def accelerating(level, **columns):
    return runs("wot", level, gear="3", v_aa=45.9, v_pp=50, v_bb=55.8, n_bb=2660, **columns)


def on_rollers(wot_level=68.5, crs_level=60.0, **columns):
    return accelerating(wot_level, **INDOOR | columns) + crs(3, crs_level, **INDOOR | columns)


def tyres(level):
    return {"tyre_left": level, "tyre_right": level}


def coast(air=20):
    speeds = (41, 44, 48, 52, 55, 59)
    return [one for v in speeds for one in runs("coast", 66 + 32 * log10(v / 50), count=1, v_pp=v, air_temp=air)]


@pytest.mark.parametrize(("declared", "more"), [(LINE, []), (BARE, coast())], ids=["stored", "coast-by"])
def test_the_tyre_line_is_added_to_each_run(declared, more):
    # 68.5 and 66 + 32 lg(52.9 / 50) = 66.78 give 70.7; 60 and 66 give 67.0; 70.7 - 0.31 · 3.7.
    evaluation = judged(car(**declared), on_rollers() + more)
    part = result(evaluation)
    assert (part["level_exact"], part["environment"], part["correction"]) == (69.553, "indoor", "none")
    assert evaluation.characteristics == [("l_urban_indoor", 69.553, 70, 71.5, "indoor")]
    assert step(evaluation, "L_wot")[3:6] == (
        70.7,
        "dB(A)",
        "Annex 3 §3.1.3.2",
    )
    assert codes(evaluation) & {"indoor_without_torque", "tyre_correction_missing"} == {"indoor_without_torque"}


def test_the_four_within_2_db_are_chosen_on_the_totals():
    # 69.9, 70.6, 71.3 and 70.7, though the power train spans 2.3 dB.
    pairs = ((67.0, 66.8), (68.2, 66.8), (69.3, 66.9), (68.4, 66.8))
    driven = [run for level, tyre in pairs for run in accelerating(level, count=1, **INDOOR, **tyres(tyre))]
    evaluation = judged(car(**LINE), driven + crs(3, 60, **INDOOR, **tyres(66)))
    assert (result(evaluation)["l_wot_rep"]["left"], "indoor_without_torque" in codes(evaluation)) == (70.6, False)


def test_finished_totals_are_not_corrected_again():
    driven = accelerating(70.7, **TOTAL, air_temp=35) + crs(3, 67.0, **TOTAL, air_temp=35) + coast(air=5)
    assert result(judged(car(**LINE), driven))["level_exact"] == 69.553


@pytest.mark.parametrize(("declared", "more"), [(LINE, []), (BARE, coast())], ids=["stored", "coast-by"])
@pytest.mark.parametrize(("level", "verdict"), [(62.9, "incomplete"), (63.1, "pass")])
def test_a_total_far_below_the_tyres_gives_no_pass(declared, more, level, verdict):
    evaluation = judged(car(**declared), on_rollers(crs_level=level, **TOTAL) + more)
    assert (evaluation.verdict, "indoor_total_doubtful" in codes(evaluation)) == (verdict, verdict == "incomplete")


@pytest.mark.parametrize(("declared", "columns"), [(LINE, {}), (BARE, tyres(66.8))], ids=["stored", "columns"])
@pytest.mark.parametrize("level", [60.0, 67.0])
def test_unmarked_runs_beside_indoor_ones_must_hold_their_tyres(declared, columns, level):
    """As indoor runs, those at 67.0 pass with the line, and lack their tyres without it."""
    evaluation = judged(car(**declared), accelerating(68.5, **INDOOR, **columns) + crs(3, level))
    verdict = "pass" if (level, declared) == (67.0, LINE) else "incomplete"
    assert (evaluation.verdict, "environment_unclear" in codes(evaluation)) == (verdict, level == 60)


@pytest.mark.parametrize(("level", "warns"), [(60.0, True), (64.0, False)])
def test_a_test_that_is_not_marked_at_all_warns_where_it_lacks_the_stored_tyres(level, warns):
    evaluation = judged(car(**LINE), accelerating(68.5) + crs(3, level))
    assert ("environment_assumed" in codes(evaluation)) == warns


@pytest.mark.parametrize(
    ("vehicle", "driven"),
    [
        (car(**BARE), on_rollers()),
        (car(**BARE), on_rollers(tyre_left=66)),
        (car(**BARE), on_rollers(count=1) + on_rollers(**tyres(66))),
        (lorry(**LINE), heavy(5, 35, 1750, v_pp=32, **INDOOR)),
    ],
)
def test_without_tyre_data_there_is_no_pass(vehicle, driven):
    evaluation = judged(vehicle, driven)
    assert (evaluation.verdict, finding(evaluation, "indoor_tyres_missing").severity) == ("incomplete", "error")
    assert "runs_missing" not in codes(evaluation)


def test_a_lorry_takes_its_tyres_from_the_columns():
    evaluation = judged(lorry(), heavy(5, 35, 1750, 80.0, **INDOOR, **tyres(74.0)))
    assert (result(evaluation)["level_exact"], evaluation.verdict) == (81.0, "fail")


@pytest.mark.parametrize("of_coast", ["", "outdoor"])
@pytest.mark.parametrize("coast_first", [False, True])
def test_the_first_row_may_stand_for_all(of_coast, coast_first):
    first, *others = on_rollers()
    driven, outside = [first, *marked(others, test_environment="")], marked(coast(), test_environment=of_coast)
    assert result(judged(car(**BARE), outside + driven if coast_first else driven + outside))["level_exact"] == 69.553


def test_each_condition_has_its_own_environment():
    # Outdoors at 20 °C with the stored tyres, the correction comes to nil.
    evaluation = judged(car(**LINE), accelerating(68.5, **INDOOR) + crs(3, 67.0, air_temp=20) + coast())
    part = result(evaluation)
    assert (part["level_exact"], part["environment"], part["correction"]) == (69.553, "mixed", "case_2")
    assert "environment_assumed" in codes(evaluation)


@pytest.mark.parametrize(
    "driven",
    [
        accelerating(66, count=2, **INDOOR) + accelerating(68.5, count=2) + crs(3, 60, **INDOOR),
        on_rollers(test_environment="", **tyres(66)),
    ],
)
def test_an_unclear_environment_gives_no_pass(driven):
    evaluation = judged(car(**LINE), driven)
    assert (evaluation.verdict, "environment_unclear" in codes(evaluation)) == ("incomplete", True)


@pytest.mark.parametrize(
    ("weather", "verdict"),
    [
        ({"air_temp": 5.0, "wind": 9.0, "surface_temp": 70.0}, "pass"),
        ({"air_temp": 4.9}, "incomplete"),
        ({"air_temp": 40.1}, "incomplete"),
        ({"air_temp": 4.9, **TOTAL}, "incomplete"),
    ],
)
def test_a_room_has_limits_for_its_air_only(weather, verdict):
    assert judged(car(**LINE), on_rollers(**weather)).verdict == verdict


def test_nobody_is_asked_for_the_wind_in_a_room():
    assert "ambient_not_given" not in codes(judged(car(**LINE), on_rollers(air_temp=20, background=30)))


@pytest.mark.parametrize(("background", "total"), [(48.0, 66.9), (57.0, 66.9), (57.1, None)])
def test_the_background_is_judged_on_the_total_and_taken_from_the_power_train(background, total):
    # 60 and 66 give 67.0. 59.7 and 66 give 66.91, and 59.5 and 66 give 66.88.
    driven = accelerating(68.5, **INDOOR) + crs(3, 60, **INDOOR, background=background)
    part = judged(car(**LINE), driven).parts.get("pass_by")
    assert (part and part["l_crs_rep"]["left"]) == total


@pytest.mark.parametrize("rules", [S2, R02, EEC, "540/2014"])
def test_the_other_texts_have_no_indoor_test(rules):
    evaluation = judged(car(rules=rules, transmission="automatic"), on_rollers(**TOTAL))
    assert (evaluation.verdict, "indoor_not_allowed" in codes(evaluation)) == ("incomplete", True)


def marked(driven, **columns):
    return [replace(run, **columns) for run in driven]


def test_an_asep_point_is_judged_by_its_total():
    # 76.0 and 69.9 give 77.0. The limit is 70 + 5 · 0.7 + 2 + 70 - 69.1 = 76.4.
    usual = marked(annex_3() + four_points(), **TOTAL)
    loud = [point("3", 5, 68, 3400, 76.0, **INDOOR, **tyres(69.9))] * 3
    evaluation = evaluated(usual + loud)
    last = evaluation.parts["asep"]["points"][-1]
    assert (last["value"], last["limit"], evaluation.verdict) == (77.0, 76.4, "fail")
    assert evaluation.characteristics[-1].key == "asep_margin_indoor"


def test_asep_lies_outside_the_tyre_line():
    evaluation = evaluated(marked(annex_3() + four_points(), **INDOOR), **LINE)
    assert (evaluation.parts["asep"]["verdict"], "indoor_tyres_missing" in codes(evaluation)) == ("incomplete", True)


def test_rd_asep_is_not_driven_indoors():
    evaluation = evaluated(marked(annex_3() + rd_asep_runs(), **TOTAL))
    assert (evaluation.verdict, evaluation.parts["rd_asep"]["verdict"]) == ("pass", "incomplete")
    assert {use.reason for use in evaluation.run_uses[8:]} == {"Only Annexes 3 and 7 may be driven indoors"}


@pytest.mark.parametrize(
    ("test", "declared", "required"),
    [({}, {}, True), ({"purpose": "approval"}, {}, False), ({}, {"approved_indoors": True}, False)],
)
def test_an_indoor_approval_owes_no_rd_asep(test, declared, required):
    driven = marked(annex_3(), **TOTAL) + rd_asep_runs()
    assert evaluated(driven, test, **declared).parts["rd_asep"]["required"] is required


@pytest.mark.parametrize(
    ("declared", "where", "less", "verdict"),
    [(BARE, "", 12, "incomplete"), (BARE, "", 0, "pass"), (BARE, "outdoor", 12, "pass"), (LINE, "", 12, "pass")],
)
def test_no_pass_rests_on_a_coast_by_that_may_be_from_the_rollers(declared, where, less, verdict):
    coasting = [replace(run, l_left=run.l_left - less, l_right=run.l_right - less) for run in coast()]
    evaluation = judged(car(**declared), on_rollers() + marked(coasting, test_environment=where))
    assert (evaluation.verdict, "environment_assumed" in codes(evaluation)) == (verdict, verdict == "incomplete")


def test_a_failure_stands_with_an_unmarked_coast_by():
    assert judged(car(**BARE), on_rollers(wot_level=75) + coast()).verdict == "fail"


@pytest.mark.parametrize(
    ("of_wot", "of_crs", "verdict"),
    [(66.8, 66.0, "fail"), (66.8, 56.0, "incomplete"), (56.8, 66.0, "incomplete"), (66.8, 61.0, "pass")],
)
def test_without_a_line_the_tyre_columns_refute_each_other(of_wot, of_crs, verdict):
    # With the right columns the totals are 73.1 and 68.1, and 73.1 - 0.31 · 5.0 = 71.55 gives 72.
    driven = accelerating(72.0, **INDOOR, **tyres(of_wot)) + crs(3, 64.0, **INDOOR, **tyres(of_crs))
    evaluation = judged(car(**BARE), driven)
    assert (evaluation.verdict, "indoor_tyres_refuted" in codes(evaluation)) == (verdict, verdict == "incomplete")
