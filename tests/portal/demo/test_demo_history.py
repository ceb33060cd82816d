"""The demo's story holds on whichever day it is started."""

import datetime
from itertools import pairwise

import pytest

from lurban.portal.demo import catalogue, folder, history
from lurban.regulation import evaluate, limit_of
from lurban.spc.drift import Result, components_of, detect

VEHICLES = {
    (product.code, each.vehicle.variant): each.vehicle for product in catalogue.PRODUCTS for each in product.variants
}


@pytest.mark.parametrize("day", range(7))
def test_the_last_tests_are_of_the_working_week_before_today(day):
    today = datetime.date(2026, 3, 2) + datetime.timedelta(days=day)
    assert catalogue.last_monday(today) == (datetime.date(2026, 2, 23) if day < 5 else datetime.date(2026, 3, 2))


def test_in_summer_too_the_fleet_has_its_drifts_by_component_five_failures_and_nothing_else():
    today = datetime.date(2028, 7, 12)
    tests = [test for site in catalogue.SITES for _, test in history.tests_of(site, today)]
    assert (
        datetime.timedelta(days=712)
        < today - min(test.date for test in tests if test.type != "SWIFT")
        < datetime.timedelta(days=735)
    )
    rare = [test.date for test in tests if test.type == "SWIFT"]
    assert {(later - earlier).days for earlier, later in pairwise(rare)} == {182}
    assert max(test.date for test in tests) < today

    evaluations = [evaluate(test, VEHICLES[test.type, test.variant]) for test in tests]
    not_passed = sorted((each.test.type, each.verdict) for each in evaluations if each.verdict != "pass")
    assert not_passed == [("EGRET", "fail")] * 2 + [("STORK", "fail")] * 2 + [("WREN", "fail")]
    warnings = {finding.code for each in evaluations for finding in each.findings if finding.severity == "warning"}
    assert warnings == {"rd_asep_not_compliant"}
    results = [
        Result(
            each.test.date,
            each.test.plant,
            each.test.type,
            result.value,
            track=each.test.track,
            tyre=each.test.tyre,
            air_temp=each.test.runs[0].air_temp,
            components=components_of(each.test, VEHICLES[each.test.type, each.test.variant], each.run_uses),
        )
        for each in evaluations
        for result in each.characteristics
        if result.key == "l_urban" and each.test.plant != "Umeå"
    ]
    found = [(signal.plant, signal.type, signal.direction, signal.component) for signal in detect(results)]
    assert sorted(found, key=str) == [
        ("Győr", "LARK", "up", "power_train"),
        ("Köln", "SWIFT", "up", "tyre_road"),
        ("Plzeň", "STORK", "up", "power_train"),
        ("Plzeň", None, "up", "right_channel"),
        ("Vigo", None, "up", "tyre_road"),
        (None, "HERON", "up", "power_train"),
    ]


def test_the_car_maker_mixes_variants_tyres_tracks_and_suppliers():
    today = datetime.date(2026, 3, 4)
    tests = [test for site in catalogue.SITES for _, test in history.tests_of(site, today)]
    assert all(10 <= (test.date - test.built).days <= 39 and test.built.weekday() < 5 for test in tests)
    assert {test.plant for test in tests if test.track == "OUTSIDE"} == {"Győr", "Köln"}

    ospreys = [test for test in tests if test.type == "OSPREY"]
    # Their power-to-mass ratios are 83, 101, 127 and 163 (§6.2.2).
    limits = {test.variant: limit_of(VEHICLES["OSPREY", test.variant]) for test in ospreys}
    assert limits == {"140-A": 68, "180-A-4WD": 68, "230-A-4WD": 69, "300-A-4WD": 71}
    assert len({test.tyre for test in ospreys}) == 4

    vans = [(test, evaluate(test, VEHICLES["STORK", test.variant])) for test in tests if test.type == "STORK"]
    assert {test.parts["silencer"] for test, _ in vans} == {"Supplier 1", "Supplier 2"}
    assert [test.parts["silencer"] for test, each in vans if each.verdict == "fail"] == ["Supplier 2"] * 2


def test_a_folder_counts_as_finished_only_with_a_whole_record_and_its_database(tmp_path):
    record = folder.Record(datetime.date(2026, 3, 2), [folder.Access("plant", "secret", "hash")])
    folder.write_record(tmp_path, record)
    assert folder.read_record(tmp_path) is None
    (tmp_path / "lurban.sqlite3").touch()
    assert folder.read_record(tmp_path) == record
    (tmp_path / "demo.json").write_text('{"made": "2026')
    assert folder.read_record(tmp_path) is None

    (tmp_path / "notes.txt").touch()
    folder.clear(tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["notes.txt"]


def test_only_the_demo_serves_the_sample_file(world, settings, tmp_path):
    settings.LURBAN_HOME = tmp_path
    (tmp_path / folder.SAMPLE_FILE).write_bytes(b"runs")
    assert world.client(world.plant_user).get("/demo/sample.csv").status_code == 404
    settings.LURBAN_DEMO = True
    assert world.client(world.plant_user).get("/demo/sample.csv").content == b"runs"
    assert world.client(world.auditor).get("/demo/sample.csv").status_code == 403
