import datetime

import pytest

from lurban.portal.vehicles.versions import store_types
from tests.regulation.building import runs
from tests.support.records import DAY, car, pass_by

LEVELS = [73.4, 74.6, 73.9, 74.2, 73.2, 74.8, 74.0, 73.7, 74.4, 73.8] * 2


def test_method_a_levels_give_the_same_risk_as_runs_and_as_history(world):
    store_types(world.manager, world.alpha, [car("OLD", rules="R51.02", phase=None, gears=4)])
    # Method A takes 1 dB off each reading.
    driven = [runs("wot", round(level + 1, 1), count=2, gear="2") for level in LEVELS]
    world.upload([pass_by(f"T{day}", type="OLD", day=day, runs=each) for day, each in enumerate(driven)])
    rows = "".join(f"Brno,OLD,{DAY + datetime.timedelta(day)},{level}\n" for day, level in enumerate(LEVELS))
    world.upload(f"plant,type,date,value\n{rows}".encode(), kind="results")

    one, other = world.api(world.manager).get("/api/v1/statistics/").json()["results"]
    assert one["fails_from"] == other["fails_from"] == pytest.approx(75.05)
    risks = [each["outlook"]["vehicle_fails"] for each in (one, other)]
    assert risks[0] == pytest.approx(risks[1])
    assert risks[0] > 0.01
