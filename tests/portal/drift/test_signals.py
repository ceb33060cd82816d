import re

import numpy as np
import pytest
from pytest import approx

from lurban.portal.batches.withdrawal import withdraw
from lurban.portal.drift import actions, detecting, jobs
from lurban.portal.drift.models import Checkpoint, Pending, Signal, Watch
from lurban.portal.jobs.queue import run_pending
from lurban.portal.journal.models import Entry
from lurban.portal.notices.models import Notice
from lurban.portal.ui import hooks
from lurban.spc.drift import detect
from tests.portal.drift.histories import FLAT, STEP, import_history, signals_of, weekly
from tests.spc.fleets import week
from tests.support.records import pass_by


def flags_of(user):
    return {(flag.plant_id, flag.type_id, flag.label) for hook in hooks.flags for flag in hook(user)}


def test_uploaded_runs_raise_a_signal_that_reaches_the_overview_the_api_and_the_notices(world):
    results = weekly(np.repeat([0, 2], [20, 8]))
    world.upload([pass_by(f"T{number}", result.value, day=7 * number) for number, result in enumerate(results)])
    (signal,) = signals_of(world, world.plant_user)
    assert {
        "plant": "Graz",
        "type": "A1",
        "direction": "up",
        "state": "open",
        "since": "2026-07-20",
    }.items() <= signal.items()
    assert signal["size_db"] == approx(2, abs=0.2)
    assert re.search(r"A1 at Graz has become 2\.[01] dB louder", world.client(world.manager).get("/").text)
    assert (world.graz.pk, world.a1.pk, "Getting louder") in flags_of(world.manager)
    told = Notice.objects.filter(kind="signal").values_list("user__username", flat=True)
    assert sorted(told) == ["admin", "auditor", "manager", "plant"]
    assert "A1 at Graz has become" in world.client(world.auditor).get(world.a1.get_absolute_url()).text


def test_a_young_series_has_too_few_tests(world):
    import_history(world, weekly(FLAT[:9]) + weekly(FLAT[:10], "Brno"))
    assert flags_of(world.manager) == {(world.graz.pk, world.a1.pk, "Too few tests")}


def test_signals_are_ranked_by_risk_and_filtered(world):
    shifts = weekly(STEP * 1.5, level=62) + weekly(STEP, "Brno", "A2", level=67) + weekly(-STEP, "Brno", "A3", level=70)
    import_history(world, shifts)
    assert [signal["type"] for signal in signals_of(world, world.manager)] == ["A2", "A1", "A3"]
    assert [signal["type"] for signal in signals_of(world, world.manager, "?plant=Brno&direction=down")] == ["A3"]
    assert signals_of(world, world.manager, "?level=plant") == []
    client = world.client(world.manager)
    assert client.get("/signals/").text.index("A2 at Brno") < client.get("/signals/").text.index("A1 at Graz")
    assert len(client.get("/signals/?export=csv").content.splitlines()) == 4


def test_a_signal_is_acknowledged_with_a_cause_and_closed_with_an_action(world):
    import_history(world, weekly(STEP, level=64))
    signal, api, client = Signal.objects.get(), world.api(world.plant_user), world.client(world.plant_user)
    url, page = f"/api/v1/signals/{signal.pk}/", signal.get_absolute_url()
    assert "Say what the cause is" in client.post(page, {"step": "acknowledge", "text": " "}).text
    assert world.api(world.auditor).post(f"{url}close/", {"action": "None"}).status_code == 403
    assert world.api(world.other_plant_user).post(f"{url}close/", {"action": "None"}).status_code == 404
    client.post(page, {"step": "acknowledge", "text": "A <new> silencer"})
    assert Watch.objects.get().recommended_days == 14

    closed = api.post(f"{url}close/", {"action": "Old silencer again"}).json()
    assert (closed["state"], closed["cause"], closed["action"]) == ("closed", "A <new> silencer", "Old silencer again")
    assert "A &lt;new&gt; silencer" in world.client(world.auditor).get(page).text
    assert (flags_of(world.manager), Watch.objects.get().recommended_days) == (
        {(world.graz.pk, world.a1.pk, "Not yet confirmed")},
        14,
    )
    assert api.post(f"{url}acknowledge/", {"cause": "Late"}).status_code == 400
    assert api.post(f"{url}reopen/", {"reason": "Still loud"}).json()["state"] == "open"
    steps = Entry.objects.filter(action__startswith="signal.").order_by("pk").values_list("action", flat=True)
    assert list(steps) == ["signal.acknowledged", "signal.closed", "signal.reopened"]


