"""What could be misread is refused, with its place and its likely cause."""

import datetime
import io
import json
import pickle
import zipfile

import openpyxl
import pytest

from lurban import intake
from lurban.intake import limits
from tests.intake.files import (
    CLEAN,
    HEADERS,
    as_csv,
    as_xls,
    as_xlsx,
    changed,
    clean_rows,
    clean_tests,
    first_rows_only,
    noted,
    places,
    read,
    refused,
    renamed,
    typed,
    with_cell,
    with_column,
)


def archive(**parts):
    with zipfile.ZipFile(target := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as file:
        for name, content in parts.items():
            file.writestr(name, content)
    return target.getvalue()


@pytest.mark.parametrize(
    ("column", "value", "words"),
    [
        ("l_left", "705", "decimal mark may be missing (70.5)"),
        ("l_left", "7.05", "may have slipped (70.5)"),
        ("l_left", "0", "leave the cell empty"),
        ("l_left", "67.2 dB(C)", "a number from 20 to 130 dB(A)"),
        ("l_left", "67.2.1", "a number"),
        ("l_left", "6 7", "a number"),
        ("l_left", ">70", "a number"),
        ("l_left", "inf", "a number"),
        ("l_left", "1e999", "a number"),
        ("l_left", "#VALUE!", "spreadsheet's error"),
        ("air_temp", "75", "looks like °F, which would be 23.9 °C"),
        ("air_temp", "68", "looks like °F, which would be 20 °C"),
        ("air_temp", "293.15", "looks like kelvin"),
        ("test_mass_kg", "1.78", "looks like tonnes, which would be 1780 kg"),
        ("calibration_drift", "94.1", "the calibrator's level"),
        ("n_bb", "2.65", "thousands separator"),
        ("v_pp", "13.9", "looks like m/s, which would be 50.0 km/h"),
        ("gear", "3.5", "a gear's number"),
        ("gear", "", "the gear, as in the test's other runs"),
        ("run", "wott", "one of wot, crs"),
        ("run", "", "one of wot, crs"),
        ("valid", "x", "yes or no"),
        ("valid", "2", "yes or no"),
        ("date", "2025-02-30", "a date"),
        ("date", "13.01.", "a date"),
        ("date", "2025", "a date"),
        ("vin", "1.23457E+16", "dropped digits"),
        ("vin", "X" * 101, "at most 100 characters"),
        ("vin", "A\x1b[2J", "control characters"),
    ],
)
def test_a_bad_cell_is_located_and_explained(column, value, words):
    (problem,) = refused(with_cell(2, column, value)).problems
    assert (problem.row, problem.column) == (2, column)
    assert words in problem.expected
    assert str(problem).isprintable()


def test_all_problems_are_listed_in_the_order_of_the_file():
    rows = with_cell(9, "l_left", "785", with_cell(3, "wind", "calm", with_cell(7, "vin", "OTHER1")))
    refusal = refused(renamed(rows, l_left="L links"), known={"known_plants": ["Žilina", "Győr"]})
    assert places(refusal) == [(3, "wind"), (7, "vin"), (8, "plant"), (9, "plant"), (9, "L links")]
    assert str(refusal.problems[2]) == "Row 8, column “plant”: found “Köln”, expected a known plant: Győr, Žilina."
    assert json.loads(json.dumps(refusal.to_json()))["problems"][0]["value"] == "calm"
    assert pickle.loads(pickle.dumps(refusal)).problems == refusal.problems


def test_past_the_most_that_are_listed_problems_are_counted():
    rows = with_cell(2, "wind", "calm", with_cell(2, "l_left", "loud"))
    refusal = refused([HEADERS, *[rows[1]] * (intake.MAX_PROBLEMS + 5)])
    assert (len(refusal.problems), refusal.total) == (intake.MAX_PROBLEMS, 2 * intake.MAX_PROBLEMS + 10)
    assert places(refusal)[:2] == [(2, "l_left"), (2, "wind")]


def test_a_plant_may_be_written_by_name_or_in_another_case():
    known = {"known_plants": ["ZA", "GYŐR", "Köln"], "plant_names": {"Žilina": "ZA"}, "known_types": ["007", "t2"]}
    tests = read(CLEAN, known=known).records
    assert [(test.plant, test.type) for test in tests] == [("ZA", "007"), ("GYŐR", "t2"), ("Köln", "t2")]


def test_the_name_of_a_plant_that_is_not_known_opens_no_door():
    known = {"known_plants": ["Győr", "Köln"], "plant_names": {"Žilina": "ZA"}}
    assert refused(CLEAN, known=known).total == 4


class TestSpeeds:
    def test_a_file_in_metres_a_second_is_refused(self):
        refusal = refused(changed(["v_aa", "v_pp", "v_bb"], lambda cell: f"{float(cell) / 3.6:.2f}"))
        assert refusal.total == 3 * 3 + 1 + 2 * 3  # the discarded run is not judged
        assert all("looks like m/s" in problem.expected for problem in refusal.problems)

    def test_a_slow_heavy_vehicle_is_not(self):
        rows = with_cell(2, "v_aa", "9.5", with_cell(2, "v_pp", "19.0", with_cell(2, "v_bb", "27.0")))
        assert read(rows).records[0].runs[0].v_aa == 9.5

    @pytest.mark.parametrize("header", ["l_left [dB(C)]", "l_left (Pa)", "l_left [km/h]"])
    def test_a_unit_that_cannot_be_converted_is_refused(self, header):
        assert places(refused(renamed(l_left=header))) == [(1, header)]

    def test_the_row_of_units_is_checked_too(self):
        units = ["km/h" if name == "v_aa" else "furlongs" if name == "v_pp" else "" for name in HEADERS]
        assert places(refused([HEADERS, units, *clean_rows()[1:]])) == [(2, "v_pp")]


class TestWhichRowsMakeATest:
    def test_a_new_vehicle_without_a_test_id_does_not_join_the_test_above(self):
        assert (6, "vin") in places(refused(with_cell(6, "test_id", "", first_rows_only())))

    def test_a_new_test_inherits_nothing(self):
        assert places(refused(with_cell(6, "vin", "", first_rows_only()))) == [(6, "vin")]
        assert places(refused(with_cell(6, "plant", "", first_rows_only()))) == [(6, "plant")]

    def test_the_first_row_needs_a_test_id(self):
        assert places(refused(with_cell(2, "test_id", "", first_rows_only()))) == [(2, "test_id")]

    def test_one_id_at_two_plants_is_two_tests(self):
        assert [len(test.runs) for test in read(CLEAN.replace("00417", "62002")).records] == [4, 2, 2]

    def test_a_row_may_hold_only_what_belongs_to_the_test(self):
        rows = first_rows_only()
        heading = [cell if at < 5 else "" for at, cell in enumerate(rows[1])]
        assert read([HEADERS, heading, [""] * 5 + rows[1][5:], *rows[2:]]).records == clean_tests()
        assert "at least one run" in str(refused([HEADERS, heading, *rows[5:]]))

    def test_a_test_that_was_pasted_twice_counts_once(self):
        reading = read([*clean_rows(), *clean_rows()[1:5]])
        assert reading.records == clean_tests()
        assert noted(reading, "62002 stands once more from row 10")

    def test_so_does_one_that_was_pasted_below_itself(self):
        rows = [with_cell(2, "l_left", f"67.{tenth}")[1] for tenth in range(8)]
        assert len(read([HEADERS, *rows, HEADERS, *rows]).records[0].runs) == 8
        assert len(read([HEADERS, *rows[:2] * 8]).records[0].runs) == 16

    def test_comments_on_several_rows_are_all_kept(self):
        rows = with_column("comment", ["", "gust", "gust", "wet", "", "", "ok", ""])
        assert [test.comment for test in read(rows).records] == ["gust; wet", "", "ok"]


class TestBrokenRows:
    def test_a_decimal_comma_that_shifts_a_row_is_refused(self):
        data = as_csv(with_column("comment", [""] * 8)).replace(b",0.2,\n", b",0,2,\n", 1)
        (problem,) = refused(data).problems
        assert (problem.row, "20 cells, but the header has 19" in problem.expected) == (6, True)

    def test_a_file_that_was_cut_off_is_refused(self):
        assert "it was cut off" in str(refused(CLEAN[: CLEAN.rindex("78.5") + 2]))

    def test_an_unclosed_quotation_mark_is_located(self):
        assert places(refused(CLEAN.replace(",no,", ',"no,'))) == [(3, "")]

    def test_ditto_marks_do_not_swallow_a_row(self):
        data = as_csv(with_column("comment", ["wet", "D", "D", "", "", "", "", ""])).replace(b",D\n", b',"\n')
        assert "stray quotation mark" in str(refused(data))

    def test_a_list_in_json_is_no_value(self):
        row = dict(zip(HEADERS, clean_rows()[1], strict=True))
        assert places(refused(json.dumps([row, row | {"l_left": [67, 68]}]))) == [(2, "l_left")]


class TestWorkbookCells:
    @pytest.mark.parametrize("save", [as_xlsx, as_xls])
    def test_a_formula_error_is_not_an_empty_cell(self, save):
        (problem,) = refused(save({"Cover": [["Report"]], "Runs": with_cell(4, "wind", "#DIV/0!", typed())})).problems
        assert (problem.sheet, problem.row, problem.column, problem.value) == ("Runs", 4, "wind", "#DIV/0!")

    def test_nor_is_a_formula_that_was_never_calculated(self):
        assert "never calculated" in str(refused(as_xlsx({"Runs": with_cell(4, "wind", "=2*3", typed())})))

    def test_a_number_that_became_a_date_and_a_truth_value_are_no_numbers(self):
        rows = with_cell(6, "wind", datetime.date(2025, 5, 1), with_cell(7, "wind", True, typed()))
        assert places(refused(as_xlsx({"Runs": rows}))) == [(6, "wind"), (7, "wind")]


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"", "is empty"),
        (b"\xef\xbb\xbf \r\n", "is empty"),
        (b";;;\n;;;\n", "is empty"),
        (as_xlsx({"Sheet": []}), "is empty"),
        (as_csv([HEADERS]), "a header but no rows"),
        (as_xlsx({"Runs": [HEADERS]}), "a header but no rows"),
        (as_csv(clean_rows()[1:]), "No header was found"),
        (as_xlsx({"Runs": [[line] for line in CLEAN.splitlines()]}), "a single cell"),
        (b"[]", "holds no rows"),
        (b'{"tests": 1}', "a list of objects"),
        (b'[{"a": 1},', "not valid JSON"),
        (b"%PDF-1.7\n", "is a PDF"),
        (b"\x89PNG\r\n", "is a picture"),
        (b"<html><table>", "web page or XML"),
        (bytes(range(256)), "binary data"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + "EncryptedPackage".encode("utf-16-le"), "encrypted"),
        (archive(**{"runs.csv": CLEAN}), "ZIP archive"),
        (archive(**{"[Content_Types].xml": "", "word/document.xml": ""}), "text document"),
        (as_xlsx({"Runs": clean_rows()})[:-200], "damaged"),
        (archive(**{"xl/workbook.xml": "<"}), "damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_holds_no_table_gets_its_own_message(data, words):
    assert words in str(refused(data))


class TestLimits:
    def test_they_lie_above_real_use(self):
        assert intake.MAX_FILE_BYTES >= 50 * 2**20
        assert intake.MAX_ROWS >= 500_000

    def test_size(self):
        assert "larger than the limit of 100 MB" in str(refused(bytes(intake.MAX_FILE_BYTES + 1)))

    def test_rows(self, monkeypatch):
        assert "more rows than the limit of 1,000,000" in str(refused(CLEAN + "a\n" * 2_100_000))
        assert "more rows than the limit of 1,000,000" in str(refused(CLEAN + "a\n" * 1_001_000))
        monkeypatch.setattr(limits, "MAX_ROWS", 8)
        assert read(CLEAN + "\n" * 20).rows == 8
        assert "more rows" in str(refused([*clean_rows(), clean_rows()[-1]]))

    def test_columns(self):
        assert "limit of 500" in str(refused([HEADERS + [f"c{at}" for at in range(500)]]))

    @pytest.mark.parametrize("length", [intake.MAX_CELL_LENGTH + 1, 500_000])
    def test_cell_length(self, length):
        refusal = refused(with_column("comment", ["x" * length] + [""] * 7))
        assert "10,000 characters" in str(refusal)
        assert len(str(refusal)) < 300

    def test_unpacked_size(self, monkeypatch):
        monkeypatch.setattr("lurban.intake.files.workbooks.MAX_UNPACKED_BYTES", 2**20)
        assert "Unpacked, the workbook is larger" in str(refused(archive(**{"xl/workbook.xml": " " * 2**21})))

    def test_a_stray_cell_in_the_far_corner_does_not_take_all_memory(self):
        book = openpyxl.load_workbook(io.BytesIO(as_xlsx({"Runs": clean_rows()})))
        book["Runs"]["XFD1048576"] = "x"
        book.save(target := io.BytesIO())
        assert "stray cells" in str(refused(target.getvalue()))
