from pytest import approx

from lurban.portal.additional_sound import fleet
from lurban.portal.results.models import StoredTest
from tests.support.additional_sound import annex_3, rd_asep_runs
from tests.support.records import pass_by


def test_the_page_counts_each_types_cases(world):
    levels = {"A": [], "B": [], "C": [69.6] * 3, "D": [72.6]}
    world.upload([pass_by(name, runs=annex_3() + rd_asep_runs(*loud)) for name, loud in levels.items()])
    world.upload([pass_by("E", plant="Brno", type="A2", runs=annex_3() + rd_asep_runs()[:3])])
    counted = world.client(world.manager).get("/additional-sound/").context["cases"]
    assert counted == [(world.a1, [2, 0, 1, 1, 0]), (world.a2, [0, 0, 0, 0, 1])]
    assert world.client(world.auditor).get("/additional-sound/").context["cases"] == counted[:1]


def test_thousands_of_runs_become_a_band_and_keep_their_loudest():
    test = StoredTest(pk=1, test_id="T")
    runs = [fleet.FleetRun(test, at, "3", "", 30 + at // 101, 2000, 9, 70, 70, -(at % 101) / 10) for at in range(5050)]
    loud = runs[7]._replace(excess=3.0)
    chart = fleet.fleet_charts([fleet.Group("A", [*runs, loud])])[0]
    points, median = chart.series
    assert len(points.points) == fleet.SLICES
    assert max(point.y for point in points.points) == 3
    assert (median.points[5].y, *chart.bands[0].edge[5][1:]) == approx((-5, -9.5, -0.5), abs=0.1)
