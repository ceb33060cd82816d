import pytest

from tests.regulation.building import S2, S9, car, codes, crs, finding, judged, one_gear, result, runs, step, wot


def two_gears():
    return (
        wot(3, 1.90, [72.0, 72.1, 72.0, 72.1], 71.0)
        + wot(4, 1.40, 68.0, 69.0)
        + crs(3, 66.0, 65.0)
        + crs(4, 64.0, 65.0)
    )


def test_two_gears_worked_by_hand():
    # k = (1.62 - 1.40) / 0.50 = 0.44 and k_P = 1 - 1.11 / 1.62 = 0.31. The left mean in third gear, 72.05, gives 72.1.
    # Left: 68 + 0.44 · 4.1 = 69.804, 64 + 0.44 · 2 = 64.88, 69.8 - 0.31 · 4.9 = 68.281.
    # Right: 69 + 0.44 · 2 = 69.88, 69.9 - 0.31 · 4.9 = 68.381.
    evaluation = judged(car(), two_gears())
    assert result(evaluation) == {
        "pmr": 80.0, "a_urban": 1.11, "a_wot_ref": 1.62, "gears": ["3", "4"], "k": 0.44, "kp": 0.31,
        "correction": "none", "l_wot_rep": {"left": 69.8, "right": 69.9}, "l_crs_rep": {"left": 64.9, "right": 65.0},
        "level_exact": 68.381, "level": 68, "verdict": "pass",
    }  # fmt: skip
    assert evaluation.characteristics == [("l_urban", 68.381, 68, 69.5, "none")]
    assert "anew" in step(evaluation, "k").label
    assert "a_wot_ref" in step(evaluation, "k_P").label
    assert step(evaluation, "L_wot").runs == (0, 1, 2, 3)


def test_approved_gears_and_factors_replace_the_choice():
    # Left: 68 + 0.5 · 4.1 = 70.05, so 70.1; 70.1 - 0.2 · 5.1 = 69.08.
    vehicle = car(approved_gears="4+3", approved_k=0.5, approved_kp=0.2)
    evaluation = judged(vehicle, two_gears() + wot(5, 1.62, 60.0, count=1))
    assert result(evaluation)["level_exact"] == 69.08
    assert step(evaluation, "k").label.endswith("as approved")
    assert step(evaluation, "k_P").paragraph == "Annex 6 §2.1"
    assert evaluation.run_uses[-1] == (False, False, "Not one of the approved gears")


def test_approved_gears_alone_have_their_factors_determined_anew():
    assert result(judged(car(approved_gears="3+4"), two_gears()))["level_exact"] == 68.381
    alike = wot(3, 1.4, 70) + wot(4, 1.4, 70) + crs(3, 65) + crs(4, 65)
    assert {"approved_k_not_given", "gear_missing"} <= codes(judged(car(approved_gears="3+4"), alike))


def test_an_approved_gear_that_was_not_driven_is_asked_for():
    evaluation = judged(car(approved_gears="3+4", approved_k=0.5), one_gear())
    assert evaluation.verdict == "incomplete"
    assert finding(evaluation, "runs_missing").action.endswith("four more runs accelerating through 50 km/h in gear 4.")


@pytest.mark.parametrize(
    ("acceleration", "kp", "level", "code"),
    [(1.85, 0.4, 68.0, None), (1.11, 0, 70.0, None), (1.10, 0, 70.0, "acceleration_low"),
     (2.00, 0.45, 67.75, None), (2.01, 0.45, 67.75, "acceleration_high")],
)  # fmt: skip
def test_a_single_ratio_takes_kp_from_its_acceleration(acceleration, kp, level, code):
    vehicle = car(transmission="single", propulsion="bev", rated_speed_rpm=None)
    evaluation = judged(vehicle, wot(1, acceleration, 70) + crs(1, 65))
    assert (result(evaluation)["kp"], result(evaluation)["level_exact"]) == (kp, level)
    assert codes(evaluation) & {"acceleration_low", "acceleration_high"} == {code} - {None}