def test_notes_survive_back_dated_results_a_withdrawal_and_a_new_upload(world):
    results = weekly(STEP)
    import_history(world, results[:41])
    later = import_history(world, results[44:])
    signal = Signal.objects.get()
    actions.acknowledge(world.manager, signal, "Silencer")
    gap = import_history(world, results[41:44])
    (moved,) = signals_of(world, world.manager)
    assert (moved["id"], moved["cause"]) == (signal.pk, "Silencer")
    assert moved["raised"] < signal.raised.isoformat()

    for batch in (later, gap):
        withdraw(world.manager, batch, "Wrong plant")
    run_pending()
    (kept,) = signals_of(world, world.manager)
    assert (kept["withdrawn"], kept["cause"], flags_of(world.manager)) == (True, "Silencer", set())
    import_history(world, results[41:])
    assert [(each["id"], each["withdrawn"], each["state"]) for each in signals_of(world, world.manager)] == [
        (signal.pk, False, "acknowledged")
    ]


def test_a_closed_signal_opens_again_when_the_level_goes_on_rising(world):
    results = weekly(np.r_[np.zeros(30), np.linspace(0, 3, 60)], level=64)
    import_history(world, results[:60])
    actions.close(world.manager, Signal.objects.get(), "Tolerated")
    import_history(world, results[60:])
    (signal,) = signals_of(world, world.manager)
    assert (signal["state"], signal["gradual"], signal["notes"][-1]["author"]) == ("open", True, None)
    assert Notice.objects.filter(kind="signal", user=world.manager).count() == 2


@pytest.mark.parametrize(
    ("others", "viewer", "hidden"),
    [([("Brno", "A1")], "plant_user", "Brno"), ([("Graz", "A2"), ("Graz", "A3")], "auditor", "A2")],
)
def test_a_wide_signal_shows_nothing_of_series_outside_the_scope(world, others, viewer, hidden):
    import_history(
        world, weekly(STEP, level=63) + [r for other in others for r in weekly(STEP * 1.4, *other, level=67)]
    )
    user, signal = getattr(world, viewer), Signal.objects.get()
    actions.acknowledge(world.manager, signal, f"Worst in {hidden}")
    (whole,), (part,) = signals_of(world, world.manager), signals_of(world, user)
    assert whole["size_db"] > 1.7
    assert whole["risk"] > 0.1
    assert (part["size_db"], part["risk"]) == approx((1.5, 0), abs=0.03)
    assert part["text"].startswith("A1 at Graz has become 1.5 dB louder")
    assert signals_of(world, user, f"?{'plant' if hidden == 'Brno' else 'type'}={hidden}") == []
    client = world.client(user)
    pages = [
        "/",
        "/signals/",
        "/signals/?export=csv",
        signal.get_absolute_url(),
        f"/types/{world.a1.pk}/charts/",
        "/sampling/",
    ]
    assert hidden not in str(part)
    for page in pages:
        answer = client.get(page)
        assert answer.status_code == 200
        assert not re.search(rf"\b{hidden}\b", answer.text), page
    assert not Entry.objects.visible_to(user).filter(action__startswith="signal.").exists()
    assert client.post(signal.get_absolute_url(), {"step": "close", "text": "Done"}).status_code == 403
    assert signals_of(world, world.other_manager) == []


def test_resuming_from_checkpoints_gives_the_signals_of_a_full_run(world, monkeypatch):
    monkeypatch.setattr(detecting, "WORTH_A_CHECKPOINT", 10)
    results = weekly(np.repeat([0, 1.5, 3.5], 35)) + weekly(np.repeat([0, -2], [98, 7]), "Brno", "A2")
    back_dated = [result for result in results if week(34) < result.date < week(38)]
    import_history(world, [result for result in results if result.date < week(100) and result not in back_dated])
    assert sorted(Checkpoint.objects.values_list("date", flat=True)) == [week(73), week(97)]
    assert detecting.Replay(world.alpha.pk, "l_urban").results.count() == 4
    import_history(world, [result for result in results if result.date >= week(100)])
    import_history(world, back_dated)
    stored = Signal.objects.filter(withdrawn=False).order_by("raised").values_list("raised", "since", "size")
    assert list(stored) == [(each.raised, each.since, approx(each.size, abs=1e-3)) for each in detect(results)]
    assert len(stored) == 3


def test_a_change_during_detection_is_not_lost(world, monkeypatch):
    monkeypatch.setattr(detecting, "WORTH_A_CHECKPOINT", 10)
    run = detecting.Replay.run

    def interrupted(replay):
        found = run(replay)
        monkeypatch.setattr(detecting.Replay, "run", run)
        replay.results.filter(date__gte=week(40)).update(is_current=False)
        jobs.note_change(world.alpha.pk, {(world.graz.pk, world.a1.pk): week(40)})
        return found

    monkeypatch.setattr(detecting.Replay, "run", interrupted)
    import_history(world, weekly(STEP))
    assert (signals_of(world, world.manager), Pending.objects.count()) == ([], 0)
    assert Watch.objects.get().test_days == 40


def test_a_long_replay_is_finished_in_the_bulk_queue(world, monkeypatch):
    monkeypatch.setattr(jobs, "QUICK_RESULTS", 10)
    queued = []
    enqueue = jobs.enqueue
    monkeypatch.setattr(jobs, "enqueue", lambda name, **more: queued.append(enqueue(name, **more).queue))
    import_history(world, weekly(STEP))
    assert (queued, Signal.objects.count()) == (["quick", "bulk"], 1)
