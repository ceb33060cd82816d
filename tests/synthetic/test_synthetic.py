"""The generator knows nothing of `evaluate`, so each checks the other."""

import datetime

import pytest

from lurban.intake import read_runs, runs_table, write_table
from lurban.regulation import evaluate
from lurban.synthetic import benchmark_fleet, passenger_car, synthetic_test

DAY = datetime.date(2026, 3, 2)
ELECTRIC = {"propulsion": "bev", "rated_speed_rpm": None, "transmission": "single", "gears": 1}
HEAVY = {"power_kw": 300.0, "mass_running_order_kg": 9000.0, "max_mass_kg": 19000.0, "compressed_air": True}
KINDS = {
    "two gears": ({}, 66.3, ["3", "4"]),
    "approved factors": ({"approved_gears": "3+4", "approved_k": 0.9, "approved_kp": 0.1}, 66.3, ["3", "4"]),
    "powerful": ({"power_kw": 200.0}, 68.0, ["3"]),
    "non-locked": ({"transmission": "automatic", "test_setup": "non_locked"}, 67.1, ["D"]),
    "electric": (ELECTRIC, 64.0, ["1"]),
    "van": ({"category": "N1", "tyre_class": "C2", "rated_speed_rpm": 3800.0}, 68.2, ["3", "4"]),
    "supplement 2": ({"rules": "R51.03-S2"}, 67.0, ["3", "4"]),
    "method A": ({"rules": "R51.02", "phase": None}, 72.4, ["2", "3"]),
    "truck": ({**HEAVY, "category": "N3", "rated_speed_rpm": 1800.0}, 77.7, ["6"]),
    "electric bus": ({**HEAVY, **ELECTRIC, "category": "M3"}, 72.0, ["1"]),
}


def drive(vehicle, level, **more):
    return synthetic_test(vehicle, level, test_id="T-1", plant="P", date=DAY, **more)


def complaints(evaluation):
    return [finding.code for finding in evaluation.findings if finding.severity != "note"]


@pytest.mark.parametrize("air_temp", [6.0, 20.0, 32.0])
@pytest.mark.parametrize("kind", KINDS)
def test_the_result_is_the_wanted_level_in_any_weather(kind, air_temp):
    declared, level, gears = KINDS[kind]
    vehicle = passenger_car("X", **declared)
    for seed in range(10):
        evaluation = evaluate(drive(vehicle, level, seed=seed, air_temp=air_temp), vehicle)
        assert (evaluation.verdict, complaints(evaluation)) == ("pass", [])
        assert evaluation.parts["pass_by"]["gears"] == gears
        assert evaluation.parts["pass_by"]["level_exact"] == pytest.approx(level, abs=0.3)


def test_stationary_sound_and_compressed_air_come_out_as_wanted():
    vehicle = passenger_car("X", **KINDS["truck"][0])
    parts = evaluate(drive(vehicle, 77, stationary=88, air=70), vehicle).parts
    assert parts["stationary"]["level"] == 88
    assert parts["air"]["level"] == pytest.approx(70, abs=0.3)


@pytest.mark.parametrize("kind", ["two gears", "powerful", "non-locked"])
def test_an_ordinary_car_meets_asep_and_rd_asep(kind):
    vehicle = passenger_car("X", **KINDS[kind][0])
    evaluation = evaluate(drive(vehicle, 66, asep=True, rd_asep=True), vehicle)
    assert (evaluation.parts["asep"]["verdict"], evaluation.parts["rd_asep"]["case"]) == ("pass", 1)
    assert [run["valid"] for run in evaluation.parts["rd_asep"]["runs"]] == [True] * 15
    assert complaints(evaluation) == []


def test_an_exhaust_valve_shows_only_in_asep():
    vehicle = passenger_car("X")
    parts = evaluate(drive(vehicle, 66, asep=True, valve=15), vehicle).parts
    assert parts["pass_by"]["level"] == 66
    assert parts["asep"]["margin"] < 0


def test_the_seed_decides_the_runs():
    vehicle = passenger_car("X")
    assert drive(vehicle, 66, seed=1) == drive(vehicle, 66, seed=1)
    assert drive(vehicle, 66, seed=1).runs != drive(vehicle, 66, seed=2).runs


def test_what_cannot_be_generated_is_refused():
    with pytest.raises(ValueError, match="combustion engine"):
        drive(passenger_car("X", **ELECTRIC), 64, asep=True)
    with pytest.raises(ValueError, match="manual M1 or N1"):
        drive(passenger_car("X", rules="R51.02", phase=None, transmission="automatic"), 72)


def test_the_benchmark_fleet_is_of_two_gear_tests_with_coast_by():
    fleet = benchmark_fleet(200)
    types = {vehicle.type: vehicle for vehicle in fleet.types}
    assert read_runs(write_table(*runs_table(fleet.tests), "csv"), "fleet.csv").records == fleet.tests
    assert len({(test.plant, test.type) for test in fleet.tests}) == 12 * 3
    for test in fleet.tests:
        part = evaluate(test, types[test.type]).parts["pass_by"]
        assert (len(test.runs), part["gears"], part["correction"]) == (22, ["3", "4"], "case_1")


def test_a_fleet_can_be_continued():
    assert benchmark_fleet(30).tests + benchmark_fleet(20, skip=30).tests == benchmark_fleet(50).tests
