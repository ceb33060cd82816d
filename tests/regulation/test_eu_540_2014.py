"""Where Regulation (EU) No 540/2014 differs from Supplement 2. Each value is worked from its text.

Most tests give the pair (EU, Supplement 2).
"""

import datetime
import random
import re

import pytest

from lurban.regulation import limit_of, type_problems, type_warnings
from lurban.regulation.asep.editions import REGULATION_540_2014
from lurban.regulation.evaluation import evaluate
from lurban.regulation.sampling import SampleEntry, form_samples
from tests.regulation.building import S2, car, codes, crs, finding, heavy, judged, lorry, one_gear, result, step, wot
from tests.regulation.failing import failing_tests
from tests.support.additional_sound import AUTOMATIC, annex_3, evaluated, four_points, point, run

EU = "540/2014"
BOTH = (EU, S2)
IN_D = {"transmission": "automatic", "test_setup": "non_locked"}
VAN = {"category": "N1", "power_kw": 40, "max_mass_kg": 1400, "mass_running_order_kg": 900}
SMALL_VAN = {"r_point_mm": 800, "engine_cc": 1200, "axle_to_engine_mm": 500, "rear_axle_drive": True}
DERIVED = {"derived_from_n1": True, "max_mass_kg": 2501, "r_point_mm": 851}


@pytest.mark.parametrize(
    ("build", "declared", "limits"),
    [
        (car, {"power_kw": 310, "seats": 4, "r_point_mm": 450}, [72, 71]),
        (car, {"power_kw": 310, "seats": 4, "r_point_mm": 451}, [71, 71]),
        (lorry, {"category": "M3", "petrol_only": True}, [77, 79]),
        (car, VAN | {"engine_cc": 660, "axle_to_r_point_mm": 1000}, [69, 71]),
        (car, VAN | SMALL_VAN | {"approval_date": datetime.date(2021, 1, 4)}, [69, 71]),
        (car, DERIVED, [71, 71]),
        (car, DERIVED | {"max_mass_kg": 2500}, [68, 68]),
        (car, DERIVED | {"r_point_mm": 850}, [68, 68]),
        (car, DERIVED | {"power_kw": 200}, [69, 71]),
        (car, {"off_road": True, "max_mass_kg": 2001, "armoured": True}, [71, 71]),
    ],
)
def test_limits(build, declared, limits):
    assert [limit_of(build(rules=rules, **declared)) for rules in BOTH] == limits


@pytest.mark.parametrize(
    ("category", "phase", "year"), [("M1", 1, 2022), ("N2", 1, 2023), ("N3", 1, 2022), ("M1", 2, 2026), ("M3", 2, 2027)]
)
def test_phases_bind_first_registration(category, phase, year):
    vehicle = car(rules=EU, category=category, phase=phase)
    before, after = (type_warnings(vehicle, datetime.date(year, *day))[-1] for day in ((6, 30), (7, 1)))
    assert (before.code, after.code, after.paragraph) == ("phase_expiring", "phase_expired", "Article 4(3)")
    assert "no new vehicle may be registered" in after.message


def test_the_louder_side_is_taken_in_each_condition():
    # k_P = 1 - 1.11 / 1.59 = 0.30. EU: 72 - 0.3 · (72 - 68). Supplement 2: 72 - 0.3 · 6 on the left.
    driven = wot(3, 1.59, 72.0, 71.0) + crs(3, 66.0, 68.0)
    assert [result(judged(car(rules=rules), driven))["level_exact"] for rules in BOTH] == [70.8, 70.2]


def test_the_pmr_follows_the_test_mass_and_the_limit_does_not():
    evaluations = [judged(car(rules=rules, power_kw=180), one_gear(), test_mass_kg=1440) for rules in BOTH]
    assert [(result(each)["pmr"], each.limit) for each in evaluations] == [(125.0, 68), (120.0, 68)]


BUS = {"category": "M3", "power_kw": 220}
AXLES = {"front_axle_unladen_kg": 4925, "rear_axle_unladen_kg": 3000, "rear_axle_max_kg": 8000}


