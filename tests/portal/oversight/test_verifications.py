from datetime import date, timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from lurban.portal.access import Refusal
from lurban.portal.oversight import hooks
from lurban.portal.oversight.models import Verification
from lurban.portal.oversight.verifications import record_verification, schedule, withdraw_verification
from tests.support.records import pass_by


@pytest.fixture(autouse=True)
def both_authorities_at_graz(world):
    world.upload([pass_by("T1"), pass_by("T2", type="A2"), pass_by("T3", type="A3", plant="Brno")])


def verify(world, day, **more):
    return record_verification(world.auditor, world.graz, date=day, **{"outcome": "satisfactory", **more})


def test_the_latest_that_stands_sets_the_next_due_after_two_years(world):
    latest = verify(world, date(2024, 2, 29))
    verify(world, date(2021, 5, 4))
    assert [line.latest.next_due for line in schedule(world.auditor)] == [date(2026, 2, 28)]
    withdraw_verification(world.auditor, latest, "It was another plant")
    assert [line.latest.next_due for line in schedule(world.auditor)] == [date(2023, 5, 4)]


@pytest.mark.parametrize(("days", "told"), [(91, None), (90, "due within 90 days"), (0, "due within"), (-1, "overdue")])
def test_the_auditors_home_page(world, days, told):
    assert [line.title for line in hooks.verifications_due(world.auditor)] == ["No verification of Graz is on record"]
    verify(world, date(2024, 1, 1), next_due=timezone.localdate() + timedelta(days=days))
    assert [told in line.title for line in hooks.verifications_due(world.auditor)] == ([True] if told else [])


def test_each_authority_keeps_its_own_record(world):
    sent = {
        "plant": world.graz.pk,
        "date": "2025-06-01",
        "outcome": "remarks",
        "file": SimpleUploadedFile("r.pdf", b"R"),
    }
    url = world.client(world.auditor).post("/oversight/verifications/new/", sent).url
    assert [(line.authority.code, bool(line.latest)) for line in schedule(world.manager)] == [
        ("E1", True),
        ("E4", False),
    ]
    assert [line.latest for line in schedule(world.other_auditor)] == [None]
    for user, status in [
        (world.manager, 200), (world.plant_user, 200),
        (world.other_auditor, 404), (world.other_plant_user, 404), (world.other_manager, 404),
    ]:  # fmt: skip
        client = world.client(user)
        assert client.get(url).status_code == client.get(f"{url}report/").status_code == status
        assert ("2027-06-01" in client.get("/oversight/verifications/").text) == (status == 200)


def test_what_is_refused(world):
    for more, message in [
        ({"outcome": "unsatisfactory"}, "what was found"),
        ({"next_due": date(2024, 1, 1)}, "after this"),
    ]:
        with pytest.raises(Refusal, match=message):
            verify(world, date(2024, 1, 1), **more)
    url, sent = "/api/v1/verifications/", {"plant_id": world.graz.pk, "date": "2025-06-01", "outcome": "satisfactory"}
    assert world.api(world.manager).post(url, sent).status_code == 403
    assert world.api(world.auditor).post(url, sent | {"plant_id": world.brno.pk}).status_code == 404
    assert not Verification.objects.exists()
    assert world.api(world.auditor).post(url, sent).json()["next_due"] == "2027-06-01"
