"""The settings that the environment gives, the headers, and the schema."""

import json
import os
import runpy
import secrets
import subprocess
import sys

import pytest
from django.core.exceptions import ImproperlyConfigured
from django.core.management import call_command
from openapi_spec_validator import validate

from lurban.portal.settings import security


@pytest.fixture
def settings_from(monkeypatch):
    def read(**environment):
        for name, value in environment.items():
            monkeypatch.setenv(name, value)
        return runpy.run_path(security.__file__)

    return read


def test_the_deployment_check_is_clean_with_an_https_address(tmp_path):
    environment = {"LURBAN_URL": "https://lurban.example.org", "LURBAN_SECRET_KEY": secrets.token_urlsafe(50)}
    command = "-m django check --deploy --fail-level WARNING --settings lurban.portal.settings"
    run = subprocess.run(
        [sys.executable, *command.split()],
        env={**os.environ, **environment, "LURBAN_HOME": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stderr
    assert "no issues (0 silenced)" in run.stdout


def test_with_no_address_only_loopback_is_served_and_over_plain_http(settings_from):
    read = settings_from(LURBAN_URL="")
    assert read["ALLOWED_HOSTS"] == ["localhost", "127.0.0.1", "[::1]"]
    assert not any(read[name] for name in ("DEBUG", "SECURE_SSL_REDIRECT", "SESSION_COOKIE_SECURE", "LURBAN_PROXIES"))


def test_the_mail_server_comes_from_one_address(settings_from):
    read = settings_from(EMAIL_URL="smtp+tls://lurban:p%40ss@mail.example.org")
    names = ("HOST", "PORT", "USE_TLS", "HOST_USER", "HOST_PASSWORD")
    assert [read[f"EMAIL_{name}"] for name in names] == ["mail.example.org", 587, True, "lurban", "p@ss"]


@pytest.mark.parametrize(
    ("name", "value"),
    [("LURBAN_URL", "example.org"), ("LURBAN_URL", "https://example.org/lurban"), ("EMAIL_URL", "mail.example.org")],
)
def test_a_wrong_setting_is_named(settings_from, name, value):
    with pytest.raises(ImproperlyConfigured, match=name):
        settings_from(**{name: value})


def test_the_policy_allows_nothing_inline_and_nothing_from_elsewhere(world, client):
    policy = dict(part.split(" ", 1) for part in client.get("/sign-in/")["Content-Security-Policy"].split("; "))
    assert policy.pop("img-src") in ("'self' data:", "data: 'self'")
    assert policy["default-src"] == "'none'"
    assert set(policy.values()) == {"'self'", "'none'"}


def test_the_schema_is_valid_and_free_of_warnings(db, client, tmp_path):
    call_command("spectacular", "--fail-on-warn", "--validate", "--file", str(tmp_path / "schema.yaml"))
    schema = json.loads(client.get("/api/v1/schema/?format=json").content)
    validate(schema)
    assert schema["paths"]["/api/v1/plants/"]["post"]["security"] == [{"token": []}]
