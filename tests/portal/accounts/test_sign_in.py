import datetime
import re

import pytest
from axes.models import AccessAttempt
from django.contrib.auth.tokens import default_token_generator
from django.db.models import F
from django.test import Client

from lurban.portal.accounts.passwords import password_path
from lurban.portal.accounts.people import set_active
from lurban.portal.jobs.queue import run_pending
from tests.support.world import PASSWORD

NEW = {"new_password1": "quiet cars pass by", "new_password2": "quiet cars pass by"}


def sign_in(name="plant", password=PASSWORD, **request):
    return Client().post("/sign-in/", {"username": name, "password": password}, **request).status_code


def link_in(message):
    return re.search(r"http://127.0.0.1:8000(/password/\S+)", message.get_content())[1]


def test_sign_in_and_out(world, client):
    assert client.post("/sign-in/", {"username": "plant", "password": PASSWORD, "next": "/log/"}).url == "/log/"
    assert client.get("/account/")["Cache-Control"] == "no-store"
    assert client.get("/sign-out/").status_code == 405
    client.post("/sign-out/")
    assert client.get("/account/").url.startswith("/sign-in/")


def test_sign_in_never_leads_to_another_site(world, client):
    assert client.post("/sign-in/", {"username": "plant", "password": PASSWORD, "next": "//example.org"}).url == "/"


def test_five_wrong_passwords_lock_that_name_at_that_address_for_a_while(world):
    assert [sign_in(password="wrong") for _ in range(5)] == [200, 200, 200, 200, 429]
    assert sign_in() == 429
    assert sign_in(HTTP_X_FORWARDED_FOR="192.0.2.9") == 429
    assert sign_in("manager") == 302
    assert sign_in(REMOTE_ADDR="192.0.2.9") == 302
    AccessAttempt.objects.update(attempt_time=F("attempt_time") - datetime.timedelta(minutes=16))
    assert sign_in() == 302


def test_behind_a_proxy_only_the_address_that_it_wrote_counts(world, settings):
    settings.LURBAN_PROXIES = 1
    for made_up in range(5):
        sign_in(password="wrong", HTTP_X_FORWARDED_FOR=f"198.51.100.{made_up}, 192.0.2.1")
    assert sign_in(HTTP_X_FORWARDED_FOR="192.0.2.1") == 429
    assert sign_in(HTTP_X_FORWARDED_FOR="192.0.2.2") == 302


@pytest.mark.parametrize("name", ["a\0b", "x" * 5000, ""])
def test_an_impossible_name_is_only_refused(world, name):
    assert sign_in(name) == 200


def test_changing_the_password_needs_the_old_one_and_ends_other_sessions(world):
    here, elsewhere = world.client(world.plant_user), world.client(world.plant_user)
    assert here.post("/account/", {"old_password": "wrong", **NEW}).status_code == 200
    here.post("/account/", {"old_password": PASSWORD, **NEW})
    assert (here.get("/account/").status_code, elsewhere.get("/account/").status_code) == (200, 302)
    assert (sign_in(), sign_in(password=NEW["new_password1"])) == (200, 302)


def test_reset_by_mail_tells_nothing_of_who_exists_and_cannot_flood(world, mailbox, client):
    asked = ["nobody", "PLANT@example.org", "plant"]
    answers = [client.post("/password/forgot/", {"who": who}, follow=True) for who in asked]
    assert all("Lurban will mail it a link" in answer.text for answer in answers)
    run_pending()
    (message,) = mailbox
    assert message.recipients == ["plant@example.org"]
    client.post(client.get(link_in(message)).url, NEW)
    assert sign_in(password=NEW["new_password1"]) == 302


def test_with_a_mail_server_the_invitation_is_mailed_and_not_shown(world, mailbox, client):
    answer = {"username": "new", "email": "new@example.org", "role": "manager"}
    assert "/password/set/" not in world.client(world.manager).post("/users/invite/", answer, follow=True).text
    run_pending()
    assert mailbox[0]["Subject"] == "Your invitation to Lurban"
    assert "Choose your password" in client.get(link_in(mailbox[0]), follow=True).text


def test_without_a_mail_server_the_page_says_whom_to_ask(world, client):
    assert "Your administrator can give you a link" in client.get("/password/forgot/").text


@pytest.mark.parametrize(("hours", "works"), [(71, True), (73, False)])
def test_a_link_lasts_three_days(world, client, monkeypatch, hours, works):
    link, later = password_path(world.plant_user), default_token_generator._now() + datetime.timedelta(hours=hours)
    monkeypatch.setattr(default_token_generator, "_now", lambda: later)
    assert ("no longer works" not in client.get(link, follow=True).text) == works


def test_a_deactivated_user_has_no_way_in(world, client):
    link = password_path(world.plant_user)
    set_active(world.manager, world.plant_user, False)
    assert "no longer works" in client.get(link, follow=True).text
    assert sign_in() == 200
