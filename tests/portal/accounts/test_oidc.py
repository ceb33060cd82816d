import pytest
import requests
from django.contrib.auth import get_user
from django.test import Client

from lurban.portal.accounts.models import User
from lurban.portal.accounts.people import set_active
from tests.support import openid
from tests.support.servers import free_port
from tests.support.world import PASSWORD


@pytest.fixture
def provider(world, settings, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with openid.openid_provider() as running:
        settings.LURBAN_OIDC_ISSUER = running.url
        settings.OIDC_RP_CLIENT_ID, settings.OIDC_RP_CLIENT_SECRET = openid.CLIENT, openid.SECRET
        settings.AUTHENTICATION_BACKENDS = [*settings.AUTHENTICATION_BACKENDS, "lurban.portal.accounts.oidc.Backend"]
        running.claims = {"sub": "17", "email": "Manager@example.org", "email_verified": True}
        yield running


def way_back(client):
    return requests.get(client.get("/oidc/start/?next=/log/").url, allow_redirects=False, timeout=5).headers["Location"]


def signed_in():
    client = Client()
    assert client.get(way_back(client), follow=True).status_code == 200
    return get_user(client).username


def test_an_invited_user_signs_in_and_lands_where_it_wanted(provider, client):
    assert "Continue with single sign-on" in client.get("/sign-in/").text
    assert client.get(way_back(client)).url == "/log/"
    assert "CoP manager" in client.get("/account/").text


def test_after_the_first_time_the_identity_counts_and_not_the_address(provider):
    assert signed_in() == "manager"
    provider.claims["email"] = "admin@example.org"
    assert signed_in() == "manager"
    provider.claims |= {"sub": "18", "email": "manager@example.org"}
    assert signed_in() == ""


@pytest.mark.parametrize("claims", [{"email": "stranger@example.org"}, {"email": ""}, {"email_verified": False}])
def test_no_user_is_made_and_the_address_must_be_verified(provider, claims):
    provider.claims |= claims
    users = User.objects.count()
    assert signed_in() == ""
    assert User.objects.count() == users


def test_a_provider_that_never_says_verified_can_be_trusted_by_a_setting(provider, settings):
    del provider.claims["email_verified"]
    assert signed_in() == ""
    settings.LURBAN_OIDC_TRUST_EMAIL = True
    assert signed_in() == "manager"


@pytest.mark.parametrize(
    "fault", [{"aud": "other"}, {"iss": "other"}, {"exp": 1}, {"nonce": "other"}, {"sub": "other"}]
)
def test_a_token_that_is_not_for_this_sign_in_is_refused(provider, fault):
    provider.in_token = fault
    assert signed_in() == ""


def test_a_token_with_a_strange_signature_is_refused(provider):
    provider.key = openid.STRANGE_KEY
    assert signed_in() == ""


def test_the_way_back_works_only_in_the_browser_that_set_out(provider, client):
    client.get(way_back(Client()))
    assert not get_user(client).is_authenticated


def test_a_deactivated_user_stays_out(provider, world):
    assert signed_in() == "manager"
    set_active(world.admin, world.manager, False)
    assert signed_in() == ""


def test_passwords_work_while_the_provider_is_away(provider, settings, client):
    settings.LURBAN_OIDC_ISSUER = f"http://127.0.0.1:{free_port()}"
    assert "single sign-on failed" in client.get("/oidc/start/", follow=True).text
    assert client.post("/sign-in/", {"username": "admin", "password": "wrong"}).status_code == 200
    assert client.post("/sign-in/", {"username": "admin", "password": PASSWORD}).status_code == 302
