import io
import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from pytest import approx
from typer.testing import CliRunner

from lurban.cli.main import app
from lurban.intake import runs_table, types_table, write_table
from lurban.regulation.records import Run, VehicleTest
from lurban.spc.drift import Detector, checkpoint, components_of, detect
from lurban.spc.drift.records import Change
from lurban.spc.drift.report import drift_report
from lurban.spc.drift.wording import sentence, what_changed
from tests.spc.fleets import START
from tests.spc.runs import CAR, LORRY, METHOD_A, TWO_GEARS, Series
from tests.spc.test_drift import final

pytestmark = pytest.mark.filterwarnings("error")
SHORT = Series(tests=26)


@cache
def results_with(*steps, **changes):
    return replace(SHORT, steps=steps, **changes).results(1)


def plain_test(coast_by=True, air=20.0):
    """Tyres of 65 dB at 50 km/h, 65.68 at 52.5. A power train of 67 makes that 69.4. The left is 0.4 dB louder."""

    def run(kind, speeds, level):
        return Run(kind, "3" * (kind != "coast"), "", "", *speeds, 2500.0, level + 0.2, level - 0.2, air, 25, 1, 40)

    runs = [run("wot", (45.0, 50.0, 55.0), 69.4)] * 4 + [run("crs", (50.0,) * 3, 65.8)] * 4
    speeds = {40.0: 61.9, 45.0: 63.5, 48.0: 64.4, 52.0: 65.5, 55.0: 66.3, 60.0: 67.5} if coast_by else {}
    runs += [run("coast", (speed,) * 3, level) for speed, level in speeds.items()]
    return VehicleTest(test_id="1", plant="P", type="T", vin="V", date=START, runs=runs)


@pytest.mark.parametrize(("coast_by", "within"), [(True, 0.05), (False, 0.2)])
def test_the_components_of_a_test_worked_by_hand(coast_by, within):
    parts = components_of(plain_test(coast_by), CAR)
    assert (parts.tyre_road, parts.power_train) == approx((65, 67), abs=within)
    # (55² - 45²) / 3.6² / (2 · 24.4) is 1.58 m/s².
    assert (parts.balance, parts.load_balance, parts.acceleration, parts.engine_speed) == (0.4, 0, 1.58, 2500)


def test_cold_tyres_are_brought_to_20_degrees_and_the_power_train_is_not():
    parts = components_of(plain_test(air=8.5), CAR)
    # 3.4 lg(23 / 11.5) is 1.02 dB.
    assert (parts.tyre_road, parts.power_train) == approx((63.98, 67), abs=0.05)


def test_discarded_runs_do_not_count_and_an_unfinished_test_has_no_components():
    test = plain_test()
    struck = [replace(test.runs[at], l_left=90.0, valid=False) for at in (0, 4, 8)]
    assert components_of(replace(test, runs=struck + test.runs), CAR) == components_of(test, CAR)
    assert components_of(replace(test, runs=test.runs[3:]), CAR) is None


@pytest.mark.parametrize("how", [{}, {"coast_by": False, "vehicle": TWO_GEARS}])
@pytest.mark.parametrize(
    ("cause", "size", "said"),
    [
        ("tyre_road", 1.5, "The power train is unchanged"),
        ("power_train", 3, "The power train of T at P has become"),
        ("right_channel", 1.5, "Only the right side rose, and as much when rolling"),
        ("left_channel", -1.5, "Check the left microphone"),
    ],
)
def test_one_cause_is_one_signal_that_names_it(cause, size, said, how):
    (signal,) = detect(results_with((16, cause, size), **how))
    assert (signal.component, signal.direction) == (cause, "up" if size > 0 else "down")
    assert (signal.since, signal.size) == (SHORT.date(16), approx(size, rel=0.25))
    assert signal.raised <= SHORT.date(20)
    assert said in sentence(signal)


@pytest.mark.parametrize("first", [4, 5])
def test_a_passing_rise_of_everything_is_not_laid_to_one_source(first):
    steps = [(at, cause, size) for at, size in ((first, 4), (first + 2, -4)) for cause in ("tyre_road", "power_train")]
    (signal,) = detect(results_with(*steps))
    assert (signal.component, signal.lasting, signal.size) == (None, False, approx(4, rel=0.25))
    assert sentence(signal).startswith("T at P has become")


def test_a_change_of_the_correction_is_told_in_words():
    change = Change("P", "T", START, "basis", "case_1", "mixed, none")
    assert what_changed(change) == "correction basis changed from tyre case 1 to mixed, no tyre correction"


