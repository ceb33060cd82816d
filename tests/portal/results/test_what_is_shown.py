"""What stands on the pages, as opposed to what their views hand to the templates."""

import re

from tests.support.records import pass_by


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
