"""What becomes of an invitation that the mail server does not take at once, and what the pages say of it."""

import datetime

import pytest
from django.utils import timezone

from lurban.portal.accounts.models import User
from lurban.portal.jobs.models import Job
from lurban.portal.jobs.queue import run_pending
from lurban.portal.jobs.running import claim_next, run


@pytest.fixture
def manager(world, mailbox):
    run_pending()
    client = world.client(world.manager)
    fields = {"username": "new", "email": "new@example.org", "role": "plant", "plants": [world.graz.pk]}
    assert "Lurban will mail a link" in client.post("/users/invite/", fields, follow=True).text
    client.page = User.objects.get(username="new").get_absolute_url()
    return client


def attempt():
    """Makes the next attempt now, and returns how long it would wait for the one after."""
    run(job := claim_next(["mail"], Job.objects.filter(state="queued")))
    job.refresh_from_db()
    return job.not_before - timezone.now()


def test_it_outlasts_a_day_and_a_half_of_451(manager, mailbox):
    assert "waiting to be sent" in manager.get(manager.page).text
    mailbox.refuses, waited = True, datetime.timedelta()
    while waited < datetime.timedelta(hours=36):
        waited += (wait := attempt())
        assert wait <= datetime.timedelta(minutes=10)
    page = manager.get(manager.page).text
    assert "has not been sent yet" in page and "451" in page
    assert "Invitation not sent" in manager.get("/users/").text

    mailbox.refuses = False
    attempt()
    assert [each.recipients for each in mailbox] == [["new@example.org"]]
    assert "The mail server took the last link" in manager.get(manager.page).text
    assert "Invitation not sent" not in manager.get("/users/").text


def test_an_unknown_address_fails_at_once_and_the_link_can_be_passed_on(manager, mailbox):
    mailbox.unknown = ["new@example.org"]
    assert run_pending(raise_errors=False) == 1
    page = manager.get(manager.page).text
    assert "The link was not sent" in page and "550 No such mailbox" in page
    assert "/password/set/" in manager.post(f"{manager.page}link/", {"show": ""}).text


def test_a_new_link_takes_the_place_of_one_that_is_waiting(manager, mailbox):
    mailbox.refuses = True
    attempt()
    manager.post(f"{manager.page}link/")
    mailbox.refuses = False
    run_pending()
    assert len(mailbox) == 1


def test_trouble_with_mail_shows_a_manager_no_link_of_an_account_in_use(world, manager, mailbox):
    mailbox.unknown, link = [world.plant_user.email], f"{world.plant_user.get_absolute_url()}link/"
    manager.post(link)
    run_pending(raise_errors=False)
    assert manager.post(link, {"show": ""}).status_code == 403
