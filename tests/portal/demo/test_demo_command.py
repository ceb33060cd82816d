"""`lurban demo` as a real process, from an interrupted first start to a reset."""

import re
import sqlite3
from contextlib import closing, contextmanager
from pathlib import Path

from tests.support.live import LURBAN, Demo
from tests.support.live_api import Visitor
from tests.support.servers import Process, clean_environment, wait_for


@contextmanager
def started_and_killed(demo, *arguments):
    process = Process(
        [*LURBAN, "demo", "--port", 0, *arguments], clean_environment(**demo.settings), demo.folder / "cut.log"
    )
    try:
        yield
    finally:
        process.popen.kill()
        process.stop()


def has_batches(database):
    try:
        with closing(sqlite3.connect(f"{database.as_uri()}?mode=ro", uri=True)) as connection:
            return connection.execute("SELECT 1 FROM batches_batch").fetchone()
    except sqlite3.OperationalError:
        return False


def signals(api):
    return {(signal["plant"], signal["type"]): signal["component"] for signal in api.all("signals/")}


def unsettled(api):
    return {(each["plant"], each["type"], each["state"]) for each in api.all("samples/") if each["state"] != "conform"}


def test_the_demo_heals_tells_its_story_keeps_uploads_and_resets(tmp_path):
    demo, home = Demo(tmp_path), tmp_path / "home"
    home.mkdir()
    (home / "lurban.sqlite3").write_bytes(b"the data of serve")
    with started_and_killed(demo):
        wait_for(lambda: has_batches(home / "demo" / "lurban.sqlite3"), "the first uploads")
    assert not (home / "demo" / "demo.json").exists()

    with demo:
        passwords = demo.passwords
        assert list(passwords) == ["plant", "manager", "auditor"]
        assert demo.url in demo.process.output
        plant, manager, auditor = (demo.api(user) for user in passwords)
        assert signals(manager) == {
            ("Győr", "LARK"): "power_train",
            (None, "HERON"): "power_train",
            ("Vigo", None): "tyre_road",
            ("Plzeň", None): "right_channel",
            ("Plzeň", "STORK"): "power_train",
            ("Köln", "SWIFT"): "tyre_road",
        }
        assert ("Győr", "LARK") in signals(plant).keys() & signals(auditor)
        failed = {("Plzeň", "STORK", "non_conform"), ("Köln", "EGRET", "non_conform")}
        assert unsettled(manager) == {("Győr", "WREN", "awaiting"), *failed}
        assert sorted(case["state"] for case in manager.all("cases/")) == ["closed", "open"]
        assert {
            plan["type"]: plan["state"] for plan in manager.all("sampling-plans/") if plan["state"] != "on_plan"
        } == {"TERN": "overdue", "WREN": "due", "STORK": "due"}
        assert {test["type"] for test in manager.all("tests/", track="OUTSIDE")} == {"EGRET", "OSPREY"}
        assert {each["plant"] for each in manager.all("equipment/") if each["code"] == "OUTSIDE"} == {"Győr", "Köln"}
        assert len(auditor.all("submissions/")) == 1
        assert "Umeå" in {each["code"] for each in auditor.all("plants/")}

        sample = Path(re.search("first upload: (.+)", demo.process.output)[1])
        assert plant.wait(plant.upload(sample.read_bytes()))["state"] == "done"
        assert unsettled(manager) == failed
        demo.sql("UPDATE accounts_user SET password = 'other' WHERE username = 'auditor'")

    with demo:
        assert demo.passwords == {**passwords, "auditor": "(changed)"}
        Visitor(demo.url).sign_in("plant", passwords["plant"])
        assert unsettled(manager) == failed

    with started_and_killed(demo, "--reset"):
        wait_for(lambda: not sample.exists(), "the reset")
    assert not (home / "demo" / "demo.json").exists()
    assert sorted(path.name for path in home.iterdir()) == ["demo", "lurban.sqlite3"]
    assert (home / "lurban.sqlite3").read_bytes() == b"the data of serve"
