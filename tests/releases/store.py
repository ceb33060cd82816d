"""Stores a synthetic installation as this release makes it: `python -m tests.releases.store`, once, at the release.

The archive holds the SQLite database, with its uploads, and what the API answered. It is the demo, plus what the demo
lacks: a correction, withdrawals, a repeat, history, a changed type, a dossier, a rejected file, and a waiting upload.
"""

import datetime
import json
import tarfile
import tempfile
from dataclasses import replace
from pathlib import Path

from lurban import __version__
from lurban.intake import runs_table, types_table, write_table
from lurban.synthetic import passenger_car, synthetic_test
from tests.support.live import Demo, Server
from tests.support.live_api import Api

ROUTES = ("plants/", "types/", "batches/", "tests/", "samples/", "signals/")
CAR = passenger_car("KEPT")


def runs(plant, *levels, first=1):
    day = datetime.date.today()  # noqa: DTZ011
    made = [
        synthetic_test(CAR, level, test_id=f"KEPT-{number}", plant=plant, date=day)
        for number, level in enumerate(levels, first)
    ]
    return write_table(*runs_table(made), "csv")


def live_a_little(demo, api, plant):
    def declare(car):
        content = write_table(*types_table([car]), "csv")
        api.post("types/import/", files={"file": ("types.csv", content)}, data={"reason": "Synthetic"})
        demo.wait_for_jobs()

    def upload(content, state="done", **fields):
        batch = api.wait(api.upload(content, "synthetic.csv", **fields))
        assert batch["state"] == state, batch
        return batch["id"]

    declare(CAR)
    upload(runs(plant, 66.5, 70.2))
    upload(runs(plant, 66.8), reason="Synthetic correction")
    api.post(f"batches/{upload(runs(plant, 67, first=3))}/withdraw/", {"reason": "Synthetic withdrawal"})
    replaced = upload(runs(plant, 66.9, first=5))
    upload(runs(plant, 66.9, 66.7, first=5))
    api.post(f"batches/{replaced}/withdraw/", {"reason": "Synthetic replacement"})
    upload(f"plant,type,date,value\n{plant},KEPT,2024-05-13,66.4\n".encode(), kind="results")
    upload(runs("Nowhere", 67), "rejected")
    declare(replace(CAR, phase=2))
    api.post("dossiers/", {"type": CAR.type})
    demo.wait_for_jobs()


def main():
    target = Path(__file__).with_name(f"{__version__}.tar.xz")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        with Demo(folder) as demo:
            token = demo.token("manager")
            plant = demo.api("plant").all("plants/")[0]["code"]
            live_a_little(demo, demo.api("manager"), plant)
        with Server(folder, "--no-workers", LURBAN_HOME=demo.home) as server:
            api = Api(server.url, token)
            waiting = api.upload(runs(plant, 66.6, first=4), "synthetic.csv")
            answers = {route: api.all(route) for route in ROUTES}
        expected = {"password": demo.passwords["manager"], "waiting": waiting, "answers": answers}
        (folder / "expected.json").write_text(json.dumps(expected).replace(server.url, ""))
        demo.sql(f"VACUUM INTO '{folder / 'lurban.sqlite3'}'")
        with tarfile.open(target, "w:xz", preset=9) as archive:
            for member in ("lurban.sqlite3", "expected.json"):
                archive.add(folder / member, member)
    print(f"Wrote {target} ({target.stat().st_size / 1000:.0f} kB).")


if __name__ == "__main__":
    main()