@pytest.mark.parametrize(
    ("build", "declared", "mass", "valid"),
    [
        (car, {}, 1570, [True, True]),
        (car, {}, 1580, [False, False]),
        (lorry, BUS, 7200, [True, True]),
        (lorry, BUS, 7190, [False, False]),
        (lorry, BUS | AXLES | {"without_bodywork": True}, 11000, [True, True]),
        (lorry, BUS | AXLES | {"without_bodywork": True}, 8000, [False, True]),
        # EU: 8000 + 0.75 · 8000. Supplement 2: 4925 + 75 + 0.75 · 8000.
        (lorry, AXLES, 14000, [True, False]),
        (lorry, AXLES, 11000, [False, True]),
    ],
)
def test_the_test_mass(build, declared, mass, valid):
    verdicts = [judged(build(rules=rules, **declared), [], test_mass_kg=mass).verdict for rules in BOTH]
    assert [verdict != "invalid" for verdict in verdicts] == valid


def test_only_the_real_length_counts():
    evaluations = [judged(car(rules=rules, length_m=4, reference_length_m=5), one_gear()) for rules in BOTH]
    assert [(step(each, "l").value, "declaration_not_used" in codes(each)) for each in evaluations] == [
        (4, True),
        (5, False),
    ]
    assert [column for column, _ in type_problems(car(rules=EU, length_m=None, reference_length_m=5))] == ["length_m"]


def test_a_light_bus_takes_l_by_where_its_reference_point_lies():
    assert step(judged(car(rules=EU, category="M2", engine_position="mid"), one_gear()), "l").value == 2.5


def test_the_test_speed_is_never_reduced():
    driven = wot(3, 1.62, 68, v_pp=45) + crs(3, 68, speed=45)
    assert [judged(car(rules=rules, test_speed_kmh=45), driven).verdict for rules in BOTH] == ["incomplete", "pass"]
    evaluation = judged(car(rules=EU), wot(2, 1.9, 75, n_bb=6100) + wot(3, 1.0, 68) + crs(3, 66))
    assert (result(evaluation)["gears"], "test_speed_not_reduced" in codes(evaluation)) == (["3"], False)


def test_approved_gears_and_factors_are_not_reused():
    driven, declared = wot(3, 1.62, 70) + crs(3, 65), {"approved_gears": "3", "approved_kp": 0.4}
    assert [result(judged(car(rules=rules, **declared), driven))["kp"] for rules in BOTH] == [0.31, 0.4]


def test_factors_are_rounded_as_under_the_un_regulation():
    driven = wot(3, 1.9, 72) + wot(4, 1.3, 68) + crs(3, 66) + crs(4, 64)
    part = result(judged(car(rules=EU, power_kw=121), driven))
    assert (part["pmr"], part["k"], part["kp"]) == (80.7, 0.53, 0.31)  # 0.32 / 0.6, and 1 - 1.11 / 1.62


@pytest.mark.parametrize(
    ("declared", "driven", "levels"),
    [
        ({}, heavy(5, 32, 1740, 76) + heavy(6, 38, 1740, 78), [78, 77]),
        ({}, heavy(4, 23, 1740, 76) + heavy(6, 47, 1740, 78), [77, None]),
        ({}, heavy(4, 27, 1740, 76), [None, 76]),
        ({}, heavy(6, 35, 1500, 76), [None, 76]),
        ({}, heavy(4, 27, 1740, 78, 76) + heavy(6, 43, 1740, 76, 78), [78, 77]),
        (IN_D, heavy("D", 35, 1740, 77), [77, 77]),
        (IN_D, heavy("D", 30, 1850, 79) + heavy("D", 40, 1600, 76), [79, 76]),
        (IN_D, heavy("D", 29, 1710, 76) + heavy("D", 41, 1770, 78), [78, 77]),
        ({"transmission": "automatic"}, heavy(4, 29, 1710, 76) + heavy(5, 41, 1770, 78), [78, 77]),
        ({"propulsion": "bev"}, heavy(1, 35, None, 75), [75, 75]),
        ({"propulsion": "bev"}, heavy(1, 30, None, 74) + heavy(1, 40, None, 76), [76, 75]),
        ({"propulsion": "bev"}, heavy(1, 35, None, 78) + heavy(1, 44, None, 76), [78, 78]),
    ],
    ids=[
        "tie", "no windows", "one gear", "below target", "sides", "in D", "highest engine speed", "no mean",
        "never locked", "electric", "electric at two speeds", "electric on target",
    ],
)  # fmt: skip
def test_heavy_vehicles(declared, driven, levels):
    parts = [judged(lorry(rules=rules, **declared), driven).parts for rules in BOTH]
    assert [part.get("pass_by", {}).get("level_exact") for part in parts] == levels


