import time

import pytest

from lurban.portal.accounts import rates
from tests.support.world import upload_of


@pytest.fixture(autouse=True)
def own_counts(settings, tmp_path):
    settings.LURBAN_HOME = tmp_path


def a_file():
    return {"file": upload_of(b"test_id\n1\n")}


def test_pages_and_the_api_share_a_user_s_uploads(world, settings, monkeypatch):
    settings.LURBAN_UPLOADS_PER_HOUR = 3
    api, browser = world.api(world.manager), world.client(world.manager)
    assert api.post("/api/v1/batches/", a_file()).status_code == 202
    assert api.post("/api/v1/batches/", [{"test_id": 1}], format="json").status_code == 202
    assert browser.post("/upload/", {**a_file(), "kind": "runs"}).status_code == 302
    for refused in (api.post("/api/v1/types/import/", a_file()), browser.post("/upload/", a_file())):
        assert (refused.status_code, "limit of 3 uploads an hour" in refused.text) == (429, True)
        assert 3000 < int(refused["Retry-After"]) <= 3600

    assert world.api(world.other_manager).post("/api/v1/batches/", a_file()).status_code == 202
    # A form without a file is no upload, however it is encoded.
    assert browser.post("/account/mail/", {"kinds": ["other"]}).status_code == 302
    assert api.post("/api/v1/plants/", {"code": "Linz", "name": "Linz"}).status_code == 201
    later = time.time() + 3600
    monkeypatch.setattr(rates.time, "time", lambda: later)
    assert api.post("/api/v1/batches/", a_file()).status_code == 202


def test_api_calls_are_limited_for_each_user(world, settings):
    settings.LURBAN_API_CALLS_PER_MINUTE = 2
    answers = [world.api(world.manager).get("/api/v1/plants/") for _ in range(3)]
    assert [answer.status_code for answer in answers] == [200, 200, 429]
    assert 0 < int(answers[2]["Retry-After"]) <= 60
    assert world.api(world.auditor).get("/api/v1/plants/").status_code == 200
    assert world.client(world.manager).get("/tests/").status_code == 200


def test_counts_that_cannot_be_written_stop_nobody(world, settings, tmp_path):
    settings.LURBAN_API_CALLS_PER_MINUTE, settings.LURBAN_HOME = 5, tmp_path / "missing"
    assert world.api(world.manager).get("/api/v1/plants/").status_code == 200
