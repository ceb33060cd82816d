import stat

import psutil

from tests.support.live import Server, lurban
from tests.support.live_api import Api
from tests.support.servers import free_port
from tests.system.work import SMALL


def test_the_first_start_is_closed_by_default_and_leads_to_the_administrator(tmp_path):
    with Server(tmp_path, "--no-workers", migrates=True) as server:
        sockets = psutil.Process(server.process.popen.pid).net_connections()
        assert [each.laddr.ip for each in sockets if each.status == "LISTEN"] == ["127.0.0.1"]
        assert server.sql("SELECT * FROM accounts_user") == []
        assert stat.S_IMODE(server.home.stat().st_mode) == 0o700
        assert "create the administrator" in server.process.output
        visitor, password = server.visitor(), "chosen at the first start"
        fields = {"username": "root", "email": "root@example.org", "password1": password, "password2": password}
        assert visitor.submit("/", fields).ok
        assert "URLconf" not in visitor.get("/no-such-page/").text

        server.stop()
        server.start()
        assert "create the administrator" not in server.process.output
        # The session still holds, so the secret key was kept.
        assert "<h1>Jobs</h1>" in visitor.get("/jobs/").text


def test_token_prints_a_working_token_and_nothing_else(calm):
    issued = calm.lurban("token", calm.managers[SMALL].user)
    assert (issued.returncode, issued.stderr, issued.stdout.count("\n")) == (0, "", 1)
    assert len(Api(calm.url, issued.stdout.strip()).all("tests/")) == SMALL


def test_mistakes_are_named(calm, tmp_path):
    nowhere = f"postgres://lurban:hidden@127.0.0.1:{free_port()}/lurban"
    for result, words in [
        (calm.lurban("token", "nobody"), "no user named nobody"),
        (calm.lurban("token", "manager", "--demo"), "Run `lurban demo` first"),
        (lurban("serve", "--port", calm.port, LURBAN_HOME=tmp_path), f"Port {calm.port} is in use"),
        (calm.lurban("serve", "--port", 0), "already running"),
        (lurban("serve", "--port", 0, LURBAN_HOME=tmp_path, DATABASE_URL=nowhere), "that DATABASE_URL names"),
    ]:
        assert (result.returncode, result.stdout) == (2, "")
        assert words in result.stderr and "hidden" not in result.stderr
