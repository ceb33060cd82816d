import hashlib
import io
from dataclasses import replace

import openpyxl
import pytest
from pypdf import PdfReader

from lurban.intake import read_runs, read_types
from lurban.portal.journal.models import Entry
from lurban.portal.monitoring import submitting
from lurban.portal.monitoring.models import Submission
from lurban.portal.notices.models import Notice
from lurban.portal.results.models import StoredTest
from lurban.portal.vehicles.versions import store_types
from lurban.regulation import evaluate
from tests.support.additional_sound import annex_3, cruise, rd_asep_runs
from tests.support.records import DAY, car, pass_by

URL = "/api/v1/submissions/"
PERIOD = {"authority": "E1", "period_start": "2026-03-01", "period_end": "2026-03-31"}


def monitored(test_id, *levels, count=15, more=(), **facts):
    """The model expects 68.6 dB(A) of each run."""
    return pass_by(test_id, runs=[*annex_3(), *rd_asep_runs(*levels, count=count), *more], **facts)


@pytest.fixture
def tested(world):
    outside = cruise(speed=101.0, run_note="=1+1 #emph[x]")
    world.upload(
        [
            monitored("R1", 67.0, 69.0, more=[outside], track="North"),
            monitored("R2", 71.0, plant="Brno", day=1),
            monitored("SHORT", count=14, day=2),
            monitored("LATE", day=40),
            monitored("OTHER", type="A2"),
        ]
    )
    return world


def submitted(world, **more):
    answer = world.api(world.manager).post(URL, PERIOD | more, format="json")
    assert answer.status_code == 201, answer.content
    return answer.json()


def pk_of(test_id):
    return StoredTest.objects.get(test_id=test_id, status="current").pk


def files_of(world, submission):
    api = world.api(world.auditor)
    return {kind: api.get(f"{URL}{submission['id']}/{kind}/").content for kind in submission["files"]}


def test_the_check_says_what_is_missing(tested):
    store_types(tested.manager, tested.alpha, [car("A4"), car("A5", power_kw=80.0)])
    check = tested.api(tested.manager).get(f"{URL}check/", PERIOD).json()
    tests = {test["test_id"]: test for test in check["tests"]}
    assert {name: test["case"] for name, test in tests.items()} == {"R1": 2, "R2": 4, "SHORT": None}
    assert tests["SHORT"]["obstacles"] == ["RD-ASEP has 14 valid runs of the 15 that it needs."]
    assert "target speed (15 of 15 runs)" in tests["R1"]["missing"]
    assert ("test track" in tests["R1"]["missing"], "test track" in tests["R2"]["missing"]) == (False, True)
    assert check["missing"] == ["Type A4 falls under RD-ASEP and has no test submitted for this period."]
    assert not Submission.objects.exists()


def test_submissions_are_numbered_and_hold_a_test_once(tested):
    first, second = submitted(tested, tests=[pk_of("R1")]), submitted(tested)
    assert [(each["number"], each["revision"]) for each in (first, second)] == [(1, 1), (2, 1)]
    assert [test["test_id"] for test in second["tests"]] == ["R2"]
    again = tested.api(tested.manager).post(URL, PERIOD | {"tests": [pk_of("R1")]}, format="json")
    assert (again.status_code, again.json()["detail"]) == (400, "Test R1: It is part of submission 1.")


@pytest.mark.parametrize(
    ("test_id", "changes", "cause"),
    [
        ("SHORT", {}, "14 valid runs"),
        ("LATE", {}, "in this period"),
        ("OTHER", {}, "that Authority E1 approved"),
        ("R1", {"period_start": "2026-04-01"}, "ends before it starts"),
        ("R1", {"authority": "E99"}, "no authority"),
        ("R1", {"tests": []}, "at least one"),
    ],
)
def test_refusals_name_their_cause(tested, test_id, changes, cause):
    answer = tested.api(tested.manager).post(URL, PERIOD | {"tests": [pk_of(test_id)]} | changes, format="json")
    assert answer.status_code == 400
    assert cause in answer.json()["detail"]
    assert not Submission.objects.exists()


