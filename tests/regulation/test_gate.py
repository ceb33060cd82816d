"""No pass rests on an inference or a refuted input. The synthetic car fails from 69.5 dB, the lorry from 80.5."""

from dataclasses import replace
from itertools import permutations

import pytest

from lurban.regulation import limit_of
from lurban.regulation.next_runs import Need, next_runs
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
from tests.support import additional_sound as asep
from tests.support.records import car as asep_car

EU = "540/2014"
IN_D = {"transmission": "automatic", "test_setup": "non_locked_controlled"}


def advice(evaluation, vehicle):
    return [each for each in next_runs(evaluation, vehicle) if each.need is not Need.OPTIONAL]


def test_each_run_that_is_left_out_has_its_ground():
    left_out = heavy(5, 35, 1740, count=1, valid=False) + heavy(5, 35, 1740, count=1, wind=6)
    evaluation = judged(lorry(), left_out + heavy(5, 42, 1740, count=1) + heavy(5, 35, 1740))
    assert [use.ground for use in evaluation.run_uses[:4]] == ["operator", "text", "inference", None]


@pytest.mark.parametrize(("level", "verdict"), [(80.0, "pass"), (80.4, "incomplete"), (80.5, "fail")])
def test_a_stray_that_we_set_aside_must_not_be_why_the_vehicle_passes(level, verdict):
    """With the stray, the first four give 80.25 or 80.65, at a mean speed of 36.5 km/h."""
    stray = heavy(5, 41, 1740, level + 1, count=1)
    assert judged(lorry(), stray + heavy(5, 35, 1740, level)).verdict == verdict
    discarded = judged(lorry(), [replace(stray[0], valid=False), *heavy(5, 35, 1740, level)])
    assert discarded.verdict == ("fail" if verdict == "fail" else "pass")


@pytest.mark.parametrize(
    ("a", "level", "verdict"),
    [(1.1, 66, "incomplete"), (1.11, 66, "pass"), (2.0, 66, "pass"), (2.01, 66, "incomplete"), (1.1, 72, "fail")],
)
def test_a_gear_alone_passes_only_from_a_urban_to_2(a, level, verdict):
    evaluation = judged(car(rules=S2), wot(3, a, level) + crs(3, level))
    assert (evaluation.verdict, advice(evaluation, car(rules=S2))[0].gear) == (verdict, "2" if a < 1.62 else "4")


@pytest.mark.parametrize("level", [66, 72])
def test_a_gear_above_n_max_gives_no_result_unless_it_is_approved_or_the_last(level):
    driven, verdict = one_gear(level, n_bb=3470), "pass" if level == 66 else "fail"
    assert advice(judged(car(), driven), car())[0][:3] == ("wot", 4, "4")
    verdicts = [judged(vehicle, driven).verdict for vehicle in (car(), car(approved_gears="3"), car(gears=3))]
    assert verdicts == ["incomplete", verdict, verdict]


def test_the_runs_may_follow_the_reduced_test_speed_without_a_change_of_the_type():
    driven = wot(2, 1.62, 75, n_bb=3600) + wot(3, 1.0, 66) + crs(3, 66)
    first = advice(judged(car(), driven), car())[0]
    assert (first.gear, first.target, first.need) == ("2", "Full throttle, 47.5 ± 1 km/h at PP'", Need.OWED)
    evaluation = judged(car(), driven + wot(2, 1.62, 74, v_pp=47.5, n_bb=3440) + crs(2, 66, speed=47.5))
    assert (evaluation.verdict, result(evaluation)["level_exact"]) == ("fail", 71.52)  # 74 − 0.31 · 8


def test_an_electric_vehicle_in_gear_1_owes_no_other():
    electric = car(propulsion="bev", transmission="", gears=None)
    assert judged(electric, wot(1, 2.4, 66) + crs(1, 66)).verdict == "pass"


def test_a_skipped_gear_is_owed():
    evaluation = judged(car(), wot(2, 2.4, 66) + wot(4, 1.2, 66) + crs(4, 66))
    assert (evaluation.verdict, advice(evaluation, car())[0].gear) == ("incomplete", "3")


@pytest.mark.parametrize(("trial", "verdict"), [(2.4, "pass"), (1.9, "incomplete")])
def test_a_trial_run_shows_whether_its_gear_is_needed(trial, verdict):
    """Above 2.0 m/s² in second gear, third is tested alone by (c). Below, (b) takes both."""
    assert judged(car(), wot(2, trial, 72, count=1) + wot(3, 1.3, 66) + crs(3, 66)).verdict == verdict


@pytest.mark.parametrize(
    ("accelerations", "verdict"), [((1.6, 1.2), "pass"), ((1.2, 1.6), "fail"), ((1.6, 1.6), "incomplete")]
)
def test_the_order_of_the_rows_does_not_choose_the_mode(accelerations, verdict):
    modes = [
        wot("D", a, level, mode=mode) + crs("D", level, mode=mode)
        for a, level, mode in zip(accelerations, (66, 72), "ab", strict=True)
    ]
    assert {judged(car(**IN_D), one + other).verdict for one, other in permutations(modes)} == {verdict}


