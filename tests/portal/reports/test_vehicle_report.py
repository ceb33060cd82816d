import hashlib
from dataclasses import replace

import pytest

from lurban.intake import read_runs, read_types
from lurban.portal import pdf
from lurban.portal.batches.withdrawal import withdraw
from lurban.portal.reports.plots import coast_by_chart, pass_by_chart
from lurban.portal.reports.vehicle_report import report_of
from lurban.portal.vehicles.versions import store_types
from lurban.regulation import evaluate
from lurban.regulation.records import Run
from lurban.synthetic import passenger_car, synthetic_test
from tests.portal.reports.reading import text_of
from tests.regulation.building import R02, SILENCER, crs, runs, wot
from tests.support.records import DAY, car, pass_by
from tests.support.world import csv_of


def report(world, test, user=None):
    response = world.client(user or world.manager).get(f"/tests/{test.pk}/report/")
    assert response["Content-Type"] == "application/pdf"
    return text_of(response.content)


def test_the_report_holds_vehicle_conditions_runs_calculation_and_checksum(world):
    driven = pass_by("T-1", 68.4, track="North loop")
    driven.runs.insert(0, replace(driven.runs[0], wind=6.2, l_left=75.3))
    test = world.upload([driven], name="march.csv").tests.get()
    text = report(world, test)
    for expected in (
        "T-1: A1 at Graz, 2026-03-02, VIN VIN-T-1",
        "Pass 68 dB(A)",
        "Synthetic A1",
        "North loop",
        "1.0 to 6.2 m/s",
        "75.3",
        "Power-to-mass ratio index PMR 71.4",
        "The pass-by readings",
        f"rule version {test.evaluation.rules_version}",
        "A1 version 1",
        "march.csv",
        hashlib.sha256(csv_of([driven])).hexdigest(),
        test.evaluation.run_uses[0].reason,
    ):
        assert expected in text


@pytest.mark.parametrize(
    ("approved", "way"),
    [({}, "determined anew"), ({"approved_gears": "3+4", "approved_k": 0.41, "approved_kp": 0.3}, "as approved")],
)
def test_it_says_which_way_k_and_kp_were_obtained(world, approved, way):
    vehicle = passenger_car("X", **approved)
    store_types(world.manager, world.alpha, [vehicle])
    test = world.upload([synthetic_test(vehicle, 66, test_id="T", plant="Graz", date=DAY)]).tests.get()
    section = report(world, test).split("How it was obtained")[1].split("Test and conditions")[0]
    assert f"Gear weighting factor, {way}" in section
    assert f"Partial power factor, {way}" in section


def test_it_has_the_plots_of_coast_by_asep_and_rd_asep(world):
    vehicle = passenger_car("X")
    store_types(world.manager, world.alpha, [vehicle])
    driven = synthetic_test(vehicle, 66, test_id="T", plant="Graz", date=DAY, asep=True, rd_asep=True)
    blocks = report_of(world.manager, world.upload([driven]).tests.get()).blocks
    titles = " | ".join(block.chart.title for block in blocks if isinstance(block, pdf.Picture))
    for expected in ("pass-by readings", "coast-by runs", "ASEP, gear 2", "ASEP, gear 3", "expected"):
        assert expected in titles


def test_the_plots_show_what_counted_and_the_regression_at_20_degrees(world):
    driven = pass_by("T-1", 69.0)
    driven.runs[0:0] = [replace(driven.runs[0], valid=False)]
    # 30 dB for ten times the speed, and 3.4 lg(23 / 11.5) = 1.02 dB for the cold.
    driven.runs += [
        Run(run="coast", v_aa=v, v_pp=v, v_bb=v, l_left=level, l_right=level, air_temp=8.5)
        for v, level in ((40.0, 63.1), (50.0, 66.0), (60.0, 68.4)) * 2
    ]
    test = world.upload([driven]).tests.get()
    assert [point.hollow for point in pass_by_chart(test).series[0].points] == [True] * 2 + [False] * 8
    points, line = coast_by_chart(test).series[:2]
    assert points.points[1].y == pytest.approx(64.98, abs=0.005)
    assert {point.x: point.y for point in line.points}[50] == 65.0


def test_a_test_without_a_result_says_what_to_drive(world):
    driven = pass_by("T-1")
    del driven.runs[-2:]
    test = world.upload([driven]).tests.get()
    text = report(world, test)
    assert "Incomplete" in text
    assert test.evaluation.findings[0].action in text


