import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from lurban.portal.equipment.actions import add_equipment
from lurban.portal.results.filters import StoredTestFilter
from lurban.portal.results.models import StoredTest
from tests.support.records import pass_by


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
        if 'FROM "equipment_equipment"' in each["sql"] and "LIMIT" in each["sql"].rpartition(")")[2]
    )
    assert '"equipment_equipment"."id"' in order


def test_a_long_list_is_not_counted_to_its_end_and_every_page_can_be_reached(world, monkeypatch):
    monkeypatch.setattr("lurban.portal.ui.paging.MOST_COUNTED", 2)
    monkeypatch.setattr("lurban.portal.ui.listing.PAGE_SIZE", 2)
    world.upload([pass_by(f"T{number}") for number in range(5)])
    pages = [world.client(world.manager).get("/tests/", {"page": page}).text for page in (1, 2, 3, 99)]
    ranges = ["1 to 2 of more than 2", "3 to 4 of more than 4", "5 to 5 of 5", "5 to 5 of 5"]
    assert all(words in page for words, page in zip(ranges, pages, strict=True))
    assert [">Next<" in page for page in pages] == [True, True, False, False]


def test_postgresql_has_trigram_indexes_for_the_search(db):
    if connection.vendor != "postgresql":
        pytest.skip("only PostgreSQL has them; `make test-postgresql` runs this")
    with connection.cursor() as cursor:
        cursor.execute("SET LOCAL enable_seqscan = off")
    plan = (
        StoredTestFilter(queryset=StoredTest.objects.all())
        .search(StoredTest.objects.order_by(), "q", "12345")
        .explain()
    )
    assert "results_part_of_vin" in plan and "results_part_of_test_id" in plan


@pytest.mark.parametrize(("path", "size"), [("/tests/", 50), ("/api/v1/tests/", 200)])
def test_a_search_with_one_hit_still_asks_for_a_whole_page(world, path, size):
    """With a limit of 1, PostgreSQL leaves the trigram index aside. That shows only with very many tests."""
    world.upload([pass_by("T1")])
    client = (world.api if "api" in path else world.client)(world.manager)
    with CaptureQueriesContext(connection) as queries:
        assert "VIN-T1" in client.get(path, {"q": "in-t1"}).text
    assert any("LIKE" in each["sql"] and each["sql"].endswith(f"LIMIT {size}") for each in queries)
