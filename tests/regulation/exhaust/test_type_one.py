"""The type I test. Expected values are worked by hand from the texts, or are those of two published examples."""

import datetime
import json
import random
from dataclasses import replace

import pytest
from pytest import approx

from lurban.regulation import evaluate, limits_of, type_problems
from lurban.regulation.exhaust.cycle import cycle_of, road_load, subclass
from lurban.regulation.exhaust.limits import fixed_factor, half_even
from lurban.regulation.records import columns_of
from lurban.regulation.records.exhaust import Bag, ExhaustTest, ExhaustType
from lurban.regulation.sampling import measures_of
from lurban.synthetic import passenger_car
from lurban.synthetic.exhaust import motorcycle
from tests.regulation.test_never_raises import any_value, mutated

SCOOTER = motorcycle("S", engine_cc=125, max_speed_kmh=95, mass_running_order_kg=125)
# DiF = 13.4 / (0.66 + 100 / 10⁴) = 20, so 0.95 of the air bag is subtracted. V / (1000 S) = 0.015.
READ = {
    "distance_km": 4.0, "volume_m3": 60.0, "air_temp": 25.0, "pressure_kpa": 101.6, "humidity": 50.0,
    "saturation_kpa": 3.2, "thc_ppm": 20.0, "thc_air_ppm": 2.0, "co_ppm": 80.0, "co_air_ppm": 1.0, "nox_ppm": 2.0,
    "nox_air_ppm": 0.1, "ch4_ppm": 4.0, "ch4_air_ppm": 2.0, "co2_pct": 0.66, "co2_air_pct": 0.04,
    "analysis_min": 5.0, "analyser_drift": 0.1,
}  # fmt: skip
CLEAN = {"thc_ppm": 6.0, "co_ppm": 20.0, "nox_ppm": 1.0}


def bag(part=1, **changes):
    return Bag(part=part, **READ | changes)


def clean(**changes):
    return [bag(1, **CLEAN | changes), bag(2, **CLEAN)]


def judged(bags, vehicle=SCOOTER, **changes):
    about = {"odometer_km": 20.0, "ch4_response": 1.1, "soak_h": 12.0, "inertia_kg": 200.0} | changes
    date = datetime.date(2025, 3, 3)
    return evaluate(ExhaustTest(test_id="T", plant="P", type="S", vin="V", date=date, runs=bags, **about), vehicle)


def first_part(one, vehicle=SCOOTER, **changes):
    return judged([one], vehicle, **changes).parts["exhaust"]["parts"][0]


def codes(evaluation):
    return [finding.code for finding in evaluation.findings]


@pytest.mark.parametrize(
    ("cc", "speed", "expected"),
    [
        (149.9, 99.9, "1"), (150, 99.9, "2-1"), (149.9, 100, "2-1"), (300, 114.9, "2-1"), (125, 115, "2-2"),
        (300, 129.9, "2-2"), (300, 130, "3-1"), (1500, 139.9, "3-1"), (300, 140, "3-2"), (1500.1, 90, "3-2"),
    ],
)  # fmt: skip
def test_sub_classes(cc, speed, expected):
    assert subclass(cc, speed) == expected


@pytest.mark.parametrize(
    ("category", "euro", "speed", "name", "traces", "weights"),
    [
        ("L1e-B", 4, 45, "r47", "r47-cold r47-warm", (0.3, 0.7)),
        ("L7e-C", 4, 70, "r40", "r40-cold r40-warm", (0.3, 0.7)),
        ("L3e", 4, 135, "wmtc_2", "1 2 3r", (0.25, 0.5, 0.25)),
        ("L3e", 5, 120, "wmtc_3", "1 2", (0.3, 0.7)),
        ("L1e-B", 5, 25, "wmtc_3", "1-25 1-25", (0.5, 0.5)),
        ("L2e", 5, 25, "wmtc_3", "1-45 1-45", (0.5, 0.5)),
        ("L5e-B", 5, 60, "wmtc_3", "1-45 1-45", (0.3, 0.7)),
        ("L7e-B", 5, 80, "wmtc_3", "1r 1r", (0.3, 0.7)),
    ],
)
def test_cycles_and_weights(category, euro, speed, name, traces, weights):
    cycle = cycle_of(replace(SCOOTER, category=category, euro=euro, max_speed_kmh=speed))
    assert (cycle.name, " ".join(cycle.traces), cycle.weights) == (name, traces, weights)


