import html
import re

import pytest
from django.test import Client

from lurban.portal.access import Refusal
from lurban.portal.accounts.first_start import create_administrator, first_start_code, first_start_link
from lurban.portal.accounts.models import User
from lurban.portal.organisations.models import Plant

pytestmark = pytest.mark.django_db

CHOSEN = "quiet cars pass by"
FORM = {"username": "first", "password1": CHOSEN, "password2": CHOSEN}
AT_THE_MACHINE = {"HTTP_HOST": "127.0.0.1:8000", "REMOTE_ADDR": "127.0.0.1"}


def next_step(page):
    return html.unescape(re.search(r'<a class="button primary" href="([^"]+)"', page.text)[1])


def test_the_guide_leads_from_an_empty_portal_to_a_plant_user_who_signs_in():
    client = Client(**AT_THE_MACHINE)
    assert client.get("/", follow=True).redirect_chain[-1][0] == "/first-start/"
    page = client.post("/first-start/", FORM, follow=True)
    assert "Add the manufacturer" in client.get("/").text
    for answer in ({"name": "Alpha"}, {"code": "Graz"}, {"code": "E1"}):
        page = client.post(next_step(page), answer, follow=True)
    page = client.post(next_step(page), {"username": "track", "role": "plant", "plants": [Plant.objects.get().pk]})
    link = re.search(r'value="http://127.0.0.1:8000(/password/[^"]+)"', page.text)[1]
    assert "Add a vehicle type" in client.get("/").text

    invited = Client()
    invited.post(invited.get(link).url, {"new_password1": CHOSEN, "new_password2": CHOSEN})
    assert "Graz" in invited.get("/account/").text
    assert "no longer works" in Client().get(link, follow=True).text


@pytest.mark.parametrize(
    "origin",
    [{"REMOTE_ADDR": "192.0.2.7"}, {"HTTP_X_FORWARDED_FOR": "192.0.2.7"}, {"HTTP_HOST": "testserver"}, {"url": True}],
    ids=["another machine", "through a proxy", "under another name", "with a public address"],
)
def test_from_elsewhere_the_printed_code_is_needed(origin, settings):
    if "url" in origin:
        settings.LURBAN_URL = "http://lurban.example.org"
    client = Client(**{**AT_THE_MACHINE, **origin})
    assert first_start_code() not in client.get("/first-start/").text
    for code in ("", "0" * 24):
        client.post("/first-start/", {**FORM, "code": code})
    assert not User.objects.exists()
    client.post("/first-start/", {**FORM, "code": first_start_link().split("code=")[1]})
    assert User.objects.get().role == "admin"


@pytest.mark.parametrize("password", ["", "short", "password123", "38472910485"])
def test_a_weak_password_is_refused(password):
    Client(**AT_THE_MACHINE).post("/first-start/", {**FORM, "password1": password, "password2": password})
    assert not User.objects.exists()


def test_it_works_only_once():
    create_administrator("earlier", "", CHOSEN)
    assert Client(**AT_THE_MACHINE).post("/first-start/", {**FORM, "code": first_start_code()}).url == "/sign-in/"
    with pytest.raises(Refusal):
        create_administrator("later", "", CHOSEN)
    assert User.objects.get().username == "earlier"
    assert first_start_link() is None
