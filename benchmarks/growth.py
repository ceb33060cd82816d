"""Files with many series, and an installation with a million tests. run.py is the command."""

import datetime
import random
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from timeit import repeat

from benchmarks.portal import Row, installation, p95_ms, progress, runs_file, timed_get, upload_seconds
from lurban.regulation import evaluate
from lurban.spc.drift.components import components_of
from lurban.synthetic import benchmark_fleet

RESULTS = 4000
SEED = 1000
"""The tests that are uploaded. All others are copies of their rows."""


def history(name, plants, types):
    chance, series = random.Random(1), plants * types
    rows = (
        f"{name}{n % plants},{name}{n % series // plants},"
        f"{datetime.date(2022, 1, 3) + datetime.timedelta(weeks=n // series)},{chance.gauss(68, 0.5):.1f},70\n"
        for n in range(RESULTS)
    )
    return f"plant,type,date,value,limit\n{''.join(rows)}".encode()


def wide():
    with installation() as (site, api), ThreadPoolExecutor(1) as pool:

        def seconds(*shape):
            return upload_seconds(site, api, history(*shape), RESULTS, kind="results", create_missing=True)

        (other,) = site.add_managers()
        seconds("warm", 4, 5)
        narrow, broad = seconds("narrow", 4, 5), seconds("wide", 20, 200)
        again, waits, refused = pool.submit(seconds, "again", 20, 200), [], 0
        while not again.done():
            started = time.perf_counter()
            refused += not other.http.post("plants/", json={"code": f"P{len(waits)}", "name": "Synthetic"}).ok
            waits.append(time.perf_counter() - started)
            time.sleep(0.1)
        again.result()
    measured = f"{broad / narrow:.1f} times ({broad:.1f} s and {narrow:.1f} s)"
    yield Row(f"{RESULTS:,} results in 4,000 series against 20, embedded", "5 times", measured, broad <= 5 * narrow)
    measured = f"{refused} of {len(waits)} refused; the longest wait {max(waits):.1f} s"
    yield Row("another user's changes meanwhile", "none refused", measured, not refused)


def coast_runs():
    """The time of one test should grow no faster than its runs."""
    fleet = benchmark_fleet(1)
    (test,) = fleet.tests
    (vehicle,) = (each for each in fleet.types if each.type == test.type)
    coasting = [run for run in test.runs if run.run == "coast"]

    def seconds(count):
        longer = replace(test, runs=[*test.runs, *coasting * (count // len(coasting))])
        return min(repeat(lambda: components_of(longer, vehicle, evaluate(longer, vehicle).run_uses), number=1))

    few, many = seconds(3000), seconds(30_000)
    measured = f"{many / few:.0f} times as long ({many:.2f} s)"
    yield Row("one test with 30,000 coast runs against 3,000", "20 times", measured, many <= 20 * few)


def copy_rows(site, table, source, changed):
    named = f"SELECT column_name FROM information_schema.columns WHERE table_name = '{table}' AND column_name <> 'id'"
    columns = [name for (name,) in site.sql(named)]
    names, values = ", ".join(f'"{c}"' for c in columns), ", ".join(changed.get(c, f't."{c}"') for c in columns)
    site.sql(f"INSERT INTO {table} ({names}) SELECT {values} FROM {source}")


def multiply(site, tests):
    """Each copy has its own date, id and VIN, and an evaluation without steps. One in 200 is incomplete."""
    serial = f"(n * {SEED} + t.id)"
    changed = {
        "test_id": f"'C-' || {serial}",
        "vin": f"'SYN' || upper(substr(md5({serial}::text), 1, 7)) || lpad({serial}::text, 7, '0')",
        "date": f"date '2016-01-01' + ({serial} * 3650::bigint / {tests})::int",
        "verdict": f"CASE WHEN {serial} % 200 = 0 THEN 'incomplete' ELSE t.verdict END",
        "readings_digest": f"md5({serial}::text)",
    }
    copies = f"generate_series(1, {tests // SEED - 1}) n, results_storedtest t ORDER BY n, t.id"
    copy_rows(site, "results_storedtest", copies, changed)
    bare = {"test_id": "copy.id", "summary": """'{"findings": []}'""", "workings": "'{}'"}
    one = "(SELECT * FROM results_storedevaluation LIMIT 1) t"
    copy_rows(site, "results_storedevaluation", f"{one}, results_storedtest copy WHERE copy.test_id LIKE 'C-%'", bare)
    site.sql("VACUUM ANALYZE")


def million(tests):
    with installation(bulk_workers=1) as (site, api):
        upload_seconds(site, api, runs_file(SEED), SEED)
        progress(f"  copying rows until there are {tests:,} tests")
        multiply(site, tests)
        visitor, chance = site.visitor(api.user), random.Random(1)
        ids = ", ".join(str(chance.randint(1, tests)) for _ in range(80))
        vins = [vin for (vin,) in site.sql(f"SELECT vin FROM results_storedtest WHERE id IN ({ids})")]
        # The serial number, a piece of the middle, what all VINs share, and what none has.
        parts = [(vin[-6:], vin[4:11].lower(), vin[:3], f"Q{vin[-5:]}")[n % 4] for n, vin in enumerate(vins)]
        pages = {
            "overview": ["/"] * 60,
            "test list": ["/tests/"] * 60,
            "search by part of a VIN": [f"/tests/?q={part}" for part in parts],
        }
        for name, paths in pages.items():
            p95 = p95_ms([timed_get(visitor, path) for path in paths])
            yield Row(f"{name} with {tests:,} tests", "p95 300 ms", f"p95 {p95:.0f} ms", p95 <= 300)
