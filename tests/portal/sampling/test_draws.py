"""What a draw leaves out, and that it can be replayed all the same."""

import datetime
import hashlib

import pytest
from django.utils import timezone

from lurban.portal.journal.models import Entry
from lurban.portal.sampling import drawing
from tests.support.records import pass_by


@pytest.fixture
def listed(world):
    """Of the variant X: vin-1 passed, VIN-2 has an invalid test, VIN-3 is built today and VIN-4 tomorrow."""
    today = timezone.localdate()
    world.upload([pass_by("1"), pass_by("2", calibration_drift=2), pass_by("3", plant="Brno")])
    rows = ["vin,variant,date", "vin-1,X,", "VIN-2,X,", f"VIN-3,X,{today}", f"VIN-4,X,{today + datetime.timedelta(1)}"]
    content = "\n".join([*rows, "VIN-5,Y,", "VIN-6,,"]).encode()
    return drawing.add_list(world.plant_user, world.graz, world.a1, content, "built.csv")[0]


def draw(world, listed, **terms):
    return world.api(world.plant_user).post("/api/v1/draws/", {"production_list": listed.pk, **terms}).json()


def test_a_draw_says_what_it_left_out_and_replays_after_later_tests_and_days(world, listed, monkeypatch):
    drawn = draw(world, listed, count=2, variant="x", skip_tested=True, skip_unbuilt=True)
    by_hash = sorted(["VIN-2", "VIN-3"], key=lambda vin: hashlib.sha256(f"{drawn['seed']}:{vin}".encode()).digest())
    counts = {"other_variant": 2, "tested": 1, "unbuilt": 1}
    assert (drawn["vins"], drawn["variant"], drawn["left_out"], drawn["marked"]) == (by_hash, "X", counts, {})
    assert Entry.objects.get(action="vehicles.drawn").after["left_out"] == counts

    world.upload([pass_by("later", vin="VIN-3")])
    later = timezone.now() + datetime.timedelta(3)
    monkeypatch.setattr(timezone, "now", lambda: later)
    assert world.api(world.auditor).get(f"/api/v1/draws/{drawn['id']}/replay/").json() == {
        "vins": by_hash,
        "agrees": True,
        "candidates": ["VIN-2", "VIN-3"],
        "left_out": {"other_variant": ["VIN-5", "VIN-6"], "tested": ["vin-1"], "unbuilt": ["VIN-4"]},
    }
    auditor, url = world.client(world.auditor), f"/sampling/draws/{drawn['id']}/"
    page = auditor.get(url).text
    assert all(words in page for words in ("the same vehicles", "Tested already: 1", "Not yet built: 1", "variant: 2"))
    assert {"VIN-2,candidate", "VIN-4,unbuilt", "vin-1,tested"} < set(auditor.get(f"{url}vehicles/").text.splitlines())


def test_without_terms_all_can_be_drawn_and_some_are_marked(world, listed):
    drawn = draw(world, listed, count=6)
    assert (drawn["left_out"], drawn["marked"]) == ({}, {"tested": ["vin-1"], "unbuilt": ["VIN-4"]})
    assert "Not yet built" in world.client(world.auditor).get(f"/sampling/draws/{drawn['id']}/").text


def test_terms_that_cannot_be_met_are_refused(world, listed):
    assert "no vehicle of the variant Z. Its variants: X, Y." in draw(world, listed, variant="Z")["detail"]
    assert draw(world, listed, count=4, variant="X", skip_tested=True)["detail"] == "Draw from 1 to 3 vehicles."
    world.upload([pass_by("5")])
    assert "leave no vehicle" in draw(world, listed, count=1, variant="Y", skip_tested=True)["detail"]
    assert not listed.draws.exists()


def test_a_second_try_from_another_list_shows(world, listed):
    first = draw(world, listed)
    other, _ = drawing.add_list(world.plant_user, world.graz, world.a1, b"vin,variant\nV7,X\nV8,Y\n", "again.csv")
    terms = {"count": 1, "variant": "Y", "skip_tested": "on"}
    page = world.client(world.plant_user).post(f"/sampling/lists/{other.pk}/draw/", terms, follow=True).text
    assert f">Draw {first['id']}</a>" in page
    assert other.draws.get().vins == ["V8"]
