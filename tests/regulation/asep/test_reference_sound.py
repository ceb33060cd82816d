"""Annex 7 §5, worked by hand from the car of tests/support/additional_sound.py."""

import pytest

from lurban.regulation.asep.reference import reference_limit
from tests.support.additional_sound import AUTOMATIC, annex_3, codes, evaluated, four_points, run
from tests.support.records import car

FOURTH_GEAR = {"levels": (66.5, 67.7, 68.9, 70.1), "n_per_v": 40}
"""1520 to 2720 1/min, on a line of 3 dB per 1000 1/min through the anchor."""
POWERFUL = {"power_kw": 150.0, "max_mass_kg": 1900.0, "gears": 5}


def measured(level, gear="3", speeds=(50.0, 54.0, 59.0)):
    return run("asep_ref", gear, speeds, 2950, level)


def test_simulated_in_third_gear():
    part = evaluated(annex_3() + four_points()).parts["asep"]
    assert (part["l_ref"], part["l_ref_method"]) == (71.4, "simulated")  # 70 + 4 · (3050 - 2700) / 1000


def test_simulated_non_locked_with_the_ratio_of_the_anchor():
    runs = annex_3("D") + four_points("D", **FOURTH_GEAR)
    assert evaluated(runs, **AUTOMATIC).parts["asep"]["l_ref"] == 71.1  # 70 + 3 · 0.35 = 71.05


def test_six_gears_take_fourth_gear_although_it_is_not_judged():
    evaluation = evaluated(annex_3() + four_points() + four_points("4", **FOURTH_GEAR), gears=6)
    assert evaluation.parts["asep"]["l_ref"] == 69.2  # 70 + 3 · (2440 - 2700) / 1000
    assert {each["gear"] for each in evaluation.parts["asep"]["points"]} == {"3"}
    assert all(use.left and use.right for use in evaluation.run_uses[-4:])


def test_supplement_2_keeps_third_gear_for_every_manual():
    runs = annex_3() + four_points() + four_points("4", **FOURTH_GEAR)
    assert evaluated(runs, gears=6, rules="R51.03-S2").parts["asep"]["l_ref"] == 71.4
    assert evaluated(runs, gears=6, rules="R51.03-S2", transmission="automatic").parts["asep"]["l_ref"] == 69.2


@pytest.mark.parametrize(("speeds", "alpha"), [((50.0, 54.7, 60.9), 4), ((50.1, 54.7, 61.0), 5)])
def test_a_fourth_gear_above_1_9_gives_way_to_fifth(speeds, alpha):
    # (60.9² - 50²) / 635.04 = 1.90, and (61² - 50.1²) / 635.04 = 1.91.
    evaluation = evaluated([*annex_3(), *four_points(), measured(72.0, "4", speeds)], gears=6)
    assert [step.value for step in evaluation.steps if step.symbol == "α"] == [alpha]
    assert ("asep_reference_gear" in codes(evaluation)) == (alpha == 5)


def test_simulated_in_fifth_gear():
    fourth = four_points("4", speeds=(42, 50, 59, 68), a=2.0, **FOURTH_GEAR)
    fifth = four_points("5", (66.9, 67.5, 68.1, 68.7), n_per_v=30)  # 2 dB per 1000 1/min
    assert evaluated(annex_3() + four_points() + fourth + fifth, gears=6).parts["asep"]["l_ref"] == 68.3  # at 1830


@pytest.mark.parametrize(("level", "verdict"), [(76.0, "pass"), (76.1, "fail")])
def test_a_measured_run_replaces_the_simulation(level, verdict):
    evaluation = evaluated([*annex_3(), *four_points(), measured(level)])
    part = evaluation.parts["asep"]
    assert (part["l_ref"], part["l_ref_method"], evaluation.verdict) == (level, "measured", verdict)
    assert part["margin"] == pytest.approx(76 - level)


@pytest.mark.parametrize(
    ("speeds", "missed"),
    [
        ((49.0, 53, 58), False),
        ((48.9, 53, 58), True),
        ((51.1, 55, 60), True),
        ((45, 54, 62), False),
        ((45, 54, 62.1), True),
    ],
)
def test_the_target_speed_of_a_measured_run(speeds, missed):
    evaluation = evaluated([*annex_3(), *four_points(), measured(72.0, speeds=speeds)])
    assert ("asep_reference_speed" in codes(evaluation)) == missed


def test_with_neither_a_run_nor_a_slope_asep_is_incomplete():
    evaluation = evaluated(annex_3() + four_points(), gears=6)
    assert (evaluation.parts["asep"]["l_ref"], evaluation.verdict) == (None, "incomplete")
    assert "asep_reference_missing" in codes(evaluation)


@pytest.mark.parametrize(
    ("declared", "limit"),
    [
        ({}, 76),
        (POWERFUL, 79),
        (POWERFUL | {"transmission": "automatic"}, 78),
        (POWERFUL | {"gears": 4}, 76),
        (POWERFUL | {"power_kw": 140.0, "max_mass_kg": 1500.0}, 76),
        (POWERFUL | {"max_mass_kg": 2000.0}, 76),
        (POWERFUL | {"max_mass_kg": 1999.0}, 79),
        ({"category": "N1", "max_mass_kg": 2000.0}, 78),
        ({"category": "N1", "max_mass_kg": 2001.0}, 79),
        ({"category": "N1", "max_mass_kg": 3500.0}, 79),
        ({"diesel_direct_injection": True}, 77),
        ({"off_road": True, "max_mass_kg": 2000.0}, 76),
        ({"off_road": True, "max_mass_kg": 2001.0, "power_kw": 149.0}, 77),
        ({"off_road": True, "max_mass_kg": 2001.0, "power_kw": 150.0}, 78),
        ({"category": "N1", "off_road": True, "max_mass_kg": 3000.0, "diesel_direct_injection": True}, 81),
    ],
)
def test_limits(declared, limit):
    assert reference_limit(car(**declared)) == limit


def test_a_run_without_a_mode_belongs_to_the_only_one_driven():
    runs = [*annex_3(), *four_points(mode="normal"), measured(70.0)]
    assert evaluated(runs).parts["asep"]["l_ref"] == 70.0
    assert evaluated(runs + four_points(mode="sport")).parts["asep"]["l_ref"] == 71.4


def test_the_slope_of_gear_alpha_is_reported_though_its_points_are_not_judged():
    part = evaluated(annex_3() + four_points() + four_points("4", **FOURTH_GEAR), gears=6).parts["asep"]
    assert (part["slopes"], len(part["points"])) == ({"3": 4.0, "4": 3.0}, 4)