def asep(driven, **declared):
    return [evaluated(driven, rules=rules, **declared).parts["asep"] for rules in BOTH]


def of_each(parts, key):
    return [part.get(key) for part in parts]


def test_a_high_and_heavy_van_is_not_exempt():
    van = {"category": "N1", "power_kw": 100.0, "max_mass_kg": 2600.0, "r_point_mm": 900.0}
    assert of_each(asep(annex_3() + four_points(), **van), "binding") == [True, False]
    assert of_each(asep(annex_3() + four_points(), **van, payload_kg=850.0), "binding") == [False, False]


def second_gear(n_per_v):
    """On the line of 4 dB per 1000 1/min through the anchor."""
    speeds = (42, 50, 58, 66)
    return four_points("2", [round(70 + (v * n_per_v - 2700) / 250, 1) for v in speeds], speeds=speeds, n_per_v=n_per_v)


@pytest.mark.parametrize(("n_per_v", "judged_in_third"), [(66, [4, 0]), (67, [0, 0])])
def test_every_gear_may_reach_80_unless_the_lowest_reaches_n_bb_asep_by_70(n_per_v, judged_in_third):
    # 4650 1/min at 70 km/h are 66.4 for each km/h.
    parts = asep(annex_3() + second_gear(n_per_v) + four_points(speeds=(38, 51, 64, 77)))
    assert [sum(one["gear"] == "3" for one in part["points"]) for part in parts] == judged_in_third


def test_a_point_outside_the_range_is_owed_and_drops_no_gear():
    driven = annex_3() + four_points() + second_gear(67)[:3] + [point("2", 4, 69.9, 4680, 78.0)]
    assert of_each(asep(driven), "verdict") == ["incomplete", "pass"]
    first_gear = four_points("1", n_per_v=130)
    assert of_each(asep(annex_3() + first_gear + second_gear(67) + four_points()), "verdict") == ["pass", "pass"]


def test_a_missed_target_only_warns():
    evaluation = evaluated(annex_3() + four_points(), rules=EU)
    assert (evaluation.verdict, finding(evaluation, "asep_target_missed").paragraph) == ("pass", "Annex VII §2.5")


def test_an_unstable_acceleration_stays_that_from_aa():
    driven = [*annex_3(), *four_points(), run("asep", "3", (45.0, 46.0, 56.0), 2800, 70.0)]
    assert asep(driven)[0]["points"][-1]["a"] == 1.75  # (56² - 45²) / 635.04


FOURTH = four_points("4", (66.0, 67.2, 68.4, 69.6), n_per_v=40)
"""1520 to 2720 1/min, at 3 dB per 1000 1/min through 68.0 at 2187."""
TWO_GEARS = annex_3(wot_speeds=(43.0, 50.0, 55.0)) + annex_3("4", n_wot=2187, l_wot=68.0, wot_speeds=(46.0, 50.0, 54.0))
SIX_AUTOMATIC = {"transmission": "automatic", "gears": 6}


def test_gear_i_plus_1_has_its_own_anchor_and_serves_only_l_ref():
    part = asep(TWO_GEARS + four_points() + FOURTH, **SIX_AUTOMATIC)[0]
    assert (part["slopes"]["4"], part["l_ref"]) == (3.0, 68.8)  # 68 + 3 · (2440 - 2187) / 1000
    assert {one["gear"] for one in part["points"]} == {"3"}


