import pytest

from lurban.regulation import limit_of
from tests.regulation.building import EEC, R02, car

POWERFUL = {"power_kw": 150.1, "gears": 5, "third_gear_speed_kmh": 61.1}
DIESEL = {"diesel_direct_injection": True}


@pytest.mark.parametrize(
    ("category", "mass", "columns", "limit"),
    [
        ("M1", 3600, {}, 74),
        ("N1", 2000, {}, 76),
        ("N1", 2001, {}, 77),
        ("M2", 2000, {}, 76),
        ("M2", 3500, {}, 77),
        ("M2", 3501, {}, 78),
        ("M3", 9000, {"power_kw": 149.9}, 78),
        ("M3", 9000, {"power_kw": 150}, 80),
        ("N1", 3500, {"power_kw": 150}, 77),
        ("N2", 3501, {"power_kw": 74.9}, 77),
        ("N2", 3501, {"power_kw": 75}, 78),
        ("N3", 18000, {"power_kw": 149.9}, 78),
        ("N3", 18000, {"power_kw": 150}, 80),
        ("M1", 2000, DIESEL, 75),
        ("M2", 3500, DIESEL, 78),
        ("N2", 3501, DIESEL, 78),
        ("M1", 2000, {"off_road": True}, 74),
        ("M1", 2001, {"off_road": True, "power_kw": 149.9}, 75),
        ("M1", 2001, {"off_road": True, "power_kw": 150}, 76),
        ("M1", 2001, {"off_road": True, "power_kw": 150} | DIESEL, 77),
        ("M1", 2000, POWERFUL, 75),
        ("M1", 2000, POWERFUL | {"power_kw": 150}, 74),
        ("M1", 1600, POWERFUL | {"power_kw": 140.1}, 75),
        ("M1", 1600, POWERFUL | {"power_kw": 140}, 74),
        ("M1", 2000, POWERFUL | {"gears": 4}, 74),
        ("M1", 2000, POWERFUL | {"third_gear_speed_kmh": 61}, 74),
        ("N1", 2000, POWERFUL, 76),
    ],
)
def test_each_side_of_each_boundary(category, mass, columns, limit):
    assert [limit_of(car(rules=r, category=category, max_mass_kg=mass, **columns)) for r in (R02, EEC)] == [
        limit,
        limit,
    ]


def test_only_the_directive_asks_a_powerful_car_to_be_manual():
    assert [limit_of(car(rules=rules, transmission="automatic", **POWERFUL)) for rules in (R02, EEC)] == [75, 74]
