from lurban.portal.additional_sound.charts import charts_of
from lurban.portal.results.models import Result, Sample, StoredTest
from lurban.portal.vehicles.versions import store_types
from tests.support.additional_sound import annex_3, cruise, four_points, rd_asep_runs, run
from tests.support.records import car, pass_by

QUIET = annex_3(l_wot=68.0)


def stored(world, runs):
    world.upload([pass_by("T1", runs=runs)])
    return StoredTest.objects.get()


def places(chart, name):
    [series] = [series for series in chart.series if series.name == name]
    return [(point.x, point.y) for point in series.points]


def test_an_asep_chart_has_the_points_the_anchor_and_the_bent_limit_line(world):
    # The limit is 68 and L_urban 69.1, so x is 0.9.
    [chart] = charts_of(stored(world, annex_3() + four_points()))
    assert places(chart, "Measured") == [(1900, 66.8), (2400, 68.8), (2900, 70.8), (3400, 72.8)]
    assert places(chart, "Anchor") == [(2700, 70.0)]
    assert places(chart, "Limit") == [(1900, 68.5), (2400, 70.0), (2700, 70.9), (2900, 71.9), (3400, 74.4)]


def test_the_rd_asep_charts_show_the_band_and_the_shares(world):
    test = stored(world, [*annex_3(), *rd_asep_runs(71.0), cruise(speed=101.0)])
    levels, shares = charts_of(test)
    assert places(levels, "Runs")[:2] == [(68.6, 71.0), (68.6, 66.0)]
    assert all(high - low == 2 for _, low, high in levels.bands[0].edge)
    assert [round(places(shares, name)[0][1]) for name in ("Tyres", "Power train", "Dynamics")] == [78, 9, 14]
    page = world.client(world.auditor).get(test.get_absolute_url()).text
    assert all(words in page for words in ("Case 4, not compliant", "never decides", "the speed is above 100 km/h"))


def test_a_test_without_an_anchor_has_a_page_and_no_picture(world):
    test = stored(world, four_points() + rd_asep_runs())
    assert charts_of(test) == []
    page = world.client(world.manager).get(test.get_absolute_url()).text
    assert all(words in page for words in ("No point could be judged", "No run could be compared"))


def test_a_failed_asep_opens_a_sample_and_both_margins_are_charted(world):
    loud_reference = run("asep_ref", "4", (50, 54, 59), 2200, 76.5)
    stored(world, [*QUIET, *four_points(levels=(64.8, 66.8, 68.8, 70.8)), loud_reference, *rd_asep_runs()])
    assert Sample.objects.get().state == "awaiting"
    values = dict(Result.objects.values_list("characteristic", "value"))
    assert (values["asep_margin"], "rd_asep_excess" in values) == (-0.5, True)


def test_the_fleet_page_groups_filters_and_shows_only_what_the_user_may_see(world):
    world.upload(
        [
            pass_by("G", runs=annex_3() + rd_asep_runs(69.6, mode="sport")),
            pass_by("B", plant="Brno", type="A2", runs=annex_3() + rd_asep_runs(72.6, mode="eco")),
        ]
    )

    def groups(user, **filters):
        found = world.client(user).get("/additional-sound/", filters).context["groups"]
        return [(group.name, len(group.runs), group.loudest.excess) for group in found]

    assert groups(world.manager) == [("A2", 15, 4.0), ("A1", 15, 1.0)]
    assert groups(world.manager, by="mode", plant="Graz") == [("sport", 15, 1.0)]
    assert groups(world.manager, by="plant", mode="eco") == [("Brno", 15, 4.0)]
    assert groups(world.plant_user) == groups(world.auditor) == [("A1", 15, 1.0)]
    assert groups(world.other_manager) == groups(world.manager, date_from="no date") == []


def test_two_manufacturers_types_of_one_code_stay_apart(world):
    store_types(world.other_manager, world.beta, [car("A1")])
    world.upload([pass_by("G", runs=annex_3() + rd_asep_runs(69.6))])
    world.upload([pass_by("L", plant="Lyon", runs=annex_3() + rd_asep_runs())], world.other_manager)
    groups = world.client(world.auditor).get("/additional-sound/").context["groups"]
    assert [group.name for group in groups] == ["A1 (Alpha)", "A1 (Beta)"]
