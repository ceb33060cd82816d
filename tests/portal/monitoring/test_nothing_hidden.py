import io
from dataclasses import replace

import openpyxl
import pytest
from pypdf import PdfReader

from lurban.intake import read_runs
from lurban.portal.batches.withdrawal import withdraw
from lurban.portal.results.models import StoredTest
from tests.portal.monitoring.test_submissions import URL, files_of, monitored, pk_of, submitted
from tests.support.additional_sound import annex_3, evaluated, rd_asep_runs
from tests.support.records import pass_by


@pytest.fixture
def tested(world):
    world.upload([monitored("QUIET"), monitored("LATE", day=40), monitored("OTHER", type="A2")])
    # Three runs 0.4 dB above the expected 68.6 are case 3.
    world.upload([monitored("LOUD", 69.0, 69.0, 69.0, day=1), monitored("SHORT", count=14, day=2)])
    return world


def left_out(world, submission):
    answer = world.api(world.auditor).get(f"{URL}{submission['id']}/").json()
    return [(each["test_id"], each["case"], each["changed_since"]) for each in answer["left_out"]]


def pdf_text(content):
    return "".join("".join(page.extract_text() for page in PdfReader(io.BytesIO(content)).pages).split()).replace(
        "\u200b", ""
    )


def test_an_unticked_test_is_named_in_the_answer_the_page_and_each_file(tested):
    submission = submitted(tested, tests=[pk_of("QUIET")])
    assert [(each["test_id"], each["case"]) for each in submission["left_out"]] == [("LOUD", 3), ("SHORT", None)]
    assert tested.api(tested.auditor).get(URL).json()["results"][0]["left_out"] == submission["left_out"]
    page = tested.client(tested.auditor).get(f"/submissions/{submission['id']}/").text
    assert ("LOUD" in page, "Case 3, not compliant" in page, "OTHER" in page) == (True, True, False)

    files = files_of(tested, submission)
    summary = [row[2:7] for row in openpyxl.load_workbook(io.BytesIO(files["workbook"]))["Summary"].values]
    assert ("LOUD", "VIN-LOUD", "2026-03-03", 3, "No") in summary
    assert "Leftout:2RD-ASEPtests" in pdf_text(files["pdf"]) and "VIN-LOUD2026-03-033No" in pdf_text(files["pdf"])
    assert "test LOUD of 2026-03-03, A1 at Graz. Case 3, not compliant." in files["csv"].decode()
    assert [test.test_id for test in read_runs(files["csv"], "back.csv").records] == ["QUIET"]


def test_the_list_follows_later_submissions_and_uploads_and_the_files_do_not(tested):
    first = submitted(tested, tests=[pk_of("QUIET")])
    frozen = files_of(tested, first)
    second = submitted(tested, tests=[pk_of("LOUD")])
    tested.upload([monitored("FOUND", 71.0, day=3)])
    assert left_out(tested, first) == [("SHORT", None, False), ("FOUND", 4, False)]
    tested.api(tested.auditor).post(f"{URL}{second['id']}/return/", {"reason": "No track."})
    assert ("LOUD", 3, False) in left_out(tested, first)
    assert files_of(tested, first) == frozen


def test_withdrawing_a_test_that_was_left_out_does_not_hide_it(tested):
    submission = submitted(tested, tests=[pk_of("QUIET")])
    withdraw(tested.manager, StoredTest.objects.get(test_id="LOUD").batch, "Too loud.")
    assert left_out(tested, submission) == [("LOUD", 3, True), ("SHORT", None, True)]


def test_a_returned_submission_with_nothing_left_leaves_the_overview(world):
    world.upload([monitored("QUIET")])
    world.api(world.auditor).post(f"{URL}{submitted(world)['id']}/return/", {"reason": "Send it alone."})
    assert "was returned by" in world.client(world.manager).get("/").text
    submitted(world)
    assert "was returned by" not in world.client(world.manager).get("/").text


def test_the_report_sheet_gives_warnings_the_annex_3_verdict_and_numbers(world):
    # L_urban = 72.0 - 0.23 (72.0 - 68.0) = 71.08, against a limit of 68. Each run is 20 km/h off its target.
    runs = rd_asep_runs(target_v_aa=70.0, pre_acceleration_m=2.5)
    world.upload([pass_by("R1", runs=[*annex_3(l_wot=72.0, l_crs=68.0), *runs])])
    files = files_of(world, submitted(world))
    rows = {row[0]: row for row in openpyxl.load_workbook(io.BytesIO(files["workbook"]))["Report 1"].values}
    assert rows["Verdict by Annex 3"][4] == "Fail: L_urban 71 dB(A), limit 68 dB(A)"
    assert sum("not within 3 of its target of 70" in str(label) for label in rows) == 15
    assert (rows["Reference gear, index"][4], rows["Reference gear, number"][4]) == ("i", 3)
    assert (rows["L_ACC_ANCHOR"][4:6], rows["a_ACC_ANCHOR"][4], rows[1][5]) == ((72.0, "dB(A)"), 1.4, 2.5)
    text = pdf_text(files["pdf"])
    assert ("VerdictbyAnnex3:Fail" in text, text.count("ofitstargetof70"), "70–2.5" in text) == (True, 15, True)


def test_the_gear_index_counts_from_the_last_gear_above_the_reference_acceleration():
    # Second gear gives (16.67² - 11.67²) / 49 = 2.89 m/s², so third gear alone is used, as i+1 (§3.1.2.1.4.1 c).
    second = [replace(run, gear="2", v_aa=42.0, v_bb=60.0, n_bb=4200) for run in annex_3() if run.run == "wot"]
    anchors = evaluated([*second, *annex_3(), *rd_asep_runs()]).parts["rd_asep"]["anchors"]
    assert (anchors["gear_index"], anchors["gear"]) == ("i+1", "3")