def test_rows_of_the_road_load_table():
    assert [road_load(mass) for mass in (205, 205.1, 110)] == [
        (200, 17.6, 0.023),
        (210, 18.5, 0.0232),
        (110, 9.7, 0.0217),
    ]
    with_battery = judged(clean(), replace(SCOOTER, battery_mass_kg=6))
    assert with_battery.parts["exhaust"]["road_load"]["inertia"] == 210


@pytest.mark.parametrize(
    ("changes", "limits", "factors"),
    [
        ({}, (1000, 100, 68, 60), (1.3, 1.3, 1.3, 1.3)),
        ({"direct_injection": True}, (1000, 100, 68, 60, 4.5), (1.3, 1.3, 1.3, 1.3, 1.0)),
        ({"fuel": "diesel"}, (500, 100, 68, 90, 4.5), (1.3, 1.1, 1.1, 1.1, 1.0)),
        ({"category": "L1e-A"}, (500, 100, 68, 60), (1.3, 1.3, 1.3, 1.3)),
        ({"euro": 4, "max_speed_kmh": 129.9}, (1140, 380, 70), (1.3, 1.2, 1.2)),
        ({"euro": 4, "max_speed_kmh": 130}, (1140, 170, 90), (1.3, 1.2, 1.2)),
        ({"euro": 4, "fuel": "diesel"}, (1000, 100, 300, 80), (1.3, 1.2, 1.2, 1.1)),
        ({"euro": 4, "fuel": "diesel", "category": "L2e"}, (1900, 730, 170), (1.3, 1.2, 1.2)),
        ({"euro": 4, "fuel": "diesel", "category": "L6e-B"}, (1000, 100, 550, 80), (1.3, 1.2, 1.2, 1.1)),
        ({"euro": 4, "category": "L5e-B"}, (2000, 550, 250), (1.3, 1.2, 1.2)),
    ],
)
def test_limits_and_fixed_factors(changes, limits, factors):
    vehicle = replace(SCOOTER, **changes)
    assert tuple(limits_of(vehicle).values()) == limits
    assert tuple(fixed_factor(vehicle, key) for key in limits_of(vehicle)) == factors


def test_one_pair_of_bags():
    part = first_part(bag())
    # H = 6.2111 · 50 · 3.2 / 100 = 9.938 g/kg
    expected = {"dilution": 20, "kh": 0.975536, "co": 1482.1875, "thc": 171.3165, "nmhc": 149.45235, "nox": 57.1457}
    assert {key: part[key] for key in expected} == approx(expected, rel=1e-6)
    assert part["co2"] == approx(183.2412)


def test_the_motorcycle_of_40_cfr_86_544():
    """Its hydrocarbons weigh 619 g/m³ at 0 °C, and its CO2 is computed with 1843 in place of its own 1830 g/m³."""
    read = Bag(
        part=1, distance_km=5.65, air_temp=26, pressure_kpa=99.05, humidity=20.5, saturation_kpa=3.382,
        pump_m3_per_rev=0.0077934, pump_revs=12115, pump_depression_kpa=9.851, pump_temp=36.65, thc_ppm=249.75,
        thc_air_ppm=4.9, co_ppm=306.68, co_air_ppm=8.08, nox_ppm=38.3, nox_air_ppm=0.3, co2_pct=0.415,
        co2_air_pct=0.037,
    )  # fmt: skip
    part = first_part(read)
    grams = [part["thc"] * 619 / 631 / 1000, part["nox"] / 1000, part["co"] / 1000, part["co2"] * 1843 / 1830]
    assert [mass * 5.65 for mass in grams] == approx([11.114, 4.733, 27.362, 549.81], rel=0.0012)
    assert (part["dilution"], part["kh"]) == approx((28.472, 0.8276), rel=0.0005)


