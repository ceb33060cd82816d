"""A file that touches many plants and types is worked through in bulk, to the same end as a narrow one."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from lurban.portal.drift.models import Watch
from lurban.portal.results import deriving, lines
from lurban.portal.results.models import Sample, Standing
from tests.support.records import pass_by


def history(name, plants, types):
    rows = (f"{name}{p},{name}{t},2026-01-05,{66 + t % 3},70\n" for p in range(plants) for t in range(types))
    return f"plant,type,date,value,limit\n{''.join(rows)}".encode()


def queries_of(action):
    with CaptureQueriesContext(connection) as queries:
        action()
    # SQLite splits an insert by its number of values.
    return sum(not query["sql"].startswith("INSERT") for query in queries)


def test_the_queries_do_not_grow_with_the_series(world):
    def upload(name, types):
        return queries_of(lambda: world.upload(history(name, 2, types), kind="results", create_missing=True))

    upload("first", 1)
    assert upload("wide", 90) <= upload("narrow", 25)
    standing = Standing.objects.get(plant__code="wide1", vehicle_type__code="wide89")
    assert (standing.recent, standing.margin, Watch.objects.count()) == ([68.0], 2.0, 232)


def test_the_statistics_api_makes_a_fixed_number_of_queries(world):
    api, counts = world.api(world.manager), []
    for name, types in (("few", 1), ("many", 6)):
        world.upload(history(name, 2, types), kind="results", create_missing=True)
        counts.append(queries_of(lambda: api.get("/api/v1/statistics/")))
    assert counts[0] == counts[1]
    assert [row["limit"] for row in api.get("/api/v1/statistics/").json()["results"]] == [70] * 14


@pytest.mark.parametrize("few", [0, 40], ids=["in bulk", "one by one"])
def test_a_later_file_joins_the_open_samples(world, monkeypatch, few):
    for module in (deriving, lines):
        monkeypatch.setattr(module, "FEW_LINES", few)
    # The limit is 68, so 71 fails.
    world.upload([pass_by("G1", 71), pass_by("B1", plant="Brno"), pass_by("X1", 71, type="A2")])
    world.upload([pass_by("G2", day=5), pass_by("B2", 71, plant="Brno", day=1), pass_by("X2", 71, type="A2", day=9)])
    assert sorted((sample.test_ids, sample.state) for sample in Sample.objects.all()) == [
        (["B1"], "conform"),
        (["B2"], "awaiting"),
        (["G1", "G2"], "awaiting"),
        (["X1", "X2"], "non_conform"),
    ]
    assert sorted(Standing.objects.values_list("sample_state", "recent")) == [
        ("awaiting", [67, 71]),
        ("awaiting", [71, 67]),
        ("non_conform", [71, 71]),
    ]
