"""Every release opens what the earlier ones stored. An archive here is never made again once its release is out."""

import hashlib
import json
import lzma
import tarfile
from pathlib import Path

import pytest

from lurban import __version__
from tests.support import maker
from tests.support.live import Server
from tests.support.live_api import Api

ARCHIVES = sorted(Path(__file__).parent.glob("*.tar.xz"))
# What was decided and recorded. Wording, and what depends on today's date, may change.
KEPT = {
    "plants/": "code name",
    "types/": "type version category phase",
    "batches/": "id state sha256 file_name stored uploaded_at withdrawn_at correction_reason",
    "tests/": "test_id plant type vin date limit verdict pass_by stationary air asep rd_asep",
    "samples/": "plant type tests state",
    "signals/": "plant type direction raised since size_db component",
}
PAGES = "/ /tests/ /batches/ /samples/ /signals/ /cases/ /reviews/ /equipment/ /oversight/ /sampling/"


def holds(now, then):
    """A later release may add keys."""
    if isinstance(then, dict):
        return all(key in now and holds(now[key], value) for key, value in then.items())
    if isinstance(then, list):
        return len(now) == len(then) and all(map(holds, now, then))
    return now == then


def reevaluate(server, api, manager):
    """It names exactly the verdicts and samples that differ afterwards, and keeps the earlier evaluations."""

    def verdicts():
        return set(server.sql("SELECT id, verdict FROM results_storedtest"))

    def samples():
        rows = server.sql("SELECT code, state, members FROM results_sample, organisations_plant p WHERE p.id=plant_id")
        return {(plant, state, *(each["test_id"] for each in json.loads(members))) for plant, state, members in rows}

    def evaluations():
        return set(server.sql("SELECT id, summary FROM results_storedevaluation"))

    before = verdicts(), samples(), evaluations()
    assert "were judged by older rules" in manager.get("/").text
    revision = api.post("revisions/")["id"]
    server.wait_for_jobs()
    told = {(each["test"], each["after"]["verdict"]) for each in api.all(f"revisions/{revision}/changes/")}
    assert told == verdicts() - before[0]
    changes = api.all(f"revisions/{revision}/samples/")
    gone, come = (
        {(change["plant"], each["state"], *each["tests"]) for change in changes for each in change[side]}
        for side in ("before", "after")
    )
    assert (before[1] - gone) | come == samples()
    assert before[2] < evaluations()
    assert "judged by older rules" not in manager.get("/").text


def assert_signals_and_verdicts_outlive_a_new_detection(server, api, answers):
    for route, keys in (("signals/", "plant type direction raised since state notes withdrawn"), ("tests/", "verdict")):
        now = {row["id"]: row for row in api.all(route)}
        for then in answers[route]:
            assert holds(now[then["id"]], {key: then[key] for key in keys.split()}), then
    in_motion = "FROM results_result WHERE characteristic IN ('l_urban', 'method_a') AND test_id IS NOT NULL"
    assert server.sql(f"SELECT COUNT(*) {in_motion} AND components IS NULL") == [(0,)]
    assert server.sql("SELECT COUNT(*) FROM drift_watch WHERE stale") == [(0,)]
    assert all(signal["evidence"] for signal in api.all("signals/"))


def test_the_first_release_and_this_one_are_stored():
    assert {"1.0.0.tar.xz", f"{__version__}.tar.xz"} <= {path.name for path in ARCHIVES}


@pytest.mark.parametrize("path", ARCHIVES, ids=lambda path: path.name)
def test_a_stored_release_opens_with_all_its_evidence(path, tmp_path):
    server = Server(tmp_path, "--no-workers")
    server.home.mkdir()
    with tarfile.open(path) as archive:
        (server.home / "lurban.sqlite3").write_bytes(archive.extractfile("lurban.sqlite3").read())
        expected = json.load(archive.extractfile("expected.json"))

    with server:
        token = server.lurban("token", "manager").stdout.strip()
        api = Api(server.url, token)
        for route, keys in KEPT.items():
            then = [{key: row.get(key) for key in keys.split() if key in row} for row in expected["answers"][route]]
            assert then and holds(api.all(route), then), route
        for batch in expected["answers"]["batches/"]:
            assert hashlib.sha256(api.http.get(f"batches/{batch['id']}/file/").content).hexdigest() == batch["sha256"]
        manager = server.visitor().sign_in("manager", expected["password"])
        one_of_each_type = {test["type"]: test["id"] for test in expected["answers"]["tests/"]}
        for page in [
            *PAGES.split(),
            *expected.get("pages", ()),
            *(f"/tests/{pk}/" for pk in one_of_each_type.values()),
        ]:
            assert manager.get(page).status_code == 200, page

    server.arguments = ()
    with server:
        assert api.wait(expected["waiting"])["stored"] == 1
        server.wait_for_jobs()
        if path.name != f"{__version__}.tar.xz":
            assert_signals_and_verdicts_outlive_a_new_detection(server, api, expected["answers"])
            reevaluate(server, api, server.visitor().sign_in("manager", expected["password"]))
        assert server.sql("SELECT name, error FROM jobs_job WHERE error <> ''") == []
        assert server.lurban("verify").returncode == 0


