"""What a vehicle was built with: completing a stored test, and filtering by it."""

import csv
import datetime
import io

import pytest

from lurban.intake import ReadOptions
from lurban.portal.batches import jobs
from lurban.portal.batches.uploads import accept, send_again
from lurban.portal.batches.withdrawal import withdraw
from lurban.portal.jobs.queue import run_pending
from lurban.portal.notices.models import Notice
from lurban.portal.results.models import Result, StoredTest
from lurban.portal.sampling.lists import add_lists, remove_list
from tests.portal.reports.reading import Unpacked
from tests.support.records import car, pass_by
from tests.support.variants import HOT, MILD, change, current, driven, samples
from tests.support.world import csv_of, upload_of

BUILT = datetime.date(2026, 2, 1)
DETAILS = {"built": BUILT, "tyre": "B", "parts": {"silencer": "One"}}


def test_a_test_that_only_gains_details_is_completed_without_a_reason(varied):
    varied.upload([driven("1", 71.0, variant="")])
    batch = varied.upload([driven("1", 71.0, **DETAILS)], varied.plant_user)
    assert (batch.state, batch.completed, batch.corrected) == ("done", 1, 0)
    assert current("verdict", "built", "tyre", "parts") == {"1": ("fail", BUILT, "B", {"silencer": "One"})}
    assert samples() == [(["1"], "awaiting")]
    earlier = StoredTest.objects.get(status="superseded")
    assert "its completion" in varied.client(varied.auditor).get(earlier.get_absolute_url()).text

    withdraw(varied.manager, batch, "The wrong list")
    assert current("verdict", "parts") == {"1": ("incomplete", {})}


@pytest.mark.parametrize(
    "other", [{"variant": "hot"}, {"tyre": "C"}, {"parts": {"silencer": "Two"}}, {"level": 66.0}, {"track": "New"}]
)
def test_any_other_change_still_needs_a_reason(varied, other):
    varied.upload([driven("1", **DETAILS)])
    batch = varied.upload([driven("1", **DETAILS | {"parts": {"silencer": "One", "ecu": "7"}} | other)])
    assert batch.question["option"] == "reason"


def test_an_older_export_neither_removes_a_detail_nor_asks(varied):
    varied.upload([driven("1", **DETAILS), driven("2")])
    batch = varied.upload([driven("1", variant=""), driven("2", 66.0)], reason="A slip in test 2")
    assert (batch.skipped, batch.corrected) == (1, 1)
    varied.upload([driven("1", variant="", parts={"SILENCER": "one", "ecu": "7"})])
    assert current("variant", "tyre")["1"] == ("mild", "B") and len(current("parts")["1"]) == 2


def test_two_people_add_different_details_at_once(varied, monkeypatch):
    varied.upload([driven("1")])
    one, other = (accept(varied.manager, varied.alpha, csv_of([driven("1", **each)]), "r.csv") for each in (
        {"tyre": "B"}, {"built": BUILT}
    ))  # fmt: skip
    for batch in (one, other):
        jobs.read(batch_id=batch.pk, attempt=1)
    run_pending()
    assert current("tyre", "built") == {"1": ("B", BUILT)}


def test_an_administrator_does_not_complete_the_evidence_of_others(varied):
    varied.upload([driven("1", 71.0, variant="")])
    assert varied.upload([driven("1", 71.0, "hot")], varied.admin).question["needs_manager"]


def test_further_runs_keep_the_stored_details(varied):
    whole = driven("1", **DETAILS)
    varied.upload([driven("1", runs=whole.runs[:4], **DETAILS)])
    varied.upload([driven("1", variant="", runs=whole.runs[4:], parts={"ecu": "7"})], further_runs="add")
    assert current("verdict", "parts") == {"1": ("pass", {"silencer": "One", "ecu": "7"})}


def test_keeping_a_column_as_a_part_is_remembered(world):
    def content(test_id):
        return csv_of([pass_by(test_id, parts={"x": "One"})]).replace(b"part: x", b"Lieferant")

    client = world.client(world.plant_user)
    url = client.post("/upload/", {"file": upload_of(content("1")), "unknown_columns": "ask"}).url
    run_pending()
    assert "Keep as a part" in client.get(url).text
    send_again(world.plant_user, world.alpha.batches.get(), ReadOptions(mapping={"Lieferant": "part:"}))
    run_pending()
    world.upload(content("2"), world.plant_user)
    assert current("parts") == {"1": {"Lieferant": "One"}, "2": {"Lieferant": "One"}}


