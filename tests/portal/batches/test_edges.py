"""Uploads that are repeated, interrupted, very large or oddly filled in."""

import datetime
import io
import sqlite3

import pytest
from django.core.exceptions import PermissionDenied
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone
from python_calamine import CalamineWorkbook

from lurban.intake import ReadOptions, results_table, runs_table, write_workbook
from lurban.portal.access import Refusal
from lurban.portal.batches import jobs
from lurban.portal.batches.evidence import reported
from lurban.portal.batches.models import Batch
from lurban.portal.batches.uploads import accept, send_again
from lurban.portal.batches.withdrawal import withdraw
from lurban.portal.jobs.queue import run_pending
from lurban.portal.results import lines
from lurban.portal.results.models import Result, Sample, StoredTest
from tests.support.records import DAY, pass_by
from tests.support.world import csv_of, upload_of


def test_another_table_of_the_same_workbook_is_not_passed_off_as_stored(world):
    world.upload([pass_by("T0")])
    sheets = {name: runs_table([pass_by(name)]) for name in ("May", "June")}
    book = write_workbook({**sheets, "Old": results_table([reported(Result.objects.get())])})
    batch = world.upload(book, options=ReadOptions(sheet="May"))

    assert world.upload(book, options=ReadOptions(sheet="may")) == world.upload(book) == batch
    with pytest.raises(Refusal, match="its sheet “May”"):
        world.upload(book, options=ReadOptions(sheet="June"))
    with pytest.raises(Refusal, match="Test runs"):
        world.upload(book, kind="results")


def test_reading_twice_does_not_leave_a_failed_batch_running(world):
    batch = accept(world.manager, world.alpha, csv_of([pass_by("T1")]), "runs.csv")
    jobs.read(batch_id=batch.pk, attempt=1)
    jobs._fail("Its chunk broke", batch_id=batch.pk, attempt=1)

    jobs.read(batch_id=batch.pk, attempt=1)

    assert Batch.objects.get().state == "failed"


def test_an_administrator_does_not_correct_a_test_by_sending_a_batch_again(world):
    batch = world.upload([pass_by("T1", type="A9")], reason="Mended")
    with pytest.raises(PermissionDenied):
        send_again(world.admin, batch, ReadOptions())


def test_the_file_of_someone_who_has_left_can_be_read_again(world):
    world.upload([pass_by("T1", 71.0)])
    batch = world.upload([pass_by("T1", 67.0)], world.plant_user)
    world.plant_user.is_active = False
    world.plant_user.save()

    send_again(world.manager, batch, ReadOptions(), "Wrong range")
    run_pending()

    assert StoredTest.objects.get(status="current").level == 67


def test_a_correction_says_what_differs(world):
    world.upload([pass_by("T1", 71.0)])
    batch = world.upload([pass_by("T1", 67.0, vin="V2")])
    said = "T1: vin: VIN-T1 → V2; l_left in row 2: 71 → 67; l_right in row 2: 71 → 67; and 14 more"
    assert said in world.client(world.manager).get(batch.get_absolute_url()).text


def test_a_withdrawal_stays_within_the_values_that_one_statement_takes(world, monkeypatch):
    if connection.vendor != "sqlite":
        pytest.skip("Only SQLite has this limit.")
    first, second = (
        world.upload([pass_by(f"T{n}", level) for n in range(60)], reason="Mended") for level in (66.0, 67.0)
    )
    monkeypatch.setattr(lines, "IDS_IN_A_QUERY", 10)
    # Django plans for 999 values: its own statements need a lower number too.
    monkeypatch.setattr(connection.ops, "bulk_batch_size", lambda fields, objs: 1)
    usual = connection.connection.setlimit(sqlite3.SQLITE_LIMIT_VARIABLE_NUMBER, 50)
    try:
        withdraw(world.manager, second, "Wrong")
        assert set(StoredTest.objects.filter(status="current").values_list("level", flat=True)) == {66}
        withdraw(world.manager, first, "Wrong too")
    finally:
        connection.connection.setlimit(sqlite3.SQLITE_LIMIT_VARIABLE_NUMBER, usual)
    assert not Sample.objects.exists()


@pytest.mark.parametrize("defaults", [r'{"track": "a\u0000"}', r'{"track": "\ud800"}', '{"wind": NaN}'])
def test_answers_that_no_database_takes_are_refused(world, defaults):
    sent = {"file": upload_of(csv_of([pass_by("T1")])), "options": f'{{"defaults": {defaults}}}'}
    assert "plain text or finite numbers" in world.client(world.manager).post("/upload/", sent).text


def test_a_date_in_the_future_is_named(world):
    today = (timezone.localdate() - DAY).days
    assert not [note for note in world.upload([pass_by("T1", day=today)]).notes if "future" in note]
    assert any("1 dated in the future" in note for note in world.upload([pass_by("T2", day=today + 30)]).notes)


def test_a_refused_file_leaves_the_overview_after_a_week(world):
    world.upload([pass_by("T1", type="A9")], name="refused.csv")
    assert "refused.csv" in world.client(world.manager).get("/").text
    Batch.objects.update(finished_at=timezone.now() - datetime.timedelta(days=8))
    assert "refused.csv" not in world.client(world.manager).get("/").text


def test_a_test_that_passes_with_a_warning_is_marked_in_its_batch(world):
    """Under Supplement 9 it lacks its coast-by runs."""
    batch = world.upload([pass_by("T1")])
    assert ">Warning<" in world.client(world.manager).get(batch.get_absolute_url()).text


def test_the_template_offers_ones_own_plants_and_its_example_asks_to_be_replaced(world):
    client = world.client(world.plant_user)
    content = client.get("/templates/runs.xlsx").content
    offered = CalamineWorkbook.from_filelike(io.BytesIO(content)).get_sheet_by_name("Lists").to_python()
    assert offered == [["Graz"]], "types of several authorities must not travel in the file"
    of_one_authority = world.client(world.other_manager).get("/templates/runs.xlsx").content
    lists = CalamineWorkbook.from_filelike(io.BytesIO(of_one_authority)).get_sheet_by_name("Lists")
    assert lists.to_python() == [["Lyon", "B1"]]

    batch = world.upload(content, world.plant_user)
    assert "Replace them with your own" in client.get(batch.get_absolute_url()).text


def test_the_api_lists_more_batches_with_no_more_queries(world):
    api = world.api(world.auditor)

    def queries_with_one_more(test_id):
        world.upload([pass_by(test_id)])
        with CaptureQueriesContext(connection) as queries:
            assert api.get("/api/v1/batches/").json()["results"][0]["stored"] == 1
        return len(queries)

    assert queries_with_one_more("T1") == queries_with_one_more("T2")
