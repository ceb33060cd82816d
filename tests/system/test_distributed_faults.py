"""PostgreSQL, Redis and Celery, as deploy/local.py starts them. Each test works for a manufacturer of its own, and
must end with what an undisturbed embedded installation made of the same file."""

import json
import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager

import pytest
import redis
from celery import Celery

from lurban.portal.jobs import broker
from tests.support.servers import wait_for
from tests.system.work import LARGE, SMALL, aftermath, file, fleet, outcome, ready_manager


@pytest.fixture
def api(cluster, undisturbed):
    return ready_manager(cluster)


@pytest.fixture
def ends_undisturbed(cluster, api, undisturbed):
    def check(batch, size):
        assert api.wait(batch)["state"] == "done"
        assert aftermath(cluster, api) == undisturbed[size]
        assert cluster.sql("SELECT name, error FROM jobs_job WHERE state = 'failed'") == []

    return check


@contextmanager
def on_storing(cluster, tests, statement):
    """The database does this whenever a worker stores one of these tests."""
    ids = ", ".join(f"'{test.test_id}'" for test in tests)
    cluster.sql(
        f"CREATE FUNCTION fault() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN {statement}; RETURN NEW; END $$;"
        "CREATE TRIGGER fault AFTER INSERT ON results_storedtest FOR EACH ROW"
        f" WHEN (NEW.test_id IN ({ids})) EXECUTE FUNCTION fault()"
    )
    try:
        yield
    finally:
        cluster.sql("DROP FUNCTION fault CASCADE")


@contextmanager
def halted_at(cluster, *tests):
    """Workers stop inside the transaction that stores one of these tests, until the block ends."""
    with on_storing(cluster, tests, "PERFORM pg_advisory_xact_lock_shared(1)"), closing(cluster.connect()) as gate:
        gate.execute("SELECT pg_advisory_lock(1)")
        yield


def halted(cluster, count=1):
    """Waits until that many workers are halted and nothing else of the batch runs. Returns their names."""

    def names():
        waiting = cluster.sql("SELECT 1 FROM pg_locks WHERE locktype = 'advisory' AND objid = 1 AND NOT granted")
        running = cluster.sql("SELECT worker FROM jobs_job WHERE state = 'running' AND name LIKE 'batches.%'")
        by_pid = {cluster.pid(name): name for name in cluster.workers}
        return len(waiting) == len(running) == count and [by_pid[int(name.split(":")[-1])] for (name,) in running]

    return wait_for(names, "the workers to halt")


def most_attempts(cluster, batch):
    return cluster.sql(f"SELECT max(attempts) FROM jobs_job WHERE payload->>'batch_id' = '{batch}'")[0][0]


def test_chunks_spread_over_the_workers_and_a_small_upload_passes_them(cluster, api, ends_undisturbed, undisturbed):
    other = ready_manager(cluster)
    with halted_at(cluster, *fleet().tests[100::200]):
        large = api.upload(file(LARGE))
        assert sorted(halted(cluster, 2)) == ["bulk-1", "bulk-2"]
        assert other.wait(other.upload(file(SMALL)))["state"] == "done"
        assert api.get(f"batches/{large}/")["state"] == "running"
        assert api.all("tests/") == []
    ends_undisturbed(large, LARGE)
    assert aftermath(cluster, other) == undisturbed[SMALL]
    assert all("message" in json.loads(line) for name in ("web", "bulk-1") for line in cluster.log(name).splitlines())


def test_a_worker_is_killed_in_the_middle_of_a_batch(cluster, api, ends_undisturbed):
    with ExitStack() as stays_down:
        with halted_at(cluster, fleet().tests[-1]):
            batch = api.upload(file(LARGE))
            stays_down.enter_context(cluster.down(halted(cluster)[0], signal.SIGKILL))
        ends_undisturbed(batch, LARGE)
    assert most_attempts(cluster, batch) > 1


def test_a_worker_that_was_given_up_wakes_and_runs_its_job_beside_another(cluster, api, ends_undisturbed):
    with halted_at(cluster, fleet().tests[-1]):
        batch = api.upload(file(LARGE))
        with cluster.frozen(halted(cluster)[0]):
            wait_for(lambda: most_attempts(cluster, batch) > 1, "another worker to take the job")
    ends_undisturbed(batch, LARGE)


def test_every_task_is_delivered_again(cluster, api, ends_undisturbed):
    client = Celery(set_as_current=False)
    client.conf.update(broker.celery_settings(), broker_url=cluster.settings["REDIS_URL"])

    def deliver_again():
        for number, queue in cluster.sql("SELECT id, queue FROM jobs_job ORDER BY id DESC LIMIT 20") * 2:
            client.send_task(broker.RUN_TASK, [number], queue=queue)

    with client:
        with halted_at(cluster, fleet().tests[-1]):
            batch = api.upload(file(LARGE))
            deliver_again()
            halted(cluster)
            deliver_again()
        api.wait(batch)
        deliver_again()
    with redis.Redis.from_url(cluster.settings["REDIS_URL"]) as server:
        wait_for(lambda: not server.exists("lurban:bulk"), "the copies to be taken")
    ends_undisturbed(batch, LARGE)


