"""No slip in a type I test lets a vehicle pass, or its sample conform. The limit of NOx is 60 mg/km."""

import datetime
import random
from dataclasses import replace

import pytest

from lurban.regulation import evaluate
from lurban.regulation.sampling import SampleEntry, form_samples, measures_of
from lurban.synthetic.exhaust import exhaust_test, motorcycle

BIKE = motorcycle("BIKE", declared_co2=110.0)
DAY = datetime.date(2026, 3, 2)


def driven(day, nox, vin=None, vehicle=BIKE):
    results = {"co": 400 + day, "thc": 50 + day / 9, "nmhc": 35 + day / 9, "nox": nox, "co2": 100 + day / 9}
    test = exhaust_test(vehicle, results, test_id=f"T{day}", plant="P", date=DAY + datetime.timedelta(day))
    return replace(test, vin=vin or f"V{day}")


def samples(*tests, vehicle=BIKE):
    formed = form_samples([SampleEntry.of(evaluate(test, vehicle)) for test in tests], vehicle)
    return [(sample.state, [finding.code for finding in sample.findings]) for sample in formed]


def with_slip(test, rng):
    at = rng.randrange(len(test.runs))
    bag = test.runs[at]
    changes = rng.choice(
        [
            {"distance_km": bag.distance_km * rng.uniform(1.16, 3)},
            {"volume_m3": bag.volume_m3 * rng.uniform(0.05, 0.35)},
            {"saturation_kpa": 0.7},
            {"ch4_ppm": None},
            {"pump_m3_per_rev": 0.01, "pump_revs": 9000, "pump_depression_kpa": 2, "pump_temp": 40},
        ]
    )
    return replace(test, runs=[*test.runs[:at], replace(bag, **changes), *test.runs[at + 1 :]])


def test_no_slip_lets_a_failing_vehicle_pass():
    rng = random.Random(134)
    for _ in range(200):
        test = driven(0, rng.uniform(60.5, 66))
        assert evaluate(test, BIKE).verdict == "fail"
        assert evaluate(slipped := with_slip(test, rng), BIKE).verdict != "pass", slipped


def test_a_gap_in_another_gas_or_a_repeat_rescues_no_sample():
    rng, compared = random.Random(44), 0
    for _ in range(60):
        dirty, second, third = driven(1, rng.uniform(90, 250)), *(driven(day, rng.uniform(35, 55)) for day in (2, 3))
        if samples(dirty, second, third)[0][0] != "conform":
            assert samples(replace(dirty, ch4_response=None), second, third) == [("awaiting", ["failure_left_out"])]
            compared += 1
    assert compared > 50
    assert samples(driven(0, 43, "A"), driven(1, 177, "A"), driven(2, 45)) == [("awaiting", ["failure_left_out"])]


def test_a_sample_that_conforms_with_the_failed_test_too_says_so():
    """The vehicles' means are 52 and 45."""
    assert samples(driven(0, 42, "A"), driven(1, 62, "A"), driven(2, 45)) == [("conform", ["failure_left_out"])]


def test_further_vehicles_end_a_sample_that_a_failed_test_holds_open():
    clean = [driven(day, 20 + day) for day in range(1, 9)]
    assert samples(replace(driven(0, 150), ch4_response=None), *clean)[0] == ("conform", ["failure_left_out"])


@pytest.mark.parametrize(
    ("other", "expected"), [(110, ("awaiting", ["zero_decides"])), (50, ("conform", [])), (0.1, ("conform", []))]
)
def test_a_result_near_zero_counts_only_where_the_sample_does_not_need_it(other, expected):
    assert samples(driven(0, other), driven(1, 0.1)) == [expected]


def test_a_sample_says_that_it_passes_over_an_unfinished_dirty_vehicle():
    dirty = driven(0, 177)
    assert samples(replace(dirty, runs=dirty.runs[:2]), driven(1, 40), driven(2, 41)) == [
        ("conform", ["loud_vehicle_passed_over"])
    ]


def test_a_sample_says_that_co2_was_not_judged():
    assert samples(driven(0, 40), driven(1, 41), vehicle=motorcycle("BIKE")) == [("conform", ["co2_not_judged"])]


def changed(test, at, **columns):
    return replace(test, runs=[replace(bag, **columns) if n in at else bag for n, bag in enumerate(test.runs)])


def outcome(test, vehicle, code):
    """Give the verdict, whether the finding is there, and whether the test joins a sample."""
    evaluation = evaluate(test, vehicle)
    return evaluation.verdict, code in [each.code for each in evaluation.findings], bool(measures_of(evaluation))


PROVEN, WITHHELD = ("pass", False, True), ("incomplete", True, False)