@pytest.mark.parametrize(
    ("columns", "acceleration"),
    [
        # 45, 50.4 and 57.6 km/h are 12.5, 14 and 16 m/s.
        ({}, 2.00),  # 99.75 / 50 = 1.995
        ({"length_m": 4}, 2.08),  # 99.75 / 48
        ({"length_m": 4, "reference_length_m": 5}, 2.00),
        ({"engine_position": "mid"}, 2.22),  # 99.75 / 45
        ({"engine_position": "rear", "length_m": None}, 2.49),  # 99.75 / 40
        ({"test_setup": "non_locked", "length_m": 4}, 2.14),  # 60 / 28
        ({"test_setup": "non_locked_controlled", "length_m": 4}, 2.08),
    ],
)
def test_the_acceleration(columns, acceleration):
    driven = runs("wot", 70, gear="D", v_aa=45, v_pp=50.4, v_bb=57.6) + crs("D", 65)
    assert step(judged(car(**columns), driven), "a_wot_test").value == acceleration


@pytest.mark.parametrize(
    ("rules", "power", "verdict"),
    [(S9, 25.0, "pass"), (S9, 25.1, "incomplete"), (S2, 24.9, "pass"), (S2, 25.0, "incomplete")],
)
def test_a_low_pmr_needs_no_constant_speed_runs(rules, power, verdict):
    assert judged(car(rules=rules, power_kw=power, mass_running_order_kg=1000), wot(3, 0.8, 68)).verdict == verdict


@pytest.mark.parametrize(("power", "a_urban", "a_wot_ref"), [(24.9, 0.79, 0.79), (25.0, 0.79, 0.81)])
def test_the_reference_acceleration_changes_formula_at_25(power, a_urban, a_wot_ref):
    part = result(judged(car(power_kw=power, mass_running_order_kg=1000), wot(3, 0.8, 68)))
    assert (part["a_urban"], part["a_wot_ref"], part["level_exact"]) == (a_urban, a_wot_ref, 68)


@pytest.mark.parametrize(("rules", "level"), [(S9, 68.0), (S2, 66.62)])
def test_cruising_louder_than_accelerating(rules, level):
    assert result(judged(car(rules=rules), wot(3, 1.62, 66, 60) + crs(3, 68, 59)))["level_exact"] == level


def test_the_floor_is_noted_only_where_it_acts():
    assert ["cruise_louder" in codes(judged(car(), wot(3, 1.62, 66) + crs(3, level))) for level in (66, 66.1)] == [
        False,
        True,
    ]


@pytest.mark.parametrize(
    ("level", "purpose", "verdict"),
    [(69.4, "cop", "pass"), (69.5, "cop", "fail"), (69.4, "audit", "pass"),
     (68.4, "approval", "pass"), (68.5, "approval", "fail")],
)  # fmt: skip
def test_the_allowance(level, purpose, verdict):
    assert judged(car(), one_gear(level), purpose=purpose).verdict == verdict


def test_l_urban_is_rounded_once():
    # 70.7 - 0.31 · 4 = 69.46, which would fail if it were first rounded to 69.5.
    evaluation = judged(car(), wot(3, 1.62, 70.7) + crs(3, 66.7))
    assert (result(evaluation)["level"], evaluation.verdict) == (69, "pass")
    assert "within_allowance" in codes(evaluation)


def test_a_light_m2_is_tested_like_a_car_and_a_heavier_one_is_not():
    assert result(judged(car(category="M2", max_mass_kg=3500), one_gear()))["pmr"] == 80
    assert "targets_missed" in codes(judged(car(category="M2", max_mass_kg=3501), one_gear()))


def reduced(higher_gear_speed):
    lower = wot(2, 1.9, 70, v_pp=45) + crs(2, 65, speed=45)
    return lower + wot(3, 1.4, 68, v_pp=higher_gear_speed) + crs(3, 65, speed=higher_gear_speed)


