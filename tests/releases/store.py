"""Stores a synthetic installation as this release makes it: `python -m tests.releases.store`, once, at the release.

The archive holds the SQLite database, with its uploads, and what the API answered. It is the demo, plus what the demo
lacks: a correction, withdrawals, a repeat, history, a changed type, a dossier, a rejected file, further runs, run
sheets, tests indoors and under 540/2014, and a waiting upload. The records' defaults and fields are written beside it.
"""

import datetime
import json
import tarfile
import tempfile
from dataclasses import replace
from pathlib import Path

from lurban import __version__
from lurban.intake import record_to_json, runs_table, types_table, write_table
from lurban.regulation import RULE_SETS, outcome, records
from lurban.regulation.plan import Measure
from lurban.spc.drift.components import Components
from lurban.spc.drift.records import Shift
from lurban.synthetic import passenger_car, synthetic_test
from tests.releases.test_stored_records import defaults_of
from tests.support.live import Demo, Server
from tests.support.live_api import Api

ROUTES = ("plants/", "types/", "batches/", "tests/", "samples/", "signals/")
CAR = passenger_car("KEPT")


def driven(plant, level, number, vehicle=CAR):
    day = datetime.date.today()  # noqa: DTZ011
    return synthetic_test(vehicle, level, test_id=f"KEPT-{number}", plant=plant, date=day)


def file_of(*tests):
    return write_table(*runs_table(tests), "csv")


def runs(plant, *levels, first=1):
    return file_of(*(driven(plant, level, number) for number, level in enumerate(levels, first)))


def enter_at_the_track(demo, api, plant):
    """One sheet is finished and one stays open. Returns their addresses."""
    visitor, pages = demo.visitor().sign_in("manager", demo.passwords["manager"]), []
    (own,), (vehicle_type,) = (
        (each for each in api.all("plants/") if each["code"] == plant),
        api.all("types/", type="KEPT"),
    )
    for number, count in ((20, None), (21, 3)):
        test = driven(plant, 66.4, number)
        facts = {"plant": own["id"], "vehicle_type": vehicle_type["id"], "vin": test.vin, "date": test.date}
        url = visitor.submit("/sheets/new/", facts | {"purpose": "cop"}).url
        for token, run in enumerate(test.runs[:count]):
            assert visitor.submit(url, {"run": run.run, **record_to_json(run), "token": token}).ok
        assert count or visitor.submit(f"{url}finish/").ok
        pages.append(url)
    return pages


def frozen_records():
    kinds = {kind for rules in RULE_SETS.values() for kind in (rules.kind.type_record, rules.kind.test_record)}
    kinds |= {rules.kind.run_record for rules in RULE_SETS.values()}
    lists = [outcome.Step, outcome.RunUse, outcome.Characteristic, outcome.Finding, Measure, Components, Shift]
    return {
        "defaults": {each.__name__: defaults_of(each) for each in sorted([*kinds, *lists], key=str)},
        "order": {each.__name__: each.__match_args__ for each in (records.Run, *lists)},
    }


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
    whole = replace(driven(plant, 66.3, 7), time="09:30:00")
    upload(file_of(replace(whole, runs=whole.runs[:3])))
    api.wait(api.upload(file_of(replace(whole, runs=whole.runs[3:])), "synthetic.csv", further_runs="add"))
    (single,) = api.all("tests/", batch=upload(runs(plant, 67.1, first=8)))
    api.post(f"tests/{single['id']}/withdraw/", {"reason": "Synthetic withdrawal of one test"})
    indoors = driven(plant, 66.5, 9)
    upload(
        file_of(
            replace(
                indoors, runs=[replace(r, test_environment="indoor_total") for r in indoors.runs if r.run != "coast"]
            )
        )
    )
    declare(european := replace(CAR, type="KEPT-EU", rules="540/2014"))
    upload(file_of(driven(plant, 66.5, 10, european)))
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
            pages = enter_at_the_track(demo, demo.api("manager"), plant)
            demo.wait_for_jobs()
        with Server(folder, "--no-workers", LURBAN_HOME=demo.home) as server:
            api = Api(server.url, token)
            waiting = api.upload(runs(plant, 66.6, first=4), "synthetic.csv")
            answers = {route: api.all(route) for route in ROUTES}
        expected = {"password": demo.passwords["manager"], "waiting": waiting, "answers": answers}
        expected["pages"] = [page.removeprefix(demo.url) for page in pages]
        (folder / "expected.json").write_text(json.dumps(expected).replace(server.url, ""))
        demo.sql(f"VACUUM INTO '{folder / 'lurban.sqlite3'}'")
        with tarfile.open(target, "w:xz", preset=9) as archive:
            for member in ("lurban.sqlite3", "expected.json"):
                archive.add(folder / member, member)
    target.with_name(f"{__version__}.records.json").write_text(json.dumps(frozen_records(), indent=1) + "\n")
    print(f"Wrote {target} ({target.stat().st_size / 1000:.0f} kB).")


if __name__ == "__main__":
    main()
