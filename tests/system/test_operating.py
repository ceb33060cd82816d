"""One installation behind nginx, as an operator meets it. It has started empty and then taken a backup of 1.0.0."""

import json
import socket
import ssl
import subprocess
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from urllib.parse import urlsplit

import psycopg
import pytest
import yaml

from tests.support.certificates import self_signed
from tests.support.live import LURBAN, Cluster, Server, lurban
from tests.support.live_api import Api, Client
from tests.support.servers import ROOT, clean_environment, free_port, scratch_folder, wait_for
from tests.support.smtp import guarded_mail_server
from tests.system.work import BRISK, SMALL, aftermath, file, fleet

# `lurban backup` of 1.0.0 wrote it: synthetic, with 12 tests stored and an upload of 4 more that no worker has begun.
BACKUP = ROOT / "tests" / "releases" / "1.0.0-backup.zip"
UPLOADS = 12


def piped(site, *arguments, given=b""):
    return subprocess.run(
        [*LURBAN, *arguments], input=given, env=clean_environment(**site.settings), capture_output=True
    )


@pytest.fixture(scope="module")
def post_office(tmp_path_factory):
    with guarded_mail_server(*self_signed(tmp_path_factory.mktemp("mail"))) as mailbox:
        yield mailbox


@pytest.fixture(scope="module")
def site(post_office):
    settings = {**BRISK, **post_office.settings, "LURBAN_UPLOADS_PER_HOUR": UPLOADS}
    with scratch_folder() as folder, Cluster(folder, bulk_workers=1, tls=True, **settings) as cluster:
        wait_for(lambda: cluster.sql("SELECT 1 FROM journal_verification"), "the first daily verification")
        restored = piped(cluster, "restore", "-", given=BACKUP.read_bytes())
        assert restored.returncode == 0, restored.stderr
        cluster.spare = cluster.add_managers(5)
        yield cluster


def test_the_backup_of_1_0_0_is_whole_and_its_waiting_upload_goes_on(site):
    api = Api(site.url, site.lurban("token", "manager1").stdout.strip(), site.certificate)
    assert api.wait(2)["stored"] == 4
    assert sorted(test["test_id"] for test in api.all("tests/")) == sorted(each.test_id for each in fleet().tests[:16])
    assert api.http.get("batches/1/file/").headers["Content-Type"] == "text/csv"
    assert site.visitor("manager1").get("/tests/").ok
    site.wait_for_jobs()
    assert site.sql("SELECT name, error FROM jobs_job WHERE state = 'failed'") == []
    assert site.lurban("verify").returncode == 0
    with pytest.raises(psycopg.IntegrityError, match="append-only"):
        site.sql("DELETE FROM journal_entry")


def test_a_database_that_is_not_utf_8_is_named(site, tmp_path):
    site.sql("CREATE DATABASE latin ENCODING LATIN1 TEMPLATE template0")
    url = site.settings["DATABASE_URL"].removesuffix("lurban") + "latin"
    settings = {"DATABASE_URL": url, "LURBAN_HOME": tmp_path}
    migrate = [sys.executable, "-m", "django", "migrate", "--skip-checks", "--settings=lurban.portal.settings"]
    for result in (
        lurban("serve", "--port", 0, **settings),
        lurban("restore", BACKUP, **settings),
        subprocess.run(migrate, env=clean_environment(**settings), capture_output=True, text=True),
    ):
        assert result.returncode and "encoding LATIN1" in result.stderr and "Traceback" not in result.stderr


def test_the_proxy_speaks_tls_and_hides_the_metrics(site):
    page = site.visitor(site.spare[0].user).get("/")
    assert page.url.startswith("https://") and "Strict-Transport-Security" in page.headers
    token = {"Authorization": f"Bearer {site.settings['LURBAN_METRICS_TOKEN']}"}
    assert site.visitor().get("/metrics", headers=token).status_code == 404
    assert 'lurban_up{part="broker"} 1.0' in Client(site.web_url).get("/metrics", headers=token).text


def test_a_chunked_upload_passes_nginx(site):
    api = site.spare.pop()
    api.declare(fleet())
    boundary = "a-boundary"
    head = f'--{boundary}\r\nContent-Disposition: form-data; name="file"; filename="runs.csv"\r\n\r\n'
    parts = [head.encode(), file(3), f"\r\n--{boundary}--\r\n".encode()]
    kind = {"Content-Type": f"multipart/form-data; boundary={boundary}"}
    assert api.wait(api.post("batches/", data=iter(parts), headers=kind)["id"])["stored"] == 3