def test_a_gear_without_an_anchor_needs_a_reference_run():
    assert of_each(asep(annex_3() + four_points() + FOURTH, **SIX_AUTOMATIC), "verdict") == ["incomplete", "pass"]


def test_a_negative_slope_keeps_its_method():
    driven = annex_3("D") + four_points("D", (70.8, 70.3, 69.8, 69.3))
    assert of_each(asep(driven, **AUTOMATIC), "method") == ["slope", "l_urban"]


@pytest.mark.parametrize(
    ("declared", "limits"),
    [(AUTOMATIC, [73.0, 75.1]), (AUTOMATIC | {"lockable": True}, [74.1, 75.1]), ({}, [74.9, 74.9])],
)
def test_x(declared, limits):
    # The limit is 72. L_urban is 69.9 non-locked and 69.1 locked, and the anchor 70.
    gear = "D" if declared else "3"
    assert of_each(asep(annex_3(gear) + four_points(gear), phase=1, **declared), "limit_at_anchor") == limits


def test_the_l_urban_method_has_no_headroom():
    # k_P = 1 - 1.08 / 1.6 = 0.33 and L_crs_rep is 66: 76.4 - 0.33 · 10.4 = 73.0, less 0.15 · 5 and 69.1.
    parts = asep([*annex_3(), *four_points(), point("3", "", 55, 2750, 76.4)], asep_method="l_urban")
    last = [(part["points"][-1]["value"], part["points"][-1]["limit"], part["verdict"]) for part in parts]
    assert last == [(3.2, 3.0, "fail"), (3.2, 3.9, "pass")]


def test_fourth_gear_stays_the_reference_above_1_9():
    driven = [*annex_3(), *four_points(), run("asep_ref", "4", (50.0, 55.0, 61.0), 2440, 72.0)]
    assert of_each(asep(driven, **SIX_AUTOMATIC), "l_ref") == [72.0, None]


@pytest.mark.parametrize(("v_aa", "l_ref"), [(47.0, [73.0, 71.4]), (46.9, [71.4, 71.4])])
def test_a_reference_run_may_be_3_km_h_off(v_aa, l_ref):
    assert (
        of_each(asep([*annex_3(), *four_points(), run("asep_ref", "3", (v_aa, 52, 57), 2850, 73.0)]), "l_ref") == l_ref
    )


@pytest.mark.parametrize(
    ("declared", "limit"),
    [
        ({}, 76),
        ({"category": "N1", "max_mass_kg": 3000}, 76),
        ({"diesel_direct_injection": True, "off_road": True, "max_mass_kg": 2500}, 76),
        ({"category": "N1", "power_kw": 160}, 79),
        ({"power_kw": 160, "transmission": "automatic"}, 78),
        ({"power_kw": 150}, 76),
    ],
)
def test_the_limit_of_l_ref(declared, limit):
    assert REGULATION_540_2014.reference_sound.limit(car(rules=EU, **declared)) == limit


def test_one_vehicle_and_then_two():
    day = datetime.date(2025, 1, 6)
    entries = [SampleEntry(f"T{n}", f"V{n}", day, "cop", verdict) for n, verdict in enumerate(("fail", "pass", "pass"))]
    assert [sample.state for sample in form_samples(entries, car(rules=EU))] == ["conform"]
    assert [judged(car(rules=EU), one_gear(level)).verdict for level in (69.4, 69.5)] == ["pass", "fail"]


def test_nothing_cites_the_un_regulation():
    cited = set()
    for test, vehicle in failing_tests(EU, random.Random(1), each=3):
        evaluation = evaluate(test, vehicle)
        cited |= {each.paragraph for each in (*evaluation.steps, *evaluation.findings)}
        words = [each.label for each in evaluation.steps] + [each.message + each.action for each in evaluation.findings]
        assert not re.search(r"Annex \d|§", " ".join(words))
    assert {"Annex II §4.1.2.1.1", "Annex III", "Annex VI §3", "Annex VII §4", "Annex VII §5.3"} <= cited
    assert all(re.match(r"Annex [IV]+\b|Article |$", paragraph) for paragraph in cited)
