"""Runs that speak against a declaration, or against each other. The car has the limit 68, and the lorry 79."""

from dataclasses import replace

import pytest

from lurban.intake import InputRefused, read_runs
from lurban.regulation.vins import is_likely_mistyping
from tests.regulation.building import (
    R02,
    S2,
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
from tests.support.additional_sound import annex_3, evaluated, four_points, run

IN_D = {"transmission": "automatic", "test_setup": "non_locked"}


@pytest.mark.parametrize(
    ("driven", "level"),
    [
        ([("D", 68, 1), (3, 69.6, 1), ("D", 68, 3)], 68.4),
        ([(3, 71, 4), ("D", 68, 4)], 71),
        ([(5, 66, 4), ("D", 71, 4)], 71),
    ],
)
def test_the_first_four_count_whatever_their_gear_unless_a_quieter_set_stands_beside_d(driven, level):
    accelerating = [one for gear, left, count in driven for one in wot(gear, 1.62, left, count=count)]
    assert result(judged(car(**IN_D), accelerating + crs("D", level)))["level_exact"] == level


def test_the_gear_column_may_have_gaps_only_where_no_gear_is_locked():
    rows = (f"1,P,CAR,V,2025-01-06,{kind},{gear},68" for kind, gear in (("wot", "D"), ("crs", "")))
    data = "\n".join(["test_id,plant,type,vin,date,run,gear,l_left", *rows]).encode()
    (test,) = read_runs(data, "runs.csv", known_types={"CAR": car(**IN_D)}).records
    assert [one.gear for one in test.runs] == ["D", ""]
    with pytest.raises(InputRefused):
        read_runs(data, "runs.csv", known_types={"CAR": car()})


def test_a_bus_may_name_the_gear_engaged_at_one_of_its_two_speeds():
    driven = heavy(3, 28, 1740, 78) + heavy("D", 42, 1740, 80)
    assert result(judged(lorry(**IN_D), driven))["level_exact"] == 79


def test_a_cvt_with_one_gear_is_not_judged_as_locked():
    # Locked, the first four runs would count alone. In D, (b) takes the mean of 78 and 84.
    driven = heavy("D", 28, 1740, 78) + heavy("D", 42, 1740, 84)
    evaluation = judged(lorry(transmission="cvt", gears=1), driven)
    assert (result(evaluation)["level_exact"], evaluation.verdict) == (81, "fail")


def test_one_numbered_run_does_not_make_runs_in_d_a_locked_test():
    # From AA', k_P is 0.31 and L_urban 69.45. From PP' they are 0.24 and 69.8.
    driven = wot("D", 1.62, 71) + wot(3, 1.62, 71, count=1) + crs("D", 66)
    evaluation = judged(car(transmission="automatic"), driven)
    assert evaluation.verdict == "incomplete"
    assert "test_setup" in finding(evaluation, "declaration_missing").message


@pytest.mark.parametrize(("gear", "verdict"), [(5, "incomplete"), (4, "pass")])
def test_a_gear_that_also_overshoots_its_target_ends_rule_f(gear, verdict):
    evaluation = judged(lorry(), heavy(5, 31, 1500) + heavy(gear, 37, 1800, 82))
    assert (evaluation.verdict, bool(codes(evaluation) & {"targets_missed", "targets_replaced"})) == (verdict, True)


@pytest.mark.parametrize(("level", "verdict"), [(79, "pass"), (83, "incomplete")])
def test_runs_at_the_target_engine_speed_put_its_limit_in_doubt(level, verdict):
    vehicle = lorry(transmission="automatic", engine_speed_limited=True)
    assert judged(vehicle, heavy(7, 35, 1200) + heavy(5, 33, 1740, level)).verdict == verdict


@pytest.mark.parametrize(("n_bb", "verdict"), [(5200, "incomplete"), (6100, "pass")])
def test_second_gear_within_s_puts_third_gear_only_in_doubt(n_bb, verdict):
    # Third gear alone gives 73; the mean with second gear is 76.5.
    driven = runs("wot", 81, count=2, gear="2", n_bb=n_bb) + runs("wot", 74, count=2, gear="3")
    assert judged(car(rules=R02, third_gear_only=True), driven).verdict == verdict


@pytest.mark.parametrize(
    ("vehicle", "column"),
    [
        (car(rules=S2, partial_load=True), "partial_load"),
        (car(rules="540/2014", partial_load=True), "partial_load"),
        (car(category="N1", wheelchair=True), "wheelchair"),
        (lorry(approved_gears="7"), "approved_gears"),
    ],
)
def test_a_declaration_that_the_text_has_no_use_for_warns(vehicle, column):
    assert column in finding(judged(vehicle, one_gear()), "declaration_not_used").message


@pytest.mark.parametrize(("declared", "warns"), [(False, True), (True, False)])
def test_failed_air_warns_where_further_vehicles_need_no_air_runs(declared, warns):
    evaluation = judged(lorry(compressed_air=declared), heavy(5, 35, 1740) + runs("air", 75, count=2))
    assert (evaluation.verdict, "air_not_asked_for" in codes(evaluation)) == ("fail", warns)


def test_a_far_side_of_an_asep_run_is_pointed_at():
    first, *others = four_points()
    evaluation = evaluated([*annex_3(), replace(first, l_right=86.6), *others], asep_method="l_urban")
    assert "l_right is 86.6" in finding(evaluation, "reading_far_off").message


def test_asep_points_may_be_named_as_in_the_text():
    named = [replace(one, point=f"P{one.point}") for one in four_points()]
    part = evaluated(annex_3() + named).parts["asep"]
    assert (part["slopes"], [one["point"] for one in part["points"]]) == ({"3": 4.0}, ["1", "2", "3", "4"])


@pytest.mark.parametrize(("rules", "l_ref"), [("540/2014", 77.0), (S2, 71.4)])
def test_the_eu_never_lowers_the_entry_speed_of_a_reference_run(rules, l_ref):
    driven = [*annex_3(), *four_points(), run("asep_ref", "3", (50, 57, 66), 3300, 77.0)]
    assert evaluated(driven, rules=rules).parts["asep"]["l_ref"] == l_ref


@pytest.mark.parametrize(("slowest", "verdict"), [(60.0, "pass"), (66.0, "incomplete")])
def test_a_coast_reading_is_far_only_after_its_speed_is_allowed_for(slowest, verdict):
    # On a line with a slope of 33, 40 km/h lies 5.3 dB below 58.
    levels = {40: slowest, 58: 65.3, 58.5: 65.4, 59: 65.6, 59.5: 65.7, 60: 65.8}
    coast = [one for speed, level in levels.items() for one in runs("coast", level, count=1, v_pp=speed)]
    assert judged(car(), one_gear() + coast).verdict == verdict


@pytest.mark.parametrize(("one", "other", "likely"), [("007", "7", True), ("V-012", "V12", True), ("V10", "V1", False)])
def test_a_short_id_may_have_lost_its_leading_zeros(one, other, likely):
    assert is_likely_mistyping(one, other) == likely
