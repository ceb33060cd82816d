"""Nothing breaks or turns quadratic with a thousand of something."""

import dataclasses

import pytest
from django.db import connection

from lurban.portal.batches.models import Batch, Coverage
from lurban.portal.organisations.models import Plant
from lurban.portal.vehicles.versions import store_types
from tests.support.records import car, pass_by

# SQLite refuses an expression that is more than 1,000 levels deep.
MANY = 1010


def plants(world, count):
    return Plant.objects.bulk_create(Plant(manufacturer=world.alpha, code=f"P{at}") for at in range(count))


def test_a_thousand_plants_are_exported_and_listed(world):
    test = pass_by("T1")
    world.upload([dataclasses.replace(test, plant=plant.code) for plant in plants(world, MANY)])
    client, api = world.client(world.manager), world.api(world.manager)
    for name in ("results", "tests", "samples"):
        assert len(client.get(f"/{name}/?export=csv").text.splitlines()) == 1 + MANY
        assert len(api.get(f"/api/v1/{name}/?page_size=1000").json()["results"]) == 1000


def steps_of(query):
    """The instructions that SQLite runs, in hundreds. Unlike the time, they are the same in every run."""
    steps = []
    connection.connection.set_progress_handler(lambda: steps.append(None), 100)
    try:
        list(query)
    finally:
        connection.connection.set_progress_handler(None, 0)
    return len(steps)


@pytest.mark.skipif(connection.vendor != "sqlite", reason="counts SQLite's instructions")
@pytest.mark.parametrize("who", ["admin", "manager", "plant_user", "auditor"])
def test_the_work_of_seeing_a_batch_grows_no_faster_than_its_series(world, who):
    batch = world.upload([pass_by("T1")])
    store_types(world.manager, world.alpha, [car(f"W{at}") for at in range(400)])
    types = list(world.alpha.types.filter(code__startswith="W"))
    steps = []
    for more in (types[:100], types[100:]):
        Coverage.objects.bulk_create(Coverage(batch=batch, plant=world.graz, vehicle_type=each) for each in more)
        steps.append(steps_of(Batch.seen_by(getattr(world, who))))
    assert steps[1] < 6 * steps[0]