def test_a_list_that_1_1_stored_keeps_its_draw_and_its_vehicles_are_found(tmp_path):
    server = Server(tmp_path, "--no-workers")
    server.home.mkdir()
    with tarfile.open(Path(__file__).with_name("1.1.0.tar.xz")) as archive:
        (server.home / "lurban.sqlite3").write_bytes(archive.extractfile("lurban.sqlite3").read())
    vins = sorted(vin for (vin,) in server.sql("SELECT vin FROM sampling_listedvehicle"))

    with server:
        api = Api(server.url, server.lurban("token", "manager").stdout.strip())
        (draw,) = api.all("draws/")
        replayed = api.get(f"draws/{draw['id']}/replay/")
        assert (replayed["agrees"], replayed["candidates"], replayed["left_out"]) == (True, vins, {})
        assert sorted(vin for (vin,) in server.sql("SELECT normalised_vin FROM sampling_listedvehicle")) == vins


def test_two_tracks_that_1_1_stored_can_be_joined(tmp_path):
    server = Server(tmp_path, "--no-workers")
    server.home.mkdir()
    with tarfile.open(Path(__file__).with_name("1.1.0.tar.xz")) as archive:
        (server.home / "lurban.sqlite3").write_bytes(archive.extractfile("lurban.sqlite3").read())

    def numbers(track):
        return sorted(certificate["reference"] for certificate in track["certificates"])

    with server:
        api = Api(server.url, server.lurban("token", "manager").stdout.strip())
        one, other, *_ = tracks = api.all("equipment/", kind="track")
        assert all(numbers(track) and not track["shared_with"] for track in tracks)
        api.post(f"equipment/{one['id']}/join/", {"equipment_id": other["id"]})
        for track in (one, other):
            assert numbers(api.get(f"equipment/{track['id']}/")) == sorted(numbers(one) + numbers(other))
        assert server.lurban("verify").returncode == 0


def test_21_types_that_1_1_stored_are_joined_into_six(tmp_path):
    """The database holds the synthetic maker with a type for each variant, and comments, plans and draws."""
    server = Server(tmp_path)
    server.home.mkdir()
    stored = Path(__file__).with_name("1.1.0-maker.sqlite3.xz")
    (server.home / "lurban.sqlite3").write_bytes(lzma.decompress(stored.read_bytes()))
    kept = (
        "results_rawtest",
        "results_storedevaluation",
        "oversight_comment",
        "sampling_draw",
        "oversight_auditrequest",
    )

    with server:
        api = Api(server.url, server.lurban("token", "manager").stdout.strip())

        def evidence():
            tests = {(each["id"], each["verdict"], each["limit"], each["tyre"]) for each in api.all("tests/")}
            return tests, [server.sql(f"SELECT COUNT(*) FROM {table}") for table in kept]

        before, codes = evidence(), [each["type"] for each in api.all("types/")]
        assert (len(codes), api.all("samples/", state="non_conform")) == (21, [])
        assert len(api.all("tests/", tyre="Tyre B")) == sum(tyre == "Tyre B" for *_, tyre in before[0]) > 0
        for approved in sorted({code.partition("-")[0] for code in codes}):
            variants = [code for code in codes if code.startswith(approved)]
            revision = api.post("types/join/", {"type": approved, "variants": variants, "reason": "One approval"})
            server.wait_for_jobs()
            api.post(f"revisions/{revision['id']}/apply/")
        server.wait_for_jobs()

        assert len(api.all("types/")) == 6 and evidence() == before
        (sample,) = api.all("samples/", state="non_conform")
        assert (sample["type"], sample["tests"]) == ("ASPEN", ["HU-0455", "HU-0456"])
        assert [(each["type"], each["state"]) for each in api.all("cases/")] == [("ASPEN", "open")]
        # The plants kept “ignore” for the columns that 1.1 did not know.
        batch = api.wait(api.post("batches/", files={"file": ("runs.csv", maker.RUNS)})["id"])
        assert (batch["state"], batch["completed"]) == ("done", 480)
        assert api.all("tests/", test_id="DE-0001")[0]["parts"] == {"silencer": "Supplier 1"}
        server.wait_for_jobs()
        assert server.sql("SELECT name, error FROM jobs_job WHERE error <> ''") == []
        assert server.lurban("verify").returncode == 0
