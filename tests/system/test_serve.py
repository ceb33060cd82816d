import stat

import psutil

from tests.support.live import Cluster, Server, lurban
from tests.support.live_api import Api, Client
from tests.support.servers import free_port, scratch_folder
from tests.system.work import SMALL, aftermath, file, ready_manager


def test_the_first_start_is_closed_by_default_and_leads_to_the_administrator(tmp_path):
    with Server(tmp_path, "--no-workers") as server:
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


def test_behind_the_tls_proxy_and_with_serve_s_own_celery_workers(undisturbed, tmp_path):
    with scratch_folder() as folder, Cluster(folder, bulk_workers=0, tls=True) as cluster:
        api = ready_manager(cluster)
        page = cluster.visitor(api.user).get("/")
        assert page.url.startswith("https://") and "Strict-Transport-Security" in page.headers
        token = {"Authorization": f"Bearer {cluster.settings['LURBAN_METRICS_TOKEN']}"}
        assert cluster.visitor().get("/metrics", headers=token).status_code == 404
        assert 'lurban_up{part="broker"} 1.0' in Client(cluster.web_url).get("/metrics", headers=token).text

        # The cluster has no other worker, so only those of `serve` can do the work.
        servers = {name: cluster.settings[name] for name in ("DATABASE_URL", "REDIS_URL")}
        with cluster.down("quick"), Server(tmp_path, **servers) as server:
            assert "jobs go through Celery" in server.process.output
            assert api.wait(api.upload(file(SMALL)))["state"] == "done"
            assert aftermath(cluster, api) == undisturbed[SMALL]
