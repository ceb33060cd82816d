"""Empty and contradicting columns of the type."""

import datetime
from dataclasses import replace

import pytest

from lurban.regulation import as_allowed, limit_of, type_problems, type_warnings
from tests.regulation.building import R02, car, codes, crs, finding, heavy, judged, lorry, one_gear, result, runs, wot
from tests.support.additional_sound import annex_3, cruise, evaluated, four_points, rd_asep_runs, run

BEV = {"propulsion": "bev", "transmission": "single", "gears": 1}


def in_d(level):
    """From AA' the acceleration is 1.26 and k_P 0.12; from PP' they are 1.72 and 0.35."""
    return runs("wot", level, gear="D", v_aa=48.5, v_pp=50, v_bb=56.3) + crs("D", 62)


def missing(evaluation):
    assert evaluation.verdict == "incomplete"
    return " ".join(found.message for found in evaluation.findings if found.code == "declaration_missing")


def test_runs_in_d_wait_for_the_set_up_where_it_decides():
    evaluation = judged(car(transmission="automatic"), in_d(72))  # 70.8 or 68.5
    assert "test_setup" in missing(evaluation)
    assert (evaluation.parts, evaluation.characteristics) == ({}, [])


@pytest.mark.parametrize(("level", "exact", "verdict"), [(70, 69.04, "pass"), (75, 73.44, "fail")])
def test_runs_in_d_are_judged_where_every_set_up_agrees(level, exact, verdict):
    evaluation = judged(car(transmission="automatic"), in_d(level))
    assert (result(evaluation)["level_exact"], evaluation.verdict) == (exact, verdict)
    assert "test_setup non_locked_controlled" in finding(evaluation, "declaration_assumed").message


def test_a_bus_in_d_is_not_judged_as_locked():
    bus = lorry(category="M3", transmission="automatic")
    assert judged(bus, heavy("D", 30, 1300, 75) + heavy("D", 42, 1650, 79)).verdict == "fail"
    assert judged(bus, heavy("D", 35, 1400, 75)).verdict == "incomplete"


def test_runs_in_d_beside_locked_gears_are_unclear():
    assert "gear_unclear" in codes(judged(lorry(transmission="automatic"), heavy("D", 35, 1740) + heavy(5, 33, 1740)))


@pytest.mark.parametrize("empty", [{"transmission": ""}, {"gears": None}, {"max_mass_kg": None}])
def test_the_limit_of_l_ref_waits_for_its_columns(empty):
    powerful = {"power_kw": 150.0, "max_mass_kg": 1900.0, "gears": 5}
    driven = [*annex_3(), *four_points(), run("asep_ref", "3", (50.0, 54.0, 59.0), 2950, 78.5)]
    assert evaluated(driven, **powerful).verdict == "pass"
    evaluation = evaluated(driven, **powerful | empty)
    assert next(iter(empty)) in missing(evaluation)
    assert (evaluation.parts["asep"]["verdict"], evaluation.parts["pass_by"]["verdict"]) == ("incomplete", "pass")
    assert "asep_reference_above_limit" not in codes(evaluation)


def test_a_loud_asep_point_fails_whatever_the_gears():
    driven = annex_3() + four_points()[:3] + four_points(levels=(0, 0, 0, 85.0))[3:] * 3
    assert evaluated(driven, gears=None).verdict == "fail"


def test_modes_with_different_verdicts_wait_for_the_approved_one():
    assert "approved_mode" in missing(judged(car(), one_gear(67, mode="eco") + one_gear(72, mode="sport")))


def coast(air):
    return [one for v in (41, 44, 48, 52, 55, 59) for one in runs("coast", 68, count=1, v_pp=v, air_temp=air)]


def test_the_tyre_class_is_asked_for_where_it_decides():
    # At 40 °C tyres of class C1 gain 0.92 dB and of class C2 0.67. They are 68.0 of the 68.8 dB read: 69.6 or 69.4.
    assert "tyre_class" in missing(judged(car(tyre_class=""), one_gear(68.8, air_temp=40) + coast(40)))
    assert judged(car(tyre_class=""), one_gear(69.3, air_temp=40) + coast(40)).verdict == "fail"


@pytest.mark.parametrize("empty", ["gears", "third_gear_speed_kmh"])
def test_the_powerful_car_of_method_a_waits_for_its_columns(empty):
    vehicle = car(rules=R02, power_kw=160, transmission="automatic", third_gear_speed_kmh=63)
    driven = runs("wot", 76.5, count=2, gear="D")
    assert judged(vehicle, driven).verdict == "pass"
    assert empty in missing(judged(replace(vehicle, **{empty: None}), driven))


def test_a_heavy_hybrid_whose_engine_ran_needs_its_rated_speed():
    assert "rated_speed_rpm" in missing(judged(lorry(propulsion="hev", rated_speed_rpm=None), heavy(5, 35, 1200)))


