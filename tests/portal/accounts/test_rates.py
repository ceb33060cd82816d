import io
import time
import zipfile

import pytest

from lurban.portal.accounts import rates
from lurban.portal.batches.models import Batch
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


def zip_of(names):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name in names:
            archive.writestr(f"{name}.csv", f"test_id\n{name}\n")
    return upload_of(packed.getvalue(), "week.zip")


def test_each_file_counts_and_files_that_do_not_fit_leave_the_rest_free(world, settings):
    settings.LURBAN_UPLOADS_PER_HOUR = 9
    browser = world.client(world.manager)

    def send(*files, **more):
        return browser.post("/upload/", {"file": files, "kind": "runs", **more})

    assert "Send fewer at once" in send(zip_of("0123456789")).text  # 1 is used.
    assert send(zip_of("abc"), check_only=1).status_code == 200  # 2
    assert send(zip_of("abc"), upload_of(b"test_id\nd\n")).status_code == 302  # 6
    refused = send(zip_of("efgh"))  # 7
    assert (refused.status_code, "limit of 9 uploads an hour" in refused.text, Batch.objects.count()) == (429, True, 4)
    assert 3000 < int(refused["Retry-After"]) <= 3600
    assert send(zip_of("ef")).status_code == 302  # 9
    assert (send(zip_of("g")).status_code, Batch.objects.count()) == (429, 6)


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