def test_an_exhaust_on_one_side_is_no_microphone():
    (signal,) = detect(results_with((16, "left_exhaust", 4)))
    assert signal.component == "power_train"


def test_two_causes_at_once_are_not_given_one_name():
    (signal,) = detect(results_with((16, "tyre_road", 2), (16, "power_train", 2)))
    assert (signal.component, signal.size) == (None, approx(2, abs=0.4))
    assert "The runs do not single out one component" in sentence(signal)


@pytest.mark.parametrize("vehicle", [LORRY, METHOD_A])
def test_runs_under_load_alone_tell_a_side_but_not_the_source(vehicle):
    (side,) = detect(results_with((16, "left_channel", 2), vehicle=vehicle))
    (source,) = detect(results_with((16, "power_train", 3), vehicle=vehicle))
    assert (side.component, source.component) == ("left_channel", None)
    assert "a source on that side would look the same" in sentence(side)
    assert "cannot tell tyres from engine" in sentence(source)


def test_the_tyres_of_all_types_at_a_plant_are_the_track():
    results = [
        result
        for seed in range(3)
        for result in Series(replace(CAR, type=f"T{seed}"), 22, steps=((16, "tyre_road", 1),)).results(seed)
    ]
    (signal,) = detect(results)
    assert (signal.plant, signal.type, signal.component) == ("P", None, "tyre_road")
    assert sentence(signal).endswith("look at the surface of the test track.")


def test_a_ramp_is_one_signal_and_a_later_cause_another():
    (ramp,) = detect(results_with((14, "tyre_road", 3), tests=44, ramp_tests=30))
    assert (ramp.component, ramp.gradual) == ("tyre_road", True)
    results = results_with((14, "left_channel", 1.5), (26, "power_train", 3), tests=34)
    signals = detect(results)
    assert [signal.component for signal in signals] == ["left_channel", "power_train"]
    detector = Detector()
    for first, end in ((0, 15), (15, 20), (20, 34)):
        detector.advance(results[first:end])
        detector = checkpoint.restore(checkpoint.save(detector))
        assert final(detector.signals()) == final(each for each in signals if each.raised < SHORT.date(end))
    assert detector.signals() == signals


def test_coast_by_that_ceases_is_no_shift():
    assert detect(results_with(tests=16) + results_with(tests=32, coast_by=False)[16:]) == []


def test_a_checkpoint_of_the_first_release_is_not_resumed():
    buffer = io.BytesIO()
    np.savez(buffer, plain=np.frombuffer(b'{"version": 1, "worse": 1}', np.uint8), cells=np.zeros(0))
    assert checkpoint.restore(buffer.getvalue()) is None


def test_an_engine_that_is_louder_at_rest_too_is_one_signal():
    tests = replace(SHORT, steps=((16, "power_train", 5),)).draw(1)
    for number, test in enumerate(tests):
        level = 75 + number % 3 * 0.4 + 3 * (number >= 17)
        test.runs += [Run("stationary", point="1", n_bb=3750.0, l_left=level)] * 3
    (signal,) = drift_report(tests, {"T": CAR})["signals"]
    assert (signal["component"], signal["also_in"]) == ("power_train", ["stationary"])


def test_the_command_takes_runs_or_results_with_their_types(tmp_path):
    def drift(name):
        done = CliRunner().invoke(app, ["drift", str(tmp_path / name), "--types", str(tmp_path / "t.csv"), "--json"])
        return done.exit_code, json.loads(done.stdout)

    tests = replace(SHORT, steps=((16, "power_train", 3),)).draw(1)
    del tests[0].runs[:2]
    (tmp_path / "runs.csv").write_bytes(write_table(*runs_table(tests), "csv"))
    (tmp_path / "t.csv").write_bytes(write_table(*types_table([replace(CAR, approved_level=66.0)]), "csv"))
    (tmp_path / "results.csv").write_text("plant,type,date,value\nP,T,2024-01-15,68.1\nP,T,2024-07-15,67.9\n")
    code, report = drift("runs.csv")
    assert (code, [(each["component"], each["unit"]) for each in report["signals"]]) == (1, [("power_train", "dB")])
    assert [each["test_id"] for each in report["without_result"]] == ["T-0"]
    code, report = drift("results.csv")
    assert (code, [each["size"] for each in report["above_approved"]]) == (0, [2])