def test_a_light_lorry_waits_for_its_axle_loads_unless_it_fails():
    verdicts = [judged(lorry(), heavy(5, 35, 1750, level), test_mass_kg=9000).verdict for level in (77, 83)]
    assert verdicts == ["incomplete", "fail"]


def test_a_special_limit_that_needs_an_empty_column_does_not_apply_and_says_so():
    evaluation = judged(car(power_kw=320), one_gear(73, n_bb=2500))
    assert evaluation.verdict == "fail"
    assert "seats and r_point_mm" in finding(evaluation, "default_decides").message


def test_a_special_limit_that_is_lower_is_asked_for():
    vehicle = car(phase=1, power_kw=400, mass_running_order_kg=2400, max_mass_kg=3000, derived_from_n1=True)
    assert "r_point_mm" in missing(judged(vehicle, one_gear(76, n_bb=2500)))  # 75, or the 74 of a heavy N1


@pytest.mark.parametrize(
    ("vehicle", "column", "used"),
    [
        (car(avas=True), "avas", False),
        (car(engine_position="rear", reference_length_m=5), "reference_length_m", None),
        (car(engine_position="mid", reference_length_m=5), "reference_length_m", None),
        (car(reference_length_m=2.5), "reference_length_m", None),
        (car(reference_length_m=4), "reference_length_m", None),
        (car(**BEV, test_setup="non_locked"), "test_setup", "non_locked_controlled"),
        (car(**BEV, test_speed_kmh=40), "test_speed_kmh", 50),
        (car(**BEV, engine_cc=600), "engine_cc", None),
        (car(**BEV, diesel_direct_injection=True, rules=R02), "diesel_direct_injection", False),
        (car(**BEV | {"gears": 6}), "gears", 1),
        (lorry(category="M3", petrol_only=True, diesel_direct_injection=True), "petrol_only", False),
        (lorry(engine_speed_limited=True), "engine_speed_limited", False),
        (car(hybrid_coupling="serial"), "hybrid_coupling", ""),
        (car(category="N1", payload_kg=900), "payload_kg", None),
        (car(approved_gears="7"), "approved_gears", ""),
        (car(approved_gears="D"), "approved_gears", ""),
        (car(approved_gears="3+4", transmission="cvt", test_setup="non_locked"), "approved_gears", ""),
        (car(approved_gears="3", approved_kp=0.9), "approved_kp", None),
    ],
)
def test_what_the_text_does_not_allow_is_accepted_unused_and_warned_of(vehicle, column, used):
    assert (type_problems(vehicle), getattr(as_allowed(vehicle), column)) == ([], used)
    for findings in (type_warnings(vehicle, datetime.date(2015, 1, 1)), judged(vehicle, one_gear()).findings):
        assert any(column in found.message and found.severity == "warning" for found in findings)


def test_an_unused_declaration_changes_no_figure():
    assert limit_of(lorry(category="M3", propulsion="bev", petrol_only=True)) == 77
    # With l = 0, the 1.62 m/s² over 25 m are 2.03 over 20.
    rear = car(engine_position="rear", reference_length_m=5)
    assert result(judged(rear, wot(3, 1.62, 70) + crs(3, 65)))["kp"] == 0.45
    driven = [*annex_3(), *rd_asep_runs(), cruise(speed=20.0, n_bb=1000)]
    assert evaluated(driven, avas=True).parts["rd_asep"]["runs"][-1]["delta_l_avas"] == 0


def test_a_reference_length_that_is_not_allowed_leaves_the_length_owed():
    evaluation = judged(car(length_m=None, reference_length_m=2.5), one_gear())
    assert "length_m" in finding(evaluation, "type_unusable").message


def test_a_manual_declared_non_locked_is_judged_in_its_gears():
    driven = wot(4, 1.4, 66) + wot(3, 1.9, 72) + crs(3, 66) + crs(4, 64)
    evaluation = judged(car(test_setup="non_locked"), driven)
    assert (result(evaluation)["gears"], "declaration_not_used" in codes(evaluation)) == (["3", "4"], True)


@pytest.mark.parametrize(
    ("vehicle", "driven", "code"),
    [
        (car(category="N1", max_mass_kg=3600), one_gear(), "category_doubtful"),
        (car(seats=12), one_gear(), "category_doubtful"),
        (car(approved_gears="3", approved_kp=0.5), one_gear(), "approved_kp_differs"),
        (car(test_speed_kmh=45), wot(3, 1.62, 68, v_pp=45) + crs(3, 66, speed=45), "test_speed_unproven"),
        (car(propulsion="hev", rated_speed_rpm=None), one_gear(), "rated_speed_not_given"),
    ],
)
def test_a_declaration_that_the_rest_makes_doubtful_warns(vehicle, driven, code):
    assert finding(judged(vehicle, driven), code).severity == "warning"
