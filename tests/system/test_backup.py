import json
import shutil
import sqlite3
import zipfile

import pytest

from tests.support.live import Server, lurban
from tests.support.live_api import Api
from tests.support.servers import postgres, wait_for
from tests.system.work import LARGE, SMALL, aftermath, file


@pytest.fixture(scope="module")
def backup(calm, undisturbed, tmp_path_factory):
    """Made while the portal runs."""
    folder = tmp_path_factory.mktemp("backups")
    assert calm.lurban("backup", folder).returncode == 0
    (made,) = folder.iterdir()
    return made


def on(server, api):
    moved = Api(server.url, api.token)
    moved.user, moved.manufacturer, moved.token = api.user, api.manufacturer, api.token
    return moved


def test_from_embedded_to_postgresql_and_back(calm, undisturbed, backup, tmp_path):
    with postgres() as url:
        server = Server(tmp_path / "there", DATABASE_URL=url)
        with server:
            wait_for(lambda: server.sql("SELECT 1 FROM journal_verification"), "the first daily verification")
            assert server.lurban("restore", backup).returncode == 0
            large, small = (on(server, calm.managers[size]) for size in (LARGE, SMALL))
            assert aftermath(server, large) == undisturbed[LARGE]
            assert small.wait(small.upload(file(2 * SMALL)))["stored"] == SMALL
            grown = aftermath(server, small)
            assert server.lurban("backup", tmp_path / "back.zip").returncode == 0

    server = Server(tmp_path / "back")
    assert server.lurban("restore", tmp_path / "back.zip").returncode == 0
    with server:
        large, small = on(server, large), on(server, small)
        assert (aftermath(server, large), aftermath(server, small)) == (undisturbed[LARGE], grown)
        assert large.http.get(f"batches/{large.all('batches/')[0]['id']}/file/").content == file(LARGE)
        server.visitor(large.user)
        assert server.lurban("verify").returncode == 0
    with pytest.raises(sqlite3.IntegrityError, match="append-only"):
        server.sql("DELETE FROM journal_entry")


def test_nothing_is_overwritten(calm, backup, tmp_path):
    assert "exists already" in calm.lurban("backup", backup).stderr
    assert "already running" in calm.lurban("restore", backup).stderr
    assert lurban("restore", backup, LURBAN_HOME=tmp_path).returncode == 0
    again = lurban("restore", backup, LURBAN_HOME=tmp_path)
    assert (again.returncode, "holds data" in again.stderr) == (2, True)


def rewritten(backup, path, name, change):
    with zipfile.ZipFile(backup) as source, zipfile.ZipFile(path, "w") as target:
        for each in source.namelist():
            target.writestr(each, change(source.read(each)) if each == name else source.read(each))
    return path


def test_a_bad_backup_restores_nothing(backup, tmp_path):
    def from_the_future(text):
        manifest = json.loads(text)
        manifest["migrations"].append(["jobs", "9999_later"])
        return json.dumps(manifest)

    cut = shutil.copy(backup, tmp_path / "cut.zip")
    cut.write_bytes(cut.read_bytes()[:-5000])
    later = rewritten(backup, tmp_path / "later.zip", "manifest.json", from_the_future)
    short = rewritten(backup, tmp_path / "short.zip", "tables/results_result.jsonl", lambda t: t.partition(b"\n")[2])
    server = Server(tmp_path)
    for path, words in [(cut, "is damaged"), (later, "later version"), (short, "results_result has")]:
        result = server.lurban("restore", path)
        assert (result.returncode, words in result.stderr) == (2, True), result.stderr
    assert server.sql("SELECT * FROM accounts_user") == []


def test_a_vehicles_parts_come_back_as_they_were(backup, tmp_path):
    before, after, parts = Server(tmp_path / "before"), Server(tmp_path / "after"), "\nsilencer\tMüller 7\n"
    assert before.lurban("restore", backup).returncode == 0
    before.sql(f"UPDATE results_storedtest SET parts = '{parts}'")
    assert before.lurban("backup", tmp_path / "parts.zip").returncode == 0
    assert after.lurban("restore", tmp_path / "parts.zip").returncode == 0
    assert after.sql("SELECT DISTINCT parts FROM results_storedtest") == [(parts,)]
