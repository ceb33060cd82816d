import numpy as np
from pytest import approx

from lurban.portal.drift import actions
from lurban.portal.drift.models import Baseline, Event
from lurban.portal.journal.models import Entry
from lurban.portal.ui import hooks
from tests.portal.drift.histories import FLAT, STEP, import_history, weekly
from tests.spc.fleets import week
from tests.support.records import pass_by


def page(world, query="", user=None):
    return world.client(user or world.manager).get(f"/types/{world.a1.pk}/charts/{query}")


def test_the_first_baseline_stays_frozen_and_a_date_filter_only_crops(world):
    results = weekly(STEP)
    import_history(world, results[:24])
    assert "Too few tests for control limits" in page(world).text
    import_history(world, results[24:30])
    import_history(world, results[30:])
    baseline = Baseline.objects.get()
    assert (baseline.count, baseline.last_date) == (25, week(24))
    assert baseline.centre == approx(np.mean([result.value for result in results[:25]]))

    whole, cropped = (page(world, query).context["control"] for query in ("", f"?date_from={week(50)}"))
    assert cropped.individuals.levels == whole.individuals.levels
    assert whole.individuals.levels[0].label == "Limit 68"
    for all_of_it, end in zip(whole.others, cropped.others, strict=True):
        assert end.series[0].points == all_of_it.series[0].points[-10:]


def test_a_new_baseline_needs_a_manager_a_reason_and_enough_results(world):
    import_history(world, weekly(STEP))
    url, form = (
        f"/types/{world.a1.pk}/charts/baseline/?plant=Graz",
        {"first": week(40), "last": week(59), "reason": "New"},
    )
    client = world.client(world.manager)
    assert world.client(world.plant_user).post(url, form).status_code == 403
    assert "required" in client.post(url, {**form, "reason": ""}).text
    assert "this period has 5" in client.post(url, {**form, "first": week(55)}).text
    client.post(url, form)
    assert list(Baseline.objects.values_list("number", "centre")) == [(2, approx(67.5)), (1, approx(66, abs=0.1))]
    assert Entry.objects.get(action="baseline.frozen").before["number"] == 1


def test_another_track_is_marked_and_kept_out_of_the_baseline(world):
    import_history(world, weekly(FLAT[:30], track="old"))
    import_history(world, weekly(FLAT[:12] + 3, track="new", start=30))
    answer = page(world)
    assert "The track changed from old to new" in answer.text
    assert (answer.context["control"].apart, answer.context["control"].remarks) == (12, [])
    form = {"first": week(20), "last": week(41), "reason": "New track"}
    assert (
        "The track changes on" in world.client(world.manager).post(f"/types/{world.a1.pk}/charts/baseline/", form).text
    )


def test_an_outlier_is_ringed_and_a_point_opens_its_test(world):
    results = weekly(3 * (np.arange(14) == 7))
    batch = world.upload([pass_by(f"T{number}", result.value, day=number) for number, result in enumerate(results)])
    loud = batch.tests.get(test_id="T7")
    (mark,) = [
        mark for hook in hooks.trend_marks for mark in hook(world.manager, world.a1, "l_urban") if mark.result_id
    ]
    assert (mark.result_id, mark.label[:13]) == (loud.results.get().pk, "Graz: Outlier")
    points = page(world).context["control"].individuals.series[0].points
    assert [point.url for point in points if point.ring] == [loud.get_absolute_url()]


def test_run_rules_are_optional(world):
    import_history(world, weekly(np.repeat([0, 0.8], [30, 10])))
    assert page(world).context["control"].remarks == []
    assert "8 in a row on one side" in page(world, "?rules=western").context["control"].remarks[0][1]


def test_events_and_compared_plants_keep_to_the_scope(world):
    import_history(world, weekly(FLAT) + weekly(FLAT + 1, "Brno"))
    actions.add_event(world.manager, world.brno, None, week(10), "track", "Hidden asphalt")
    client, url = world.client(world.plant_user), f"/types/{world.a1.pk}/charts/event/"
    form = {"date": week(5), "kind": "tyre", "text": "Make B", "scope": "series"}
    assert client.post(url, {**form, "scope": "type"}).status_code == 200
    client.post(url, form)
    own = page(world, user=world.plant_user)
    assert [mark.label for mark in own.context["control"].individuals.marks] == ["Graz: New tyre: Make B"]
    assert "Brno" not in own.text
    assert "Hidden" not in page(world, "?plant=Brno", world.plant_user).text
    compared = page(world, "?plant=Brno").context["plants"]
    assert (compared["Graz"][1].value, compared["Brno"][1].value) == approx((66, 67))
    for event in Event.objects.all():
        client.post(f"{url}remove/", {"event": event.pk})
    assert Event.objects.get().text == "Hidden asphalt"
    assert page(world, user=world.other_auditor).status_code == 404


def test_empty_and_wrong_filters_get_an_answer(world):
    assert "no results yet" in page(world).text
    import_history(world, weekly(FLAT[:1]))
    assert "1 of 1 results" in page(world).text
    assert "Enter a valid date" in page(world, "?date_from=soon").text
    assert "No results match" in page(world, "?date_from=2099-01-01").text
