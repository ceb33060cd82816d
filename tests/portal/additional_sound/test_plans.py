import datetime
import io

import openpyxl
import pytest

from lurban.portal.additional_sound.models import Plan
from lurban.portal.results.models import StoredTest
from lurban.portal.vehicles.versions import store_types
from tests.support.additional_sound import WEATHER, annex_3, reference_run, run
from tests.support.records import car, pass_by

URL = "/api/v1/rd-asep-plans/"
WANTED = {"type": "A1", "plant": "Graz"}


def test_the_seed_is_recorded_and_replays(world):
    api = world.api(world.plant_user)
    drawn = api.post(URL, WANTED | {"modes": ["eco", "sport"]}, format="json").json()
    again = api.post(URL, WANTED | {"modes": ["eco", "sport"], "seed": drawn["seed"]}, format="json").json()
    assert (again["targets"], drawn["seed_was_given"], again["seed_was_given"]) == (drawn["targets"], False, True)
    auditor, address = world.client(world.auditor), f"/additional-sound/plans/{drawn['id']}/"
    assert "Same targets" in auditor.get(address).text
    Plan.objects.update(targets=drawn["targets"][::-1])
    assert "Other targets" in auditor.get(address).text


def test_gear_ratios_come_from_the_form_or_from_recent_tests(world):
    world.upload([pass_by("T1", runs=annex_3())])
    client, form = world.client(world.manager), {"vehicle_type": world.a1.pk, "plant": world.graz.pk}
    client.post("/additional-sound/plans/new/", form)
    client.post("/additional-sound/plans/new/", form | {"ratios": "8,1; 13.9, 20"})
    assert [plan.ratios for plan in Plan.objects.all()] == [{"1": 8.1, "2": 13.9, "3": 20.0}, {"3": 20.0}]
    for ratios, cause in (
        ("20 10", "rise from gear to gear"),
        ("nan", "rise from gear to gear"),
        ("x", "Enter numbers"),
    ):
        assert cause in client.post("/additional-sound/plans/new/", form | {"ratios": ratios}).text


def test_the_run_sheet_is_filled_in_and_uploaded(world):
    api = world.api(world.plant_user)
    plan = api.post(URL, WANTED | {"seed": 5}, format="json").json()
    book = openpyxl.load_workbook(io.BytesIO(api.get(f"{URL}{plan['id']}/run-sheet/").content))
    headers, *rows = list(book["Runs"])
    rows = [{header.value: cell for header, cell in zip(headers, row, strict=True)} for row in rows]
    driven = [*annex_3(), reference_run()]
    for target in plan["targets"][:15]:
        speeds = (target["v_aa"], round((target["v_aa"] + target["v_bb"]) / 2, 1), target["v_bb"])
        driven.append(run("rd_asep", target["gear"], speeds, target["n_bb"], 50.0))
    for row, done in zip([row for row in rows if row["run"].value != "coast"], driven, strict=False):
        assert row["run"].value == done.run
        for column in ("gear", "v_aa", "v_pp", "v_bb", "n_bb", "l_left", "l_right", *WEATHER):
            row[column].value = getattr(done, column)
    rows[0]["vin"].value, rows[0]["date"].value = "VIN-1", datetime.date(2026, 3, 2)
    book.save(filled := io.BytesIO())

    batch = world.upload(filled.getvalue(), world.plant_user, "sheet.xlsx")
    assert (batch.state, batch.problems) == ("done", [])
    test = StoredTest.objects.get()
    part = test.evaluation.summary["rd_asep"]
    assert (part["case"], [row["valid"] for row in part["runs"]]) == (1, [True] * 15 + [False] * 5)
    assert (test.purpose, test.record.plan_seed, test.record.runs[-1].target_v_aa) == (
        "monitoring",
        "5",
        plan["targets"][-1]["v_aa"],
    )


@pytest.mark.parametrize(
    ("changes", "cause"),
    [({"plant": "Brno"}, "no plant Brno"), ({"type": "B1"}, "no type B1"), ({"type": "OLD"}, "has no RD-ASEP")],
)
def test_refusals_name_their_cause(world, changes, cause):
    store_types(world.manager, world.alpha, [car("OLD", rules="R51.03-S2")])
    assert cause in world.api(world.plant_user).post(URL, WANTED | changes, format="json").json()["detail"]


def test_a_plan_is_seen_only_within_its_scope(world):
    assert world.api(world.auditor).post(URL, WANTED).status_code == 403
    address = f"{URL}{world.api(world.manager).post(URL, WANTED).json()['id']}/run-sheet/"
    outsiders = (world.other_plant_user, world.other_manager, world.other_auditor)
    assert [world.api(user).get(address).status_code for user in outsiders] == [404] * 3
    assert world.api(world.auditor).get(address, {"as": "csv"}).content.count(b"rd_asep,") == 20
