"""The work on a signal: its owner, the action, and the results that must confirm the action."""

import datetime

import numpy as np

from lurban.portal.drift import actions
from lurban.portal.drift.models import Signal, Watch
from lurban.portal.drift.reading import as_seen, signals_for
from lurban.portal.drift.signal_charts import signal_chart
from lurban.portal.equipment.actions import add_equipment, add_event
from lurban.portal.notices.models import Notice
from tests.portal.drift.histories import FLAT, STEP, import_history, signals_of, weekly
from tests.portal.drift.test_signals import flags_of
from tests.spc.fleets import week


def stepped(world):
    import_history(world, weekly(STEP, level=64))
    return Signal.objects.get()


def first_signal(world):
    return min(signals_of(world, world.manager), key=lambda signal: signal["id"])


def test_an_action_stays_in_view_until_later_results_confirm_it(world):
    actions.close(world.manager, stepped(world), "Old silencer again")
    assert "Action taken, not yet confirmed" in world.client(world.manager).get("/").text
    assert [each["unconfirmed"] for each in signals_of(world, world.auditor, "?state=unconfirmed")] == [True]
    import_history(world, weekly(FLAT[:1], level=64, start=60))
    assert first_signal(world)["unconfirmed"]

    import_history(world, weekly(FLAT[:4], level=64, start=61))
    signal = first_signal(world)
    assert (signal["status"], signal["action"]) == ("Closed, confirmed", "Old silencer again")
    assert flags_of(world.manager) == set()


def test_a_signal_returns_when_the_action_has_changed_nothing(world):
    actions.close(world.manager, stepped(world), "Told the supplier")
    import_history(world, weekly(FLAT[:3] + 1.5, level=64, start=60))
    signal = first_signal(world)
    assert (signal["state"], signal["notes"][-1]["text"][:27]) == ("open", "The action is not confirmed")
    assert Notice.objects.filter(kind="signal", user=world.manager).count() == 2


def test_an_action_of_an_earlier_date_is_held_against_the_results_since(world):
    url, api = f"/api/v1/signals/{stepped(world).pk}/close/", world.api(world.manager)
    assert "after the shift began" in api.post(url, {"action": "New lot", "effective": week(3)}).text
    assert api.post(url, {"action": "New lot", "effective": week(50)}).json()["state"] == "open"


def test_an_accepted_level_is_confirmed_by_staying_put(world):
    signal = stepped(world)
    world.client(world.manager).post(signal.get_absolute_url(), {"step": "accept", "text": "A new surface"})
    assert first_signal(world)["status"] == "Accepted, not yet confirmed"
    import_history(world, weekly(FLAT[:4] + 1.5, level=64, start=60))
    assert (first_signal(world)["status"], Watch.objects.get().recommended_days) == ("Closed, confirmed", 90)


def test_a_signal_has_an_owner_and_a_due_date(world):
    signal, api = stepped(world), world.api(world.manager)
    url = f"/api/v1/signals/{signal.pk}/assign/"
    for outsider in ("other_plant", "other_manager", "auditor", "nobody"):
        assert "The owner must be" in api.post(url, {"owner": outsider}).text
    assert api.post(url, {"owner": "plant"}).json()["owner"] == "plant"
    assert Notice.objects.filter(user=world.plant_user, title__endswith="is yours").count() == 1
    assert api.post(url, {"due": "2020-01-31"}).json()["owner"] == "plant"
    overview = world.client(world.plant_user).get("/").text
    assert "Drift, overdue" in overview
    assert "Owner: plant. Due on 2020-01-31." in overview
    assert [len(signals_of(world, world.manager, f"?owner={name}")) for name in ("plant", "manager")] == [1, 0]

    form = {"step": "assign", "owner": world.manager.pk, "due": "2099-01-01"}
    assert world.client(world.auditor).post(signal.get_absolute_url(), form).status_code == 403
    world.client(world.plant_user).post(signal.get_absolute_url(), form)
    signal.refresh_from_db()
    assert (signal.owner, signal.due) == (world.manager, datetime.date(2099, 1, 1))


def test_a_signal_whose_interval_holds_zero_is_not_open(world):
    Signal.objects.filter(pk=stepped(world).pk).update(low=-0.1)
    assert (first_signal(world)["state"], first_signal(world)["status"]) == ("closed", "Not established")
    assert (signals_of(world, world.manager, "?state=open"), flags_of(world.manager)) == ([], set())


def test_the_chart_has_the_step_the_forecast_and_the_events_near_its_start(world):
    signal = stepped(world)
    for number, text in ((38, "Near"), (5, "Long before")):
        actions.add_event(world.manager, None, world.a1, week(number), "supplier", text)
    track = add_equipment(world.manager, world.graz, kind="track", code="T1", description="")
    add_event(world.manager, track, date=week(39), description="Repaired")
    marks = world.client(world.manager).get(signal.get_absolute_url()).context["marks"]
    assert [mark.label for mark in marks] == [
        "Supplier change: Near",
        "Test track T1: Repaired",
        "Estimated start",
        "Signal raised",
    ]
    _, step, forecast = signal_chart(world.manager, as_seen(signals_for(world.manager).get())).series
    assert np.allclose([point.y for point in step.points], [64, 64, 65.5, 65.5], atol=0.02)
    assert (step.points[2].x, forecast.points[-1].x) == (week(40), week(59) + datetime.timedelta(days=183))
    assert np.allclose([point.y for point in forecast.points], 65.5, atol=0.02)
