import hashlib
import json
from dataclasses import replace

import pytest
from django.core.exceptions import PermissionDenied

from lurban.intake import runs_table, template_workbook
from lurban.portal.access import Refusal
from lurban.portal.batches import jobs, runs
from lurban.portal.batches.models import Batch, Chunk
from lurban.portal.batches.uploads import accept
from lurban.portal.files import receiving
from lurban.portal.files.models import StoredFile
from lurban.portal.jobs.models import Job
from lurban.portal.jobs.queue import run_pending
from lurban.portal.journal.models import Entry
from lurban.portal.results.models import Result, Sample, StoredTest
from tests.support.records import pass_by
from tests.support.world import csv_of, upload_of


def test_each_vehicle_gets_its_verdict_and_the_sample_its_state(world):
    # The limit is 68: 69.4 rounds to 69, within the 1 dB of Annex 6; 69.5 rounds to 70.
    batch = world.upload([pass_by("T1", 69.4), pass_by("T2", 69.5, day=1)], world.plant_user)

    assert (batch.state, batch.stored, batch.progress) == ("done", 2, 100)
    assert dict(batch.tests.values_list("test_id", "verdict")) == {"T1": "pass", "T2": "fail"}
    assert [(s.test_ids, s.state) for s in Sample.objects.all()] == [(["T2"], "awaiting"), (["T1"], "conform")]
    page = world.client(world.plant_user).get(batch.get_absolute_url()).text
    assert "Awaiting vehicles" in page
    assert "two more vehicles of this type" in page


def test_the_page_follows_the_work_and_reloads_at_its_end(world):
    client = world.client(world.plant_user)
    url = client.post("/upload/", {"file": upload_of(csv_of([pass_by("T1")]))}).url
    assert "Waiting for a worker" in client.get(url, headers={"HX-Request": "true"}).text
    run_pending()
    assert client.get(url, headers={"HX-Request": "true"})["HX-Refresh"] == "true"


def test_a_file_with_errors_stores_no_test_and_lists_each_error(world):
    content = csv_of([pass_by("T1"), pass_by("T2", 66.6), pass_by("T3", type="ZZ")]).replace(b"66.6", b"666", 1)

    batch = world.upload(content)

    assert batch.state == "rejected"
    assert not StoredTest.objects.exists()
    errors = world.api(world.manager).get(f"/api/v1/batches/{batch.pk}/").json()["errors"]
    assert [(e["row"], e["column"], e["value"]) for e in errors] == [
        (10, "l_left", "666"),
        *((row, "type", "ZZ") for row in range(18, 26)),
    ]
    assert all(error["expected"] for error in errors)
    page = world.client(world.manager).get(batch.get_absolute_url()).text
    assert "2 errors: nothing was stored" in page
    assert "18–25" in page


@pytest.mark.parametrize("content", [b"", b"%PDF-1.7\n", b"test_id,plant,type,vin,date,run\n", b"a\0b,c\n1,\0\n"])
def test_what_is_no_table_of_runs_is_rejected_with_a_message(world, content):
    batch = world.upload(content)
    assert batch.state == "rejected"
    assert batch.failure


def test_the_same_bytes_are_one_batch_and_are_kept(world):
    content, api = csv_of([pass_by("T1")]), world.api(world.manager)
    first = api.post("/api/v1/batches/", {"file": upload_of(content)})
    run_pending()
    again = api.post("/api/v1/batches/", {"file": upload_of(content, "renamed.csv")})
    run_pending()

    assert (first.status_code, again.status_code) == (202, 202)
    assert again.json()["id"] == first.json()["id"]
    assert again.json()["sha256"] == hashlib.sha256(content).hexdigest()
    assert StoredTest.objects.count() == 1
    assert api.get(f"/api/v1/batches/{first.json()['id']}/file/").content == content


def test_a_rejected_file_is_read_again_once_its_plant_exists(world):
    tests = [pass_by("T1", plant="Győr")]
    rejected = world.upload(tests)
    assert rejected.state == "rejected"
    world.alpha.plants.create(code="Győr", name="Győr")

    again = world.upload(tests)

    assert (again.pk, again.state, again.problems) == (rejected.pk, "done", [])


def test_a_plant_uploads_only_for_its_own_plants(world):
    theirs = [pass_by("T1", plant="Brno")]
    assert {problem["column"] for problem in world.upload(theirs, world.plant_user).problems} == {"plant"}
    assert world.upload(theirs, world.other_plant_user).state == "done"
    with pytest.raises(Refusal, match="not one of yours"):
        world.upload(theirs, world.plant_user)


def test_auditors_and_other_manufacturers_do_not_upload(world):
    for user in (world.auditor, world.other_manager):
        with pytest.raises(PermissionDenied):
            accept(user, world.alpha, csv_of([pass_by("T1")]), "runs.csv")


