"""How long a check may take, and how long a rejected file is kept."""

import datetime
import time

import pytest
from django.db.migrations.recorder import MigrationRecorder
from django.utils import timezone

from lurban.intake import ReadOptions, read_runs, runs_table, write_table
from lurban.intake.files.workbooks import workbook_sheets
from lurban.intake.problems import InputRefused
from lurban.intake.time_limit import OutOfTime, time_limit
from lurban.portal.batches import checking
from lurban.portal.batches.models import Batch
from lurban.portal.files.models import StoredFile
from lurban.portal.jobs.queue import run_pending
from lurban.portal.jobs.sweeper import sweep
from lurban.portal.journal.models import Entry
from lurban.portal.journal.verification import verify
from tests.support.records import pass_by
from tests.support.world import csv_of, upload_of

TESTS = [pass_by(f"T{number}", 66) for number in range(3)]


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_a_check_stops_at_its_limit_and_an_upload_does_not(world, settings, suffix):
    content, settings.LURBAN_CHECK_SECONDS = write_table(*runs_table(TESTS), suffix), 1e-6
    answer = world.api(world.manager).post("/api/v1/batches/", {"file": upload_of(content), "check_only": True})
    assert (answer.status_code, "stopped at its limit" in answer.json()["detail"]) == (400, True)
    page = world.client(world.manager).post("/upload/", {"file": upload_of(content), "kind": "runs", "check_only": 1})
    assert "stopped at its limit" in page.text
    assert world.upload(content).stored == 3


def test_the_limit_stops_the_readers_themselves():
    with time_limit(1e-6):
        with pytest.raises(OutOfTime):
            read_runs(csv_of(TESTS), "runs.csv", ReadOptions())
        with pytest.raises(InputRefused):
            list(workbook_sheets(write_table(*runs_table(TESTS), "xlsx")))


def test_the_limit_stops_the_evaluation_between_tests(world, monkeypatch):
    evaluate, now, done = checking.evaluate, time.monotonic, []
    monkeypatch.setattr(checking, "evaluate", lambda *given: done.append(given) or evaluate(*given))
    monkeypatch.setattr(time, "monotonic", lambda: now() + 31 * len(done))
    answer = world.api(world.manager).post("/api/v1/batches/", {"file": upload_of(csv_of(TESTS)), "check_only": True})
    assert (answer.status_code, len(done)) == (400, 1)


def test_files_that_are_checked_together_share_the_limit(world, monkeypatch):
    evaluate, now, done = checking.evaluate, time.monotonic, []
    monkeypatch.setattr(checking, "evaluate", lambda *given: done.append(given) or evaluate(*given))
    monkeypatch.setattr(time, "monotonic", lambda: now() + 16 * len(done))
    files = [upload_of(csv_of([test]), f"{test.test_id}.csv") for test in TESTS]
    page = world.client(world.manager).post("/upload/", {"file": files, "kind": "runs", "check_only": 1})
    assert ("stopped at its limit" in page.text, len(done)) == (True, 2)


def aged(batch, days):
    Batch.objects.filter(pk=batch.pk).update(finished_at=timezone.now() - datetime.timedelta(days=days))
    return batch


def upgraded(days):
    MigrationRecorder.Migration.objects.update(applied=timezone.now() - datetime.timedelta(days=days))


def test_an_upgrade_deletes_nothing_until_its_own_time_has_run(world):
    upgraded(89)
    aged(world.upload(b"old\n"), 400)
    sweep()
    run_pending()
    assert Batch.objects.exists()


def test_old_rejected_files_go_and_the_change_log_stays_intact(world):
    upgraded(91)
    good = aged(world.upload(TESTS), 400)
    old, recent = aged(world.upload(b"old\n"), 91), aged(world.upload(b"recent\n"), 89)
    twin = aged(world.upload(csv_of(TESTS), world.other_manager), 91)
    assert (old.state, twin.state, twin.file_id) == ("rejected", "rejected", good.file_id)
    sweep()
    run_pending()
    assert set(Batch.objects.all()) == {good, recent}
    assert set(StoredFile.objects.values_list("pk", flat=True)) == {good.file_id, recent.file_id}
    assert verify().problems == []
    entry = Entry.objects.get(action="batch.discarded", subject_id=old.pk)
    assert entry.before == {"file_name": "runs.csv", "sha256": old.file_id}
    assert world.client(world.manager).get(entry.get_absolute_url()).status_code == 200
    assert world.upload(b"old\n").state == "rejected"
    assert verify().problems == []


def test_rejected_files_can_be_kept(world, settings):
    upgraded(9000)
    settings.LURBAN_REJECTED_DAYS = 0
    aged(world.upload(b"old\n"), 9000)
    sweep()
    run_pending()
    assert Batch.objects.exists()
