import pytest

from lurban.portal.jobs.queue import run_pending
from lurban.portal.journal.models import Entry
from lurban.portal.notices.models import Notice
from lurban.portal.oversight import hooks
from lurban.portal.oversight.comments import comment, reply, threads_about
from lurban.portal.oversight.models import Thread
from lurban.portal.results.models import StoredTest
from lurban.portal.vehicles.versions import store_types
from tests.support.records import car, pass_by


@pytest.fixture
def batch(world):
    """It holds a type of each authority."""
    return world.upload([pass_by("T1"), pass_by("T2", type="A2")], world.plant_user)


@pytest.fixture
def t1(batch):
    return batch.tests.get(test_id="T1")


def everything_told(world, user, subject):
    client = world.client(user)
    pages = [client.get(url).text for url in (subject.get_absolute_url(), "/oversight/", "/oversight/?export=csv")]
    notices = Notice.objects.filter(user=user).values_list("body", flat=True)
    entries = Entry.objects.visible_to(user).values_list("after_json", flat=True)
    return " ".join([*pages, world.api(user).get("/api/v1/comments/").text, *notices, *entries])


def test_a_comment_waits_on_the_home_page_until_it_is_answered(world, t1):
    sent = {"text": "<i>Which tyre?</i>", "wants_reply": "on"}
    page = world.client(world.auditor).post(f"/oversight/comment/test/{t1.pk}/", sent, follow=True).text
    assert "&lt;i&gt;Which tyre?" in page
    assert [line.detail for line in hooks.unanswered(world.plant_user)] == ["Test T1 of A1 at Graz."]

    world.client(world.plant_user).post(f"/oversight/threads/{Thread.objects.get().pk}/reply/", {"text": "Summer"})
    assert Notice.objects.get(user=world.auditor, title__contains="has written").body == "Summer"
    comment(world.auditor, t1, "Thank you", wants_reply=False)
    assert list(hooks.unanswered(world.manager)) == []
    assert [each.by_authority for each in Thread.objects.get().comments.all()] == [True, False, True]


def test_two_authorities_on_one_batch_never_read_each_other(world, batch):
    first = comment(world.auditor, batch, "Question of E1").thread
    comment(world.other_auditor, batch, "Question of E4")
    reply(world.manager, first, "Answer to E1")
    told = everything_told(world, world.other_auditor, batch)
    assert "Question of E4" in told
    assert "of E1" not in told
    assert "to E1" not in told
    assert world.api(world.other_auditor).post(f"/api/v1/comments/{first.pk}/reply/", {"text": "x"}).status_code == 404


@pytest.mark.parametrize(
    ("about", "readers"),
    [("test", {"plant", "colleague"}), ("batch", {"plant"}), ("type", set())],
)
def test_who_reads_a_comment(world, batch, t1, about, readers):
    colleague = world.user("colleague", "plant", [world.graz], manufacturer=world.alpha)
    subject = {"test": t1, "batch": batch, "type": world.a1}[about]
    sent = {"about": about, "id": subject.pk, "text": "Confidential"}
    assert world.api(world.auditor).post("/api/v1/comments/", sent).status_code == 201
    users = [
        world.manager,
        world.plant_user,
        colleague,
        world.other_plant_user,
        world.other_manager,
        world.other_auditor,
    ]
    assert {user.username for user in users if "Confidential" in everything_told(world, user, subject)} == {
        "manager",
        *readers,
    }


def test_only_an_auditor_in_scope_starts_a_thread(world, t1):
    for user, status in [(world.manager, 403), (world.admin, 403), (world.other_auditor, 404)]:
        assert world.client(user).post(f"/oversight/comment/test/{t1.pk}/", {"text": "x"}).status_code == status
    assert "required" in world.client(world.auditor).post(f"/oversight/comment/test/{t1.pk}/", {"text": " "}).text
    assert not Thread.objects.exists()


def test_a_type_that_changes_authority_takes_no_comments_along(world, t1):
    comment(world.auditor, t1, "Before")
    store_types(world.manager, world.alpha, [car("A1", authority="E4")], reason="Transferred")
    run_pending()
    assert [
        Thread.objects.visible_to(user).count() for user in (world.auditor, world.other_auditor, world.manager)
    ] == [0, 0, 1]


def test_comments_follow_a_corrected_test(world, t1):
    comment(world.auditor, t1, "Is this right?")
    world.upload([pass_by("T1", 66.0)], reason="Typing error")
    corrected = StoredTest.objects.get(supersedes=t1)
    assert "Is this right?" in world.client(world.manager).get(corrected.get_absolute_url()).text


def test_the_threads_for_a_dossier(world, batch, t1):
    for subject in (t1, batch, world.a1):
        comment(world.auditor, subject, "x")
    assert len(threads_about(world.manager, world.a1, [world.graz])) == 3
    assert [thread.title for thread in threads_about(world.manager, world.a1, [world.brno])] == ["Type A1"]
