"""The questions about struck rows, years, values and the plant, on the page and in the API."""

import json
import re

from lurban.portal.jobs.queue import run_pending
from lurban.portal.results.models import Result
from lurban.portal.vehicles.versions import store_types
from tests.intake.test_marked_rows import as_xlsx
from tests.portal.batches.test_questions import answer, dated
from tests.support.records import car, pass_by
from tests.support.world import csv_of, upload_of


def page_of(world, batch, user=None):
    return " ".join(world.client(user or world.manager).get(batch.get_absolute_url()).text.split())


def with_a_struck_run(test_id):
    rows = [line.split(",") for line in csv_of([pass_by(test_id)]).decode("utf-8-sig").splitlines()]
    return as_xlsx(rows, struck=[(3, rows[0].index("l_left"))])


def test_struck_rows_are_asked_about_for_each_file(world):
    batch = world.upload(with_a_struck_run("T1"))
    assert "Struck through: row 3. Do they count?" in page_of(world, batch)
    answer(world, world.manager, batch, {"struck_rows": "skip"})
    assert batch.tests.get().verdict == "incomplete"
    assert world.upload(with_a_struck_run("T2")).question["option"] == "struck_rows"

    sent = {"file": upload_of(with_a_struck_run("T3")), "struck_rows": "count", "check_only": True}
    assert world.api(world.manager).post("/api/v1/batches/", sent).json()["verdicts"] == {"pass": 1}


def test_year_first_is_a_choice_that_is_kept(world):
    batch = world.upload(dated("T1", "26-03-02"))
    assert "Year first: 2 March 2026" in page_of(world, batch)
    answer(world, world.manager, batch, {"date_order": "ymd"})
    assert str(world.upload(dated("T2", "26/03/05")).tests.get().date) == "2026-03-05"
    assert "year first." in world.client(world.manager).get("/upload/").text


def test_history_with_names_for_codes_and_without_its_plant(world):
    store_types(world.manager, world.alpha, [car("A4", name="Lark")])
    history = "type,date,value,Tester\nLark,2026-01-05,68.1,Kim\nOld Wren,2026-01-06,68.2,Kim\n"
    batch = world.upload(history.encode(), world.plant_user, kind="results")
    page = page_of(world, batch, world.plant_user)
    assert '<option value="Graz" selected>' in page
    assert '<option value="track" selected>' not in page
    assert "A weak guess: Test track" in page

    answer(world, world.plant_user, batch, {"default:plant": "Graz"})
    assert 'name="value:type:Old Wren"' in page_of(world, batch, world.plant_user)
    answer(world, world.plant_user, batch, {"value:type:Old Wren": "A2"})

    assert list(Result.objects.order_by("date").values_list("vehicle_type__code", flat=True)) == ["A4", "A2"]
    later = "plant,type,date,value\nGraz,Old Wren,2026-02-0{},68.3\n"
    assert (
        world.upload(later.format(1).encode(), world.plant_user, kind="results").results.get().vehicle_type == world.a2
    )
    store_types(world.manager, world.alpha, [car("Old Wren")])
    result = world.upload(later.format(2).encode(), world.plant_user, kind="results").results.get()
    assert result.vehicle_type.code == "Old Wren"


def test_of_several_plants_none_is_chosen_and_a_guess_is_marked(world):
    page = page_of(world, world.upload(b"Modell,date,value\nA1,2026-01-05,68.1\n", kind="results"))
    assert re.search(r'<option value="Brno">.*<option value="Graz">', page)
    assert page.count("A guess: check it") == 1


def test_the_api_maps_values(world):
    file = upload_of(b"plant,type,date,value\nWerk 1,A1,2026-01-05,68.1\n")
    sent = {"file": file, "kind": "results", "values": json.dumps({"plant": {"Werk 1": "Graz"}})}
    assert world.api(world.manager).post("/api/v1/batches/", sent).status_code == 202
    run_pending()
    assert Result.objects.get().plant == world.graz
