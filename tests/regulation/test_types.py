from datetime import date, timedelta

import pytest

from lurban.regulation import RULE_SETS, principal_characteristic, type_problems, type_warnings
from lurban.regulation.outcome import CHARACTERISTICS
from lurban.regulation.records import vehicle as columns
from tests.regulation.building import EEC, R02, S2, SILENCER, car, finding, judged, lorry, one_gear
from tests.regulation.pass_by.test_limits import VAN

LONG_AGO = date(2010, 1, 1)
DAY = timedelta(1)


def warned(vehicle, on=LONG_AGO):
    return [warning.code for warning in type_warnings(vehicle, on)]


@pytest.mark.parametrize(
    ("vehicle", "at_fault"),
    [
        (car(), []),
        (lorry(mass_running_order_kg=None, max_mass_kg=None), []),
        (car(propulsion="bev", rated_speed_rpm=None), []),
        (car(rated_speed_rpm=None), ["rated_speed_rpm"]),
        (car(phase=None, power_kw=None), ["power_kw", "phase"]),
        (car(power_kw=3, max_mass_kg=1500), []),
        (car(power_kw=2.9), ["power_kw"]),
        (car(mass_running_order_kg=None), ["mass_running_order_kg"]),
        (car(max_mass_kg=1400), ["max_mass_kg"]),
        (car(category="N1", max_mass_kg=None), ["max_mass_kg"]),
        (lorry(compressed_air=True, max_mass_kg=None), ["max_mass_kg"]),
        (car(length_m=None), ["length_m"]),
        (car(length_m=None, reference_length_m=5), []),
        (car(test_speed_kmh=40), []),
        (car(test_speed_kmh=39.9), ["test_speed_kmh"]),
        (car(approved_gears="3 + 4"), []),
        (car(approved_gears="3/4"), ["approved_gears"]),
        (car(approved_gears="3+3"), ["approved_gears"]),
        (car(approved_gears="2+3+4"), ["approved_gears"]),
        (car(approved_kp=0.3), []),
        (car(tyre_ref_left=65, tyre_ref_right=65), ["tyre_slope_left", "tyre_slope_right"]),
        (lorry(front_axle_unladen_kg=5000, rear_axle_max_kg=9000), ["rear_axle_unladen_kg"]),
        (car(rules=R02, phase=None, length_m=None), []),
        (car(rules=R02, gears=None), ["gears"]),
        (car(rules=R02, max_mass_kg=None, power_kw=140), []),
        (car(rules=R02, max_mass_kg=None, power_kw=141), ["max_mass_kg"]),
        (car(rules=R02, max_mass_kg=None, off_road=True), ["max_mass_kg"]),
        (car(rules=R02, max_mass_kg=None, compressed_air=True), ["max_mass_kg"]),
        (car(rules=R02, max_mass_kg=None, category="N1"), ["max_mass_kg"]),
        (car(rules=EEC, transmission=""), ["transmission"]),
        (lorry(rules=SILENCER), ["category", "approved_level", "approved_stationary_level"]),
    ],
)
def test_what_makes_a_type_unusable(vehicle, at_fault):
    assert [column for column, _ in type_problems(vehicle)] == at_fault


def test_an_unusable_type_gives_no_verdict():
    evaluation = judged(car(phase=None), one_gear())
    assert evaluation.verdict == "incomplete"
    assert "phase" in finding(evaluation, "type_unusable").message


@pytest.mark.parametrize(
    ("given", "closed", "expires"),
    [
        ({"rules": R02}, 2016, 2022),
        ({"phase": 1}, 2020, 2022),
        ({"phase": 1, "category": "N3"}, 2020, 2022),
        ({"phase": 1, "category": "N2"}, 2022, 2023),
        ({"phase": 2, "rules": S2}, 2024, 2026),
        ({"phase": 2, "category": "M2"}, 2024, 2026),
        ({"phase": 2, "category": "N2"}, 2026, 2027),
        ({"phase": 2, "category": "N3"}, 2026, 2027),
        ({"phase": 2, "category": "M3"}, 2026, 2027),
    ],
)
def test_each_side_of_each_date(given, closed, expires):
    closed, expires = date(closed, 7, 1), date(expires, 7, 1)
    assert [warned(car(approval_date=day, **given)) for day in (closed - DAY, closed)] == [[], ["phase_closed"]]
    days = (expires - 366 * DAY, expires - 365 * DAY, expires - DAY, expires)
    assert [warned(car(**given), day) for day in days] == [
        [],
        ["phase_expiring"],
        ["phase_expiring"],
        ["phase_expired"],
    ]


def test_phase_3_does_not_run_out():
    assert warned(car(approval_date=date(2030, 1, 1)), date(2040, 1, 1)) == []


def test_the_exception_for_small_vans_is_watched():
    assert [warned(car(**VAN), day) for day in (date(2023, 12, 31), date(2024, 1, 1))] == [
        [],
        ["limit_exception_ended"],
    ]
    assert warned(car(**VAN | {"approval_date": None}), date(2024, 1, 1)) == ["limit_exception_undated"]


def test_a_phase_that_ran_out_changes_no_verdict():
    evaluation = judged(car(phase=1), one_gear(), date=date(2025, 1, 1))
    assert (evaluation.verdict, finding(evaluation, "phase_expired").severity) == ("pass", "note")


def test_every_choice_of_the_rules_column_is_a_rule_set():
    assert tuple(name for name, rules in RULE_SETS.items() if rules.kind.name == "sound") == columns.RULE_SETS
    assert all(CHARACTERISTICS[principal_characteristic(car(rules=name))].principal for name in columns.RULE_SETS)


@pytest.mark.parametrize(("day", "limit"), [(date(2023, 12, 31), 71), (date(2024, 1, 1), 69)])
def test_a_small_van_tested_in_time_was_approved_in_time(day, limit):
    assert judged(car(**VAN | {"approval_date": None, "phase": 3}), one_gear(), date=day).limit == limit
