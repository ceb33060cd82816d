import datetime
import errno
import json
import logging
import sqlite3

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import OperationalError, connection
from django.utils import timezone
from prometheus_client.parser import text_string_to_metric_families

from lurban.portal.batches.models import Batch
from lurban.portal.files.models import StoredFileManager
from lurban.portal.home import kept_secret_key
from lurban.portal.jobs.models import Job
from lurban.portal.jobs.sweeper import sweep
from lurban.portal.operations.disk import is_disk_full
from lurban.portal.operations.logs import JsonFormatter


def test_health_needs_neither_a_login_nor_the_database(client):
    assert client.get("/healthz").json() == {"status": "ok"}


def test_readiness_tells_whether_workers_have_reported(client, db):
    answer = client.get("/readyz")
    assert (answer.status_code, answer.json()["status"], answer.json()["checks"]["workers"]) == (200, "degraded", False)
    sweep()
    assert client.get("/readyz").json() == {"status": "ok", "checks": {"database": True, "workers": True, "disk": True}}


@pytest.mark.parametrize(("token", "header"), [("", ""), ("", "Bearer "), ("secret", ""), ("secret", "Bearer other")])
def test_metrics_are_not_public(client, settings, token, header):
    settings.LURBAN_METRICS_TOKEN = token
    assert client.get("/metrics", headers={"Authorization": header}).status_code == 401


def test_metrics_count_jobs_and_their_wait(client, settings, db):
    settings.LURBAN_METRICS_TOKEN = "secret"
    Job.objects.create(name="a", state="failed")
    Job.objects.create(name="b", queue="bulk", not_before=timezone.now() - datetime.timedelta(hours=1))
    text = client.get("/metrics", headers={"Authorization": "Bearer secret"}).text
    samples = (sample for family in text_string_to_metric_families(text) for sample in family.samples)
    values = {(sample.name, *sample.labels.values()): sample.value for sample in samples}
    assert [values["lurban_jobs", state] for state in ("queued", "running", "failed")] == [1, 0, 1]
    assert values["lurban_job_wait_seconds", "bulk"] >= 3600
    assert values["lurban_job_wait_seconds", "quick"] == 0


def test_a_log_line_is_one_json_object():
    record = logging.makeLogRecord({"name": "lurban.x", "levelname": "INFO", "msg": "a\n%s", "args": ("b",), "job": 7})
    line = JsonFormatter().format(record)
    assert "\n" not in line
    assert json.loads(line).items() >= {"level": "info", "logger": "lurban.x", "message": "a\nb", "job": 7}.items()


def test_each_home_keeps_a_key_of_its_own(tmp_path_factory):
    one, other = tmp_path_factory.mktemp("one"), tmp_path_factory.mktemp("other")
    assert kept_secret_key(one) == kept_secret_key(one) != kept_secret_key(other)
    assert len(kept_secret_key(one)) >= 50
    assert [path.name for path in one.iterdir()] == ["secret_key"]


def test_sqlite_s_own_error_is_known_as_a_full_disk():
    database = sqlite3.connect(":memory:")
    database.execute("PRAGMA max_page_count = 2")
    database.execute("CREATE TABLE t (x)")
    with pytest.raises(sqlite3.OperationalError) as full:
        database.execute("INSERT INTO t VALUES (zeroblob(100000))")
    with pytest.raises(sqlite3.OperationalError) as other:
        database.execute("SELECT * FROM missing")
    assert (is_disk_full(full.value), is_disk_full(other.value)) == (True, False)


@pytest.mark.parametrize(
    ("error", "status", "words"),
    [
        (OSError(errno.ENOSPC, "No space left on device"), 507, "disk is full"),
        (OperationalError("the connection is lost"), 503, "database is not available"),
    ],
)
def test_an_upload_that_cannot_be_stored_is_refused_with_the_cause(world, monkeypatch, error, status, words):
    def fail(*_):
        raise error

    answer = upload_during(fail, world, monkeypatch)
    assert (answer.status_code, words in answer.json()["detail"]) == (status, True)
    assert not Batch.objects.exists()


def upload_during(fault, world, monkeypatch):
    monkeypatch.setattr(StoredFileManager, "keep", fault)
    api = world.api(world.manager)
    api.raise_request_exception = False
    return api.post("/api/v1/batches/", {"file": SimpleUploadedFile("runs.csv", b"test_id\n1\n")})


def test_a_fault_in_a_query_is_not_reported_as_a_database_that_is_down(world, monkeypatch):
    def ask_too_much(*_):
        with connection.cursor() as cursor:
            cursor.execute(f"SELECT {', '.join('1' * 40_000)}")

    answer = upload_during(ask_too_much, world, monkeypatch)
    assert (answer.exc_info[0], answer.status_code) == (OperationalError, 500)


def test_a_locked_database_is_reported_as_not_available(world, monkeypatch, tmp_path):
    def wait_in_vain(*_):
        holder, waiter = (sqlite3.connect(tmp_path / "database", timeout=0) for _ in range(2))
        holder.execute("BEGIN IMMEDIATE")
        try:
            waiter.execute("BEGIN IMMEDIATE")
        except sqlite3.OperationalError as error:
            raise OperationalError(*error.args) from error

    assert upload_during(wait_in_vain, world, monkeypatch).status_code == 503
