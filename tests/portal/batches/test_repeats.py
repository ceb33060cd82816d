"""A growing export repeats what earlier files brought. Withdrawing one of them must not lose what the others hold."""

import pytest

from lurban.portal.batches import jobs
from lurban.portal.batches.uploads import accept
from lurban.portal.batches.withdrawal import withdraw
from lurban.portal.jobs.models import Job
from lurban.portal.jobs.queue import run_pending
from lurban.portal.results.models import Result, Sample, StoredTest
from tests.support.records import pass_by
from tests.support.world import csv_of

HISTORY = "plant,type,date,value,vin\nGraz,A1,2025-01-06,66.0,V1\n"


def counting():
    return sorted(StoredTest.objects.filter(status="current").values_list("test_id", "level"))


def charted():
    return sorted(Result.objects.filter(is_current=True).values_list("value", flat=True))


@pytest.mark.parametrize("order", [1, -1])
def test_a_test_counts_while_any_file_that_holds_it_stands(world, order):
    files = [[pass_by("T0", 65.0), pass_by("T1", 66.0)], [pass_by("T1", 66.0), pass_by("T2", 67.0)]]
    first, second = [world.upload(tests) for tests in files[::order]][::order]

    withdraw(world.manager, first, "Replaced")
    assert (counting(), charted(), Sample.objects.count()) == ([("T1", 66), ("T2", 67)], [66.0, 67.0], 2)

    withdraw(world.manager, second, "Wrong too")
    assert (counting(), charted(), Sample.objects.count()) == ([], [], 0)


def test_the_page_asks_only_where_a_later_file_repeats_and_says_what_still_counts(world):
    first, second = world.upload([pass_by("T1")]), world.upload([pass_by("T1"), pass_by("T2")])
    client = world.client(world.manager)
    assert "A later file holds 1 of" in client.get(f"/batches/{first.pk}/withdraw/").text
    assert "A later file holds" not in client.get(f"/batches/{second.pk}/withdraw/").text

    page = client.post(f"/batches/{first.pk}/withdraw/", {"reason": "Replaced"}, follow=True)

    assert "except for 1 that a later file holds too" in page.text
    assert "it still counts" in client.get(first.tests.get().get_absolute_url()).text


@pytest.mark.parametrize(
    ("path", "choice", "left"),
    [
        ("", {"repeated": "withdraw"}, ["T2"]),
        ("/api/v1", {"keep_repeated": False}, ["T2"]),
        ("/api/v1", {}, ["T1", "T2"]),
    ],
)
def test_wrong_data_can_be_withdrawn_from_the_later_files_too(world, path, choice, left):
    first = world.upload([pass_by("T1")])
    world.upload([pass_by("T1"), pass_by("T2")])
    client = (world.api if path else world.client)(world.manager)
    client.post(f"{path}/batches/{first.pk}/withdraw/", {"reason": "Broken microphone", **choice})
    assert [test_id for test_id, _ in counting()] == left


def test_withdrawing_a_correction_brings_back_a_form_that_only_a_later_file_holds(world):
    first = world.upload([pass_by("T1", 65.0)])
    world.upload([pass_by("T1", 65.0), pass_by("T2", 67.0)])
    correction = world.upload([pass_by("T1", 66.0)], reason="Mended")
    withdraw(world.manager, first, "Replaced")
    withdraw(world.manager, correction, "It was right before")
    assert counting() == [("T1", 65), ("T2", 67)]


def test_a_test_that_is_withdrawn_while_its_repeat_is_being_read_is_not_lost(world):
    first = world.upload([pass_by("T1")])
    second = accept(world.manager, world.alpha, csv_of([pass_by("T1"), pass_by("T2")]), "later.csv")
    jobs.read(batch_id=second.pk, attempt=1)

    withdraw(world.manager, first, "Replaced")
    run_pending()

    second.refresh_from_db()
    assert (second.state, second.stored, counting()) == ("done", 2, [("T1", 67), ("T2", 67)])


def test_files_that_are_staged_side_by_side_both_hold_what_they_share(world):
    batches = [accept(world.manager, world.alpha, csv_of([pass_by("T1"), pass_by(own)]), "f.csv") for own in "AB"]
    for batch in batches:
        jobs.read(batch_id=batch.pk, attempt=1)
    run_pending()
    withdraw(world.manager, batches[0], "Replaced")
    assert [test_id for test_id, _ in counting()] == ["B", "T1"]


def test_reported_results_follow_the_same_rule(world):
    first = world.upload(HISTORY.encode(), kind="results")
    second = world.upload(f"{HISTORY}Graz,A1,2025-01-13,67.0,V2\n".encode(), kind="results")
    withdraw(world.manager, first, "Replaced")
    assert charted() == [66.0, 67.0]
    withdraw(world.manager, second, "Wrong too")
    assert charted() == []


def test_an_exported_figure_does_not_keep_its_test_alive(world):
    runs = world.upload([pass_by("T1")])
    exported = world.client(world.manager).get("/results/", {"export": "csv"}).content
    assert world.upload(exported, kind="results").skipped == 1
    withdraw(world.manager, runs, "Another car")
    assert charted() == []


def test_a_small_file_that_is_read_again_does_not_wait_behind_large_ones(world):
    first = world.upload([pass_by("T1")])
    second = accept(world.manager, world.alpha, csv_of([pass_by("T1"), pass_by("T2")]), "later.csv")
    jobs.read(batch_id=second.pk, attempt=1)
    withdraw(world.manager, first, "Replaced")
    run_pending()
    reads = Job.objects.filter(name="batches.read", payload__batch_id=second.pk)
    assert [read.queue for read in reads] == ["quick", "quick"]
