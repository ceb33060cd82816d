"""What to drive next, and whether a run counts while its series is unfinished."""

from dataclasses import replace

import pytest

from lurban.regulation import evaluate
from lurban.regulation.next_runs import Counts, Need, counting, kinds_of, next_runs
from lurban.regulation.records import Run
from lurban.synthetic import synthetic_test
from tests.support.records import DAY, car, pass_by

CAR = car(approved_gears="3")
TRUCK = car(
    category="N3", power_kw=300.0, rated_speed_rpm=1800.0, mass_running_order_kg=8000.0, max_mass_kg=18000.0, gears=12
)
OLD_CAR = car(rules="R51.02", phase=None)
SILENCER = car(rules="70/157/EEC-silencer", phase=None, approved_level=72.0, approved_stationary_level=80.0)


def judged(vehicle, runs, **facts):
    return evaluate(pass_by("T", runs=runs, test_mass_kg=None, **facts), vehicle)


def advice(vehicle, runs):
    return next_runs(judged(vehicle, runs), vehicle)


def brief(wanted):
    return wanted.kind, wanted.gear, wanted.count_needed, wanted.need


def wot(left=67.0, right=67.0, **changes):
    values = {"gear": "3", "v_aa": 45.5, "v_pp": 50.0, "v_bb": 55.5, "n_bb": 2700.0, **changes}
    return Run(run="wot", l_left=left, l_right=right, **values)


def test_the_first_run_is_in_the_approved_gear_at_an_entry_speed_from_the_reference_acceleration():
    first = advice(car(approved_gears="4+5"), [])[0]
    assert brief(first) == ("wot", "4", 4, Need.OWED)
    # a_wot_ref = 1.59 lg 71.4 − 1.41 = 1.54 m/s², over the 10 m to PP': √(50² − 2 · 1.54 · 10 · 3.6²) = 45.8 km/h.
    assert (first.target, first.entry) == ("Full throttle, 50 ± 1 km/h at PP'", "about 45.8 km/h")


def test_a_run_that_was_too_fast_does_not_count_and_lowers_the_entry_speed():
    evaluation = judged(CAR, [wot(v_aa=48.0, v_pp=52.0, v_bb=57.0)])
    assert counting(evaluation) == [(Counts.NO, "Speed at PP' more than 1 km/h off 50.0 km/h")]
    # √(50² − 52² + 48²) = 45.8
    assert next_runs(evaluation, CAR)[0].entry == "about 45.8 km/h"


def test_a_windy_run_leaves_the_series_as_it_is_and_a_stray_one_begins_it_again():
    runs = [wot(), wot(), wot(wind=5.1)]
    assert [each.counts for each in counting(judged(CAR, runs))] == [Counts.SO_FAR, Counts.SO_FAR, Counts.NO]
    assert advice(CAR, runs)[0].count_needed == 2
    runs.append(wot(left=69.1))
    first, *_, stray = counting(judged(CAR, runs))
    assert first == (Counts.SO_FAR, "Not on the left")
    assert stray.reason.endswith("the series begins again on the left")
    assert advice(CAR, runs)[0].count_needed == 3


def test_a_constant_speed_run_waits_for_the_accelerating_ones():
    assert counting(judged(CAR, pass_by("T").runs[3:5]))[1].counts is Counts.LATER


@pytest.mark.parametrize(("v_bb", "gear"), [(58.0, "4"), (52.0, "2")])
def test_a_gear_outside_the_band_asks_for_its_neighbour_before_any_constant_speed_run(v_bb, gear):
    """(58² − 45.5²) / 3.6² / 49 = 2.04 m/s², and 1.00 m/s² at 52 km/h, against 1.54."""
    assert brief(advice(car(), [wot(v_bb=v_bb)] * 4)[0])[:3] == ("wot", gear, 4)


def test_the_constant_speed_runs_are_announced_while_accelerating_ones_are_missing():
    wanted = [brief(each)[:3] for each in advice(car(approved_gears="3+4"), [wot()]) if each.need is Need.OWED]
    assert wanted == [("wot", "3", 3), ("wot", "4", 4), ("crs", "3", 4), ("crs", "4", 4)]


def test_a_skipped_gear_is_asked_for_and_not_one_that_was_driven():
    """2.68 m/s² in second gear and 1.21 m/s² in fourth."""
    runs = [wot(gear="2", v_bb=61.4)] * 4 + [wot(gear="4", v_bb=53.3)] * 4
    assert brief(advice(car(), runs)[0])[:2] == ("wot", "3")


