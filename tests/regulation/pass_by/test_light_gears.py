"""a_urban is 1.11 and a_wot_ref 1.62, so the 5 % band is 1.539 to 1.701, unless a test says otherwise."""

import pytest

from tests.regulation.building import S2, S9, car, codes, crs, finding, judged, result, step, wot

STRONG = {"power_kw": 300}
"""PMR 200: a_urban 1.36 and a_wot_ref 2.25."""
NEAR_2 = {"power_kw": 210}
"""PMR 140: a_urban 1.26 and a_wot_ref 2.00."""


def drive(accelerations, engine_speeds=None, **columns):
    driven = []
    for gear, acceleration in accelerations.items():
        driven += wot(gear, acceleration, 70, n_bb=(engine_speeds or {}).get(gear, 2000)) + crs(gear, 65)
    return judged(car(**columns), driven)


@pytest.mark.parametrize(
    ("accelerations", "columns", "gears", "k", "kp"),
    [
        ({3: 1.70, 4: 1.20}, {}, ["3"], None, 0.35),
        ({3: 1.71, 4: 1.20}, {}, ["3", "4"], 0.82, 0.31),
        ({3: 1.90, 4: 1.54}, {}, ["4"], None, 0.28),
        ({3: 1.90, 4: 1.53}, {}, ["3", "4"], 0.24, 0.31),
        ({3: 1.69, 4: 1.58}, {}, ["4"], None, 0.30),
        ({3: 2.00, 4: 1.40}, {}, ["3", "4"], 0.37, 0.31),
        ({3: 2.01, 4: 1.40}, {}, ["4"], None, 0.21),
        ({3: 2.01, 4: 1.11}, {}, ["4"], None, 0.0),
        ({3: 2.01, 4: 1.10}, {}, ["3", "4"], 0.57, 0.31),
        ({2: 2.60, 3: 1.90, 4: 1.40, 5: 1.00}, {}, ["3", "4"], 0.44, 0.31),
        ({3: 1.90, 4: 1.40}, NEAR_2, ["3"], None, 0.34),
        ({3: 2.00, 4: 1.40}, NEAR_2, ["3"], None, 0.37),
        ({3: 2.01, 4: 1.40}, NEAR_2, ["4"], None, 0.10),
        ({3: 2.60, 4: 1.99, 5: 1.50}, STRONG, ["4"], None, 0.32),
        ({3: 2.60, 4: 2.00, 5: 1.50}, STRONG, ["5"], None, 0.09),
        ({3: 2.60, 4: 2.10, 5: 1.30}, STRONG, ["3", "5"], 0.73, 0.40),
        ({3: 2.60, 4: 2.25, 5: 1.30}, STRONG, ["4", "5"], 1.0, 0.40),
        ({4: 2.10, 5: 1.50}, STRONG, ["5"], None, 0.09),
        ({5: 2.60, 6: 2.10}, STRONG, ["6"], None, 0.35),
        ({1: 1.40, 2: 1.20}, {}, ["1"], None, 0.21),
        ({9: 1.90, 10: 1.40}, {"gears": 10}, ["9", "10"], 0.44, 0.31),
    ],
)
def test_each_side_of_each_gear_rule(accelerations, columns, gears, k, kp):
    part = result(drive(accelerations, **columns))
    assert (part["gears"], part["k"], part["kp"]) == (gears, k, kp)


@pytest.mark.parametrize(
    ("accelerations", "owed"),
    [({3: 1.4, 4: 1.2}, 2), ({2: 1.95, 3: 1.8}, 4), ({2: 2.6, 3: 2.1}, 4), ({2: 1.9, 4: 1.2}, 3)],
)
def test_a_gear_that_the_choice_needs_is_asked_for(accelerations, owed):
    evaluation = drive(accelerations)
    assert evaluation.verdict == "incomplete"
    assert finding(evaluation, "gear_missing").action == f"Drive four accelerating runs in gear {owed}."


@pytest.mark.parametrize(
    ("rules", "engine_speed", "gears"),
    [(S9, 3460, ["3", "4"]), (S9, 3461, ["4"]), (S2, 6000, ["3", "4"]), (S2, 6001, ["4"])],
)
def test_a_gear_that_turns_too_fast_is_left_out(rules, engine_speed, gears):
    evaluation = drive({3: 1.9, 4: 1.4}, {3: engine_speed}, rules=rules)
    assert result(evaluation)["gears"] == gears
    assert evaluation.run_uses[0].left == ("3" in gears)


def test_n_max_is_at_most_80_percent_of_s():
    # PMR 15: 1.56 · 15^-0.227 = 0.84.
    assert step(drive({3: 0.65}, power_kw=22.5), "n_MAX").value == 4800


def test_after_a_gear_that_turns_too_fast_the_next_one_is_taken():
    assert result(drive({2: 1.9, 3: 1.4, 4: 1.2}, {2: 4000}))["gears"] == ["3"]
    assert "gear 4" in finding(drive({2: 1.9, 3: 1.4}, {2: 5000, 3: 4000}), "gear_missing").action


@pytest.mark.parametrize(("acceleration", "warned"), [(1.11, False), (1.10, True)])
def test_a_next_gear_below_a_urban_calls_for_a_lower_speed(acceleration, warned):
    assert ("test_speed_not_reduced" in codes(drive({2: 1.9, 3: acceleration}, {2: 4000}))) == warned
    assert ("test_speed_not_reduced" in codes(drive({2: 1.9, 3: acceleration, 4: 0.8}, {2: 4000}))) == warned


def test_one_gear_driven_is_taken_and_doubts_are_reported():
    assert not {"gear_unproven", "engine_speed_high"} & codes(drive({3: 1.7}))
    evaluation = drive({3: 1.9}, {3: 3500}, gears=3)
    assert result(evaluation)["kp"] == 0.42
    assert {"gear_unproven", "engine_speed_high"} <= codes(evaluation)


def test_gears_without_a_number_cannot_be_ordered():
    assert "gear_unclear" in codes(drive({3: 1.9, "D": 1.4}))
    assert result(drive({3: 1.9, "D": 1.4}, test_setup="non_locked_controlled"))["gears"] == ["D"]
