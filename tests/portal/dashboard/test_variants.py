"""A type's page and its figures, where its vehicles differ."""

import datetime
import html
import re

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from lurban.portal.dashboard.trend import trend_of
from lurban.portal.drift.actions import add_event
from lurban.portal.drift.models import Watch
from lurban.portal.results.models import Standing
from lurban.portal.sampling.figures import figures_of, spread_charts
from lurban.portal.ui.strokes import MARKERS
from lurban.portal.vehicles.models import VehicleType
from lurban.portal.vehicles.versions import store_types
from tests.support.records import DAY, car, pass_by

HEADER = "plant,type,variant,date,value\n"


def declare(world, fast=None, **shared):
    """By §6.2.2, BASE has a PMR of 71 and the limit 68. FAST has 171 and 71. In phase 2 they have 70 and 73."""
    fast = {"power_kw": 240.0} if fast is None else fast
    variants = [car("V", variant="BASE", **shared), car("V", variant="FAST", **shared | fast)]
    store_types(world.manager, world.alpha, variants)
    return VehicleType.objects.get(code="V")


def history(world, *results, plant="Graz"):
    rows = (
        f"{plant},V,{variant},{DAY + datetime.timedelta(weeks=week)},{value}\n"
        for week, (variant, value) in enumerate(results)
    )
    assert world.upload((HEADER + "".join(rows)).encode(), kind="results").state == "done"


def plotted(chart):
    return {series.name: [point.y for point in series.points] for series in chart.series if series.name}


def page_of(world, vehicle_type, **query):
    return world.client(world.manager).get(vehicle_type.get_absolute_url(), query)


def words(page):
    return " ".join(html.unescape(re.sub("<[^>]+>", " ", page.text)).split())


MIXED = [("BASE", 67.5), ("FAST", 69.0), ("BASE", 69.6), ("BASE", 67.9), ("FAST", 70.0)]
"""Their margins are 0.5, 2, −1.6, 0.1 and 1. Only 69.6 fails, and it would not under the latest limit."""


def test_margin_failures_and_sparkline_hold_each_result_against_its_own_limit(world):
    declare(world)
    history(world, *MIXED)

    standing, watch = Standing.objects.get(), Watch.objects.get()
    assert (standing.limit, standing.recent) == (68, [67.5, 66.0, 69.6, 67.9, 67.0])
    assert standing.margin == watch.margin == pytest.approx(0.4)
    assert watch.failed == 1
    [shown] = world.api(world.manager).get("/api/v1/statistics/").json()["results"]
    assert (shown["limit"], shown["limits"], shown["fails_from"]) == (68, [68, 71], 69.5)
    assert shown["outlook"]["mean"]["value"] == pytest.approx(67.6)
    assert shown["outlook"]["vehicle_fails"] > 0.05


def test_a_loud_variant_within_its_own_limit_is_no_failure(world):
    declare(world)
    history(world, ("FAST", 70.0), ("FAST", 70.4), ("FAST", 70.2), ("BASE", 67.4))
    watch = Watch.objects.get()
    assert (watch.failed, watch.margin) == (0, pytest.approx(0.75))


def test_a_result_without_a_variant_is_held_against_the_lowest_limit(world):
    vehicle_type = declare(world)
    history(world, ("FAST", 70.0), ("", 70.0))
    assert Standing.objects.get().margin == pytest.approx(-0.5)
    [points] = [each.points for each in trend_of(world.manager, vehicle_type, "l_urban").chart.series if each.name]
    assert [(point.y, point.failed) for point in points] == [(1, False), (-2, True)]


def test_variants_that_share_a_limit_keep_the_latest_one_after_a_new_phase(world):
    declare(world, {"power_kw": 110.0}, phase=2)
    later = [car("V", variant="BASE"), car("V", variant="FAST", power_kw=110.0)]
    store_types(world.manager, world.alpha, later, valid_from=DAY + datetime.timedelta(days=3))
    history(world, ("FAST", 67.0), ("BASE", 66.0))
    assert Standing.objects.get().margin == pytest.approx(1.5)


