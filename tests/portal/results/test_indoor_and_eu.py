"""Indoor tests and the EU's rule set, from the upload to the dossier."""

import datetime
from dataclasses import replace

import pytest

from lurban.portal.additional_sound.statement import statement_pdf
from lurban.portal.drift.models import Signal
from lurban.portal.equipment import actions
from lurban.portal.equipment.findings import tests_without_certificate as uncertified
from lurban.portal.results.models import Result, Standing, StoredTest
from lurban.portal.results.presentation import findings_of
from lurban.portal.vehicles.models import VehicleType
from lurban.portal.vehicles.versions import store_types
from lurban.regulation import evaluate
from tests.cases.reading import CASES, read_case
from tests.portal.reports.reading import Unpacked, text_of
from tests.support.records import DAY, pass_by

pytestmark = pytest.mark.django_db


def indoors(test_id, level, **facts):
    test = pass_by(test_id, level, **{"track": "Hall 1", **facts})
    return replace(test, runs=[replace(run, test_environment="indoor_total") for run in test.runs])


def uploaded(world, folder):
    pairs = read_case(f"spot/{folder}")
    store_types(world.manager, world.alpha, list({vehicle.type: vehicle for _, vehicle in pairs}.values()))
    return pairs, world.upload((CASES / "spot" / folder / "runs.csv").read_bytes())


@pytest.mark.parametrize("folder", ["indoor", "eu"])
def test_the_portal_gives_what_the_command_gives(world, folder):
    pairs, batch = uploaded(world, folder)
    served = world.api(world.manager).get(f"/api/v1/tests/?batch={batch.pk}").json()["results"]
    summaries = [evaluate(*pair).summary() for pair in pairs]
    assert {each["test_id"]: (each["verdict"], each.get("pass_by")) for each in served} == {
        each["test_id"]: (each["verdict"], each.get("pass_by")) for each in summaries
    }


def test_an_indoor_test_shows_its_sums_on_its_page_and_in_its_report(world):
    uploaded(world, "indoor")
    test, client = StoredTest.objects.get(test_id="stored-line"), world.client(world.manager)
    for text in (client.get(test.get_absolute_url()).text, text_of(client.get(f"/tests/{test.pk}/report/").content)):
        assert ", indoors" in text
        assert "Power train 68.5 and tyres 66.78, left" in text


def test_an_eu_type_is_cited_by_its_own_text(world, tmp_path):
    uploaded(world, "eu")
    test, vehicle_type = StoredTest.objects.get(test_id="eu"), VehicleType.objects.get(code="EU")
    client = world.client(world.manager)
    report = text_of(client.get(f"/tests/{test.pk}/report/").content)
    assert ("Annex II §4.1.3.1" in report, "Annex 3" in report) == (True, False)
    assert "Article 6 of Regulation (EU) No 540/2014" in text_of(statement_pdf(world.manager, vehicle_type))
    dossier = Unpacked(tmp_path, world.manager, vehicle_type)
    assert ("540/2014, version 3" in dossier.pdf, "Annex 6" in dossier.pdf) == (True, False)


def test_the_two_environments_are_charted_apart_and_compared_by_vin(world, tmp_path):
    outside = [pass_by("O-1", 66.0, vin="V1"), pass_by("O-2", 66.5, vin="V2"), pass_by("O-3", 60.0, vin="V1", day=90)]
    world.upload([*outside, indoors("I-1", 66.4, vin="V1", day=1), indoors("I-2", 67.3, vin="V2", day=1)])
    world.upload([indoors("I-3", 60.0, vin="V2", plant="Brno")])
    assert sorted(Result.objects.filter(plant=world.graz).values_list("characteristic", flat=True)) == [
        *["l_urban"] * 3,
        *["l_urban_indoor"] * 2,
    ]
    standings = {each.plant.code: (each.characteristic, each.recent) for each in Standing.objects.all()}
    assert standings == {"Graz": ("l_urban_indoor", [66.4, 67.3]), "Brno": ("l_urban_indoor", [60.0])}
    sentence = "Hall 1 at Graz: indoor minus outdoor is +0.60 dB on average over 2 pairs"
    page = world.client(world.plant_user).get(world.a1.get_absolute_url()).text
    assert (sentence in page, "Hall 1 at Brno" in page) == (True, False)
    dossier = Unpacked(tmp_path, world.auditor, world.a1)
    assert sentence in dossier.pdf
    assert "Hall 1 at Graz. Documentation under Annex 8 §1: none is on record." in dossier.pdf


def test_the_overview_lets_go_of_results_from_before_a_move(world):
    world.upload([pass_by("O-1", 68.0, day=-366), indoors("I-1", 64.0)])
    assert Standing.objects.get().characteristic == "l_urban_indoor"


def test_moving_indoors_is_no_drift_but_a_rise_indoors_is(world):
    def level(day, mean):
        return mean + (day * 7 % 5 - 2) / 10

    outside = [pass_by(f"O-{day}", level(day, 64.0), day=day - 80) for day in range(20)]
    world.upload(outside + [indoors(f"I-{day}", level(day, 66.0), day=day - 80) for day in range(20, 45)])
    assert not Signal.objects.exists()
    world.upload([indoors(f"I-{day}", level(day, 68.0), day=day - 80) for day in range(45, 60)])
    assert {(each.characteristic, each.direction) for each in Signal.objects.all()} == {("l_urban_indoor", "up")}


def test_an_indoor_test_is_checked_against_its_room(world, tmp_path):
    def codes(test_id):
        test = StoredTest.objects.get(test_id=test_id)
        return [
            each.code for each in findings_of(world.manager, [test])[test.pk] if each.code.startswith(("room", "track"))
        ]

    track = actions.add_equipment(world.manager, world.graz, kind="track", code="North")
    actions.add_certificate(world.manager, track, issued=datetime.date(2020, 1, 1))
    unmarked, unnamed = pass_by("unmarked", 66.0, track="hall1"), indoors("unnamed", 66.1, track="")
    world.upload([indoors("inside", 67.0), pass_by("outside", 66.2), unmarked, unnamed])
    assert (codes("inside"), codes("outside")) == (["room_unknown"], [])
    room = actions.add_equipment(world.manager, world.graz, kind="room", code="Hall 1")
    assert (codes("inside"), codes("outside")) == (["room_uncertified"], [])
    assert {test.test_id for test in uncertified(world.manager, room)} == {"inside", "unmarked", "unnamed"}
    actions.add_certificate(world.manager, room, issued=DAY, reference="Annex 8 file")
    assert (codes("inside"), codes("unmarked")) == ([], ["room_but_outdoors"])
    assert "Annex 8 §1" in world.client(world.manager).get(room.get_absolute_url()).text
    assert "1 test used equipment" in Unpacked(tmp_path, world.manager, world.a1).pdf