@pytest.mark.parametrize(("rules", "higher_gear_speed", "warned"), [(S9, 50, False), (S9, 45, True), (S2, 45, False)])
def test_a_reduced_test_speed(rules, higher_gear_speed, warned):
    evaluation = judged(car(rules=rules, test_speed_kmh=45), reduced(higher_gear_speed))
    assert result(evaluation)["level_exact"] == 67.691  # 68.9 - 0.31 · 3.9
    assert ("higher_gear_speed" in codes(evaluation)) == warned


def test_supplement_2_reduces_the_speed_in_every_gear():
    assert judged(car(rules=S2, test_speed_kmh=45), reduced(50)).verdict == "incomplete"


def test_a_higher_gear_driven_at_both_speeds_counts_at_50():
    evaluation = judged(car(test_speed_kmh=45), wot(3, 1.4, 60, v_pp=45, count=5) + reduced(50))
    assert (result(evaluation)["level_exact"], "higher_gear_speed" in codes(evaluation)) == (67.691, False)


def test_of_modes_that_accelerate_alike_the_loudest_with_all_its_runs_counts():
    driven = one_gear(60, mode="eco", count=3) + one_gear(67, mode="normal") + one_gear(69, mode="dynamic")
    evaluation = judged(car(), driven)
    assert (result(evaluation)["level"], evaluation.run_uses[6].reason) == (69, "Not driven in mode dynamic")
    assert "dynamic, eco, normal" in finding(evaluation, "several_modes").message
    assert result(judged(car(approved_mode="Normal"), driven))["level"] == 67


def test_modes_are_never_mixed():
    evaluation = judged(car(), wot(3, 1.62, 70, mode="sport") + crs(3, 65, mode="eco"))
    assert (evaluation.verdict, [(owed.kind, owed.mode) for owed in evaluation.owed]) == (
        "incomplete",
        [("crs", "sport")],
    )
    assert "mode sport" in finding(evaluation, "several_modes").message


def test_an_approved_mode_that_was_not_driven_is_named():
    evaluation = judged(car(approved_mode="normal"), one_gear(mode="sport"))
    assert finding(evaluation, "runs_missing").message.endswith("in mode normal.")


def test_approved_factors_without_their_gears_are_determined_anew():
    evaluation = judged(car(approved_k=0.5, approved_kp=0.2), two_gears())
    assert (result(evaluation)["level_exact"], "approved_gears_not_given" in codes(evaluation)) == (68.381, True)


@pytest.mark.parametrize(
    ("reported", "differs"), [(68, False), (68.4, False), (68.38, False), (69, True), (68.3, True)]
)
def test_the_plants_own_result_is_compared(reported, differs):
    assert ("reported_level_differs" in codes(judged(car(), two_gears(), reported_level=reported))) == differs


def test_runs_that_a_rule_set_has_no_use_for_are_named():
    evaluation = judged(car(rules=S2), one_gear() + runs("coast", 65, v_pp=50, count=6))
    assert finding(evaluation, "runs_not_used").message.endswith("coast.")
    assert "tyre_correction_missing" not in codes(evaluation)


@pytest.mark.parametrize(
    ("columns", "level"),
    [({"transmission": "automatic", "test_setup": "non_locked_controlled"}, 70.14), ({"transmission": "single"}, 70.14),
     ({}, None)],
)  # fmt: skip
def test_only_a_locked_gear_must_be_the_same_at_constant_speed(columns, level):
    # k_P = 1 - 1.11 / 1.62 = 0.31, and 72 - 0.31 · 6 = 70.14.
    evaluation = judged(car(**columns), wot(3, 1.62, 72) + crs(6, 66))
    assert evaluation.parts.get("pass_by", {}).get("level_exact") == level


@pytest.mark.parametrize(("setup", "warned"), [("non_locked", True), ("locked", False)])
def test_a_single_ratio_accelerates_from_aa(setup, warned):
    assert ("acceleration_from_pp" in codes(judged(car(transmission="single", test_setup=setup), one_gear()))) == warned


def test_supplement_2_has_the_approved_gears_in_annex_7():
    assert step(judged(car(rules=S2, approved_gears="3"), one_gear()), "i").paragraph == "Annex 7 §1"