@pytest.mark.parametrize(
    ("results", "limit", "margin"), [(MIXED, 68, 0.4), ([("FAST", 69.0), ("FAST", 70.0), ("FAST", 71.0)], 71, 1)]
)
def test_the_next_phase_takes_the_limits_of_the_variants_tested(world, results, limit, margin):
    declare(world, phase=2)
    history(world, *results)
    figures = figures_of(world.manager, Watch.objects.get())
    assert (figures.next_phase_limit, figures.next_phase_margin) == (limit, pytest.approx(margin))


def test_plants_that_build_different_variants_are_compared_by_their_margins(world):
    declare(world)
    history(world, ("BASE", 66.0), ("BASE", 67.0), ("BASE", 68.0))
    history(world, ("FAST", 68.0), ("FAST", 69.0), ("FAST", 70.0), plant="Brno")
    _, boxes = spread_charts(world.manager, figures_of(world.manager, Watch.objects.get(plant=world.brno)))
    assert [sorted(point.y for point in each.points) for each in boxes.series] == [[68, 69, 70], [69, 70, 71]]
    assert boxes.levels[0].y == 71


def test_the_control_chart_has_each_limit_and_crosses_by_them(world):
    vehicle_type = declare(world)
    history(world, *MIXED)
    chart = world.client(world.manager).get(f"/types/{vehicle_type.pk}/charts/").context["control"].individuals
    assert [level.y for level in chart.levels] == [68, 69.5, 71, 72.5]
    assert [point.y for point in chart.series[0].points if point.failed] == [69.6]


def test_the_means_of_plants_are_drawn_against_the_limits_of_all(world):
    vehicle_type = declare(world)
    history(world, ("BASE", 68.5), ("BASE", 69.0))
    history(world, ("FAST", 69.0), ("FAST", 70.0), plant="Brno")
    page = world.client(world.manager).get(f"/types/{vehicle_type.pk}/charts/", {"plant": "Brno"})
    assert "Limit 68" in page.context["plants_chart"]
    assert "Limit 68" not in page.context["individuals"]


def test_the_page_gives_both_limits_and_charts_margins(world):
    vehicle_type = declare(world, {"power_kw": 240.0, "approved_level": 70.0}, approved_level=66.0)
    history(world, *MIXED)
    page = page_of(world, vehicle_type)
    assert "2 variants · M1" in words(page)
    assert "limit 68 or 71 dB(A)" in words(page)
    chart = page.context["trend"].chart
    assert plotted(chart) == {"Graz": [0.5, 2, -1.6, 0.1, 1]}
    assert [level.y for level in chart.levels] == [0, -1.5, 1, 2]


@pytest.mark.parametrize(("other", "lines"), [(66.0, [66]), (67.0, [66, 67]), (None, [])])
def test_the_approved_lines_hold_for_all_variants(world, other, lines):
    vehicle_type = declare(world, {"category": "N1", "approved_level": other}, approved_level=66.0, category="N1")
    history(world, ("BASE", 66.0))
    assert [level.y for level in trend_of(world.manager, vehicle_type, "l_urban").chart.levels[2:]] == lines


def test_only_details_that_the_results_state_are_offered(world):
    world.upload([pass_by("T1")])
    page = page_of(world, world.a1, colour="tyre", axis="built")
    assert list(page.context["form"].fields) == ["plant", "since", "until"]
    assert plotted(page.context["trend"].chart) == {"Graz": [67]}
    world.upload([pass_by("T2", tyre="Tyre A", parts={"silencer": "S1"})])
    choices = page_of(world, world.a1).context["form"].fields["colour"].choices
    assert choices == [("", "Plant"), ("tyre", "Tyre"), ("part: silencer", "Part: silencer")]


