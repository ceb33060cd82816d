from datetime import date

import pytest

from lurban.regulation import limit_of, next_phase_limit
from tests.regulation.building import R02, S2, S9, car, judged, one_gear, step

SPORTS = {"power_kw": 200.1, "seats": 4, "r_point_mm": 449}
TABLE = [
    ("M1", {"power_kw": 120.0}, (72, 70, 68)),
    ("M1", {"power_kw": 120.04}, (72, 70, 68)),
    ("M1", {"power_kw": 120.05}, (73, 71, 69)),
    ("M1", {"power_kw": 120.0, "mass_running_order_kg": 995}, (72, 70, 68)),
    ("M1", {"power_kw": 120.0, "mass_running_order_kg": 994}, (73, 71, 69)),
    ("M1", {"power_kw": 160.0}, (73, 71, 69)),
    ("M1", {"power_kw": 160.1}, (75, 73, 71)),
    ("M1", SPORTS, (75, 74, 72)),
    ("M1", SPORTS | {"power_kw": 200.0}, (75, 73, 71)),
    ("M1", SPORTS | {"seats": 5}, (75, 73, 71)),
    ("M1", SPORTS | {"seats": None}, (75, 73, 71)),
    ("M1", SPORTS | {"r_point_mm": 450}, (75, 73, 71)),
    ("M1", SPORTS | {"r_point_mm": None}, (75, 73, 71)),
    ("M2", {"max_mass_kg": 2500}, (72, 70, 69)),
    ("M2", {"max_mass_kg": 2501}, (74, 72, 71)),
    ("M2", {"max_mass_kg": 3500}, (74, 72, 71)),
    ("M2", {"max_mass_kg": 3501, "power_kw": 135}, (75, 73, 72)),
    ("M2", {"max_mass_kg": 3501, "power_kw": 135.1}, (75, 74, 72)),
    ("M3", {"power_kw": 150}, (76, 74, 73)),
    ("M3", {"power_kw": 150.1}, (78, 77, 76)),
    ("M3", {"power_kw": 250}, (78, 77, 76)),
    ("M3", {"power_kw": 250.1}, (80, 78, 77)),
    ("N1", {"max_mass_kg": 2500}, (72, 71, 69)),
    ("N1", {"max_mass_kg": 2501}, (74, 73, 71)),
    ("N2", {"power_kw": 135}, (77, 75, 74)),
    ("N2", {"power_kw": 135.1}, (78, 76, 75)),
    ("N3", {"power_kw": 150}, (79, 77, 76)),
    ("N3", {"power_kw": 150.1}, (81, 79, 77)),
    ("N3", {"power_kw": 250}, (81, 79, 77)),
    ("N3", {"power_kw": 250.1}, (82, 81, 79)),
]
DERIVED = {"derived_from_n1": True, "max_mass_kg": 2501, "r_point_mm": 851}
MICRO = {"category": "N1", "max_mass_kg": 2500, "power_kw": 87.5, "engine_cc": 660, "axle_to_r_point_mm": 1099}
VAN = {
    "category": "N1", "max_mass_kg": 2500, "r_point_mm": 800, "engine_cc": 661, "axle_to_engine_mm": 300,
    "rear_axle_drive": True, "approval_date": date(2022, 6, 30),
}  # fmt: skip
SPECIAL = [
    (DERIVED, 71),
    (DERIVED | {"max_mass_kg": 2500}, 68),
    (DERIVED | {"r_point_mm": 850}, 68),
    (DERIVED | {"derived_from_n1": False}, 68),
    ({"off_road": True, "max_mass_kg": 1999}, 68),
    ({"off_road": True, "max_mass_kg": 2001}, 69),
    ({"off_road": True, "category": "N1", "max_mass_kg": 1800}, 70),
    ({"off_road": True, "category": "N2"}, 75),
    ({"off_road": True, "category": "M3"}, 75),
    ({"off_road": True, "category": "N3"}, 78),
    ({"wheelchair": True}, 70),
    ({"wheelchair": True, "category": "N1"}, 69),
    ({"armoured": True, "category": "N1"}, 71),
    ({"wheelchair": True, "armoured": True}, 70),
    ({"petrol_only": True, "category": "M3"}, 75),
    ({"petrol_only": True, "category": "N3"}, 76),
    ({"petrol_only": True, "armoured": True, "off_road": True, "category": "M3"}, 79),
    (MICRO, 71),
    (MICRO | {"power_kw": 87.7}, 69),
    (MICRO | {"engine_cc": 661}, 69),
    (MICRO | {"engine_cc": None}, 69),
    (MICRO | {"axle_to_r_point_mm": 1100}, 69),
    (MICRO | {"axle_to_r_point_mm": None}, 69),
    (MICRO | {"category": "M1"}, 68),
    (VAN, 71),
    (VAN | {"category": "M1", "derived_from_n1": True}, 71),
    (VAN | {"category": "M1"}, 68),
    (VAN | {"category": "M1", "derived_from_n1": True, "max_mass_kg": 2501}, 68),
    (VAN | {"r_point_mm": 799}, 69),
    (VAN | {"engine_cc": 660}, 69),
    (VAN | {"engine_cc": 1494}, 71),
    (VAN | {"engine_cc": 1495}, 69),
    (VAN | {"axle_to_engine_mm": 299}, 69),
    (VAN | {"axle_to_engine_mm": 1500}, 71),
    (VAN | {"axle_to_engine_mm": 1501}, 69),
    (VAN | {"rear_axle_drive": False}, 69),
    (VAN | {"approval_date": None}, 69),
]


@pytest.mark.parametrize(("category", "columns", "limits"), TABLE)
def test_each_side_of_each_row(category, columns, limits):
    columns = {"category": category, "mass_running_order_kg": 1000} | columns
    for rules in (S9, S2):
        assert tuple(limit_of(car(rules=rules, phase=phase, **columns)) for phase in (1, 2, 3)) == limits


@pytest.mark.parametrize(("columns", "limit"), SPECIAL)
def test_each_side_of_each_special_limit(columns, limit):
    assert [limit_of(car(rules=rules, **columns)) for rules in (S9, S2)] == [limit, limit]


@pytest.mark.parametrize(
    ("columns", "limits"),
    [
        ({"off_road": True, "max_mass_kg": 2000}, [69, 68]),
        (VAN | {"approval_date": date(2022, 7, 1)}, [71, 69]),
        (VAN | {"approval_date": date(2023, 12, 31)}, [71, 69]),
        (VAN | {"approval_date": date(2024, 1, 1)}, [69, 69]),
    ],
)
def test_where_the_supplements_differ(columns, limits):
    assert [limit_of(car(rules=rules, **columns)) for rules in (S9, S2)] == limits


def test_the_next_phase():
    assert [next_phase_limit(car(phase=phase)) for phase in (1, 2, 3)] == [70, 68, None]
    assert next_phase_limit(car(phase=2, **VAN)) == 69
    assert next_phase_limit(car(rules=R02, phase=1)) is None


def test_a_borrowed_limit_cites_its_paragraph():
    assert step(judged(car(**VAN), one_gear()), "L_limit").paragraph == "§11.8"