def test_a_test_that_no_longer_counts_says_so(world):
    first = world.upload([pass_by("T-1", 71.0)]).tests.get()
    batch = world.upload([pass_by("T-1", 67.0)], reason="Typing error #1 *twice*")
    assert f"no longer counts. Corrected in batch {batch.pk}: Typing error #1 *twice*" in report(world, first)
    withdraw(world.manager, batch, "Wrong vehicle")
    assert "Withdrawn: this test no longer counts. Wrong vehicle" in report(world, batch.tests.get())
    assert "no longer counts" not in report(world, first)


def test_it_shows_the_version_of_the_type_that_judged_the_test(world):
    test = world.upload([pass_by("T-1")]).tests.get()
    store_types(world.manager, world.alpha, [car("A1", name="Facelift")], valid_from=DAY.replace(month=6))
    assert "Facelift" not in report(world, test)


def test_the_name_of_a_mixed_file_is_only_for_who_sees_all_of_it(world):
    test = world.upload([pass_by("T-1"), pass_by("B-1", plant="Brno")], name="with-brno.csv").tests.get(test_id="T-1")
    assert "with-brno" in report(world, test)
    assert "with-brno" not in report(world, test, world.plant_user)


def test_only_who_sees_the_test_gets_its_report(world):
    test = world.upload([pass_by("T-1")]).tests.get()
    assert "Test report (PDF)" in world.client(world.auditor).get(test.get_absolute_url()).text
    for users, status in (
        ((world.plant_user, world.auditor, world.admin), 200),
        ((world.other_plant_user, world.other_manager, world.other_auditor), 404),
    ):
        for user in users:
            assert world.client(user).get(f"/tests/{test.pk}/report/").status_code == status
            answer = world.api(user).get(f"/api/v1/tests/{test.pk}/report/", headers={"Accept": "application/pdf"})
            assert (answer.status_code, answer.content.startswith(b"%PDF")) == (status, status == 200)


@pytest.mark.parametrize("folder", ["light", "heavy", "asep", "rd_asep", "legacy"])
def test_every_edition_and_verdict_of_the_cases_has_a_report(world, shared, folder):
    types, runs = ((shared / "cases" / folder / name).read_bytes() for name in ("types.csv", "runs.csv"))
    vehicles = {vehicle.type: vehicle for vehicle in read_types(types, "types.csv").records}
    evaluations = (evaluate(test, vehicles[test.type]) for test in read_runs(runs, "runs.csv").records)
    chosen = {(each.rules, each.verdict): replace(each.test, plant="Graz") for each in evaluations}.values()
    store_types(world.manager, world.alpha, [vehicles[code] for code in {test.type for test in chosen}])
    stored = world.upload(list(chosen)).tests.all()
    assert len(stored) == len(chosen) > 1
    for test in stored:
        assert f" {test.verdict.title()} " in report(world, test).split("Test and conditions")[0]


def test_the_head_says_which_part_of_a_silencers_test_failed(world):
    declared = car("S", rules=SILENCER, phase=None, gears=4, approved_level=71.5, approved_stationary_level=82)
    store_types(world.manager, world.alpha, [declared])
    driven = runs("wot", 72.5, count=2, gear="2") + runs("stationary", 84, count=3)
    test = world.upload([pass_by("T", type="S", runs=driven)]).tests.get()
    head = report(world, test).split("Problem")[0]
    assert "Approved level" in head
    assert "Stationary sound Fail 84 dB(A)" in head


def test_method_b_is_told_apart_from_method_a(world):
    store_types(world.manager, world.alpha, [car("B", rules=R02, phase=None)])
    method_a = runs("wot", 73, count=2, gear="2") + runs("wot", 73, count=2, gear="3")
    driven = method_a + wot(3, 1.54, 68, kind="wot_b") + crs(3, 68, kind="crs_b")
    test = world.upload([pass_by("T", type="B", runs=driven)]).tests.get()
    head = report(world, test).split("Test and conditions")[0]
    assert "method B 68 dB(A) (monitored only)" in head
    assert "Method B: Partial power factor" in head


def test_the_auditors_report_gives_no_order_to_drive(world):
    short = pass_by("T-1")
    del short.runs[0]
    test = world.upload([short]).tests.get()
    assert ["Drive at least" in report(world, test, user) for user in (world.manager, world.auditor)] == [True, False]