def test_the_car_of_40_cfr_86_144():
    kpa, km = 101.325 / 760, 3.598 * 1.609344
    read = Bag(
        part=1, distance_km=km, air_temp=24, pressure_kpa=762 * kpa, humidity=48.2, saturation_kpa=22.225 * kpa,
        pump_m3_per_rev=0.29344 * 0.3048**3, pump_revs=10485, pump_depression_kpa=70 * kpa,
        pump_temp=(570 - 492) / 1.8, thc_ppm=105.8, thc_air_ppm=12.1, co_ppm=293.4, co_air_ppm=15.1, nox_ppm=11.2,
        nox_air_ppm=0.8, ch4_ppm=10.74, ch4_air_ppm=2.2, co2_pct=1.43, co2_air_pct=0.032,
    )  # fmt: skip
    part = first_part(read, ch4_response=1.0)
    grams = [part["thc"] * 619 / 631, part["nmhc"] * 619 / 631, part["nox"], part["co"], part["co2"] * 1000]
    assert [mass * km / 1000 for mass in grams] == approx([4.027, 3.655, 1.389, 23.96, 1886], rel=0.0012)
    assert part["dilution"] == approx(9.116, rel=0.0005)


@pytest.mark.parametrize(
    ("filters", "vented", "expected"),
    [
        ({}, False, 3.0),  # 100 µg / 0.5 m³ · 0.015
        ({}, True, 3.025),
        ({"pm_air_ug": 10, "pm_air_m3": 0.5}, False, 3 - 0.285),
        ({"pm_air_ug": 90, "pm_air_m3": 0.5}, False, 2.0),
        ({"pm_ug": 5, "pm_air_ug": 10, "pm_air_m3": 0.5}, False, 0.0),
    ],
)
def test_particulates(filters, vented, expected):
    assert first_part(bag(**{"pm_ug": 100, "pm_m3": 0.5} | filters), pm_vented=vented)["pm"] == approx(expected)


@pytest.mark.parametrize(
    ("declared", "odometer", "expected"),
    [
        ({}, 20, 963.421875),  # (0.3 · 1482.1875 + 0.7 · 741.09375) = 963.421875, before the factor
        ({"ki_co": 1.05, "ec_co": 0.92}, 100, 963.421875 * 1.05 * 0.92),
        ({"ki_co": 1.05, "ec_co": 0.92}, 101, 963.421875 * 1.05),
    ],
)
def test_weighting_regeneration_running_in_and_deterioration(declared, odometer, expected):
    bags, vehicle = [bag(1), bag(2, volume_m3=30.0)], replace(SCOOTER, **declared)
    fixed = judged(bags, vehicle, odometer_km=odometer)
    assert fixed.parts["exhaust"]["final_exact"]["co"] == approx(expected * 1.3)
    slopes = {f"slope_{key}": 2.0 for key in ("co", "thc", "nmhc", "nox")}
    sloped = judged(bags, replace(vehicle, deterioration="slope", durability_km=20000, **slopes), odometer_km=odometer)
    assert sloped.parts["exhaust"]["final_exact"]["co"] == approx(expected + 2 * (20000 - odometer) / 1000)
    assert set(codes(sloped)) <= set(codes(fixed))


def test_slopes_must_be_declared_for_each_limit():
    sloped = replace(SCOOTER, deterioration="slope", slope_co=1.0, slope_thc=0.0)
    assert [column for column, _ in type_problems(sloped)] == ["durability_km", "slope_nmhc", "slope_nox"]


def test_ties_round_to_even():
    assert [half_even(*given) for given in ((60.05, 1), (60.15, 1), (100.5, 0), (101.5, 0), (4.505, 2))] == [
        60.0, 60.2, 100, 102, 4.5,
    ]  # fmt: skip


