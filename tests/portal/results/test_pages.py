import re
from dataclasses import replace

import pytest
from django.utils.html import strip_tags

from lurban.intake import read_runs
from lurban.portal.vehicles.versions import store_types
from tests.regulation.building import R02, SILENCER, crs, runs, wot
from tests.support.records import car, pass_by


def listed(client, **query):
    page = client.get("/tests/", query).context["listing"]["page"]
    return [test.test_id for test in page]


@pytest.fixture
def client(world):
    return world.client(world.manager)


def test_the_list_filters_searches_and_sorts(world, client):
    world.upload(
        [pass_by("K1", 67.0, vin="WXY123"), pass_by("K2", 71.0, day=1), pass_by("M3", 66.0, plant="Brno", day=2)]
    )

    assert listed(client) == ["M3", "K2", "K1"]
    assert listed(client, sort="-rounded") == ["K2", "K1", "M3"]
    assert listed(client, plant="Brno") == ["M3"]
    assert listed(client, verdict="fail") == ["K2"]
    assert listed(client, date_from="2026-03-03", date_to="2026-03-03") == ["K2"]
    assert listed(client, q="xy12") == ["K1"]
    assert listed(client, q="k") == ["K2", "K1"]
    assert listed(client, date_from="yesterday") == []


def test_a_discarded_run_is_shown_with_its_reason(world, client):
    test = pass_by("T1")
    test.runs.insert(0, replace(test.runs[0], wind=6.0))
    stored = world.upload([test]).tests.get()

    rows = client.get(stored.get_absolute_url()).context["runs"].rows

    assert [row.counted for row in rows] == ["No", *["Yes"] * 8]
    assert "wind" in rows[0].reason.lower()
    assert read_runs(client.get(f"/tests/{stored.pk}/runs.xlsx").content, "runs.xlsx").records == [test]


def test_the_level_shown_does_not_contradict_the_verdict(world, client):
    # k_P is 0.26 here, so L_urban = 69.5 - 0.26 * (69.5 - 69.4) = 69.474: 69 and a pass, although "69.5" would fail.
    test = pass_by("T1", 69.5)
    test.runs[4:] = [replace(run, l_left=69.4, l_right=69.4) for run in test.runs[4:]]
    stored = world.upload([test]).tests.get()

    assert stored.verdict == "pass"
    assert "69.47 before rounding" in client.get(stored.get_absolute_url()).text


def test_a_test_is_unfinished_until_its_vehicle_has_a_verdict(world, client):
    short = pass_by("T1", vin="SAME")
    del short.runs[-1]
    world.upload([short, pass_by("T2", day=1)])
    assert listed(client, show="unfinished") == ["T1"]
    assert "Test T1 of A1 at Graz" in client.get("/").text

    world.upload([pass_by("T3", vin="SAME", day=2)])

    assert listed(client, show="unfinished") == []


def test_readings_identical_to_another_vehicles_are_a_finding(world):
    def varied(test_id, **changes):
        test = pass_by(test_id, **changes)
        return replace(test, runs=[replace(run, l_left=66.0 + n / 10) for n, run in enumerate(test.runs)])

    def findings(user):
        [test] = world.api(user).get("/api/v1/tests/", {"test_id": "COPY"}).json()["results"]
        return " ".join(finding["message"] for finding in test["findings"])

    world.upload([varied("COPY")])
    world.upload([varied("OTHER-MAKE", plant="Lyon", type="B1")], world.other_manager)
    assert "identical" not in findings(world.manager)

    world.upload([varied("FIRST", plant="Brno")])

    assert "FIRST" in findings(world.manager)
    assert "identical" in findings(world.plant_user)
    assert "FIRST" not in findings(world.plant_user)


def test_the_api_gives_one_test_with_its_steps_and_runs(world):
    stored = world.upload([pass_by("T1", 67.0)]).tests.get()
    test = world.api(world.auditor).get(f"/api/v1/tests/{stored.pk}/").json()
    assert {step["symbol"]: step["value"] for step in test["steps"]}["PMR"] == 71.4
    assert [run["counted"]["left"] for run in test["runs"]] == [True] * 8


def figures_of(world, declared, driven):
    store_types(world.manager, world.alpha, [declared])
    test = world.upload([pass_by("T", type=declared.type, runs=driven)]).tests.get()
    page = world.client(world.manager).get(test.get_absolute_url()).text
    return " ".join(strip_tags(page.split('<dl class="figures">')[1].split("</dl>")[0].replace("<d", " <d")).split())


def test_the_figures_say_which_part_of_a_silencers_test_failed(world):
    declared = car("S", rules=SILENCER, phase=None, gears=4, approved_level=71.5, approved_stationary_level=82)
    figures = figures_of(world, declared, runs("wot", 72.5, count=2, gear="2") + runs("stationary", 84, count=3))
    assert re.search(r"Stationary sound 84 dB\(A\)\W+Fail", figures)


def test_method_b_stands_beside_method_a(world):
    method_a = runs("wot", 73, count=2, gear="2") + runs("wot", 73, count=2, gear="3")
    driven = method_a + wot(3, 1.54, 68, kind="wot_b") + crs(3, 68, kind="crs_b")
    assert "method B 68 dB(A) monitored" in figures_of(world, car("B", rules=R02, phase=None), driven)


def test_a_type_lists_its_asep_method_only_where_one_was_chosen(world):
    store_types(world.manager, world.alpha, [car("OLD", rules=R02, phase=None), car("NEW", asep_method="l_urban")])
    old, new = (
        world.client(world.manager).get(f"/types/{world.alpha.types.get(code=code).pk}/").text
        for code in ("OLD", "NEW")
    )
    assert ("ASEP method" in old, "ASEP method" in new) == (False, True)
