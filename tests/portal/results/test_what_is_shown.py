"""What stands on the pages, as opposed to what their views hand to the templates."""

import re

from lurban.portal.vehicles.versions import store_types
from lurban.regulation import rule_set
from tests.regulation.building import R02, runs
from tests.support.records import car, pass_by


def test_the_calculation_lists_the_steps_with_their_values(world):
    stored = world.upload([pass_by("T1", 66.6)]).tests.get()

    page = world.client(world.manager).get(stored.get_absolute_url()).text

    calculation = re.search(r'id="calculation".*?</details>', page, re.DOTALL)[0]
    assert "Annex 3 §" in calculation
    assert "66.6" in calculation
    assert "Overview" not in calculation


def test_a_pass_above_the_limit_says_why(world):
    client = world.client(world.manager)
    limit = world.upload([pass_by("T1", 66.0)]).tests.get().limit
    assert "by the allowance" not in client.get("/tests/").text

    batch = world.upload([pass_by("T2", limit + 1, day=1)])

    assert "by the allowance" in client.get("/tests/").text
    assert "by the allowance" in client.get(batch.get_absolute_url()).text


def test_a_pass_beyond_the_allowance_names_the_second_series(world, monkeypatch):
    # Less 1 dB the results are 76, 74, 74 and 74: three of four are within the limit of 74.
    store_types(world.manager, world.alpha, [car("OLD", rules=R02, phase=None, gears=4)])
    driven = runs("wot", 77, count=1, gear="2") + runs("wot", 75, count=3, gear="2")
    test = world.upload([pass_by("T", type="OLD", runs=driven)]).tests.get()
    client = world.client(world.manager)

    assert (test.verdict, test.level, test.limit) == ("pass", 76, 74)
    assert "by the allowance" not in client.get("/tests/").text
    assert all("by the second series" in client.get(path).text for path in ("/tests/", test.get_absolute_url()))

    monkeypatch.setitem(vars(rule_set(R02)), "allowance", 2)
    assert "by the allowance" in client.get("/tests/").text
