"""Histories that are easily misread. The files are synthetic."""

import re
from pathlib import Path

from django.urls import reverse
from pytest import approx

from lurban.portal.dashboard.trend import trend_of
from lurban.portal.drift import watching
from lurban.portal.drift.models import Baseline, Watch
from lurban.portal.sampling.planning import set_plan
from lurban.portal.vehicles.models import VehicleType
from lurban.portal.vehicles.versions import store_types
from lurban.spc import drift
from lurban.synthetic import synthetic_test
from tests.portal.drift.histories import FLAT, import_history, signals_of, weekly
from tests.portal.drift.test_signals import flags_of
from tests.spc.fleets import week
from tests.support.records import car, pass_by


def imported(world, name, limit=None):
    header, *rows = (Path(__file__).parent / "files" / f"{name}.csv").read_text().splitlines()
    lines = [f"{header},limit", *(f"{row},{limit}" for row in rows)] if limit else [header, *rows]
    batch = world.upload("\n".join(lines).encode(), kind="results", create_missing=True)
    assert batch.state == "done", vars(batch)
    return VehicleType.objects.latest("pk")


def statistics(world):
    (figures,) = world.api(world.manager).get("/api/v1/statistics/").json()["results"]
    return figures


def test_a_rise_is_not_over_when_a_later_excursion_is(world):
    imported(world, "step-then-excursion", limit=72)
    first = min(signals_of(world, world.manager), key=lambda signal: signal["raised"])
    assert (first["lasting"], first["status"], statistics(world)["recommended_days"]) == (True, "Open", 14)


def test_a_day_without_vins_keeps_the_order_of_its_file(world):
    imported(world, "five-a-day-without-vin")
    assert statistics(world)["outlook"]["cpk"]["value"] == approx(0.92, abs=0.005)


def test_whole_decibels_do_not_freeze_a_tiny_sigma(world):
    url = f"/types/{imported(world, 'whole-db').pk}/charts/"
    assert Baseline.objects.get().sigma == 0.45
    # As 1.0.0 froze it.
    Baseline.objects.update(sigma=0.07)
    control = world.client(world.manager).get(url).context["control"]
    assert (control.raised_sigma, control.remarks) == (0.45, [])


def test_a_track_spelt_twice_hides_no_step(world):
    imported(world, "track-spelt-twice")
    assert [signal["direction"] for signal in signals_of(world, world.manager)] == ["up"]


def test_a_step_with_a_stated_change_is_reported_as_that(world):
    import_history(
        world, weekly(FLAT[:20], level=64, track="old") + weekly(FLAT[:12] + 2, level=64, track="new", start=20)
    )
    assert signals_of(world, world.manager) == []
    assert flags_of(world.manager) == {(world.graz.pk, world.a1.pk, "Step at a change")}
    size = re.search(r"A step came with that change: \+(\S+) dB", world.client(world.manager).get("/").text)[1]
    assert float(size) == approx(2, abs=0.15)


def test_no_drift_comes_with_the_size_that_would_have_been_seen(world):
    import_history(world, weekly(FLAT[:2]) + weekly(FLAT[:6], "Brno") + weekly(FLAT, "Brno", "A2"))
    page = world.client(world.manager).get(world.a1.get_absolute_url()).text
    assert "could have missed a shift of any size" in page
    assert "would probably have been seen" in page
    few, many = Watch.objects.filter(plant=world.brno).order_by("test_days").values_list("detectable", flat=True)
    assert few > 2 * many > 0


def test_a_series_well_above_its_approved_level_is_pointed_out(world):
    store_types(world.manager, world.alpha, [car(approved_level=64.0)])
    import_history(world, weekly(FLAT[:12], level=67) + weekly(FLAT[:12], "Brno", level=64.5))
    assert flags_of(world.manager) == {(world.graz.pk, world.a1.pk, "Above approved")}
    assert "A1 at Graz is well above its approved level" in world.client(world.auditor).get("/").text


def test_after_two_failures_every_page_has_one_margin_and_a_high_risk(world):
    import_history(world, weekly(FLAT[:50]))
    set_plan(world.manager, world.graz, world.a1, every_days=3000)
    levels = [69.3, 66.0, 66.2, 65.8, 66.0, 70.2, 69.9]
    world.upload([pass_by(f"T{day}", level, day=100 + day) for day, level in enumerate(levels)])
    outlook, client = statistics(world)["outlook"], world.client(world.manager)
    assert (outlook["margin"], outlook["vehicle_fails"]) == approx((-2.2, 2 / 3))
    series_page = reverse("sampling:series", args=[world.a1.pk, world.graz.pk])
    for page in ("/", world.a1.get_absolute_url(), "/sampling/", series_page):
        assert "−2.2" in client.get(page).text, page
    assert Watch.objects.get().reaches_limit is None
    assert "Due after a failure" in client.get(series_page).text

    chart = trend_of(world.manager, world.a1, "l_urban").chart
    (passed,) = [point for point in chart.series[-1].points if point.y == 69.3]
    failed = chart.series[-1].points[-2:]
    assert [(point.failed, point.ring) for point in failed] == [(True, None)] * 2
    assert (passed.failed, chart.levels[1].label) == (False, "Fails from 69.5")


def test_a_plant_keeps_its_colour_for_every_user_and_type(world):
    import_history(world, weekly(FLAT[:3]) + weekly(FLAT[:3], "Brno") + weekly(FLAT[:3], "Brno", "A2"))
    charts = [
        trend_of(user, vehicle_type, "l_urban").chart
        for user, vehicle_type in [(world.manager, world.a1), (world.manager, world.a2), (world.plant_user, world.a1)]
    ]
    looks = {(series.name, series.look) for chart in charts for series in chart.series if series.name}
    assert looks == {("Graz", 0), ("Brno", 1)}


def test_a_wide_upload_is_worked_out_in_parts_with_the_same_figures(world, monkeypatch):
    monkeypatch.setattr(watching, "AT_ONCE", 5)
    levels = {
        (plant, code): 60 + at
        for at, (plant, code) in enumerate((p, c) for p in ("Graz", "Brno") for c in ("A1", "A2", "A3"))
    }
    import_history(world, [each for pair, level in levels.items() for each in weekly(FLAT[:5], *pair, level=level)])
    found = {
        (watch.plant.code, watch.vehicle_type.code): (watch.stale, watch.tests, 68 - watch.margin)
        for watch in Watch.objects.all()
    }
    assert found == {pair: (False, 5, approx(level, abs=0.1)) for pair, level in levels.items()}


def test_method_a_levels_give_the_same_risk_as_runs_and_as_history(world):
    vehicle = car("OLD", rules="R51.02", phase=None)
    store_types(world.manager, world.alpha, [vehicle])
    levels = [74.0, 74.6, 73.7, 74.3] * 5
    world.upload(
        [
            synthetic_test(vehicle, level, test_id=f"T{at}", plant="Graz", date=week(at))
            for at, level in enumerate(levels)
        ]
    )
    stored = world.graz.results.filter(characteristic="method_a").values_list("date", "value")
    import_history(world, [drift.Result(date, "Brno", "OLD", value) for date, value in stored])
    history, runs = sorted(
        world.api(world.manager).get("/api/v1/statistics/").json()["results"], key=lambda row: row["plant"]
    )
    # The limit of 74 and the allowance of 1 dB are compared with a result to one decimal.
    assert (history["fails_from"], runs["fails_from"]) == (75.05, 75.05)
    assert history["outlook"]["vehicle_fails"] == approx(runs["outlook"]["vehicle_fails"])
