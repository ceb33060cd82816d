import datetime

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from lurban.portal.accounts.people import set_active
from lurban.portal.cases import hooks, jobs
from lurban.portal.cases.actions import attach, update_case
from lurban.portal.cases.models import Case
from lurban.portal.files import attachments
from lurban.portal.journal.models import Entry
from lurban.portal.notices.models import Notice
from tests.support.records import pass_by

NOTES = {"cause": "<b>Loose</b> shield", "action": "New clip", "action_date": "2026-03-10"}


@pytest.fixture
def case(world):
    world.upload([pass_by("T1", 72.0), pass_by("T2", 72.0, day=1)])
    return Case.objects.get()


def test_the_manager_records_the_action(world, case):
    sent = {**NOTES, "owner": world.plant_user.pk, "due": "2026-04-01"}
    page = world.client(world.manager).post(f"/cases/{case.pk}/edit/", sent, follow=True).text
    assert "&lt;b&gt;Loose&lt;/b&gt; shield" in page
    assert "Drive a new sample of A1 at Graz, on or after 2026-03-10" in page
    entry = Entry.objects.get(action="case.changed")
    assert (entry.username, entry.before["owner"], entry.after["owner"]) == ("manager", None, "plant")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"cause": " "}, "needs both the cause and what was done"),
        ({"action_date": "2026-03-01"}, "before the sample"),
        ({"action_date": "2999-01-01"}, "in the future"),
    ],
)
def test_a_refusal_keeps_what_was_typed(world, case, change, message):
    page = world.client(world.manager).post(f"/cases/{case.pk}/edit/", NOTES | change).text
    assert message in page
    assert "New clip" in page
    assert Case.objects.get().action == ""


def test_one_action_for_several_samples_that_came_before_it(world, case):
    world.upload([pass_by(f"U{day}", 72.0, day=day) for day in (2, 3, 20, 21)])
    page = world.client(world.manager).post(f"/cases/{case.pk}/edit/", NOTES | {"siblings": "on"}, follow=True).text
    assert "2 cases are saved" in page
    assert [each.state for each in Case.objects.order_by("opened")] == ["confirming", "confirming", "open"]


def test_the_api_changes_only_what_it_is_sent(world, case):
    api, url = world.api(world.manager), f"/api/v1/cases/{case.pk}/"
    assert api.patch(url, {"cause": "Shield", "owner": "plant"}, format="json").json()["state"] == "open"
    assert "neither a CoP manager" in api.patch(url, {"owner": "other_plant"}, format="json").json()["detail"]
    answer = api.patch(url, {"action": "Clip", "action_date": "2026-03-10", "state": "closed"}, format="json").json()
    assert [answer[key] for key in ("state", "cause", "owner", "tests")] == [
        "confirming",
        "Shield",
        "plant",
        ["T1", "T2"],
    ]
    assert api.patch(url, {"owner": None}, format="json").json()["owner"] is None


def test_who_reads_and_who_writes(world, case):
    file = attach(world.manager, case, b"8D", "8D.pdf")
    urls = [case.get_absolute_url(), file.get_absolute_url()]
    routes = [f"/api/v1/cases/{case.pk}/", f"/api/v1/cases/{case.pk}/attachments/{file.pk}/"]
    for user, sees in [
        (world.plant_user, True), (world.auditor, True),
        (world.other_plant_user, False), (world.other_auditor, False), (world.other_manager, False),
    ]:  # fmt: skip
        client, api = world.client(user), world.api(user)
        answers = [*map(client.get, urls), *map(api.get, routes)]
        assert {answer.status_code for answer in answers} == {200 if sees else 404}
        assert ("T1, T2" in client.get("/cases/?export=csv").text) == sees
        assert bool(list(hooks.attention(user))) == sees
        assert client.post(f"/cases/{case.pk}/edit/", NOTES).status_code in (403, 404)
        assert api.patch(routes[0], NOTES).status_code in (403, 404)
    assert Case.objects.get().cause == ""


def test_attachments_come_back_as_downloads(world, case, monkeypatch):
    client, url = world.client(world.plant_user), f"/cases/{case.pk}/attach/"
    client.post(url, {"file": SimpleUploadedFile("cause.html", b"<h1>8D</h1>")})
    answer = client.get(case.attachments.get().get_absolute_url())
    assert (answer.content, answer["Content-Type"]) == (b"<h1>8D</h1>", "application/octet-stream")
    sent = world.api(world.manager).post(
        f"/api/v1/cases/{case.pk}/attachments/", {"file": SimpleUploadedFile("a.txt", b"abc")}
    )
    assert sent.json()["sha256"].startswith("ba7816bf")  # FIPS 180's example

    monkeypatch.setattr(attachments, "MAX_BYTES", 3)
    assert "larger than" in client.post(url, {"file": SimpleUploadedFile("big.pdf", b"1234")}).text
    assert world.client(world.auditor).post(url, {"file": SimpleUploadedFile("a.pdf", b"1")}).status_code == 403
    assert case.attachments.count() == 2


@pytest.mark.parametrize(("days_ago", "notices"), [(0, 0), (1, 1)])
def test_an_overdue_action_is_told_once(world, case, days_ago, notices):
    update_case(world.manager, case, due=timezone.localdate() - datetime.timedelta(days=days_ago))
    jobs.remind()
    jobs.remind()
    assert Notice.objects.filter(user=world.manager, title__contains="is overdue").count() == notices


def test_an_unresolved_case_shows_that_its_owner_is_deactivated(world, case):
    update_case(world.manager, case, owner=world.plant_user)
    set_active(world.manager, world.plant_user, False)
    for address in ("/cases/", case.get_absolute_url()):
        assert "plant (deactivated)" in world.client(world.manager).get(address).text