@pytest.mark.parametrize(("level", "verdict"), [(68, "pass"), (74, "incomplete")])
def test_a_trial_run_in_a_mode_that_may_be_the_right_one_matters_only_if_it_is_loud(level, verdict):
    """The loud one would give 74 − 0.31 · 8 = 71.5."""
    evaluation = judged(car(), wot(3, 1.62, level, mode="sport", count=1) + one_gear(66, mode="eco"))
    assert evaluation.verdict == verdict
    assert [(each.mode, each.count_needed) for each in advice(evaluation, car()) if each.kind == "wot"] == [
        ("sport", 3)
    ] * (level == 74)


@pytest.mark.parametrize(("count", "verdict"), [(4, "fail"), (3, "incomplete")])
@pytest.mark.parametrize("stray", [{"left": 79}, {"left": 75, "wind": 8}])
def test_a_run_that_does_not_count_does_not_choose_the_mode(stray, count, verdict):
    """Normal meets a_wot_ref, 1.59. With the kick-down its mean would be 1.79 or more, and eco at 1.45 closer."""
    normal = wot("D", 1.59, 75, mode="normal", count=count) + wot("D", 2.6, mode="normal", count=1, **stray)
    eco = wot("D", 1.45, 66, mode="eco") + crs("D", 66, mode="eco")
    evaluation = judged(car(**IN_D), eco + normal + crs("D", 67, mode="normal"))
    assert (evaluation.verdict, "unfinished_loud" in codes(evaluation)) == (verdict, count == 3)


@pytest.mark.parametrize(("level", "verdict"), [(67, "pass"), (75, "incomplete")])
def test_a_later_full_set_without_a_mode_matters_if_it_is_loud(level, verdict):
    assert judged(car(), one_gear(66, mode="eco") + one_gear(level)).verdict == verdict


def test_a_quiet_slower_test_does_not_hide_that_an_unfinished_lorry_is_loud():
    bus = lorry(rules=EU, engine_speed_limited=True, **IN_D)
    assert "unfinished_loud" in codes(judged(bus, heavy("D", 33, 1450, 75) + heavy("D", 42, 1600, 82, count=3)))


@pytest.mark.parametrize("gear", ["", "D"])
@pytest.mark.parametrize(("a", "verdict"), [(0.6, "incomplete"), (1.4, "pass")])
def test_a_manual_gear_without_a_number_gives_no_pass_below_a_urban(gear, a, verdict):
    assert judged(car(transmission="manual"), wot(gear, a, 66) + crs(gear, 66)).verdict == verdict


def test_a_gear_above_2_m_s2_proves_no_failure():
    """Third gear is below 2.0 m/s² and above a_urban, so it is tested alone (Annex 3 §3.1.2.1.4.1 (c))."""
    second = wot(2, 2.5, 77) + crs(2, 68)
    assert judged(car(), second).verdict == "incomplete"
    assert judged(car(), second + wot(3, 1.4, 68) + crs(3, 66)).verdict == "pass"


@pytest.mark.parametrize("rules", [S2, EU])
def test_a_trial_run_in_gear_i_must_be_finished_where_that_gear_anchors_asep(rules):
    """Second gear is above 2.0 m/s², so third gives the result alone. Gear i is still the second (§2.18.4)."""
    vehicle = car(rules=rules)
    driven = wot(2, 2.2, 72, count=1, n_bb=3900) + wot(3, 1.4, 68, n_bb=2700) + crs(3, 66)
    assert judged(vehicle, driven).verdict == "pass"
    evaluation = judged(vehicle, driven + asep.four_points())
    assert (evaluation.verdict, advice(evaluation, vehicle)[0][:3]) == ("incomplete", ("wot", 3, "2"))


@pytest.mark.parametrize(("v_bb", "n_bb", "is_wrong"), [(63.4, 5411, True), (68.0, 5804, False)])
def test_second_gear_may_be_approached_slower_only_to_stay_within_s(v_bb, n_bb, is_wrong):
    """The approach is at 4,054 1/min, not 4,500. A step higher adds at most 300, and S is 6,000."""
    vehicle = car(rules=R02, transmission="manual", gears=4, rated_speed_rpm=6000)
    evaluation = judged(vehicle, runs("wot", 73, count=2, gear="2", v_aa=47.5, v_bb=v_bb, n_bb=n_bb))
    assert ("approach_speed" in codes(evaluation)) == is_wrong


def test_a_loud_mode_of_method_a_is_not_ruled_out_by_one_bad_run():
    vehicle = car(rules=R02, transmission="automatic")
    driven = runs("wot", 73, count=2, mode="eco") + runs("wot", [79, 82], mode="sport")
    assert judged(vehicle, driven).verdict == "incomplete"


def test_540_2014_takes_the_faster_test_and_asks_for_it():
    bus = lorry(rules=EU, engine_speed_limited=True, **IN_D)
    slower = heavy("D", 31, 1450, 77)
    assert advice(judged(bus, slower), bus)[0].target == "Full throttle, 40 ± 1 km/h at BB'"
    assert judged(bus, heavy("D", 34, 1450, 77) + heavy("D", 41, 1600, 82, count=3)).verdict == "incomplete"
    assert judged(bus, heavy("D", 34, 1450, 77) + heavy("D", 41, 1600, 82)).verdict == "fail"


