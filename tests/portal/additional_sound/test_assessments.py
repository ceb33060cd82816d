import io

from django.core.files.uploadedfile import SimpleUploadedFile
from pypdf import PdfReader

from lurban.portal.additional_sound.models import OtherAssessment
from lurban.portal.journal.models import Entry
from lurban.portal.vehicles.versions import store_types
from tests.support.additional_sound import annex_3, four_points, run
from tests.support.records import car, pass_by

URL = "/api/v1/asep-assessments/"
CHECK = {
    "type": "A1",
    "date": "2025-03-02",
    "means": "parts_check",
    "complies": True,
    "description": "Silencer numbers.",
}


def test_a_manager_records_a_parts_check_with_its_file(world):
    file = SimpleUploadedFile("list.csv", b"part,number")
    recorded = world.api(world.manager).post(URL, CHECK | {"file": file}).json()
    assert (recorded["plant"], recorded["complies"]) == (None, True)
    assert world.api(world.auditor).get(f"{URL}{recorded['id']}/file/").content == b"part,number"
    assert "Parts check on 2025-03-02" in world.client(world.plant_user).get(world.a1.get_absolute_url()).text
    assert Entry.objects.filter(action="asep_assessment.recorded").count() == 1


def test_the_form_records_one_too(world):
    form = CHECK | {"vehicle_type": world.a1.pk, "plant": world.graz.pk, "complies": "no"}
    page = world.client(world.manager).post("/additional-sound/assessments/new/", form, follow=True)
    assert "Does not comply" in page.text
    assert OtherAssessment.objects.get().plant == world.graz


def test_refusals(world):
    store_types(world.manager, world.alpha, [car("EV", propulsion="bev", rated_speed_rpm=None)])
    api = world.api(world.manager)
    assert "combustion engine" in api.post(URL, CHECK | {"type": "EV"}).json()["detail"]
    assert "future" in api.post(URL, CHECK | {"date": "2999-01-01"}).json()["detail"]
    assert "complies" in api.post(URL, {key: value for key, value in CHECK.items() if key != "complies"}).json()
    assert [world.api(user).post(URL, CHECK).status_code for user in (world.plant_user, world.auditor)] == [403] * 2


def test_a_plant_sees_its_own_and_those_of_all_plants(world):
    for plant in ("Graz", "Brno", None):
        world.api(world.manager).post(URL, CHECK | {"plant": plant}, format="json")
    seen = {
        user.username: [row["plant"] for row in world.api(user).get(URL).json()["results"]]
        for user in (world.plant_user, world.auditor, world.other_auditor, world.other_manager)
    }
    assert seen == {
        "plant": [None, "Graz"],
        "auditor": [None, "Brno", "Graz"],
        "other_auditor": [],
        "other_manager": [],
    }


def test_a_negative_one_needs_attention_until_a_later_one_covers_its_plant(world):
    api, client = world.api(world.manager), world.client(world.manager)
    api.post(URL, CHECK | {"plant": "Graz", "complies": False})
    api.post(URL, CHECK | {"plant": "Brno"})
    assert "not complying with ASEP" in client.get("/").text
    api.post(URL, CHECK | {"plant": "Graz"})
    assert "not complying with ASEP" not in client.get("/").text


def test_the_statement_names_maker_and_type_and_warns_of_a_failure(world):
    def statement():
        content = world.api(world.manager).get(f"/api/v1/types/{world.a1.pk}/asep-statement/").content
        return " ".join(PdfReader(io.BytesIO(content)).pages[0].extract_text().split())

    assert all(words in statement() for words in ("Alpha attests", "A1 (Synthetic A1)", "6.2.3", "Signature"))
    assert "Not every assessment" not in statement()
    world.upload([pass_by("T1", runs=[*annex_3(), *four_points(), run("asep_ref", "4", (50, 54, 59), 2200, 80.0)])])
    assert all(words in statement() for words in ("0 passed, 1 failed", "Not every assessment"))
    assert world.client(world.other_manager).get(f"/types/{world.a1.pk}/asep-statement/").status_code == 404