@pytest.mark.parametrize(
    ("speed", "km", "expected"), [(45, 4.4, PROVEN), (45, 4.5, WITHHELD), (25, 2.8, PROVEN), (25, 2.9, WITHHELD)]
)
def test_the_top_speed_bounds_the_distance_of_r47(speed, km, expected):
    # A cycle has at most 712.5 + 112.0 + 131.1 + 16.7 m at 45 km/h, and 395.8 + 15.5 + 186.2 + 16.7 m at 25 km/h.
    # Four of them and 15 % are 4.47 and 2.83 km.
    moped = motorcycle("MOPED", category="L1e-B", euro=4, max_speed_kmh=speed, engine_cc=49, mass_running_order_kg=90)
    test = exhaust_test(moped, {}, test_id="T", plant="P", date=DAY)
    assert outcome(changed(test, (0, 1), distance_km=km), moped, "distance") == expected


@pytest.mark.parametrize("ppm", [0.0, 0.05])
@pytest.mark.parametrize(("nox", "expected"), [(100, WITHHELD), (40, PROVEN)])
def test_a_bag_without_nox_does_not_make_up_for_the_other_parts(nox, expected, ppm):
    # The parts stand as 1.3 : 1 : 1. Without the second, 100 falls to 53; the other two alone give 107, or 43 for 40.
    assert outcome(changed(driven(0, nox), (1,), nox_ppm=ppm), BIKE, "bags_doubtful") == expected


def test_a_failure_stands_beside_a_bag_without_nox():
    assert evaluate(changed(driven(0, 200), (1,), nox_ppm=0.0), BIKE).verdict == "fail"


def test_warm_parts_may_hold_no_more_hydrocarbons_than_the_air():
    # The cold part alone has 75 · 2.4 / 1.35 = 133 mg/km of THC.
    test = exhaust_test(BIKE, {"thc": 75, "nmhc": 55}, test_id="T", plant="P", date=DAY)
    assert outcome(changed(test, (1, 2), thc_ppm=2.5, ch4_ppm=1.9), BIKE, "bags_doubtful") == PROVEN


@pytest.mark.parametrize(("third", "expected"), [(6, ("awaiting", ["zero_decides"])), (8, ("conform", []))])
def test_a_result_below_a_tenth_of_the_median_rescues_no_sample(third, expected):
    # -(2 ln(70 / 60) + ln(6 / 60)) / 0.4 is 4.99, and with 8 it is 4.27: both above 3.327. With 70 it is -1.16.
    bike = replace(BIKE, sd_nox=0.4)
    assert samples(driven(0, 70), driven(1, 70), driven(2, third), vehicle=bike) == [expected]


@pytest.mark.parametrize(("volume", "expected"), [(6.0, WITHHELD), (60.0, PROVEN)])
def test_without_a_declared_value_the_mass_bounds_co2(volume, expected):
    # A tenth of the volume gives about 10 g/km, and 270 kg need 16.2.
    bike = motorcycle("BIKE")
    assert outcome(changed(driven(0, 40), (0, 1, 2), volume_m3=volume), bike, "co2_too_low") == expected


@pytest.mark.parametrize(("gain", "expected"), [(500.0, WITHHELD), (100.0, PROVEN)])
def test_one_weighed_part_can_make_an_empty_direct_injection_decide(gain, expected):
    # 0.5 mg in 0.35 of 60 m³ over 9.11 km are 9.4 mg/km, and 0.1 mg are 1.9. The limit would be 4.5.
    bike = replace(BIKE, left_empty=("direct_injection",))
    assert outcome(changed(driven(0, 40), (1,), pm_ug=gain, pm_m3=0.35), bike, "declaration_missing") == expected


@pytest.mark.parametrize(
    ("mass", "battery", "km", "expected"),
    [
        (100, 0, 5500, PROVEN),
        (101, 0, 5500, WITHHELD),
        (140, 0, 11000, PROVEN),
        (141, 0, 11000, WITHHELD),
        (135, 6, 11000, WITHHELD),
    ],
)
def test_only_a_light_motorcycle_has_the_durability_of_a_trial_or_an_enduro(mass, battery, km, expected):
    """168/2013 Annex I, L3e-AxT (e) and L3e-AxE (d)."""
    slopes = {f"slope_{key}": 0.1 for key in ("co", "thc", "nmhc", "nox")}
    masses = {"mass_running_order_kg": mass, "battery_mass_kg": battery}
    bike = replace(BIKE, deterioration="slope", durability_km=km, **masses, **slopes)
    assert outcome(driven(0, 40, vehicle=bike), bike, "durability") == expected