def test_a_heavy_automatic_below_its_engine_speed_is_sent_to_the_slow_and_the_fast_test():
    bus, driven = lorry(**IN_D), heavy("D", 35, 1400)
    for speed in (27.5, 42.5):
        assert advice(judged(bus, driven), bus)[0].target == f"Full throttle, {speed} ± 1 km/h at BB'"
        driven += heavy("D", speed, 40 * speed - 50)
    assert judged(bus, driven).verdict == "pass"


def test_540_2014_rounds_no_mass():
    """160 kW on 1,334 kg are 119.9 kW/t, and on 1,330 kg 120.3."""
    assert [limit_of(car(rules=rules, power_kw=160, mass_running_order_kg=1334)) for rules in (EU, S2)] == [68, 69]


@pytest.mark.parametrize(
    ("readings", "verdict"),
    [
        ([69, 71.5, 69], "incomplete"),
        ([69, 71.5, 69, 69], "pass"),
        ([72, 74.5, 72, 72], "incomplete"),
        ([72, 75, 75, 75], "fail"),
    ],
)
def test_two_air_readings_that_disagree_are_replaced_unless_one_is_too_loud(readings, verdict):
    assert judged(lorry(), heavy(5, 35, 1740) + runs("air", readings, point="service")).verdict == verdict


def second_gear(top_level, slow_entry=False, top_speed=64):
    """At 70 1/min per km/h, so n_BB_ASEP is passed from 66.5 km/h on."""
    driven = asep.four_points("2", (69.8, 72.3, 74.8, top_level), speeds=(38, 47, 56, top_speed), n_per_v=70)
    return [replace(driven[0], v_aa=19.5) if slow_entry else driven[0], *driven[1:]]


@pytest.mark.parametrize(("slip", "point"), [({"slow_entry": True}, "1"), ({"top_speed": 67}, "4")])
@pytest.mark.parametrize(("top_level", "verdict"), [(77.0, "pass"), (90.0, "incomplete")])
def test_a_badly_driven_point_leaves_out_only_a_gear_that_would_pass(slip, point, top_level, verdict):
    evaluation = asep.evaluated(asep.annex_3() + asep.four_points() + second_gear(top_level, **slip))
    (first,) = (each for each in advice(evaluation, asep_car(phase=2, gears=5)) if each[:3] == ("asep", 1, "2"))
    assert (evaluation.verdict, first.point, "as before" in first.target) == (verdict, point, False)
    assert first.need is (Need.ADVISED if verdict == "pass" else Need.OWED)


def test_540_2014_aims_point_4_at_80_in_every_gear():
    """Second gear at 60 1/min per km/h has 4,200 at 70 km/h, short of n_BB_ASEP."""
    second = asep.four_points("2", (68.3, 71, 74, 77.5), speeds=(38, 51, 64, 77), n_per_v=60)
    evaluation = asep.evaluated(asep.annex_3() + second + asep.four_points()[:1], rules=EU)
    assert "77 to 80 km/h" in advice(evaluation, asep_car(phase=2, gears=5, rules=EU))[0].target


def test_a_loud_run_with_no_point_is_settled_by_two_more_at_its_speeds():
    """Its limit is 70 + 5 · 0.45 + 2.9 = 75.2."""
    driven, extra = asep.annex_3() + asep.four_points(), replace(asep.point("3", "", 63, 3150, 77.0))
    quiet = replace(extra, l_left=71.0, l_right=72.0)
    endings = ([extra], [extra] * 3, [extra, quiet, quiet], [quiet, extra])
    assert [asep.evaluated(driven + more).verdict for more in endings] == ["incomplete", "fail", "pass", "incomplete"]


def test_asep_runs_that_are_all_discarded_were_not_driven():
    assert asep.evaluated(asep.annex_3() + asep.four_points(valid=False)).verdict == "pass"


def test_an_empty_lockable_gives_no_pass_where_x_decides():
    """L_urban is 70.9, so x is 1.1 if the gears can be locked and 3 if not. Point 2 lies 2.3 dB above L_ASEP."""
    driven = asep.annex_3("D", l_wot=71.0, l_crs=67.0) + asep.four_points("D", (67.8, 72.4, 71.8, 73.8))
    declared = {"rules": EU, **asep.AUTOMATIC}
    assert asep.evaluated(driven, **declared).verdict == "pass"
    empty = asep.evaluated(driven, **declared, left_empty=("lockable",))
    assert (empty.verdict, finding(empty, "declaration_missing").message.split()[0]) == ("incomplete", "lockable")


@pytest.mark.parametrize(("level", "is_marked"), [(66, False), (73, True)])
def test_an_unfinished_test_says_if_its_vehicle_may_fail(level, is_marked):
    assert ("unfinished_loud" in codes(judged(car(), one_gear(level)[:-1]))) == is_marked
