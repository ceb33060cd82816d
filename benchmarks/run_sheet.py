"""How long a driver waits for the run sheet's answer. run.py is the command."""

import datetime
import time

from benchmarks.portal import Row, installation, p95_ms
from lurban.intake import record_to_json
from lurban.synthetic import benchmark_fleet, synthetic_test

SHEETS = 3


def _seconds_for_each_run(visitor, plant, vehicle_type, test):
    facts = {"plant": plant, "vehicle_type": vehicle_type, "vin": test.vin, "date": test.date, "purpose": "cop"}
    url = visitor.submit("/sheets/new/", facts).url
    headers = {"Accept": "application/json", "X-CSRFToken": visitor.cookies["csrftoken"]}
    for number, run in enumerate(test.runs):
        started = time.perf_counter()
        answer = visitor.post(url, {"run": run.run, **record_to_json(run), "token": number}, headers=headers)
        yield time.perf_counter() - started
        if f"Run {number + 1}:" not in answer.json()["parts"]["standing"]:
            raise RuntimeError(f"Run {number + 1} was not saved: {answer.text}")


def run_sheet():
    fleet, today = benchmark_fleet(0), datetime.datetime.now(datetime.UTC).date()
    vehicle = fleet.types[0]
    with installation() as (site, api):
        visitor, times = site.visitor(api.user), []
        keys = api.get("plants/")["results"][0]["id"], api.get("types/", type=vehicle.type)["results"][0]["id"]
        for number in range(SHEETS):
            parts = {"stationary": 78.0, "asep": True, "rd_asep": True}
            test = synthetic_test(vehicle, 66.0, test_id=str(number), plant=fleet.plants[0], date=today, **parts)
            times += _seconds_for_each_run(visitor, *keys, test)
    p95 = p95_ms(times)
    work = f"run sheet, from saving a run to the advice; sheets of {len(test.runs)} runs, embedded"
    yield Row(work, "p95 300 ms", f"{p95:.0f} ms (the slowest: {1000 * max(times):.0f} ms)", p95 <= 300)