@pytest.fixture
def mixed(varied):
    varied.upload([
        driven("1", track="Own", **DETAILS),
        driven("2", variant="hot", tyre="C", track="Outside", parts={"Silencer": "One B", "ecu": "One"}, plant="Brno"),
    ])  # fmt: skip
    return varied


@pytest.mark.parametrize(
    ("query", "found"),
    [("variant=HOT", "2"), ("tyre=b", "1"), ("track=Outside", "2"), ("part=silencer: One", "1"), ("part=One", "12"),
     ("part=silencer: Two", "")],
)  # fmt: skip
def test_lists_filter_by_each_detail(mixed, query, found):
    for route in ("tests", "results"):
        rows = mixed.api(mixed.manager).get(f"/api/v1/{route}/?{query}").json()["results"]
        assert "".join(row["vin"][-1] for row in rows) == found
        assert len(mixed.client(mixed.manager).get(f"/{route}/?{query}").context["listing"]["rows"]) == len(found)


@pytest.mark.parametrize("route", ["tests", "results"])
def test_exports_hold_the_details(mixed, route):
    content = mixed.client(mixed.manager).get(f"/{route}/?export=csv&sort=vin").content.decode("utf-8-sig")
    one, two = ({name.lower(): cell for name, cell in row.items()} for row in csv.DictReader(io.StringIO(content)))
    names = ("variant", "built", "tyre", "track", "part: silencer", "part: ecu")
    assert [one[name] for name in names] == ["mild", "2026-02-01", "B", "Own", "One", ""]
    assert [two[name] for name in names] == ["hot", "", "C", "Outside", "One B", "One"]


def test_a_plant_is_offered_only_its_own_values(mixed):
    page = mixed.client(mixed.plant_user).get("/tests/").text
    assert "silencer: One" in page and "Outside" not in page and "ecu" not in page
    assert Result.objects.get(vin="VIN-1").parts == {"silencer": "One"}


def list_as(world, variant):
    content = f"vin,plant,type,variant\nVIN-1,Graz,V,{variant}\n".encode()
    (stored,), _ = add_lists(world.plant_user, world.alpha.pk, content, "list.csv")
    run_pending()
    return stored


@pytest.mark.parametrize("first", [car("V"), MILD])
def test_a_failure_from_before_the_variants_is_not_undone_without_a_reason(world, first):
    change(world, first)
    world.upload([driven("1", 71.0, variant="")])
    change(world, MILD, HOT)
    assert world.upload([driven("1", 71.0, "hot")]).question["option"] == "reason"
    list_as(world, "hot")
    assert world.upload([driven("1", 71.0, variant="", tyre="B")]).completed == 1
    test = StoredTest.objects.get(status="current")
    assert test.verdict == "fail"
    assert "as which it would not fail" in world.client(world.plant_user).get(test.get_absolute_url()).text
    told = Notice.objects.count()
    assert world.upload([driven("1", 71.0, "mild")]).completed == 1
    assert (current("verdict"), Notice.objects.count()) == ({"1": "fail"}, told)


def test_a_dossier_names_a_disputed_pass_and_reproduces_the_rest(varied, tmp_path):
    varied.upload([driven("0", 71.0), driven("1", 71.0, "hot", day=1), driven("2", day=2)])
    list_as(varied, "mild")
    assert samples() == [(["0", "2"], "awaiting")]
    ran = Unpacked(tmp_path, varied.auditor, varied.v).reproduce()
    assert ran.returncode == 0 and "Test 1 at Graz has no verdict" in ran.stdout, ran.stdout


def test_no_list_and_no_completion_undoes_a_failure_without_a_reason(varied):
    varied.upload([driven("1", 71.0, variant="")])
    first = list_as(varied, "mild")
    list_as(varied, "hot")
    remove_list(varied.plant_user, first)
    run_pending()
    assert current("verdict", "variant") == {"1": ("fail", "mild")}
    assert varied.upload([driven("1", 71.0, "hot")]).question["option"] == "reason"
    assert varied.upload([driven("1", 71.0, variant="", tyre="B")]).completed == 1
    assert current("verdict", "variant") == {"1": ("fail", "mild")}
    varied.upload([driven("1", 71.0, "hot", tyre="B")], reason="The first list was wrong")
    assert current("verdict", "variant") == {"1": ("pass", "hot")}
