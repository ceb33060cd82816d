import pytest

from tests.regulation.building import S2, car, codes, heavy, judged, lorry, one_gear, step

AXLES = {"front_axle_unladen_kg": 4925, "rear_axle_unladen_kg": 3000}
BUS = {"category": "M3"}


def outcome(vehicle, mass):
    evaluation = judged(vehicle, one_gear() if vehicle.type == "CAR" else heavy(5, 35, 1750), test_mass_kg=mass)
    if evaluation.verdict == "invalid":
        return "invalid"
    return "unproven" if "test_mass_unproven" in codes(evaluation) else "valid"


@pytest.mark.parametrize(
    ("vehicle", "lowest", "highest"),
    [
        (car(), 1350, 1800),
        (car(mass_running_order_kg=1504), 1350, 1800),
        (car(category="M2"), 1350, 1800),
        (car(rules=S2, mass_running_order_kg=1400), 1330, 1470),
        (car(rules=S2, category="M2"), 1350, 1650),
        # The target of 15,000 kg is reached: the rear axle would allow 12,000 + 75 + 4,925.
        (lorry(rear_axle_max_kg=16000, **AXLES), 14250, 15750),
        # The rear axle stops the loading at 9,000 + 75 + 4,925 = 14,000 kg.
        (lorry(rear_axle_max_kg=12000, **AXLES), 13300, 14700),
        # With more axles and heavier than that when empty, it is not loaded.
        (lorry(rear_axle_max_kg=12000, mass_running_order_kg=16000, **AXLES), 15200, 16800),
        (lorry(power_kw=100), 7600, 8400),
        (lorry(rules=S2, **BUS), 7200, 8800),
    ],
)
def test_each_side_of_each_range(vehicle, lowest, highest):
    masses = (lowest - 6, lowest - 5, highest + 4, highest + 5)
    assert [outcome(vehicle, mass) for mass in masses] == ["invalid", "valid", "valid", "invalid"]


@pytest.mark.parametrize(
    ("mass", "expected"),
    [(7590, "invalid"), (7600, "unproven"), (14240, "unproven"), (14250, "valid"), (15760, "invalid")],
)
def test_without_axle_loads_a_lighter_lorry_may_be_right(mass, expected):
    assert outcome(lorry(), mass) == expected


def test_a_bus_may_be_tested_empty_or_loaded():
    bus = {"rear_axle_max_kg": 16000, **AXLES, **BUS}
    assert [outcome(lorry(**bus), mass) for mass in (8800, 11000, 15000)] == ["valid", "invalid", "valid"]
    assert outcome(lorry(rules=S2, **bus), 15000) == "invalid"
    assert outcome(lorry(rules=S2, without_bodywork=True, **bus), 15000) == "valid"


def test_the_loading_is_shown():
    evaluation = judged(lorry(rear_axle_max_kg=12000, **AXLES), heavy(5, 35, 1750))
    assert (step(evaluation, "m_target").value, step(evaluation, "m_xload").value) == (15000, 6000)