def test_a_heavy_vehicle_is_told_both_targets_and_when_its_gear_cannot_meet_them():
    # 85 to 89 % of 1800 1/min.
    assert advice(TRUCK, [])[0].target == "Full throttle, 30 to 40 km/h and 1530 to 1602 1/min at BB'"
    # 1566 1/min come at 30 · 1566 / 1400 = 33.6 km/h, so √(33.56² − 30² + 20²) = 25.0 km/h.
    assert advice(TRUCK, [wot(gear="6", v_aa=20.0, v_pp=25.0, v_bb=30.0, n_bb=1400.0)])[0].entry == "about 25 km/h"
    too_low = advice(TRUCK, [wot(gear="4", v_aa=10.0, v_pp=15.0, v_bb=20.0, n_bb=1566.0)])[0]
    assert too_low.target.endswith("at 20 km/h: try a higher one")


def test_method_a_asks_for_a_second_series_above_the_allowance():
    """The limit is 74 dB(A), and 76.5 less 1 dB is above 75."""
    runs = [wot(level, 70.0, gear=gear, v_aa=50.0, v_pp=55.0, v_bb=60.0) for gear in "23" for level in (76.5, 75.0)]
    assert [brief(each) for each in advice(OLD_CAR, runs)[:2]] == [("wot", gear, 2, Need.OWED) for gear in "32"]


def test_asep_takes_its_middle_points_from_the_outer_ones():
    test = synthetic_test(CAR, 66.0, test_id="T", plant="P", date=DAY)
    outer = [
        replace(wot(v_aa=v_aa, v_pp=v_bb - 4, v_bb=v_bb, n_bb=48 * v_bb), run="asep", point=point)
        for point, v_aa, v_bb in (("1", 21.0, 38.0), ("4", 60.0, 68.0))
    ]
    assert advice(CAR, test.runs + outer[:1])[0].point == "4"
    second = advice(CAR, test.runs + outer)[0]
    # A third of the way from 38 to 68 km/h, and √(48² − 68² + 60²) = 35.8.
    assert (second.point, second.target, second.entry) == ("2", "Full throttle, 48 ± 3 km/h at BB'", "about 35.8 km/h")


def test_an_invalid_test_asks_for_no_run():
    assert next_runs(judged(CAR, [wot()], calibration_drift=0.6), CAR) == []


def test_each_rule_set_offers_its_own_kinds_of_run():
    assert kinds_of(car(rules="R51.03-S2")) == ["wot", "crs", "stationary", "asep", "asep_ref"]
    assert kinds_of(SILENCER) == ["wot", "stationary"]
    # Above 2,800 kg a sample may wait for compressed air that the type does not declare.
    assert (TRUCK.compressed_air, kinds_of(TRUCK)) == (False, ["wot", "stationary", "air"])
    assert kinds_of(OLD_CAR) == ["wot", "stationary", "wot_b", "crs_b", "stationary_b"]


@pytest.mark.parametrize(
    ("vehicle", "driven_as", "runs"),
    [
        (CAR, CAR, 4 + 4 + 6),
        (car(rules="R51.03-S2", approved_gears="3+4"), None, 16),
        (replace(TRUCK, compressed_air=True), None, 4 + 6),
        (OLD_CAR, None, 4),
        (SILENCER, OLD_CAR, 4 + 3),
    ],
)
def test_a_driver_who_follows_the_advice_gets_a_verdict_with_no_run_to_spare(vehicle, driven_as, runs):
    day = synthetic_test(driven_as or vehicle, 66.0, test_id="T", plant="P", date=DAY, stationary=78.0)
    test = replace(day, runs=[], back_pressure_kpa=10.0, original_back_pressure_kpa=10.0)
    left = list(day.runs)
    while due := [each for each in next_runs(evaluate(test, vehicle), vehicle) if each.need is not Need.OPTIONAL]:
        kind, _, gear, point, *_ = due[0]
        assert due[0].target
        run = next(run for run in left if run.run == kind and gear in ("", run.gear) and point in ("", run.point))
        left.remove(run)
        test.runs.append(run)
        assert counting(evaluate(test, vehicle))[-1].counts is not Counts.NO
    assert (evaluate(test, vehicle).verdict, len(test.runs)) == ("pass", runs)
