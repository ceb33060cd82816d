"""Single sign-on against npm's oidc-provider. test_oidc.py has the faults that no real provider would commit."""

import re
from urllib.parse import urljoin

import pytest
from django.contrib.auth import get_user
from django.test import Client

from tests.support import live_api
from tests.support.needs import need
from tests.support.servers import ROOT, Process, clean_environment, free_port, need_programs

FOLDER = ROOT / "tests" / "support" / "provider"
SECRET = "$a+secret/with: 100% odd signs"


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    need_programs("node")
    need((FOLDER / "node_modules").is_dir(), "`npm ci` in tests/support/provider")
    port, log = free_port(), tmp_path_factory.mktemp("provider") / "log"
    process = Process(["node", FOLDER / "provider.js", port, SECRET], clean_environment(), log)
    try:
        process.wait_for_line("Listening")
        process.url = f"http://127.0.0.1:{port}"
        yield process
    finally:
        process.stop()


@pytest.fixture
def provider(running, world, settings, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    settings.LURBAN_OIDC_ISSUER = running.url
    settings.OIDC_RP_CLIENT_ID, settings.OIDC_RP_CLIENT_SECRET = "client_secret_basic", SECRET
    settings.AUTHENTICATION_BACKENDS = [*settings.AUTHENTICATION_BACKENDS, "lurban.portal.accounts.oidc.Backend"]
    return running


def signed_in(provider, name, cancel=False):
    """Goes through the provider's own pages. Returns the name of the portal's user, if any."""
    client, there = Client(), live_api.Client(provider.url)
    address = client.get("/oidc/start/").url
    while not address.startswith("http://testserver/"):
        answer = there.get(address, allow_redirects=False)
        if answer.status_code == 200 and cancel:
            answer = there.get(f"{address}/abort", allow_redirects=False)
        elif answer.status_code == 200:
            prompt = re.search(r'name="prompt" value="(\w+)"', answer.text)[1]
            answer = there.post(address, {"prompt": prompt, "login": name, "password": "any"}, allow_redirects=False)
        address = urljoin(address, answer.headers["Location"])
    assert client.get(address).status_code == 302
    return get_user(client).username


@pytest.mark.parametrize(
    ("registered", "asked"),
    [("client_secret_basic", ["basic 200"]), ("client_secret_post", ["basic 401", "basic 401", "post 200"])],
)
def test_a_client_signs_in_as_it_is_registered_though_the_provider_s_clock_is_ahead(
    provider, settings, registered, asked
):
    settings.OIDC_RP_CLIENT_ID, earlier = registered, len(provider.output)
    assert signed_in(provider, "manager") == "manager"
    assert re.findall("^token (.*)", provider.output[earlier:], re.MULTILINE) == asked


def test_an_uninvited_person_locks_nobody_out(provider):
    assert [signed_in(provider, "stranger") for _ in range(6)] == [""] * 6
    assert signed_in(provider, "manager") == "manager"


def test_the_provider_s_refusal_is_logged(provider, caplog):
    assert signed_in(provider, "manager", cancel=True) == ""
    assert "access_denied: End-User aborted interaction" in caplog.text


def test_a_wrong_secret_is_logged_without_the_secret(provider, settings, caplog):
    settings.OIDC_RP_CLIENT_SECRET = "mistyped"
    assert signed_in(provider, "manager") == ""
    assert "invalid_client" in caplog.text and "mistyped" not in caplog.text
