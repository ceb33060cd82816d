"""An upload with only further runs of a stored test, several files in one step, and the administrator's own uploads."""

import io
import zipfile
from dataclasses import replace

import pytest
from django.urls import reverse

from lurban.intake import read_runs, runs_table, write_table
from lurban.portal.access import Refusal
from lurban.portal.batches.models import Batch
from lurban.portal.jobs.queue import run_pending
from lurban.portal.results.models import StoredTest
from tests.support.records import pass_by
from tests.support.world import csv_of, upload_of

pytestmark = pytest.mark.django_db
RUNS = [replace(run, l_left=66 + number / 10) for number, run in enumerate(pass_by("T1").runs)]


def part(runs, **facts):
    return csv_of([pass_by("T1", runs=runs, **facts)])


def send(world, *files, user=None, **data):
    sent = [each if hasattr(each, "name") else upload_of(each) for each in files]
    data |= {"file": sent, "manufacturer": world.alpha.pk}
    response = world.client(user or world.plant_user).post(reverse("batches:upload"), data)
    run_pending()
    return response


def answer(world, batch, user=None, **data):
    response = world.client(user or world.plant_user).post(reverse("batches:answer", args=[batch.pk]), data)
    run_pending()
    batch.refresh_from_db()
    return response


def current():
    return StoredTest.objects.get(status="current")


@pytest.fixture
def asked(world):
    """Seven runs are stored, and the eighth waits for an answer. A reason given in advance does not skip it."""
    send(world, part(RUNS[:7]))
    send(world, part(RUNS[7:], calibration_drift=-0.3, day=1), reason="One more")
    batch = Batch.objects.first()
    assert (batch.question["option"], current().verdict) == ("further_runs", "incomplete")
    return batch


def test_added_runs_complete_the_test_in_one_file_and_are_added_once(world, asked):
    answer(world, asked, further_runs="add")
    test = current()
    assert (test.verdict, test.record.runs, test.record.calibration_drift) == ("pass", RUNS, -0.3)
    assert (test.date.day, test.record.comment) == (2, "Further runs of 2026-03-03")
    assert read_runs(test.batch.file.read(), "joined.csv").records == [test.record]
    assert test.batch == asked.continued_in
    send(world, asked.file.read())
    assert (Batch.objects.count(), current()) == (3, test)


def test_withdrawing_the_added_runs_brings_the_test_back_and_frees_their_file(world, asked):
    answer(world, asked, further_runs="add")
    world.client(world.plant_user).post(reverse("batches:withdraw", args=[asked.continued_in_id]), {"reason": "No"})
    send(world, asked.file.read())
    assert (current().record.runs, Batch.objects.first().question["option"]) == (RUNS[:7], "further_runs")


def test_replacing_and_discarding(world, asked):
    answer(world, asked, further_runs="discard")
    assert (asked.shown_state, current().record.runs) == ("withdrawn", RUNS[:7])
    send(world, part(RUNS[7:]))
    again = Batch.objects.first()
    answer(world, again, further_runs="replace")
    assert current().record.runs == RUNS[:7]
    answer(world, again, further_runs="replace", reason="The others were of another vehicle")
    assert current().record.runs == RUNS[7:]


def test_the_api_replaces_unless_it_is_told_to_add(world):
    world.upload(part(RUNS[:3]))
    api, url = world.api(world.plant_user), reverse("api:batch-list")
    api.post(url, {"file": upload_of(part(RUNS[1:5], calibration_drift=0.2)), "reason": "Why"})
    run_pending()
    assert current().record.runs == RUNS[1:5]
    api.post(url, {"file": upload_of(part(RUNS[3:])), "further_runs": "add"})
    run_pending()
    assert current().record.runs == RUNS[1:]


def test_a_plant_gets_an_extract_of_further_runs_that_came_with_another_plants_test(world):
    send(world, part(RUNS[:7]))
    send(world, csv_of([pass_by("T1", runs=RUNS[7:]), pass_by("B1", plant="Brno")]), user=world.manager)
    further = Batch.objects.first()
    answer(world, further, user=world.manager, further_runs="add")
    content = world.api(world.plant_user).get(f"/api/v1/batches/{further.pk}/file/").content
    assert [(test.test_id, test.runs) for test in read_runs(content, "extract.csv").records] == [("T1", RUNS)]


def test_a_file_that_states_the_test_again_is_a_correction(world):
    send(world, part(RUNS[:7]))
    send(world, part(RUNS))
    assert Batch.objects.first().question["option"] == "reason"


def test_runs_are_not_added_under_another_test_mass(world):
    world.upload(part(RUNS[:7]))
    batch = world.upload(part(RUNS[7:], test_mass_kg=2000.0), further_runs="add")
    assert "1450 as in the stored test T1" in batch.failure


def test_two_files_that_add_to_one_test_at_once_lose_no_run(world):
    world.upload(part(RUNS[:6]))
    for run in RUNS[6:]:
        world.api(world.plant_user).post(
            reverse("api:batch-list"), {"file": upload_of(part([run])), "further_runs": "add"}
        )
    run_pending()
    second = Batch.objects.filter(written_from__isnull=True).first()
    assert "was superseded meanwhile" in second.failure
    answer(world, second)
    assert current().record.runs == RUNS


