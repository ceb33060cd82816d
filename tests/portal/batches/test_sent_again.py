"""The same bytes again, extracts, and what a user keeps after losing access."""

import csv
import io

import pytest

from lurban.intake import ReadOptions
from lurban.portal.access import Refusal
from lurban.portal.accounts.people import Access, change_user
from lurban.portal.batches.withdrawal import withdraw
from lurban.portal.notices.models import Notice
from lurban.portal.results.models import Result, StoredTest
from lurban.portal.vehicles.versions import store_types
from tests.support.records import car, pass_by
from tests.support.world import csv_of, upload_of

DMY, MDY = ReadOptions(date_order="dmy"), ReadOptions(date_order="mdy")
UNCLEAR = {
    "runs": csv_of([pass_by("T1")]).replace(b"2026-03-02", b"02/03/2026"),
    "results": b"plant,type,date,value\nGraz,A1,02/03/2026,66.4\n",
}


@pytest.mark.parametrize("kind", UNCLEAR)
def test_another_order_of_dates_is_refused_until_the_batch_is_withdrawn(world, kind):
    first = world.upload(UNCLEAR[kind], kind=kind, options=MDY)
    assert world.upload(UNCLEAR[kind], kind=kind, options=MDY) == world.upload(UNCLEAR[kind], kind=kind) == first
    sent = {"file": upload_of(UNCLEAR[kind]), "kind": kind, "date_order": "dmy"}
    answer = world.api(world.manager).post("/api/v1/batches/", sent)
    assert answer.status_code == 400
    assert "another date_order" in answer.text
    assert "Withdraw that batch" in answer.text

    withdraw(world.manager, first, "Read month first")
    world.upload(UNCLEAR[kind], kind=kind, options=DMY)
    assert {str(each.date) for each in Result.objects.filter(is_current=True)} == {"2026-03-02"}


def test_an_answer_that_changes_nothing_is_a_plain_repeat(world):
    assert world.upload([pass_by("T1")]) == world.upload([pass_by("T1")], options=MDY, reason="In case")


def test_a_file_sent_again_to_undo_a_correction_says_how_to_undo_it(world):
    right = world.upload([pass_by("T1", 71.0)])
    wrong = world.upload([pass_by("T1", 67.0)], reason="By mistake")
    assert world.upload([pass_by("T1", 71.0)]) == right
    with pytest.raises(Refusal, match=f"To undo the correction, withdraw batch {wrong.pk}"):
        world.upload([pass_by("T1", 71.0)], reason="Undo")

    withdraw(world.manager, wrong, "Undo")
    assert StoredTest.objects.get(status="current").verdict == "fail"


def extract(world, batch):
    content = world.api(world.plant_user).get(f"/api/v1/batches/{batch.pk}/file/").content
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))


def test_an_extract_holds_what_an_earlier_file_held_too(world):
    world.upload([pass_by("G1")])
    grown = world.upload([pass_by("G1"), pass_by("B1", plant="Brno")])
    assert [row["test_id"] for row in extract(world, grown)] == ["G1"] * 8

    history = b"plant,type,date,value\nGraz,A1,2025-01-20,66.4\n"
    world.upload(history, kind="results")
    grown = world.upload(history + b"Brno,A1,2025-01-21,66.1\n", kind="results")
    assert [(row["plant"], row["value"]) for row in extract(world, grown)] == [("Graz", "66.4")]


def test_the_former_auditor_loses_each_notice_that_names_the_type(world):
    store_types(world.manager, world.alpha, [car("A2", authority="E1")])
    world.upload([pass_by("alone", 71.0)])
    world.upload([pass_by("second", 71.0, day=1), pass_by("first", 71.0, type="A2", day=2)])
    world.upload([pass_by("kept-1", 71.0, type="A2", plant="Brno"), pass_by("kept-2", 71.0, type="A2", day=-9)])
    told = Notice.objects.filter(user=world.auditor)
    assert all(told.filter(body__contains=f"VIN-{name}").exists() for name in ("alone", "second", "kept-1"))

    store_types(world.manager, world.alpha, [car("A1", authority="E4")])
    assert not any("A1" in notice.title + notice.body for notice in told.all())
    assert told.filter(body__contains="VIN-kept-1").exists()


def test_a_notice_that_an_earlier_release_left_behind_is_not_shown(world):
    world.upload([pass_by("T1", 71.0)])
    world.a1.authority = world.other_authority
    world.a1.save()
    assert Notice.objects.filter(user=world.auditor).exists()
    assert "VIN-T1" not in world.client(world.auditor).get("/notices/").text


def test_a_user_removed_from_a_plant_loses_the_rejected_batch(world):
    user = world.plant_user
    world.upload([pass_by("T1", 67.3)])
    rejected = world.upload([pass_by("T1", 66.0)], user)
    url = f"/api/v1/batches/{rejected.pk}/"

    change_user(world.manager, user, user.email, Access("plant", plants=[world.graz, world.brno]))
    user = type(user).objects.get(pk=user.pk)
    assert "67.3" in world.api(user).get(url).text

    change_user(world.manager, user, user.email, Access("plant", plants=[world.brno]))
    user = type(user).objects.get(pk=user.pk)
    assert [world.api(user).get(each).status_code for each in (url, f"{url}file/")] == [404, 404]
    assert world.client(user).get(rejected.get_absolute_url()).status_code == 404
    assert world.api(world.manager).get(url).status_code == 200

    again = world.upload([pass_by("T1", 66.0)], user)
    answer = world.api(user).get(f"/api/v1/batches/{again.pk}/")
    assert answer.json()["state"] == "rejected"
    assert "67.3" not in answer.text
