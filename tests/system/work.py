"""What the system tests upload, and how they compare what became of it."""

from dataclasses import replace
from functools import cache

from lurban.intake import runs_table, write_table
from lurban.synthetic import benchmark_fleet

# Short waits, so that a fault is mended in seconds. Nothing else differs from production.
BRISK = {"LURBAN_JOB_LEASE_SECONDS": 4, "LURBAN_SWEEP_SECONDS": 0.5, "LURBAN_JOB_RETRY_SECONDS": 0.05}
LARGE, SMALL = 600, 36


@cache
def fleet():
    """Three chunks of tests. One type becomes 1 dB louder at one plant, and another fails for three days."""
    made = benchmark_fleet(tests=LARGE, plants=2, types=3)

    def changed(number, test):
        drifts = (test.plant, test.type) == ("P1", "B01") and number >= LARGE // 2
        fails = (test.plant, test.type) == ("P2", "B02") and 400 <= number < 418
        more = 1 if drifts else 5 if fails else 0
        runs = (
            replace(run, l_left=round(run.l_left + more, 1), l_right=round(run.l_right + more, 1)) for run in test.runs
        )
        return replace(test, runs=type(test.runs)(runs))

    return made._replace(tests=[changed(*each) for each in enumerate(made.tests)])


@cache
def file(stop, start=0, step=1):
    return write_table(*runs_table(fleet().tests[start:stop:step]), "csv")


def _only(row, keys):
    return {key: row.get(key) for key in keys.split()}


def outcome(site, api):
    """All that a manufacturer's uploads led to, without ids and times. A doubled row would show."""
    site.wait_for_jobs()
    mine = f"JOIN organisations_plant p ON p.id = t.plant_id WHERE p.manufacturer_id = {api.manufacturer}"
    rows = {
        "tests": f"results_storedtest t {mine}",
        "evaluations": f"results_storedevaluation e JOIN results_storedtest t ON t.id = e.test_id {mine}",
        "results": f"results_result t {mine}",
        "current results": f"results_result t {mine} AND t.is_current",
    }
    lists = {
        "tests": "plant test_id type vin date limit verdict findings pass_by stationary",
        "samples": "plant type tests state",
        "signals": "plant type direction raised since size_db",
    }
    return {
        "rows": {name: site.sql(f"SELECT count(*) FROM {source}")[0][0] for name, source in rows.items()},
        **{name: sorted((_only(row, keys) for row in api.all(f"{name}/")), key=_order) for name, keys in lists.items()},
    }


def _order(row):
    return [str(row.get(key)) for key in ("plant", "type", "test_id", "tests", "raised", "direction")]


def side_effects(site, api):
    """How often people were told, and how many cases were opened."""
    told = f"notices_notice n JOIN accounts_user u ON u.id = n.user_id WHERE u.username = '{api.user}'"
    types = f"SELECT id FROM vehicles_vehicletype WHERE manufacturer_id = {api.manufacturer}"
    cases = f"cases_case WHERE vehicle_type_id IN ({types})"
    return [site.sql(f"SELECT count(*) FROM {source}")[0][0] for source in (told, cases)]


def aftermath(site, api):
    return {**outcome(site, api), "side effects": side_effects(site, api)}


def ready_manager(site):
    """The manager of a new manufacturer that has the fleet's plants and types."""
    site.spare_managers = getattr(site, "spare_managers", None) or site.add_managers(8)
    api = site.spare_managers.pop()
    api.declare(fleet())
    return api
