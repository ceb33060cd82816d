import datetime

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from lurban.portal.access import Refusal
from lurban.portal.equipment import actions, hooks, jobs
from lurban.portal.equipment.models import Certificate, Equipment
from lurban.portal.journal.models import Entry
from lurban.portal.notices.models import Notice
from tests.support.records import DAY, pass_by


@pytest.fixture
def track(world):
    world.upload([pass_by("T1")])
    return actions.add_equipment(world.manager, world.graz, kind="track", code="North")


def test_a_manager_lists_an_instrument_with_its_certificate(world):
    client = world.client(world.manager)
    next_page = client.post("/equipment/new/", {"plant": world.graz.pk, "kind": "system", "code": "S1"}).url
    sent = {"issued": "2022-05-04", "reference": "K-17", "file": SimpleUploadedFile("k17.pdf", b"%PDF")}
    assert "Valid until 2024-05-04" in client.post(next_page, sent, follow=True).text
    assert client.get(f"/equipment/certificates/{Certificate.objects.get().pk}/file/").content == b"%PDF"
    assert "S1" in client.get("/equipment/?state=expired&plant=Graz").text
    assert "Nothing matches" in client.get("/equipment/?state=certified").text
    assert Entry.objects.filter(action__startswith="equipment.").count() == 2

    assert (
        "already listed"
        in client.post("/equipment/new/", {"plant": world.graz.pk, "kind": "system", "code": "s 1"}).text
    )
    client.post("/equipment/new/", {"plant": world.lyon.pk, "kind": "system", "code": "S2"})
    assert Equipment.objects.count() == 1


@pytest.mark.parametrize(
    ("dates", "message"),
    [
        ({"issued": datetime.date(9999, 12, 31)}, "future"),
        ({"issued": datetime.date(26, 3, 2)}, "four digits"),
        ({"issued": DAY, "valid_until": datetime.date(2026, 3, 1)}, "cannot end before"),
    ],
)
def test_impossible_dates_are_refused(world, track, dates, message):
    with pytest.raises(Refusal, match=message):
        actions.add_certificate(world.manager, track, **dates)


@pytest.mark.parametrize(
    ("days_left", "labels"), [(31, []), (30, ["Expires soon"]), (0, ["Expires soon"]), (-1, ["Expired"])]
)
def test_an_expiring_certificate_reaches_the_home_page_and_the_notices(world, track, days_left, labels):
    until = timezone.localdate() + datetime.timedelta(days=days_left)
    actions.add_certificate(world.manager, track, issued=datetime.date(2020, 1, 1), valid_until=until)
    assert [line.label for line in hooks.attention(world.plant_user)] == labels
    assert list(hooks.attention(world.other_plant_user)) == []
    jobs.remind()
    jobs.remind()
    told = Notice.objects.filter(url=track.get_absolute_url()).values_list("user__username", flat=True)
    assert sorted(told) == (["manager", "plant"] if labels else [])

    actions.change_equipment(world.manager, track, code="North", description="", last_used=DAY)
    assert list(hooks.attention(world.plant_user)) == []


def test_a_service_event_marks_the_types_of_its_plant(world, track):
    client = world.client(world.manager)
    client.post(f"/equipment/{track.pk}/events/new/", {"date": "2026-03-02", "description": "Resurfaced"})
    (mark,) = hooks.trend_marks(world.auditor, world.a1, "l_urban")
    assert mark.label == "Test track North: Resurfaced"
    assert (mark.date, mark.plant_id) == (DAY, world.graz.pk)
    assert list(hooks.trend_marks(world.manager, world.a2, "l_urban")) == []
    assert list(hooks.trend_marks(world.other_plant_user, world.a1, "l_urban")) == []
    client.post(f"/equipment/events/{track.events.get().pk}/remove/")
    assert not track.events.exists()


def test_the_api_and_who_may_use_it(world, track):
    api, url = world.api(world.manager), "/api/v1/equipment/"
    made = api.post(url, {"plant_id": world.graz.pk, "kind": "calibrator", "code": "C1"}).json()
    one = f"{url}{made['id']}/"
    assert api.post(f"{one}certificates/", {"issued": "2024-01-31"}).json()["last_day"] == "2025-01-31"
    assert api.post(f"{one}events/", {"date": "2024-02-01", "description": "Repaired"}).status_code == 201
    assert api.get(one).json()["state"] == "expired"
    assert api.post(url, {"plant_id": world.lyon.pk, "kind": "track", "code": "L"}).status_code == 404
    for user, status in [
        (world.plant_user, 200), (world.auditor, 200),
        (world.other_plant_user, 404), (world.other_auditor, 404), (world.other_manager, 404),
    ]:  # fmt: skip
        assert world.api(user).get(one).status_code == status
        assert world.client(user).get(f"/equipment/{track.pk}/uncertified-tests/").status_code == status
        assert world.api(user).post(f"{one}certificates/", {"issued": "2025-01-01"}).status_code in (403, 404)
