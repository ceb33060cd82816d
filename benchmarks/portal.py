"""The portal's speed, on real processes and through HTTP. run.py is the command."""

import random
import statistics
import sys
import threading
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from itertools import count
from pathlib import Path
from subprocess import check_output
from typing import NamedTuple

from lurban.intake import runs_table, write_table
from lurban.synthetic import benchmark_fleet
from tests.support.live import Cluster, Server
from tests.support.live_people import PASSWORD
from tests.support.servers import clean_environment, scratch_folder, wait_for

SMALL = 100
USERS = 20


class Row(NamedTuple):
    work: str
    required: str
    measured: str
    holds: bool = True


def progress(message):
    print(message, file=sys.stderr, flush=True)


def runs_file(tests, skip=0):
    return write_table(*runs_table(benchmark_fleet(tests, skip=skip).tests), "csv")


first_file = cache(runs_file)


@contextmanager
def installation(bulk_workers=None):
    """Embedded without `bulk_workers`. Yields it and its manager's API client, once it is idle."""
    with scratch_folder() as folder, Server(folder) if bulk_workers is None else Cluster(folder, bulk_workers) as site:
        (api,) = site.add_managers()
        api.declare(benchmark_fleet(0))
        wait_for(lambda: site.visitor().get("/readyz").json()["status"] == "ok", "the workers")
        site.wait_for_jobs()
        time.sleep(3)
        yield site, api


def upload_seconds(site, api, content, tests, **fields):
    """From the first byte sent until the batch is done and no job is left, those for signals included."""
    started = time.perf_counter()
    batch = api.upload(content, **fields)
    site.wait_for_jobs()
    seconds = time.perf_counter() - started
    state = api.get(f"batches/{batch}/")
    failed = site.sql("SELECT name, error FROM jobs_job WHERE state = 'failed'")
    if (state["state"], state["stored"]) != ("done", tests) or failed:
        sys.exit(f"The upload did not end well: {state} {failed}")
    return seconds


def small_uploads(site, api, work, skip):
    times = [upload_seconds(site, api, runs_file(SMALL, skip + n * SMALL), SMALL) for n in range(3)]
    return Row(work, "3 s", f"{max(times):.1f} s (the slowest of 3)", max(times) <= 3)


def embedded():
    with installation() as (site, api):
        yield small_uploads(site, api, f"{SMALL} tests from upload to verdicts and signals, embedded", 0)


def distributed(tests):
    seconds = {}
    for workers in (1, 2):
        with installation(workers) as (site, api):
            seconds[workers] = upload_seconds(site, api, first_file(tests), tests)
    gain = seconds[1] / seconds[2]
    work = f"{tests:,} tests from upload to verdicts and signals, PostgreSQL, two workers"
    yield Row(work, "45 s", f"{seconds[2]:.1f} s", seconds[2] <= 45)
    yield Row("two workers against one", "1.4 times", f"{gain:.2f} times (one: {seconds[1]:.1f} s)", gain >= 1.4)


def pages_of(api):
    """The page of a type that has a drift signal, since one without skips two queries."""
    signalled = [part["type"] for signal in api.get("signals/?state=open")["results"] for part in signal["series"]]
    types = api.get(f"types/?type={signalled[0] if signalled else ''}")["results"]
    return {"overview": "/", "type page": f"/trends/{types[0]['id']}/", "test list": "/tests/"}


def query_counts(site, user, paths):
    command = [sys.executable, "-P", Path(__file__).with_name("portal_queries.py"), user, *paths]
    return [int(word) for word in check_output(command, env=clean_environment(**site.settings)).split()]


def p95_ms(seconds):
    return 1000 * statistics.quantiles(seconds, n=20, method="inclusive")[-1]


def timed_get(visitor, path):
    started = time.perf_counter()
    answer = visitor.get(path, allow_redirects=False)
    if answer.status_code != 200:
        raise RuntimeError(f"{answer.status_code} from {path}")
    return time.perf_counter() - started


def fill(site, api, start, stop, part):
    """Through the upload, as any other data comes."""
    starts = range(start, stop, part)
    sizes = [min(part, stop - each) for each in starts]
    with ProcessPoolExecutor(2) as pool:
        for each, size, content in zip(starts, sizes, pool.map(runs_file, sizes, starts), strict=True):
            progress(f"  {each + size:,} of {stop:,} tests stored, in {upload_seconds(site, api, content, size):.0f} s")


def stored(tests, part, seconds, bulk_workers=2):
    with installation(bulk_workers) as (site, api):
        few = tests // 10
        fill(site, api, 0, few, part)
        visitor = site.visitor(api.user)
        pages = pages_of(api)
        queries_with_few = query_counts(site, api.user, pages.values())
        fill(site, api, few, tests, part)
        queries = query_counts(site, api.user, pages.values())
        for (name, path), before, after in zip(pages.items(), queries_with_few, queries, strict=True):
            p95 = p95_ms([timed_get(visitor, path) for _ in range(60)])
            measured = f"{p95:.0f} ms; {after} queries ({before} with {few:,} tests)"
            required = "p95 300 ms; no more queries"
            yield Row(f"{name} with {tests:,} tests stored", required, measured, p95 <= 300 and after <= before)
        yield small_uploads(site, api, f"{SMALL} more tests into that database", tests)
        yield crowd(site, api, [*pages.values(), "/batches/", "/samples/"], tests + 3 * SMALL, seconds)
        if bulk_workers is None:
            size = (site.home / "lurban.sqlite3").stat().st_size
        else:
            size = site.sql("SELECT pg_database_size(current_database())")[0][0]
        yield Row("size of that database, with the uploaded files", "", f"{size / tests / 1000:.1f} kB for each test")


def crowd(site, api, paths, skip, seconds):
    """Each user opens a page, reads for about a second, and at every tenth step uploads ten tests."""
    visitors = [site.visitor().sign_in(api.user, PASSWORD) for _ in range(USERS)]
    parts, turn, times, batches, errors = count(skip, 10), threading.Lock(), [], [], Counter()
    deadline = time.monotonic() + seconds

    def work(number):
        chance = random.Random(number)
        for step in count(number):
            time.sleep(chance.uniform(0.5, 1.5))
            if time.monotonic() > deadline:
                return
            try:
                if step % 10:
                    times.append(timed_get(visitors[number], chance.choice(paths)))
                else:
                    with turn:
                        content = runs_file(10, next(parts))
                    batches.append(api.upload(content))
            except (AssertionError, OSError, RuntimeError) as error:
                errors[str(error)[:200]] += 1

    with ThreadPoolExecutor(USERS) as pool:
        list(pool.map(work, range(USERS)))
    site.wait_for_jobs()
    current = site.sql("SELECT count(*) FROM results_storedtest WHERE status = 'current'")[0][0]
    lost = skip + 10 * len(batches) - current
    errors.update(error for (error,) in site.sql("SELECT error FROM jobs_job WHERE error <> ''"))
    for error, number in errors.items():
        progress(f"  {number} times: {error}")
    measured = (
        f"{errors.total()} errors, {lost} tests lost; {len(times)} pages (p95 {p95_ms(times):.0f} ms), "
        f"{len(batches)} uploads"
    )
    work_done = f"{USERS} users browsing and uploading there for {seconds:g} s"
    return Row(work_done, "no error, nothing lost", measured, not errors and not lost)