def test_slow_uploads_leave_the_portal_free(site):
    address, api = urlsplit(site.url), site.spare[0]
    head = (
        f"POST /api/v1/batches/ HTTP/1.1\r\nHost: {address.netloc}\r\nAuthorization: Bearer {api.token}\r\n"
        "Content-Type: application/json\r\nContent-Length: 1000000\r\n\r\n["
    )
    context = ssl.create_default_context(cafile=site.certificate)
    with ExitStack() as stack:
        for _ in range(32):  # The portal has 8 threads.
            plain = socket.create_connection((address.hostname, address.port))
            stack.enter_context(context.wrap_socket(plain, server_hostname=address.hostname)).sendall(head.encode())
        assert [api.http.get("plants/", timeout=30).status_code for _ in range(8)] == [200] * 8


def test_nginx_says_when_it_cannot_keep_an_upload(site):
    folder = site.folder / "nginx-client_body"
    folder.chmod(0)
    try:
        refused = site.spare[0].http.post("batches/", files={"file": ("runs.csv", file(20))})
    finally:
        folder.chmod(0o700)
    assert (refused.status_code, "disk is full" in refused.json()["detail"]) == (507, True)


def test_both_web_processes_count_a_user_s_uploads_together(site):
    api = site.spare.pop()

    def send(_):
        http = Api(site.url, api.token, site.certificate).http
        return http.post("batches/?check_only=true", json=[{"test_id": "T1"}])

    with ThreadPoolExecutor(8) as pool:
        answers = sorted(pool.map(send, range(2 * UPLOADS)), key=lambda answer: answer.status_code)
    assert [answer.status_code for answer in answers] == [200] * UPLOADS + [429] * UPLOADS
    assert 3000 < int(answers[-1].headers["Retry-After"]) <= 3600


def test_probes_answer_by_ip_address_and_past_http_proxy(site):
    direct = Client(site.web_url)
    assert [direct.get(path, headers={"Host": "127.0.0.9"}).status_code for path in ("/healthz", "/readyz")] == [
        200
    ] * 2
    assert site.visitor().get("/sign-in/", headers={"Host": "127.0.0.9"}).status_code == 400
    compose = yaml.safe_load((ROOT / "deploy" / "compose.yaml").read_text())
    check = compose["services"]["web"]["healthcheck"]["test"][-1].replace("http://127.0.0.1:8000", site.web_url)
    environment = clean_environment(http_proxy=f"http://127.0.0.1:{free_port()}", no_proxy="", NO_PROXY="")
    subprocess.run([sys.executable, "-c", check], env=environment, check=True)


def uploads_end_while_the_mail_server_is_silent(site, api, mailbox):
    api.declare(fleet())
    manager, plant = site.visitor(api.user), api.all("plants/")[0]["id"]
    mailbox.clear()
    mailbox.is_silent = True
    try:
        for name in "abcdefgh":
            manager.submit(
                "/users/invite/", {"username": name, "email": f"{name}@example.org", "role": "plant", "plants": plant}
            )
        wait_for(lambda: mailbox.kept_waiting, "a worker to call the mail server")
        assert api.wait(api.upload(file(4)))["stored"] == 4
        # Had the workers waited for the mail server, every invitation would have had its turn before the upload.
        assert site.sql("SELECT 1 FROM jobs_job WHERE name = 'accounts.mail_link' AND attempts = 0")
    finally:
        mailbox.is_silent = False
    wait_for(lambda: len({each["To"] for each in mailbox}) == 8, "the invitations")
    assert "/password/set/" in mailbox[0].get_content()


def test_mail_delays_no_celery_worker(site, post_office):
    uploads_end_while_the_mail_server_is_silent(site, site.spare.pop(), post_office)


def test_serve_s_own_celery_workers_do_the_work_too(site, undisturbed, tmp_path):
    api = site.spare.pop()
    api.declare(fleet())
    servers = {name: site.settings[name] for name in ("DATABASE_URL", "REDIS_URL")}
    with site.down("quick"), site.down("bulk-1"), Server(tmp_path, **servers) as server:
        assert "jobs go through Celery" in server.process.output
        assert api.wait(api.upload(file(SMALL)))["state"] == "done"
        assert aftermath(site, api) == undisturbed[SMALL]


def test_an_embedded_home_that_has_started_takes_the_backup_and_there_too_mail_delays_nothing(post_office, tmp_path):
    server = Server(tmp_path, **post_office.settings)
    with server:
        wait_for(lambda: server.sql("SELECT 1 FROM journal_verification"), "the first daily verification")
    assert server.lurban("restore", BACKUP).returncode == 0
    with server:
        uploads_end_while_the_mail_server_is_silent(server, server.add_managers()[0], post_office)
        (tmp_path / "piped.zip").write_bytes(piped(server, "backup", "-").stdout)
    with zipfile.ZipFile(tmp_path / "piped.zip") as archive:
        assert archive.testzip() is None
        assert json.loads(archive.read("manifest.json"))["tables"]["results_storedtest"]["rows"] == 12 + 4 + 4
