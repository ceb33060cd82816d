from dataclasses import replace

import pytest

from lurban.portal.results.hooks import copied_readings
from lurban.portal.ui import listing
from tests.support.records import pass_by

HUGE = "9" * 30
PAGES = ["/", "/tests/", "/samples/", "/results/", "/batches/", "/types/", "/upload/", "/trends/{}/", "/types/{}/"]
LISTS = [f"/api/v1/{name}/" for name in ("tests", "samples", "results", "batches", "types", "revisions")]
ASKED = "batch page page_size q plant type vin sort like version characteristic date_from date_to since until name"


@pytest.mark.parametrize("value", [HUGE, f"-{HUGE}", "a\0", "0001-01-01", "9999-12-31", "²"])
def test_no_value_in_a_query_ends_in_a_server_error(world, value):
    world.upload([pass_by("T1")])
    pages, api = world.client(world.manager), world.api(world.manager)
    for path in PAGES + LISTS:
        client = api if path in LISTS else pages
        for names in (["batch"], ["date_from", "date_to", "since", "until"], ASKED.split()):
            assert client.get(path.format(world.a1.pk), dict.fromkeys(names, value)).status_code in (200, 400, 404)


def test_a_huge_id_is_not_found(world):
    for path in ("tests", "batches", "types", "trends", "types/changes"):
        assert world.client(world.manager).get(f"/{path}/{HUGE}/").status_code == 404
    for path in LISTS:
        assert world.api(world.manager).get(f"{path}{HUGE}/").status_code == 404


def test_an_export_beyond_a_sheet_is_refused_in_words(world, monkeypatch):
    monkeypatch.setattr(listing, "MOST_EXPORTED", 1)
    world.upload([pass_by("T1"), pass_by("T2")])
    assert "Narrow the list first" in world.client(world.manager).get("/tests/", {"export": "xlsx"}).text


def test_a_test_is_no_copy_of_its_own_correction(world):
    old = world.upload([pass_by("T1", vin="MISTYPED")]).tests.get()
    world.upload([pass_by("T1")], reason="Wrong VIN")
    assert old.readings_digest
    assert not list(copied_readings(world.manager, [old]))


def test_runs_that_did_not_count_for_one_reason_are_named_together(world):
    test = pass_by("T1")
    windy = [replace(run, wind=6.0) for run in test.runs[:2]]
    stored = world.upload([replace(test, runs=windy + test.runs)]).tests.get()
    assert "Runs 1, 2:" in world.client(world.manager).get(stored.get_absolute_url()).text
