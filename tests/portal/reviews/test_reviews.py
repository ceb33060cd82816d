import pytest

from lurban.portal.access import Refusal
from lurban.portal.batches.withdrawal import withdraw
from lurban.portal.journal.models import Entry
from lurban.portal.notices.models import Notice
from lurban.portal.reviews import hooks
from lurban.portal.reviews.actions import review_batches
from lurban.portal.reviews.models import Review
from tests.support.records import pass_by


@pytest.fixture
def batches(world):
    return [world.upload([pass_by(f"T{level}", level)], world.plant_user) for level in (67.0, 72.0)]


def titles(user):
    return [line.title for line in hooks.attention(user)]


def test_a_bulk_review_leaves_the_verdicts_alone(world, batches):
    assert titles(world.manager) == ["2 batches wait for review"]
    sent = {"batch": [batch.pk for batch in batches], "outcome": "accepted"}
    assert "2 batches marked as reviewed" in world.client(world.manager).post("/reviews/new/", sent, follow=True).text
    assert [batch.tests.get().verdict for batch in batches] == ["pass", "fail"]
    assert Entry.objects.filter(action="batch.reviewed").count() == 2
    assert titles(world.manager) == []


def test_the_uploader_never_reviews_and_a_bulk_is_all_or_nothing(world, batches):
    own = world.upload([pass_by("Own")], world.manager)
    client = world.client(world.manager)
    assert f"Choose batch {own.pk}" not in client.get("/reviews/").text
    assert (
        f"You uploaded batch {own.pk}"
        in client.post("/reviews/new/", {"batch": [batches[0].pk, own.pk], "outcome": "accepted"}).text
    )
    sent = {"batches": [own.pk], "outcome": "accepted"}
    assert world.api(world.manager).post("/api/v1/reviews/", sent, format="json").status_code == 400
    assert not Review.objects.exists()
    assert world.api(world.admin).post("/api/v1/reviews/", sent, format="json").status_code == 201


def test_the_first_uploader_does_not_review_a_file_that_a_colleague_sent_again(world):
    late = [pass_by("T1", plant="Linz")]
    assert world.upload(late, world.manager).state == "rejected"
    world.alpha.plants.create(code="Linz", name="Linz")
    batch = world.upload(late, world.admin)
    assert (batch.state, batch.uploaded_by) == ("done", world.admin)
    with pytest.raises(Refusal, match="You uploaded"):
        review_batches(world.manager, [batch], "accepted")
    assert titles(world.manager) == []
    assert "Choose batch" not in world.client(world.manager).get("/reviews/").text


def test_only_the_manufacturers_managers_review(world, batches):
    sent = {"batches": [batches[0].pk], "outcome": "accepted"}
    for user, status in [(world.other_plant_user, 403), (world.auditor, 403), (world.other_manager, 404)]:
        assert world.api(user).post("/api/v1/reviews/", sent, format="json").status_code == status
        world.client(user).post("/reviews/new/", {"batch": batches[0].pk, "outcome": "accepted"})
    assert not Review.objects.exists()


def test_rejected_and_withdrawn_batches_are_not_reviewed(world, batches):
    withdraw(world.manager, batches[0], "Wrong file")
    rejected = world.upload(b"test_id\n", world.plant_user)
    for batch, message in [(batches[0], "is withdrawn"), (rejected, "no results")]:
        with pytest.raises(Refusal, match=message):
            review_batches(world.manager, [batch], "accepted")
    assert titles(world.manager) == ["1 batch waits for review"]


def test_a_query_reaches_the_uploader_and_stays_on_record(world, batches):
    batch = batches[0]
    with pytest.raises(Refusal, match="needs a note"):
        review_batches(world.manager, [batch], "queried", " ")
    review_batches(world.manager, [batch], "queried", "Is the wind right?")
    assert titles(world.plant_user) == [f"{batch} was queried"]
    assert Notice.objects.get(title__contains="queried").user == world.plant_user

    review_batches(world.manager, [batch], "accepted")
    assert titles(world.plant_user) == []
    assert "Is the wind right?" in world.client(world.plant_user).get(batch.get_absolute_url()).text
    assert Entry.objects.filter(action="batch.reviewed").first().before == {"review": "queried"}


def test_a_note_is_only_for_who_sees_the_whole_batch(world):
    mixed = world.upload([pass_by("T1"), pass_by("T2", type="A2")], world.plant_user)
    review_batches(world.manager, [mixed], "queried", "A2 looks odd")
    client = world.client(world.auditor)
    page = client.get(mixed.get_absolute_url()).text
    assert "Queried" in page
    assert "looks odd" not in page + client.get(Entry.objects.get(action="batch.reviewed").get_absolute_url()).text
    for user, notes in [(world.auditor, [""]), (world.plant_user, ["A2 looks odd"]), (world.other_plant_user, [])]:
        assert [each["note"] for each in world.api(user).get("/api/v1/reviews/").json()["results"]] == notes


def test_the_list_filters_and_exports(world, batches):
    review_batches(world.manager, batches[:1], "accepted")
    world.upload([pass_by("B", plant="Brno")], world.other_plant_user)
    rows = world.client(world.manager).get("/reviews/?state=waiting&plant=Graz&export=csv").text.splitlines()[1:]
    (cells,) = [row.split(",") for row in rows]
    assert cells[:2] + cells[4:7] == [str(batches[1].pk), "waiting", "plant", "1", "1"]


def test_an_id_too_large_for_the_database_is_refused(world):
    huge = 10**30
    assert world.api(world.manager).get("/api/v1/reviews/", {"batch": huge}).status_code == 400
    page = world.client(world.manager).post("/reviews/new/", {"batch": huge, "outcome": "accepted"}).text
    assert f"There is no batch {huge}" in page
    sent = {"plant_id": huge, "kind": "track", "code": "T"}
    assert world.api(world.manager).post("/api/v1/equipment/", sent).status_code == 404
