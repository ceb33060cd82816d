"""Figures, times and messages that an operator compares with the manual."""

import csv
import datetime
import io
import sqlite3

import openpyxl
import pytest
from django.db import OperationalError

from lurban.intake import MAX_FILE_BYTES
from lurban.portal.access import Refusal
from lurban.portal.batches import runs
from lurban.portal.batches.models import Batch
from lurban.portal.batches.uploads import accept
from lurban.portal.files.receiving import content_of
from lurban.portal.jobs.queue import run_pending
from lurban.portal.sampling.drawing import add_list
from tests.support.records import pass_by
from tests.support.world import csv_of


def test_the_refusal_names_the_documented_size():
    with pytest.raises(Refusal, match="limit of 100 MB"):
        content_of(io.BytesIO(bytes(MAX_FILE_BYTES + 1)))


@pytest.mark.parametrize("count", [0, -1, 3])
def test_a_draw_of_an_impossible_size_is_refused(world, count):
    listed, _ = add_list(world.manager, world.graz, world.a1, b"vin\nV1\nV2\n", "built.csv")
    answer = world.api(world.manager).post("/api/v1/draws/", {"production_list": listed.pk, "count": count})
    assert (answer.status_code, answer.json()["detail"]) == (400, "Draw from 1 to 2 vehicles.")


@pytest.mark.parametrize(("month", "hour", "offset"), [(1, 11, "+01:00"), (7, 12, "+02:00")])
def test_exported_times_are_local_and_say_so(world, settings, month, hour, offset):
    settings.TIME_ZONE = "Europe/Vienna"
    world.upload([pass_by("T1", 66)])
    Batch.objects.update(uploaded_at=datetime.datetime(2026, month, 5, 10, 30, tzinfo=datetime.UTC))
    client = world.client(world.manager)
    _, row = csv.reader(io.StringIO(client.get("/batches/?export=csv").text))
    at = row.index(f"2026-{month:02}-05 {hour}:30:00{offset}")
    cell = openpyxl.load_workbook(io.BytesIO(client.get("/batches/?export=xlsx").content)).active[2][at]
    assert (f"{cell.value:%H:%M}", cell.number_format) == (f"{hour}:30", f'yyyy-mm-dd hh:mm "UTC{offset}"')


def test_a_disk_that_fills_in_mid_batch_is_named(world, monkeypatch):
    def fill(*_):
        database = sqlite3.connect(":memory:")
        try:
            database.executescript("PRAGMA max_page_count = 2; CREATE TABLE t AS SELECT zeroblob(100000)")
        except sqlite3.OperationalError as error:
            raise OperationalError(*error.args) from error

    batch = accept(world.manager, world.alpha, csv_of([pass_by("T1", 66)]), "runs.csv")
    with monkeypatch.context() as patch:
        patch.setattr(runs, "prepare", fill)
        run_pending(raise_errors=False)
    page = world.client(world.manager).get(batch.get_absolute_url()).text
    assert "disk is full" in page and "OperationalError" not in page
    assert world.upload([pass_by("T1", 66)]).stored == 1
