"""Secrets and addresses, as operators write them."""

import runpy
import subprocess
from contextlib import contextmanager

import pytest
from celery import Celery
from django.core.exceptions import ImproperlyConfigured

from deploy.local import find
from lurban.portal.jobs import broker
from lurban.portal.settings import runtime, security
from lurban.portal.settings.environment import redis_address
from tests.support.certificates import self_signed
from tests.support.servers import free_port, need_programs


@pytest.fixture
def settings_from(monkeypatch):
    def read(**environment):
        for name, value in environment.items():
            monkeypatch.setenv(name, value)
        return runpy.run_path(runtime.__file__) | runpy.run_path(security.__file__)

    return read


@pytest.mark.parametrize("secret", ["$ecret", "$PATH", "$$"])
def test_a_secret_may_start_with_a_dollar(settings_from, secret):
    names = ("LURBAN_SECRET_KEY", "LURBAN_METRICS_TOKEN", "LURBAN_OIDC_CLIENT_SECRET", "LURBAN_OIDC_CLIENT_ID")
    read = settings_from(**dict.fromkeys(names, secret), LURBAN_OIDC_ISSUER="http://127.0.0.1")
    assert {read[name] for name in ("SECRET_KEY", "LURBAN_METRICS_TOKEN", "OIDC_RP_CLIENT_SECRET")} == {secret}


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        *((each, each) for each in ("a/b+c=", "12/34", "a?b#c", "p@s/s", "[a]:b", "100%", "$a", "a/b?c=d")),
        ("a%2Fb", "a/b"),
    ],
)
@pytest.mark.parametrize("options", ["", "?application_name=one"])
def test_a_password_in_an_address_may_hold_any_sign(settings_from, written, meant, options):
    read = settings_from(DATABASE_URL=f"postgres://lurban:{written}@127.0.0.1:5433/cop{options}")
    database = read["DATABASES"]["default"]
    assert [database[part] for part in ("PASSWORD", "HOST", "PORT", "NAME")] == [meant, "127.0.0.1", 5433, "cop"]


def test_an_at_sign_in_an_option_ends_no_password(settings_from):
    database = settings_from(DATABASE_URL="postgres://u:pw@127.0.0.1/cop?application_name=a@b")["DATABASES"]["default"]
    assert (database["PASSWORD"], database["OPTIONS"]["application_name"]) == ("pw", "a@b")


@pytest.mark.parametrize("name", ["DATABASE_URL", "REDIS_URL"])
def test_an_address_without_its_scheme_is_named_and_not_quoted(settings_from, name):
    with pytest.raises(ImproperlyConfigured, match=f"{name} must have the form") as refusal:
        settings_from(**{name: "//lurban:hush@127.0.0.1/0"})
    assert "hush" not in str(refusal.value)


def test_a_wrong_number_is_named_and_an_empty_one_is_the_default(settings_from):
    assert settings_from(LURBAN_UPLOADS_PER_HOUR="")["LURBAN_UPLOADS_PER_HOUR"] == 600
    with pytest.raises(ImproperlyConfigured, match="LURBAN_UPLOADS_PER_HOUR is 'many'"):
        settings_from(LURBAN_UPLOADS_PER_HOUR="many")


@contextmanager
def redis_with_tls(certificate, key):
    need_programs("redis-server")
    port = free_port()
    options = f"--bind 127.0.0.1 --port 0 --tls-port {port} --tls-auth-clients no --requirepass a/b".split()
    command = [find("redis-server"), *options, "--tls-cert-file", certificate, "--tls-key-file", key, "--save", ""]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=key.parent) as server:
        try:
            assert any("Ready to accept" in line for line in server.stdout)
            yield f"rediss://:a/b@127.0.0.1:{port}/0"
        finally:
            server.terminate()


@pytest.mark.parametrize(
    ("name", "trusted", "fault"),
    [("IP:127.0.0.1", True, ""), ("IP:127.0.0.1", False, "self.signed"), ("DNS:other.invalid", True, "mismatch")],
)
def test_celery_checks_the_certificate_of_redis(settings, monkeypatch, tmp_path, name, trusted, fault):
    certificate, key = self_signed(tmp_path, name)
    with redis_with_tls(certificate, key) as url:
        monkeypatch.setenv("REDIS_URL", url + trusted * f"?ssl_ca_certs={certificate}")
        settings.REDIS_URL = redis_address()
        app = Celery(set_as_current=False, fixups=[])
        app.conf.update(broker.celery_settings())
        assert broker.is_reachable() == (not fault)
        with app.connection_for_write() as connection:
            if fault:
                with pytest.raises(Exception, match=fault):
                    connection.connect()
            else:
                assert connection.default_channel.client.ping()