def test_runs_that_would_only_bring_back_a_superseded_file_are_refused_with_the_cause(world):
    world.upload(part(RUNS))
    shorter = world.upload(part(RUNS[:7]), reason="One too many")
    batch = world.upload(part(RUNS[7:]), further_runs="add")
    assert batch.state == "rejected"
    assert f"withdraw batch {shorter.pk}" in batch.failure


def zipped(files):
    target = io.BytesIO()
    with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return upload_of(target.getvalue(), "week.zip")


def test_several_files_and_a_zip_give_one_summary(world):
    workbook = write_table(*runs_table([pass_by("T3", 71.0)]), "xlsx")
    archive = zipped(
        {"day/a.csv": part(RUNS[:7]), "day/b.csv": part(RUNS[7:]), "c.xlsx": workbook, "__MACOSX/._c": "x"}
    )
    response = send(world, csv_of([pass_by("T2")]), archive, upload_of(b"nothing", "notes.txt"), reason="Any")
    summary = world.client(world.plant_user).get(response.url)
    states = {batch.file_name: batch.shown_state for batch in summary.context["batches"]}
    assert states.pop("notes.txt") in ("rejected", "question")
    assert states == {"runs.csv": "done", "c.xlsx": "done", "a.csv": "done", "b.csv": "question"}
    assert summary.context["verdicts"] == {"pass": 1, "fail": 1, "incomplete": 1}
    assert not world.client(world.other_plant_user).get(response.url).context["batches"]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: zipped({}), "week.zip holds no file"),
        (lambda: zipped({f"{number}.csv": "a" for number in range(101)}), "more than 100 files or 100 MB"),
        (lambda: upload_of(zipped({"a.csv": "a"}).read()[:40], "week.zip"), "week.zip is damaged"),
    ],
)
def test_a_zip_that_cannot_be_used_is_named_and_nothing_goes_up(world, make, message):
    assert message in send(world, part(RUNS), make()).text
    assert not Batch.objects.exists()


def test_an_administrator_corrects_and_withdraws_their_own_upload(world):
    send(world, part(RUNS), user=world.admin)
    send(world, part(RUNS, track="New"), user=world.admin)
    batch = Batch.objects.first()
    assert "Continue" in world.client(world.admin).get(batch.get_absolute_url()).text
    answer(world, batch, world.admin, reason="The track")
    assert current().track == "New"
    world.client(world.admin).post(reverse("batches:withdraw", args=[batch.pk]), {"reason": "It was right"})
    assert current().track == ""


def test_an_administrator_changes_no_one_elses_test_by_any_way(world):
    send(world, part(RUNS[:7]))
    before, client = current(), world.client(world.admin)
    for runs in (RUNS, RUNS[7:]):
        send(world, part(runs), user=world.admin, reason="Mine now")
        answer(world, Batch.objects.first(), world.admin, reason="Mine now", further_runs="add")
    own = Batch.objects.first()
    send(world, part(RUNS[6:]))
    assert answer(world, Batch.objects.first(), world.admin, further_runs="add").status_code == 403
    assert client.post(reverse("batches:withdraw", args=[before.batch_id]), {"reason": "No"}).status_code == 403
    assert current() == before
    answer(world, own, world.manager, reason="The manager's word")
    assert current().record.runs == RUNS


@pytest.mark.parametrize(("first", "then"), [("replace", "add"), ("add", "replace")])
def test_the_same_file_for_the_other_use_is_refused_until_its_batch_is_withdrawn(world, first, then):
    world.upload(part(RUNS[:5]))
    api, runs_after = world.api(world.plant_user), {"add": RUNS, "replace": RUNS[5:]}

    def sent(**data):
        return api.post(reverse("api:batch-list"), {"file": upload_of(part(RUNS[5:])), **data})

    batch = sent(further_runs=first, reason="Why").json()["id"]
    assert sent(further_runs=then, reason="Why").status_code == 400  # While it waits for a worker.
    run_pending()
    assert sent().json()["id"] == sent(further_runs=first, reason="Why").json()["id"] == batch
    refused, test = sent(further_runs=then, reason="Why"), current()
    assert (refused.status_code, test.record.runs) == (400, runs_after[first])
    assert f"withdraw batch {test.batch_id}, then send" in refused.text

    api.post(reverse("api:batch-withdraw", args=[test.batch_id]), {"reason": "Wrong"})
    sent(further_runs=then, reason="Why")
    run_pending()
    assert current().record.runs == runs_after[then]


def test_added_runs_sent_again_to_undo_a_correction_say_how_to_undo_it(world):
    world.upload(part(RUNS[:5]))
    world.upload(part(RUNS[5:]), further_runs="add")
    wrong = world.upload(part(RUNS[:7]), reason="By mistake")
    with pytest.raises(Refusal, match=f"To undo the correction, withdraw batch {wrong.pk}"):
        world.upload(part(RUNS[5:]), further_runs="add", reason="Undo")