@pytest.mark.parametrize(("exact", "final", "verdict"), [(1000.5, 1000, "pass"), (1000.51, 1001, "fail")])
def test_the_rounded_result_is_compared_with_no_allowance(exact, final, verdict):
    # 1.3 · 0.015 · 1250 = 24.375 mg/km for each ppm.
    bags = [bag(part, **CLEAN | {"co_ppm": exact / 24.375, "co_air_ppm": 0.0}) for part in (1, 2)]
    evaluation = judged(bags, replace(SCOOTER, declared_co2=150))
    assert (evaluation.parts["exhaust"]["final"]["co"], evaluation.verdict) == (final, verdict)
    assert evaluation.parts["exhaust"]["final"]["co2"] == 183


@pytest.mark.parametrize(
    ("of_bag", "of_test", "verdict", "code"),
    [
        ({"air_temp": 30.0, "analysis_min": 20.0, "analyser_drift": -2.0}, {"inertia_kg": 210.0}, "pass", None),
        ({"valid": False}, {}, "invalid", "discarded"),
        ({"air_temp": 19.9}, {}, "invalid", "cell_temperature"),
        ({"analysis_min": 20.1}, {}, "invalid", "late_analysis"),
        ({"analyser_drift": -2.1}, {}, "invalid", "analyser_drift"),
        ({}, {"inertia_kg": 189.0}, "invalid", "inertia"),
        ({}, {"soak_h": 36.5}, "pass", "soak"),
        ({}, {"ch4_response": 1.2}, "pass", "ch4_response"),
        ({}, {"odometer_km": 1001.0}, "pass", "odometer"),
        ({}, {"odometer_km": 1001.0, "purpose": "approval"}, "pass", None),
        ({"co2_pct": 3.0}, {}, "pass", "low_dilution"),
        ({"distance_km": 4.1}, {}, "pass", "distance"),
        ({"saturation_kpa": 1.0}, {}, "pass", "saturation"),
        ({"co_air_ppm": 26.0}, {}, "pass", None),  # 20 - 0.95 · 26 = -4.7 ppm
        ({"co_air_ppm": 27.0}, {}, "incomplete", "bags_doubtful"),
        ({"nox_ppm": 0.1, "nox_air_ppm": 1.0}, {}, "incomplete", "bags_doubtful"),
        ({"thc_ppm": 4.0, "ch4_ppm": 6.0}, {}, "incomplete", "bags_doubtful"),  # 2.1 - 1.1 · 4.1 = -2.4 ppm of NMHC
        ({"ch4_air_ppm": None}, {}, "incomplete", "missing_reading"),
        ({}, {"ch4_response": None}, "incomplete", "missing_reading"),
        ({"volume_m3": None}, {}, "incomplete", "missing_reading"),
        ({"co2_pct": 0.05, "co2_air_pct": 0.3}, {}, "incomplete", "unusable_part"),
        ({"saturation_kpa": 10.0, "humidity": 90.0}, {}, "incomplete", "unusable_part"),
    ],
)
def test_conditions(of_bag, of_test, verdict, code):
    evaluation = judged(clean(**of_bag), **of_test)
    assert (evaluation.verdict, codes(evaluation)[:1]) == (verdict, [code] if code else [])
    assert ("exhaust" in evaluation.parts) == (verdict != "invalid")


@pytest.mark.parametrize("parts", [(), (1,), (2,), (1, 1), (1, 2, 2), (1, 2, 3)])
def test_only_each_part_once_passes(parts):
    assert judged([bag(part, **CLEAN) for part in parts]).verdict == "incomplete"


def test_a_failure_stands_although_a_reading_is_missing():
    assert judged([bag(1), bag(2)], ch4_response=None).verdict == "fail"


