import pytest
from django.core.exceptions import PermissionDenied

from lurban.portal.access import Refusal
from lurban.portal.journal.models import Entry
from lurban.portal.organisations.actions import save_authority, save_manufacturer, save_plant
from lurban.portal.organisations.models import Authority, Manufacturer, Plant
from lurban.portal.vehicles.models import VehicleType
from lurban.portal.vehicles.versions import store_types
from tests.support.records import car, pass_by

PLANTS = "/api/v1/plants/"


def codes(answer):
    return [plant["code"] for plant in answer.json()["results"]]


def test_a_manager_adds_a_plant_of_its_own_manufacturer(world):
    answer = world.api(world.manager).post(PLANTS, {"code": " Z\u030cilina ", "name": "Works 2"}, format="json")
    plant = world.alpha.plants.get(code="Žilina")
    assert answer.status_code == 201
    assert answer.json() == {"id": plant.pk, "code": "Žilina", "name": "Works 2", "manufacturer": world.alpha.pk}
    assert Entry.objects.first().after == {"code": "Žilina", "name": "Works 2"}


def test_an_administrator_of_several_manufacturers_says_which(world):
    api = world.api(world.admin)
    assert "whose plant" in api.post(PLANTS, {"code": "Graz"}).json()["detail"]
    assert api.post(PLANTS, {"code": "Graz", "manufacturer": world.beta.pk}).json()["name"] == "Graz"


@pytest.mark.parametrize(
    "body",
    [
        {},
        {"code": " "},
        {"code": "graz"},
        {"code": "x" * 101},
        {"code": "a\0"},
        [],
        {"code": "X", "manufacturer": 10**30},
    ],
)
def test_a_faulty_plant_is_refused(world, body):
    assert world.api(world.manager).post(PLANTS, body, format="json").status_code == 400
    assert Plant.objects.count() == 3


def test_others_add_nothing(world):
    with pytest.raises(Refusal):
        save_plant(world.other_manager, Plant(manufacturer=world.alpha, code="New"))
    for user in (world.plant_user, world.auditor):
        with pytest.raises(PermissionDenied):
            save_plant(user, Plant(manufacturer=world.alpha, code="New"))
    with pytest.raises(PermissionDenied):
        save_manufacturer(world.manager, Manufacturer(name="New"))
    with pytest.raises(PermissionDenied):
        save_authority(world.manager, Authority(code="New"))


def test_the_list_of_plants_is_scoped_and_filters(world):
    world.upload([pass_by("T1", plant="Brno")])
    users = (world.admin, world.manager, world.plant_user, world.auditor, world.other_auditor)
    seen = [codes(world.api(user).get(PLANTS)) for user in users]
    assert seen == [["Brno", "Graz", "Lyon"], ["Brno", "Graz"], ["Graz"], ["Brno"], []]
    api = world.api(world.admin)
    assert api.get(f"{PLANTS}?manufacturer={10**50}").status_code == 400
    for query in ("code=Lyon", "q=yo", f"manufacturer={world.beta.pk}"):
        assert codes(api.get(f"{PLANTS}?{query}")) == ["Lyon"]


def test_a_plants_code_can_change_until_a_file_names_it(world):
    world.upload([pass_by("T1")])
    client = world.client(world.manager)
    for plant in (world.graz, world.brno):
        client.post(f"/plants/{plant.pk}/", {"code": f"{plant}2", "name": "Renamed", "manufacturer": world.beta.pk})
    assert list(world.alpha.plants.values_list("code", "name")) == [("Brno2", "Renamed"), ("Graz", "Renamed")]
    world.graz.code = "Graz2"
    with pytest.raises(Refusal, match="the code stays"):
        save_plant(world.manager, world.graz)


def test_an_authority_gets_the_types_that_named_it_earlier(world):
    world.upload([pass_by("T1")])
    store_types(world.manager, world.alpha, [car("A8", authority="E8"), car("A9", authority="E9")])
    client = world.client(world.admin)
    assert "not set up: E8, E9" in client.get("/").text
    made = world.api(world.admin).post("/api/v1/authorities/", {"code": "E8"}).json()
    misspelt = save_authority(world.admin, Authority(code="E99"))
    client.post(f"/organisations/authorities/{misspelt.pk}/", {"code": "E9"})
    linked = VehicleType.objects.filter(code__in=["A8", "A9"]).values_list("authority", flat=True)
    assert list(linked) == [made["id"], misspelt.pk]
    assert "not set up" not in client.get("/").text