def test_rows_may_come_as_json(world):
    headers, rows = runs_table([pass_by("T1", 69.5)])
    body = json.dumps([dict(zip(headers, row, strict=True)) for row in rows], default=str)
    api = world.api(world.plant_user)

    batch = api.post("/api/v1/batches/", body, content_type="application/json").json()
    run_pending()

    [test] = api.get("/api/v1/tests/", {"batch": batch["id"]}).json()["results"]
    assert (test["test_id"], test["verdict"], test["pass_by"]["level"]) == ("T1", "fail", 70)


def test_check_only_gives_verdicts_and_stores_nothing(world):
    content = csv_of([pass_by("T1"), pass_by("T2", 70.0)])
    before = [model.objects.count() for model in (Batch, StoredFile, StoredTest, Job, Entry)]

    checked = (
        world.api(world.plant_user).post("/api/v1/batches/", {"file": upload_of(content), "check_only": True}).json()
    )
    page = world.client(world.plant_user).post("/upload/", {"file": upload_of(content), "check_only": "yes"}).text

    assert [(test["test_id"], test["verdict"]) for test in checked["tests"]] == [("T1", "pass"), ("T2", "fail")]
    assert page.index("T2") < page.index("T1")
    assert [model.objects.count() for model in (Batch, StoredFile, StoredTest, Job, Entry)] == before


def test_a_file_over_the_limit_is_refused_before_it_is_stored(world, monkeypatch):
    monkeypatch.setattr(receiving, "MAX_FILE_BYTES", 100)
    response = world.api(world.manager).post("/api/v1/batches/", {"file": upload_of(b"x" * 101)})
    assert response.status_code == 400
    assert "larger than the limit" in response.json()["detail"]
    assert not StoredFile.objects.exists()


def test_the_templates_give_a_first_verdict(world):
    api = world.api(world.manager)
    assert api.post("/api/v1/types/import/", {"file": upload_of(template_workbook("types"), "t.xlsx")}).json()[
        "created"
    ]
    content = world.client(world.manager).get("/templates/runs.xlsx").content
    for plant in {problem["value"] for problem in world.upload(content).problems}:
        world.alpha.plants.create(code=plant, name=plant)

    assert {test.verdict for test in world.upload(content).tests.all()} == {"pass"}


class TestChunks:
    @pytest.fixture
    def split(self, world, monkeypatch):
        """A batch of five tests that has been read into three chunks."""
        monkeypatch.setattr(runs, "CHUNK_SIZE", 2)
        batch = accept(world.manager, world.alpha, csv_of([pass_by(f"T{n}", day=n) for n in range(5)]), "runs.csv")
        jobs.read(batch_id=batch.pk, attempt=1)
        return batch, list(Chunk.objects.order_by("pk").values_list("pk", flat=True))

    def test_nothing_shows_until_the_last_one_is_in(self, world, split):
        batch, chunks = split
        for chunk in chunks[:2]:
            jobs.stage(batch_id=batch.pk, attempt=1, chunk_id=chunk)

        batch.refresh_from_db()
        assert (batch.state, batch.progress) == ("running", 78)
        assert not StoredTest.objects.visible_to(world.admin).exists()
        assert not Result.objects.filter(is_current=True).exists()

    def test_each_step_may_run_twice(self, world, split):
        batch, chunks = split
        jobs.read(batch_id=batch.pk, attempt=1)
        for chunk in [chunks[0], *chunks, chunks[2]]:
            jobs.stage(batch_id=batch.pk, attempt=1, chunk_id=chunk)
        run_pending()

        assert (StoredTest.objects.count(), Result.objects.count(), Sample.objects.count()) == (5, 5, 5)
        assert Entry.objects.filter(action="batch.published").count() == 1

    def test_a_failed_batch_counts_for_nothing_and_can_be_tried_again(self, world, split, monkeypatch):
        batch, chunks = split
        jobs.stage(batch_id=batch.pk, attempt=1, chunk_id=chunks[0])
        with monkeypatch.context() as broken:
            broken.setattr(runs, "evaluate", lambda *_: 1 / 0)
            run_pending(raise_errors=False)
        batch.refresh_from_db()
        assert batch.state == "failed"
        assert not StoredTest.objects.visible_to(world.manager).exists()

        world.client(world.manager).post(f"/batches/{batch.pk}/answer/")
        run_pending()

        batch.refresh_from_db()
        assert (batch.state, StoredTest.objects.count()) == ("done", 5)

    def test_another_batch_may_bring_the_same_ids_meanwhile(self, world, split):
        batch, _ = split
        same = accept(world.manager, world.alpha, csv_of([pass_by("T0")]), "same.csv")
        other = accept(world.manager, world.alpha, csv_of([replace(pass_by("T0"), comment="other")]), "other.csv")
        for each in (same, other):
            jobs.read(batch_id=each.pk, attempt=1)
        for each in (same, batch, other):
            for chunk in list(each.chunks.values_list("pk", flat=True)):
                jobs.stage(batch_id=each.pk, attempt=1, chunk_id=chunk)
            each.refresh_from_db()

        assert (batch.stored, batch.skipped) == (4, 1)
        assert (other.state, other.question["option"]) == ("rejected", "reason")
        assert StoredTest.objects.count() == 5
