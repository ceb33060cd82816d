import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from lurban.portal.equipment.actions import add_equipment


@pytest.mark.parametrize("path", ["/api/v1/equipment/", "/equipment/"])
def test_a_paged_list_leaves_no_tie_to_the_database(world, path):
    """Two manufacturers may use one plant code. When a database reorders ties is up to it, so the query is read."""
    add_equipment(world.manager, world.graz, kind="track", code="T1", description="")
    client = (world.api if "api" in path else world.client)(world.admin)
    with CaptureQueriesContext(connection) as queries:
        client.get(path)
    (order,) = (
        each["sql"].rpartition("ORDER BY")[2]
        for each in queries
        if 'FROM "equipment_equipment"' in each["sql"] and "LIMIT" in each["sql"]
    )
    assert '"equipment_equipment"."id"' in order