def test_the_checksum_covers_every_file(tested):
    submission = submitted(tested)
    files = files_of(tested, submission)
    assert hashlib.sha256(files["checksums"]).hexdigest() == submission["checksum"]
    listed = [line.split()[0] for line in files.pop("checksums").decode().splitlines()]
    assert sorted(listed) == sorted(hashlib.sha256(content).hexdigest() for content in files.values())


def test_the_report_sheets_show_the_runs_and_keep_text_as_text(tested):
    files = files_of(tested, submitted(tested, note="=HYPERLINK(1)"))
    book = openpyxl.load_workbook(io.BytesIO(files["workbook"]))
    assert book.sheetnames == ["Summary", "Report 1", "Report 2", "Runs", "Types"]
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]
    rows = {row[0]: row for row in book["Report 1"].values}
    assert rows[1][16:] == (67.0, 68.6, "X", None, None)
    assert rows[2][16:] == (69.0, 68.6, None, "X", None)
    assert (rows[16][12], rows["Case of compliance, §5"][4]) == ("No", "2")
    assert next(row for row in book["Report 2"].values if row[0] == 1)[16:] == (71.0, 68.6, None, None, "X")

    text = "".join(page.extract_text() for page in PdfReader(io.BytesIO(files["pdf"])).pages)
    text = "".join(text.replace("\u200b", "").split())  # lines may break anywhere
    assert hashlib.sha256(files["workbook"]).hexdigest() in text
    for words in ("Annex 9: R1", "Case 4, not compliant", "#emph[x]", "are not UNECE"):
        assert words.replace(" ", "") in text


@pytest.mark.parametrize(("kind", "name"), [("workbook", "back.xlsx"), ("csv", "back.csv")])
def test_its_data_can_be_read_again_with_the_same_results(tested, kind, name):
    files = files_of(tested, submitted(tested))
    [vehicle] = read_types(files["workbook"], "back.xlsx").records
    again = {test.test_id: evaluate(test, vehicle).parts for test in read_runs(files[kind], name).records}
    assert set(again) == {"R1", "R2"}
    for test_id, parts in again.items():
        stored = StoredTest.objects.get(test_id=test_id).evaluation.summary
        assert (parts["rd_asep"], parts["pass_by"]) == (stored["rd_asep"], stored["pass_by"])
    batch = tested.upload(files[kind], name=name)
    assert (batch.state, batch.stored, batch.skipped) == ("done", 0, 2)


def test_a_returned_submission_stays_frozen_and_gets_a_new_revision(tested):
    first = submitted(tested)
    before, address = files_of(tested, first), f"{URL}{first['id']}/"
    auditor, manager = tested.api(tested.auditor), tested.api(tested.manager)
    assert manager.post(f"{address}revise/").status_code == 400
    assert auditor.post(f"{address}return/", {"reason": " "}).status_code == 400
    assert auditor.post(f"{address}return/", {"reason": "R2 lacks its track."}).json()["state"] == "returned"
    assert auditor.post(f"{address}accept/").status_code == 400
    assert [notice.user for notice in Notice.objects.filter(kind="submission_returned")] == [tested.manager]
    assert b"was returned by" in tested.client(tested.manager).get("/").content

    tested.upload([monitored("R2", 71.0, plant="Brno", day=1, track="South")], reason="The track was missing.")
    second = manager.post(f"{address}revise/", {"note": "With the track."}, format="json").json()
    assert (second["number"], second["revision"], second["replaces"]) == (1, 2, first["id"])
    assert manager.post(f"{address}revise/").status_code == 400
    assert files_of(tested, first) == before
    assert (b"South" in before["csv"], b"South" in files_of(tested, second)["csv"]) == (False, True)
    assert b"Changed since" in tested.client(tested.auditor).get(f"/submissions/{first['id']}/").content
    assert [test["test_id"] for test in auditor.get(address).json()["tests"] if test["changed_since"]] == ["R2"]

    assert auditor.post(f"{URL}{second['id']}/accept/").json()["state"] == "accepted"
    actions = Entry.objects.filter(action__startswith="submission").order_by("pk").values_list("action", flat=True)
    assert [action.split(".")[1] for action in actions] == ["submitted", "returned", "submitted", "accepted"]


