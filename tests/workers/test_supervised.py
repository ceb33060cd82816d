"""Real worker processes under the supervisor, with jobs that misbehave."""

import json
import sys

import pytest

from tests.support.blank import furnish
from tests.support.live import READY, Server
from tests.support.servers import ROOT, wait_for

SUPERVISE = f"""
import os, time
from lurban.cli.installation import migrate, set_up_django
set_up_django()
migrate()
os.environ["DJANGO_SETTINGS_MODULE"] = "tests.workers.unruly.settings"
import signal
signal.signal(signal.SIGTERM, signal.default_int_handler)
from lurban.cli.supervisor import supervised
with supervised(["quick", "bulk"]):
    print({READY!r}, flush=True)
    time.sleep(3600)
"""


class Workers(Server):
    def start(self):
        furnish(self.home)
        self.launch([sys.executable, "-c", SUPERVISE])

    def add(self, name, queue="quick", **payload):
        columns = "name, payload, queue, key, state, attempts, error, worker, created_at, not_before, resend_at"
        values = (
            f"'{name}', '{json.dumps(payload)}', '{queue}', '', 'queued', 0, '', ''" + ", '2020-01-01 00:00:00'" * 3
        )
        return self.sql(f"INSERT INTO jobs_job ({columns}) VALUES ({values}) RETURNING id")[0][0]

    def job(self, number, columns="state, attempts, error"):
        return self.sql(f"SELECT {columns} FROM jobs_job WHERE id = {number}")[0]

    def wait_until(self, number, state):
        wait_for(lambda: self.job(number)[0] == state, f"job {number} to be {state}")
        return self.job(number)


@pytest.fixture(scope="module")
def workers(tmp_path_factory):
    settings = {"LURBAN_JOB_ATTEMPTS": 2, "LURBAN_JOB_RETRY_SECONDS": 0, "LURBAN_JOB_LEASE_SECONDS": 4}
    with Workers(tmp_path_factory.mktemp("workers"), PYTHONPATH=ROOT, **settings) as started:
        yield started


def test_a_job_that_kills_its_worker_ends_as_failed_and_work_goes_on(workers):
    crash = workers.add("unruly.crash", "bulk")
    assert workers.wait_until(crash, "failed") == ("failed", 2, "The worker stopped while it ran this job.")
    assert workers.wait_until(workers.add("unruly.wait", "bulk", until="."), "done") == ("done", 1, "")


def test_a_long_bulk_job_keeps_its_lease_and_holds_up_no_quick_job(workers, tmp_path):
    long, behind = (workers.add("unruly.wait", "bulk", until=str(tmp_path / "go")) for _ in range(2))
    workers.wait_until(long, "running")
    lease = workers.job(long, "lease_until")
    workers.wait_until(workers.add("unruly.wait", until="."), "done")
    wait_for(lambda: workers.job(long, "lease_until") > lease, "a heartbeat")
    assert workers.job(behind)[0] == "queued"
    (tmp_path / "go").touch()
    assert workers.wait_until(long, "done") == ("done", 1, "")


def test_a_job_that_hangs_is_stopped(tmp_path):
    settings = {"LURBAN_JOB_ATTEMPTS": 1, "LURBAN_JOB_LEASE_SECONDS": 4, "LURBAN_JOB_LIMIT_SECONDS": 0.5}
    with Workers(tmp_path, PYTHONPATH=ROOT, **settings) as workers:
        hanging = workers.add("unruly.wait", "bulk", until=str(tmp_path / "never"))
        assert workers.wait_until(hanging, "failed")[2] == "The job ran for more than 0.5 s and was stopped."
        workers.process.wait_for_line("A worker ended; starting another")
