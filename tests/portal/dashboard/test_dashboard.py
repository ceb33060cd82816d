import random

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from lurban.portal.dashboard import trend
from lurban.portal.dashboard.overview import cells
from lurban.portal.vehicles.versions import store_types
from tests.support.records import car, pass_by


def weekly(levels, **where):
    name = "-".join(where.values())
    return [pass_by(f"{name}{week}", round(level, 1), day=7 * week, **where) for week, level in enumerate(levels)]


def steady(count, seed=1):
    noise = random.Random(seed)
    return [noise.gauss(65.5, 0.3) for _ in range(count)]


def test_the_overview_puts_the_type_that_gets_louder_first(world):
    louder = [level + 1.8 * (week >= 30) for week, level in enumerate(steady(40))]
    world.upload(weekly(steady(40, 2), type="A1") + weekly(louder, type="A2"))

    page = world.client(world.plant_user).get("/")

    [matrix] = page.context["matrices"]
    assert [(row[0].code, row[1][0].tone != "good") for row in matrix.rows] == [("A2", True), ("A1", False)]
    assert "A2" in page.context["attention"][0].title
    assert "louder" in page.context["attention"][0].title


def test_few_tests_are_never_green(world):
    world.upload([pass_by("T1")])
    [cell] = cells(world.manager)
    assert cell.states == [("neutral", "Too few tests")]


def test_an_awaiting_sample_says_what_to_drive(world):
    world.upload([pass_by("T1", 71.0)])
    assert "Next: two more vehicles of this type." in world.client(world.plant_user).get("/").text
    assert "two more" not in world.client(world.other_plant_user).get("/").text


def test_the_chart_has_all_plants_the_limit_the_fail_line_and_the_approved_level(world):
    store_types(world.manager, world.alpha, [car(approved_level=66.0)])
    world.upload([pass_by("T1", 66.4), pass_by("T2", 67.2, plant="Brno")])
    world.a1.refresh_from_db()

    def plotted(user):
        chart = trend.trend_of(user, world.a1, "l_urban").chart
        assert [level.y for level in chart.levels] == [68, 69.5, 66]
        return {series.name: [point.y for point in series.points] for series in chart.series if series.name}

    assert plotted(world.auditor) == {"Brno": [67.2], "Graz": [66.4]}
    assert plotted(world.plant_user) == {"Graz": [66.4]}


def test_a_chart_that_leaves_results_out_says_so(world, monkeypatch):
    monkeypatch.setattr(trend, "MOST_POINTS", 2)
    world.upload(weekly([66.0, 66.1, 66.2], type="A1"))
    client = world.client(world.manager)
    assert "latest 2 results" in client.get(world.a1.get_absolute_url()).text
    assert "latest 2 results" not in client.get(world.a1.get_absolute_url(), {"until": "2026-03-09"}).text


@pytest.mark.parametrize("page", ["/", "/trends/{}/", "/tests/", "/samples/", "/batches/", "/api/v1/tests/"])
def test_the_number_of_queries_does_not_grow_with_the_data(world, page):
    client = (world.api if "api" in page else world.client)(world.manager)

    def queries():
        with CaptureQueriesContext(connection) as made:
            assert client.get(page.format(world.a1.pk)).status_code == 200
        return len(made)

    shifted = [level + 2 * (week >= 22) for week, level in enumerate(steady(28))]
    world.upload(weekly([*shifted, 71.0, 71.0, 71.0], type="A1", plant="Graz"))
    few = queries()
    for plant, code in [("Brno", "A1"), ("Graz", "A2"), ("Brno", "A3")]:
        world.upload(weekly([*shifted, 71.0, 71.0, 71.0], type=code, plant=plant))

    assert queries() <= few


def test_two_loud_vehicles_do_not_lift_the_line_before_them(world):
    world.upload(weekly([66.0] * 10 + [71.0, 71.0] + [66.0] * 4, type="A1"))
    [line] = [series for series in trend.trend_of(world.manager, world.a1, "l_urban").chart.series if series.line]
    assert {point.y for point in line.points} == {66.0}
