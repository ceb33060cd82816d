"""The review of a year in a large installation. run.py is the command."""

from benchmarks.growth import SEED, copy_rows, multiply
from benchmarks.portal import Row, installation, p95_ms, progress, runs_file, timed_get, upload_seconds

COPIES = "results_storedtest copy WHERE copy.test_id LIKE 'C-%'"
PATHS = {
    "review page of a year": "/review/?period=2025",
    "its PDF": "/review/review.pdf?period=2025",
    "its workbook": "/review/review.xlsx?period=2025",
    "review page of all time": "/review/?date_from=2000-01-01",
}


def furnish(site):
    """All copies lie in the year reviewed or the one before, each with a result and a sample. One in 20 has RD-ASEP."""
    site.sql(
        "UPDATE results_storedtest SET date = date '2024-01-01' + (id % 731)::int, has_rd_asep = id % 20 = 0 "
        "WHERE test_id LIKE 'C-%'"
    )
    site.sql(
        "UPDATE results_storedevaluation SET summary = (SELECT summary FROM results_storedevaluation WHERE id = 1) "
        "|| jsonb_build_object('rd_asep', jsonb_build_object('case', 1 + test_id / 20 % 4, 'runs', "
        "(SELECT jsonb_agg(jsonb_build_object('level', md5(n::text), 'va', random())) FROM generate_series(1, 60) n))) "
        "WHERE test_id IN (SELECT id FROM results_storedtest WHERE has_rd_asep)"
    )
    line = {name: f"copy.{name}" for name in ("plant_id", "vehicle_type_id")}
    result = {"test_id": "copy.id", "date": "copy.date", "value": "copy.level_exact", "limit": 'copy."limit"'}
    one = "(SELECT * FROM results_result WHERE characteristic = 'l_urban' LIMIT 1) t"
    copy_rows(site, "results_result", f"{one}, {COPIES} AND copy.level_exact IS NOT NULL", line | result)
    sample = {"opened": "copy.date", "last_tested": "copy.date"}
    copy_rows(site, "results_sample", f"(SELECT * FROM results_sample LIMIT 1) t, {COPIES}", line | sample)
    site.sql(
        "INSERT INTO sampling_plan (plant_id, vehicle_type_id, every_days, started, built_since, after_failure) "
        "SELECT plant_id, vehicle_type_id, 7, '2024-01-01', 0, false FROM results_standing"
    )
    site.sql("VACUUM ANALYZE")


def review(tests):
    with installation(bulk_workers=1) as (site, api):
        upload_seconds(site, api, runs_file(SEED), SEED)
        progress(f"  copying rows until there are {tests:,} tests")
        multiply(site, tests)
        furnish(site)
        assert api.get("summary/")["tests"] == tests
        visitor = site.visitor(api.user)
        for name, path in PATHS.items():
            timed_get(visitor, path)
            p95 = p95_ms([timed_get(visitor, path) for _ in range(20)])
            yield Row(f"{name} with {tests:,} tests", "p95 1 s", f"p95 {p95:.0f} ms", p95 <= 1000)
