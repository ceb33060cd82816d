import pytest
from django.core.exceptions import PermissionDenied

from lurban.portal.access import Refusal
from lurban.portal.batches.withdrawal import withdraw
from lurban.portal.jobs.queue import run_pending
from lurban.portal.results.models import Result, Sample, Standing, StoredTest
from tests.support.records import pass_by


def history():
    return list(StoredTest.objects.order_by("pk").values_list("level", "status"))


def charted():
    return list(Result.objects.filter(is_current=True).values_list("value", flat=True))


def test_the_same_content_is_skipped_and_counted(world):
    world.upload([pass_by("T1")])
    batch = world.upload([pass_by("T0"), pass_by("T1")])
    assert (batch.state, batch.stored, batch.skipped) == ("done", 1, 1)

    nothing_new = world.upload([pass_by("T1"), pass_by("T0")])
    assert (nothing_new.state, nothing_new.stored, nothing_new.skipped) == ("done", 0, 2)


def test_the_same_id_at_another_plant_is_another_test(world):
    world.upload([pass_by("T1", 66.0)])
    assert world.upload([pass_by("T1", 67.0, plant="Brno")]).stored == 1


def test_other_content_needs_a_reason_and_then_supersedes(world):
    old = world.upload([pass_by("T1", 71.0)], world.plant_user).tests.get()
    batch = world.upload([pass_by("T1", 67.0)], world.plant_user)
    client = world.client(world.plant_user)
    assert (batch.state, batch.question["option"], history()) == ("rejected", "reason", [(71, "current")])
    assert "This is a correction" in client.get(batch.get_absolute_url()).text

    client.post(f"/batches/{batch.pk}/answer/", {"reason": "Wrong microphone range"})
    run_pending()

    assert history() == [(71, "superseded"), (67, "current")]
    assert charted() == [67.0]
    assert Sample.objects.get().state == "conform"
    page = client.get(old.get_absolute_url()).text
    assert "Superseded" in page
    assert "Wrong microphone range" in page


def test_a_correction_to_another_type_leaves_nothing_with_the_first(world):
    world.upload([pass_by("T1", 71.0)])
    world.upload([pass_by("T1", 71.0, type="A2")], reason="Wrong type")
    assert Sample.objects.get().vehicle_type == Standing.objects.get().vehicle_type == world.a2


def test_an_administrator_does_not_change_the_evidence_of_others(world):
    batch = world.upload([pass_by("T1", 71.0)], world.plant_user)
    assert world.upload([pass_by("T1", 67.0)], world.admin, reason="Quieter").state == "rejected"
    with pytest.raises(PermissionDenied):
        withdraw(world.admin, batch, "Too loud")
    assert history() == [(71, "current")]


def test_a_withdrawn_batch_stays_visible_and_counts_for_nothing(world):
    batch = world.upload([pass_by("T1", 71.0)], world.plant_user)
    api = world.api(world.plant_user)
    assert api.post(f"/api/v1/batches/{batch.pk}/withdraw/", {"reason": " "}).status_code == 400

    assert api.post(f"/api/v1/batches/{batch.pk}/withdraw/", {"reason": "Another car"}).status_code == 200

    assert (history(), charted()) == ([(71, "withdrawn")], [])
    assert not Sample.objects.exists()
    assert not Standing.objects.exists()
    assert api.get("/api/v1/tests/").json()["results"] == []
    assert api.get("/api/v1/tests/", {"batch": batch.pk}).json()["results"][0]["status"] == "withdrawn"
    with pytest.raises(Refusal, match="already"):
        withdraw(world.manager, batch, "Twice")


def test_the_file_of_a_withdrawn_batch_can_be_uploaded_anew(world):
    first = world.upload([pass_by("T1")])
    withdraw(world.manager, first, "By mistake")
    assert world.upload([pass_by("T1")]).pk != first.pk
    assert history() == [(67, "withdrawn"), (67, "current")]


def test_withdrawing_a_correction_brings_back_the_latest_form_that_still_stands(world):
    _, second, third = (world.upload([pass_by("T1", level)], reason="Mended") for level in (65.0, 66.0, 67.0))
    withdraw(world.manager, second, "Wrong")
    assert charted() == [67.0]

    withdraw(world.manager, third, "Wrong too")

    assert history() == [(65, "current"), (66, "withdrawn"), (67, "withdrawn")]
    assert charted() == [65.0]


def test_a_plant_does_not_withdraw_a_batch_that_holds_another_plant(world):
    batch = world.upload([pass_by("T1"), pass_by("T2", plant="Brno")])
    with pytest.raises(PermissionDenied):
        withdraw(world.plant_user, batch, "Not mine alone")