@pytest.mark.parametrize("fault", ["down", "frozen"])
def test_redis_is_away_at_the_upload(cluster, api, ends_undisturbed, fault):
    with getattr(cluster, fault)("redis"):
        batch = api.upload(file(SMALL))
        ready = cluster.visitor().get("/readyz")
        assert (ready.status_code, ready.json()["checks"]["broker"]) == (200, False)
        assert api.get(f"batches/{batch}/")["state"] == "queued"
    ends_undisturbed(batch, SMALL)


@pytest.mark.parametrize("fault", ["flushed", "restarted"])
def test_redis_loses_a_waiting_task(cluster, api, ends_undisturbed, fault):
    with redis.Redis.from_url(cluster.settings["REDIS_URL"]) as server, halted_at(cluster, *fleet().tests[100::200]):
        batch = api.upload(file(LARGE))
        halted(cluster, 2)
        wait_for(lambda: server.exists("lurban:bulk"), "the third chunk's message")
        if fault == "flushed":
            server.flushall()
        else:
            with cluster.down("redis", signal.SIGKILL):
                pass
    ends_undisturbed(batch, LARGE)


def test_a_worker_goes_on_after_redis_missed_its_acknowledgement(cluster, api, ends_undisturbed):
    with ExitStack() as outage:
        with halted_at(cluster, *fleet().tests[100::200]):
            batch = api.upload(file(LARGE))
            halted(cluster, 2)
            missed = {name: cluster.log(name).count("Couldn't ack") for name in ("bulk-1", "bulk-2")}
            outage.enter_context(cluster.down("redis", signal.SIGKILL))
        wait_for(lambda: all(cluster.log(n).count("Couldn't ack") > missed[n] for n in missed), "both to miss Redis")
    ends_undisturbed(batch, LARGE)


def test_postgresql_restarts_in_the_middle_of_a_batch(cluster, api, ends_undisturbed):
    with halted_at(cluster, fleet().tests[-1]):
        batch = api.upload(file(LARGE))
        halted(cluster)
        # SIGQUIT is its immediate shutdown: it comes back through crash recovery.
        with cluster.down("postgres", signal.SIGQUIT):
            refused = api.http.post("batches/", files={"file": ("runs.csv", file(SMALL))})
            assert (refused.status_code, "database is not available" in refused.json()["detail"]) == (503, True)
            assert [cluster.visitor().get(path).status_code for path in ("/healthz", "/readyz")] == [200, 503]
        wait_for(lambda: cluster.visitor().get("/readyz").ok, "PostgreSQL")
    ends_undisturbed(batch, LARGE)
    assert most_attempts(cluster, batch) > 1


def test_the_same_file_six_times_at_once_is_one_batch(api, ends_undisturbed):
    with ThreadPoolExecutor(6) as pool:
        (batch,) = set(pool.map(api.upload, [file(SMALL)] * 6))
    ends_undisturbed(batch, SMALL)


def test_overlapping_files_for_the_same_plants_and_types_at_once(cluster, api, undisturbed):
    files = [file(SMALL, 0, 3), file(SMALL, 1, 3), file(SMALL, 2, 3), file(SMALL, 0, 2), file(SMALL, 1, 2)]
    with ThreadPoolExecutor(len(files)) as pool:
        batches = [api.wait(batch) for batch in list(pool.map(api.upload, files))]
    assert {batch["state"] for batch in batches} == {"done"}
    assert sum(batch["stored"] for batch in batches) == SMALL
    assert outcome(cluster, api).items() <= undisturbed[SMALL].items()


def test_postgresql_s_disk_is_full(cluster, api, ends_undisturbed):
    content = file(SMALL) + b"\n"
    cluster.sql(
        "CREATE FUNCTION full_disk() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE disk_full; END $$;"
        "CREATE TRIGGER full_disk BEFORE INSERT ON files_storedfile EXECUTE FUNCTION full_disk()"
    )
    refused = api.http.post("batches/", files={"file": ("runs.csv", content)})
    cluster.sql("DROP FUNCTION full_disk CASCADE")
    assert (refused.status_code, "disk is full" in refused.json()["detail"]) == (507, True)
    assert api.all("batches/") == []
    ends_undisturbed(api.upload(content), SMALL)


def test_a_job_that_always_raises_fails_blocks_nothing_and_can_be_retried(cluster, api, ends_undisturbed):
    with on_storing(cluster, fleet().tests[-1:], "RAISE 'this test cannot be stored'"):
        batch = api.upload(file(LARGE))
        assert "this test cannot be stored" in api.wait(batch)["message"]
        other = ready_manager(cluster)
        assert other.wait(other.upload(file(SMALL)))["state"] == "done"
        cluster.wait_for_jobs()
    assert (api.get(f"batches/{batch}/")["state"], api.all("tests/")) == ("failed", [])
    ((job, attempts),) = cluster.sql("SELECT id, attempts FROM jobs_job WHERE state = 'failed'")
    assert attempts == 5
    assert "queued again" in cluster.visitor("admin").submit("/jobs/", to=f"/jobs/{job}/retry/").text
    cluster.wait_for_jobs()
    ends_undisturbed(batch, LARGE)
