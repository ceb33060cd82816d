"""`lurban serve` on SQLite. Each test must end with what an undisturbed installation made of the same file."""

import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import psutil
import pytest

from tests.support.live import Server
from tests.support.needs import need
from tests.support.servers import has_ended, wait_for
from tests.system.work import LARGE, SMALL, aftermath, file, outcome, ready_manager

# With leases of an hour, only the supervisor and the next start can be what brings a job back.
SETTINGS = {"LURBAN_JOB_LEASE_SECONDS": 3600, "LURBAN_JOB_RETRY_SECONDS": 0}


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("embedded"), **SETTINGS) as started:
        yield started


@pytest.fixture
def api(server, undisturbed):
    return ready_manager(server)


def freeze_in_the_middle(server, batch):
    """Returns the bulk worker, stopped with some chunks stored and one in hand."""
    (worker,) = (child for child in server.process.children() if "bulk" in child.cmdline())
    middle = (
        f"SELECT EXISTS (SELECT 1 FROM results_storedtest WHERE batch_id = {batch} AND status = 'staged')"
        " AND EXISTS (SELECT 1 FROM jobs_job WHERE state = 'running' AND queue = 'bulk')"
    )
    with closing(server.connect()) as database:
        while True:
            wait_for(lambda: database.execute(middle).fetchall()[0][0], "the middle of the batch", pause=0.005)
            worker.suspend()
            if database.execute(middle).fetchall()[0][0]:
                return worker
            worker.resume()


def test_the_worker_is_killed_in_the_middle_of_a_batch(server, api, undisturbed):
    batch = api.upload(file(LARGE))
    freeze_in_the_middle(server, batch).kill()
    assert api.wait(batch)["state"] == "done"
    assert aftermath(server, api) == undisturbed[LARGE]


def test_the_whole_server_is_killed_in_the_middle_of_a_batch(server, api, undisturbed):
    other = ready_manager(server)
    batch = api.upload(file(LARGE))
    freeze_in_the_middle(server, batch)
    server.process.signal_all(signal.SIGKILL)
    server.stop()
    server.start()
    just_acknowledged = other.upload(file(SMALL))
    server.process.signal_all(signal.SIGKILL)
    server.stop()
    server.start()
    assert api.wait(batch)["state"] == other.wait(just_acknowledged)["state"] == "done"
    assert aftermath(server, api) == undisturbed[LARGE]
    assert aftermath(server, other) == undisturbed[SMALL]
    assert server.lurban("verify").returncode == 0


def test_the_same_and_overlapping_files_at_once(server, api, undisturbed):
    files = [file(SMALL, 0, 2), file(SMALL, 1, 2), file(SMALL, 0, 3)] * 3
    with ThreadPoolExecutor(len(files)) as pool:
        batches = list(pool.map(api.upload, files))
    assert batches == batches[:3] * 3
    assert sum(api.wait(batch)["stored"] for batch in batches[:3]) == SMALL
    assert outcome(server, api).items() <= undisturbed[SMALL].items()


@pytest.mark.parametrize("size", [SMALL, LARGE], ids=["into the database", "into a temporary file"])
def test_the_system_refuses_to_write_an_upload(server, api, undisturbed, size):
    """A limit on the size of files stands in for the full disk, which only root could arrange."""
    need(hasattr(psutil.Process, "rlimit"), "Linux's limits for a running process")
    content, web = file(size) + b"\n", psutil.Process(server.process.popen.pid)
    manager, usual = server.visitor(api.user), web.rlimit(psutil.RLIMIT_FSIZE)
    server.wait_for_jobs()
    web.rlimit(psutil.RLIMIT_FSIZE, (20_000, usual[1]))
    try:
        by_api = api.http.post("batches/", files={"file": ("runs.csv", content)})
        by_page = manager.submit("/upload/", {"kind": "runs"}, files={"file": ("runs.csv", content)})
    finally:
        web.rlimit(psutil.RLIMIT_FSIZE, usual)
    assert (by_api.status_code, "disk is full" in by_api.json()["detail"]) == (507, True)
    assert (by_page.status_code, "disk is full" in by_page.text) == (507, True)
    assert api.all("batches/") == []
    assert api.wait(api.upload(content))["state"] == "done"
    assert aftermath(server, api) == undisturbed[size]


def test_uploads_are_refused_while_less_than_the_reserve_is_free(tmp_path):
    with Server(tmp_path, "--no-workers", LURBAN_MIN_FREE_MB=2**40) as server:
        (api,) = server.add_managers()
        for size in (SMALL, LARGE):
            refused = api.http.post("batches/", files={"file": ("runs.csv", file(size))})
            assert (refused.status_code, "disk is full" in refused.json()["detail"]) == (507, True)
        assert "disk is full" in server.visitor("admin").get("/jobs/").text


@pytest.mark.parametrize("how", ["Ctrl-C", "SIGTERM", "SIGKILL"])
def test_the_workers_end_with_the_server(server, how):
    workers = server.process.children()
    assert len(workers) == 2
    if how == "Ctrl-C":
        server.process.signal_all(signal.SIGINT)
    else:
        server.process.popen.send_signal(getattr(signal, how))
    assert server.process.popen.wait(60) == (-9 if how == "SIGKILL" else 0)
    wait_for(lambda: all(map(has_ended, workers)), "the workers to end")
    assert "KeyboardInterrupt" not in server.process.output
    server.start()
