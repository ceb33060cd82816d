import datetime

from lurban.portal.batches.models import ReadingHabit
from lurban.portal.jobs.queue import run_pending
from tests.support.records import pass_by
from tests.support.world import csv_of, upload_of

MARCH_2, FEBRUARY_3 = datetime.date(2026, 3, 2), datetime.date(2026, 2, 3)


def dated(test_id, written="02/03/2026", **changes):
    return csv_of([pass_by(test_id, **changes)]).replace(b"2026-03-02", written.encode())


def answer(world, user, batch, answers):
    world.client(user).post(f"/batches/{batch.pk}/answer/", answers)
    run_pending()
    batch.refresh_from_db()


def test_the_order_of_dates_is_asked_once_for_a_plant(world):
    batch = world.upload(dated("T1"), world.plant_user)
    assert batch.question["option"] == "date_order"
    assert 'value="mdy"' in world.client(world.plant_user).get(batch.get_absolute_url()).text

    answer(world, world.plant_user, batch, {"date_order": "mdy"})

    assert batch.tests.get().date == FEBRUARY_3
    assert world.upload(dated("T2"), world.plant_user).tests.get().date == FEBRUARY_3
    assert world.upload(dated("T3"), world.manager).tests.get().date == FEBRUARY_3


def test_one_plants_answer_is_never_used_for_another(world):
    answer(world, world.manager, world.upload(dated("T1")), {"date_order": "mdy"})
    other = world.upload(dated("T2", plant="Brno"))
    assert other.question["option"] == "date_order"

    answer(world, world.manager, other, {"date_order": "dmy"})

    assert world.upload(dated("T3", plant="Brno")).tests.get().date == MARCH_2
    assert world.upload(dated("T4")).tests.get().date == FEBRUARY_3


def test_an_answer_that_a_later_file_disproves_is_dropped(world):
    answer(world, world.manager, world.upload(dated("T1")), {"date_order": "mdy"})
    assert world.upload(dated("T2", "25/03/2026")).tests.get().date == datetime.date(2026, 3, 25)
    assert world.upload(dated("T3")).question["option"] == "date_order"


def test_the_api_takes_the_answer_as_an_option(world):
    api = world.api(world.plant_user)
    first = api.post("/api/v1/batches/", {"file": upload_of(dated("T1"))}).json()
    run_pending()
    again = api.post("/api/v1/batches/", {"file": upload_of(dated("T1")), "date_order": "dmy"}).json()
    run_pending()

    assert again["id"] == first["id"]
    assert api.get("/api/v1/tests/").json()["results"][0]["date"] == "2026-03-02"


def test_unknown_headers_are_mapped_with_a_preview_and_kept_until_forgotten(world):
    def foreign(test_id):
        return csv_of([pass_by(test_id, 66.6)]).replace(b"test_id", b"Skuska").replace(b"l_left", b"Kanal 1")

    client = world.client(world.plant_user)
    batch = world.upload(foreign("T1"), world.plant_user)
    page = client.get(batch.get_absolute_url()).text
    assert 'name="map:Kanal 1"' in page
    assert "66.6" in page

    answer(world, world.plant_user, batch, {"map:Skuska": "test_id", "map:Kanal 1": "l_left"})

    assert batch.tests.get().level_exact == 66.6
    assert world.upload(foreign("T2"), world.plant_user).state == "done"
    client.post(f"/upload/answers/{ReadingHabit.objects.get().pk}/forget/")
    assert world.upload(foreign("T3"), world.plant_user).question["option"] == "mapping"


def test_a_senseless_answer_is_refused(world):
    api = world.api(world.manager)
    for option in ({"date_order": "ydm"}, {"mapping": "[1]"}, {"mapping": "{"}, {"encoding": "no such"}):
        assert api.post("/api/v1/batches/", {"file": upload_of(dated("T1")), **option}).status_code == 400