def test_a_type_of_another_kind_judges_nothing():
    evaluation = judged(clean(), passenger_car("S"))
    assert (evaluation.verdict, codes(evaluation)[0]) == ("incomplete", "type_unusable")


def test_whatever_the_reader_allows_gets_a_verdict_that_its_findings_explain():
    rng, verdicts = random.Random(134), set()
    for _ in range(600):
        bags = [mutated(each, rng, rng.choice([0, 0, 1, 3])) for each in clean()]
        about = {spec.name: any_value(spec, rng) for spec in rng.sample(columns_of(ExhaustTest)[8:], 1)}
        evaluation = judged(bags, mutated(SCOOTER, rng, rng.choice([0, 1, len(columns_of(ExhaustType))])), **about)
        json.dumps([evaluation.summary(), evaluation.steps, evaluation.characteristics], allow_nan=False)
        assert any(each.severity == "error" for each in evaluation.findings) == (evaluation.verdict != "pass")
        assert evaluation.verdict != "pass" or len(evaluation.parts["exhaust"]["final"]) >= 4
        assert all(step.paragraph for step in evaluation.steps)
        verdicts.add(evaluation.verdict)
    assert verdicts == {"pass", "fail", "incomplete", "invalid"}


def test_noise_below_zero_counts_as_zero_and_warns():
    evaluation = judged([bag(part, **CLEAN | {"nox_ppm": 0.05}) for part in (1, 2)])
    assert (evaluation.verdict, codes(evaluation)) == ("pass", ["below_background"])
    assert evaluation.parts["exhaust"]["final"]["nox"] == 0


@pytest.mark.parametrize(("volume", "verdict"), [(60.0, "pass"), (31.0, "pass"), (29.0, "incomplete")])
def test_a_volume_that_gives_less_than_half_the_declared_co2_proves_nothing(volume, verdict):
    # 60 · 1964 · 0.622 / 400 = 183 g/km.
    bags = [bag(part, **CLEAN, volume_m3=volume) for part in (1, 2)]
    evaluation = judged(bags, replace(SCOOTER, declared_co2=183.0))
    assert (evaluation.verdict, bool(measures_of(evaluation))) == (verdict, verdict == "pass")


def test_swapped_bags_join_no_sample_though_another_gas_fails():
    evaluation = judged([bag(part, co_ppm=1.0, co_air_ppm=80.0) for part in (1, 2)])
    assert (evaluation.verdict, measures_of(evaluation)) == ("fail", {})


@pytest.mark.parametrize(("pm_ug", "found"), [(300.0, []), (301.0, ["default_decides"])])
def test_particulates_that_only_an_empty_column_lets_pass_warn(pm_ug, found):
    # 300 µg in 1 m³ is 4.5 mg/km.
    assert codes(judged([bag(part, **CLEAN, pm_ug=pm_ug, pm_m3=1.0) for part in (1, 2)])) == found


@pytest.mark.parametrize(
    ("category", "distance", "warns"),
    [("L3e", 20000, False), ("L3e", 11000, False), ("L3e", 35000, True), ("L4e", 11000, True), ("L7e-B", 11000, False)],
)
def test_a_durability_distance_that_the_text_does_not_give_warns(category, distance, warns):
    slopes = {f"slope_{key}": 0.1 for key in ("co", "thc", "nmhc", "nox")}
    vehicle = replace(SCOOTER, category=category, deterioration="slope", durability_km=distance, **slopes)
    assert ("durability" in codes(judged(clean(), vehicle))) == warns


@pytest.mark.parametrize(("revolutions", "found"), [(6000.0, []), (6400.0, ["volume", "unfinished_loud"])])
def test_a_volume_that_its_pump_contradicts_gives_no_pass(revolutions, found):
    # At 101.3 kPa and 0 °C, the pump gives 0.01 m³ for each revolution.
    pump = {"pump_m3_per_rev": 0.01, "pump_revs": revolutions, "pump_depression_kpa": 0.3, "pump_temp": 0.0}
    assert codes(judged(clean(**pump))) == found