def test_a_correction_that_arrives_while_the_files_are_made_stops_the_submission(tested, monkeypatch):
    make = submitting.csv_of

    def slowly(chosen):
        tested.upload([monitored("R1", 67.5)], reason="A misread level.")
        return make(chosen)

    monkeypatch.setattr(submitting, "csv_of", slowly)
    assert tested.api(tested.manager).post(URL, PERIOD, format="json").status_code == 400
    assert not Submission.objects.exists()


def test_tests_judged_by_two_versions_of_a_type_are_not_mixed(tested):
    version = tested.a1.current
    newer = type(version).objects.create(vehicle_type=tested.a1, number=2, declared=version.declared)
    StoredTest.objects.get(test_id="R2").evaluations.update(type_version=newer)
    assert (
        "Different versions of type A1" in tested.api(tested.manager).post(URL, PERIOD, format="json").json()["detail"]
    )


def test_who_may_see_submit_and_decide(tested):
    address = f"{URL}{submitted(tested, tests=[pk_of('R1')])['id']}/"
    for outsider in (tested.plant_user, tested.other_manager, tested.other_auditor):
        api = tested.api(outsider)
        assert api.get(URL).json()["results"] == []
        assert [api.get(address + part).status_code for part in ("", "pdf/", "workbook/")] == [404] * 3
        assert api.post(f"{address}accept/").status_code == 404
    assert [tested.api(user).post(f"{address}accept/").status_code for user in (tested.manager, tested.admin)] == [
        403
    ] * 2
    assert [tested.api(user).post(URL, PERIOD).status_code for user in (tested.plant_user, tested.auditor)] == [403] * 2
    stolen = tested.api(tested.other_manager).post(URL, PERIOD | {"tests": [pk_of("R2")]}, format="json")
    assert (stolen.status_code, Submission.objects.count()) == (400, 1)


def test_the_pages_submit_return_and_revise(tested):
    manager, auditor = tested.client(tested.manager), tested.client(tested.auditor)
    period = PERIOD | {"authority": tested.authority.pk}
    assert "Cannot be submitted" in manager.get("/submissions/new/", period).text
    assert "at least one test" in manager.post("/submissions/new/", period).text
    address = manager.post("/submissions/new/", period | {"tests": [pk_of("R1")]}).url
    assert "Say why" in auditor.post(f"{address}return/", follow=True).text
    auditor.post(f"{address}return/", {"reason": "Add <b>Brno</b>."})
    assert "Add &lt;b&gt;Brno" in manager.get(f"{address}revise/").text
    manager.post(f"{address}revise/", period | {"tests": [pk_of("R1"), pk_of("R2")]})
    assert [(each.revision, each.items.count()) for each in Submission.objects.all()] == [(2, 2), (1, 1)]
    assert "Submission 1, revision 2" in auditor.get("/submissions/").text


def test_the_page_is_calm_without_any_test(world):
    for user in (world.manager, world.admin):
        page = world.client(user).get("/submissions/new/").text
        assert ("plan a test" in page, "errorlist" in page) == (True, False)


def test_code_can_submit_stored_tests(tested):
    tests = StoredTest.objects.filter(test_id="R1")
    assert str(submitting.submit(tested.manager, tested.authority, DAY, DAY, tests)) == "Submission 1"


def test_the_csv_of_an_electric_type_can_be_read_again(world):
    store_types(world.manager, world.alpha, [car("EV", propulsion="bev", rated_speed_rpm=None)])
    test = monitored("E1", type="EV")
    test.runs = [replace(run, gear="", n_bb=None, background=None, wind=None) for run in test.runs]
    world.upload([test])
    assert read_runs(files_of(world, submitted(world))["csv"], "back.csv").records == [test]