def test_a_part_colours_the_chart_and_a_failed_vehicle_keeps_its_marker(world):
    levels = {"<b>One": 66.0, "<B>one": 66.2, "Two": 71.0, "": 66.4}
    world.upload(
        [pass_by(f"T{level}", level, parts={"silencer": name} if name else {}) for name, level in levels.items()]
    )
    page = page_of(world, world.a1, colour="part: Silencer")
    assert plotted(page.context["trend"].chart) == {"<b>One (2)": [66, 66.2], "Two (1)": [71], "Not stated (1)": [66.4]}
    assert "<b>One" not in page.text
    assert '<option value="part: silencer" selected>' in page.text
    # The legend and the point, each for a wide screen and for a phone.
    assert page.text.count(MARKERS[1]) == 4


def test_of_many_values_the_rarest_share_a_marker_and_no_other_do(world):
    tyres = [*"ABCDEFGHI", *"DEFGHI", ""]
    world.upload([pass_by(f"T{at}", day=at, tyre=tyre) for at, tyre in enumerate(tyres)])
    named = [each for each in trend_of(world.manager, world.a1, "l_urban", colour="tyre").chart.series if each.name]
    assert [each.name for each in named] == [*(f"{tyre} (2)" for tyre in "DEFGHI"), "3 others (3)", "Not stated (1)"]
    assert len({MARKERS[each.look % len(MARKERS)] for each in named}) == 8


def test_by_build_date_results_without_one_are_counted_and_nothing_is_marked(world):
    early, late = datetime.date(2026, 1, 5), datetime.date(2026, 2, 2)
    world.upload([pass_by("T1", 66.0, built=late), pass_by("T2", 67.0, day=7, built=early), pass_by("T3", day=14)])
    add_event(world.manager, None, world.a1, DAY + datetime.timedelta(days=3), "supplier", "")
    assert len(page_of(world, world.a1).context["trend"].marks) == 1

    page = page_of(world, world.a1, axis="built")
    chart = page.context["trend"].chart
    assert [point[:2] for point in chart.series[-1].points] == [(early, 67), (late, 66)]
    assert not chart.marks
    assert "Results without a build date are left out: 1 of 3." in words(page)


def test_the_table_keeps_the_choice_of_the_chart(world):
    details = {"built": datetime.date(2026, 1, 5), "parts": {"silencer": "Supplier 2"}}
    tests = [pass_by("T1", **details), pass_by("T2", day=7, **details), pass_by("T3", day=7, plant="Brno", **details)]
    world.upload(tests)
    page = page_of(
        world, world.a1, plant="Graz", since=DAY + datetime.timedelta(1), colour="part: silencer", axis="built"
    )
    address = html.unescape(re.search('href="([^"]+)">Show as a table', page.text)[1])
    table = world.client(world.manager).get(address).text.partition("<tbody>")[2]
    assert re.findall("VIN-T.", table) == ["VIN-T2"]
    assert "Supplier 2" in table
    assert "2026-01-05" in table


def test_a_joined_type_leads_to_its_approved_type_for_those_who_see_that(world):
    VehicleType.objects.filter(pk=world.a3.pk).update(joined_into=world.a1)
    address = f"/trends/{world.a3.pk}/?plant=Graz"
    assert world.client(world.auditor).get(address).url == f"/trends/{world.a1.pk}/?plant=Graz"
    assert world.client(world.other_auditor).get(address).status_code == 404


def test_the_queries_for_statistics_do_not_grow_with_the_types_that_have_variants(world):
    def queries(code):
        store_types(world.manager, world.alpha, [car(code, variant="A"), car(code, variant="B", power_kw=240.0)])
        world.upload(f"{HEADER}Graz,{code},A,{DAY},66\nGraz,{code},B,{DAY},69\n".encode(), kind="results")
        with CaptureQueriesContext(connection) as made:
            assert world.api(world.manager).get("/api/v1/statistics/").status_code == 200
        return len(made)

    assert queries("V") == queries("W")
