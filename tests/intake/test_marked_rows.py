"""Rows that are struck through, hidden or filtered out never count unasked."""

import datetime
import io
from pathlib import Path

import openpyxl
import pytest
import xlwt
from odf import opendocument, style, table, text
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont

from lurban import regulation
from lurban.intake import read_results, read_types
from tests.intake.files import clean_rows, clean_tests, first_rows_only, noted, read, refused, with_column

MISREAD = Path(__file__).with_name("misread")


def as_xlsx(rows, struck=(), hidden=(), hidden_columns=""):
    """`struck` holds a row's number and a position."""
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append([cell or None for cell in row])
    for number, at in struck:
        book.active.cell(number, at + 1).font = openpyxl.styles.Font(strike=True)
    for number in hidden:
        book.active.row_dimensions[number].hidden = True
    for letter in hidden_columns:
        book.active.column_dimensions[letter].hidden = True
    book.save(target := io.BytesIO())
    return target.getvalue()


def as_xls(rows, struck=(), hidden=()):
    book = xlwt.Workbook()
    sheet, crossed, bold = book.add_sheet("Runs"), xlwt.easyxf("font: struck_out on"), xlwt.easyxf("font: bold on")
    for number, row in enumerate(rows, 1):
        for at, cell in enumerate(row):
            sheet.write(number - 1, at, cell, crossed if (number, at) in struck else bold)
        sheet.row(number - 1).hidden = number in hidden
    book.save(target := io.BytesIO())
    return target.getvalue()


def as_ods(rows, struck=(), hidden=()):
    book = opendocument.OpenDocumentSpreadsheet()
    book.styles.addElement(crossed := style.Style(name="Crossed", family="table-cell"))
    crossed.addElement(style.TextProperties(textlinethroughstyle="solid"))
    book.automaticstyles.addElement(style.Style(name="ce1", family="table-cell", parentstylename="Crossed"))
    book.spreadsheet.addElement(sheet := table.Table(name="Runs"))
    for number, row in enumerate(rows, 1):
        sheet.addElement(line := table.TableRow(visibility="filter" if number in hidden else "visible"))
        for at, value in enumerate(row):
            line.addElement(cell := table.TableCell(valuetype="string"))
            cell.addElement(text.P(text=value))
            if (number, at) in struck:
                cell.setAttribute("stylename", "ce1")
    sheet.addElement(rest := table.TableRow(visibility="collapse", numberrowsrepeated=1_000_000))
    rest.addElement(table.TableCell())
    book.write(target := io.BytesIO())
    return target.getvalue()


def as_web_page(rows, struck=(), hidden=()):
    page = "<html><style>.xl7 {text-decoration: line-through}</style><table>"
    for number, row in enumerate(rows, 1):
        page += "<tr style='display:none'>" if number in hidden else "<tr>"
        page += "".join(f"<td class=xl{7 if (number, at) in struck else 1}>{cell}" for at, cell in enumerate(row))
    return page.encode()


def without_rows(*numbers):
    return read([row for number, row in enumerate(clean_rows(), 1) if number not in numbers]).records


def test_struck_runs_do_not_turn_a_fail_into_a_pass():
    data = (MISREAD / "struck-rows/runs.xlsx").read_bytes()
    vehicles = {each.type: each for each in read((MISREAD / "types.csv").read_bytes(), read_types).records}

    def verdict(data, **answers):
        (test,) = read(data, **answers).records
        return regulation.evaluate(test, vehicles[test.type]).verdict

    assert refused(data).question.option == "struck_rows"
    assert verdict(data, struck_rows="skip") == verdict((MISREAD / "struck-rows/clean.xlsx").read_bytes()) == "fail"
    assert verdict(data, struck_rows="count") == "pass"


@pytest.mark.parametrize("save", [as_xlsx, as_xls, as_ods, as_web_page])
def test_each_format_asks_about_both_and_names_the_rows(save):
    data = save(clean_rows(), struck=[(4, 11)], hidden=[6, 7])
    assert "Struck through: row 4. Do they count?" in refused(data).question.message
    assert "Hidden or filtered out: rows 6-7." in refused(data, struck_rows="skip").question.message
    reading = read(data, struck_rows="skip", hidden_rows="count")
    assert reading.records == without_rows(4)
    assert noted(reading, "row 4. They were left out")
    assert noted(reading, "rows 6-7. They count")
    assert read(data, struck_rows="count", hidden_rows="skip").records == without_rows(6, 7)


def test_text_with_a_font_of_its_own_is_seen():
    rows = clean_rows()
    rows[3][5] = CellRichText([TextBlock(InlineFont(strike=True), "crs")])
    assert "Struck through: row 4" in str(refused(as_xlsx(rows)))


def test_what_decides_nothing_raises_no_question():
    rows = with_column("comment", ["old"] * 8, with_column("Driver", ["A"] * 8))
    discarded, empty_cell, ignored, remark = (3, 11), (2, 15), (4, 18), (4, 19)
    assert read(as_xlsx(rows, [discarded, empty_cell, ignored, remark], hidden=[3])).records == read(rows).records


def test_a_row_that_alone_names_its_test_stays_as_a_discarded_run():
    tests = read(
        as_xlsx(first_rows_only(), struck=[(6, 11)], hidden=[4]), struck_rows="skip", hidden_rows="skip"
    ).records
    assert [(test.test_id, [run.valid for run in test.runs]) for test in tests] == [
        ("62002", [True, False, True]),
        ("00417", [False, True]),
        ("K-9", [True, True]),
    ]


@pytest.mark.parametrize("number", [2, 4])
def test_a_row_that_is_left_out_takes_no_fact_of_its_test_with_it(number):
    """The drift makes the test invalid, and stands in one row only."""
    header = ["test_id", "plant", "type", "vin", "date", "run", "l_left", "calibration_drift"]
    rows = [header, *([test_id, "P", "T", test_id, "2025-01-20", "wot", 70, None] for test_id in "AAABBC")]
    rows[number - 1][-1] = rows[6][-1] = 0.8
    reading = read(as_xlsx(rows, hidden=[number, 5, 7]), hidden_rows="skip")
    found = [(test.test_id, test.calibration_drift, [run.valid for run in test.runs]) for test in reading.records]
    assert found == [("A", 0.8, [number != 2, True, number != 4]), ("B", None, [True])]
    assert noted(reading, f"Only row {number} gives calibration_drift")


def test_history_is_asked_about_too():
    rows = [["plant", "type", "date", "value"], *(["P", "T", datetime.date(2025, 1, day), 68] for day in (1, 2))]
    assert len(read(as_xlsx(rows, hidden=[2]), read_results, hidden_rows="skip").records) == 1
    assert "none is left" in str(refused(as_xlsx(rows, hidden=[2, 3]), read_results, hidden_rows="skip"))


def test_where_runs_stand_side_by_side_a_cell_or_a_column_is_one_run():
    rows = [["test_id", "plant", "type", "vin", "date", "run", "gear", "Quantity", "Run 1", "Run 2", "Run 3"]]
    rows += [[*clean_rows()[1][:7], side, "67.1", "67.2", "67.3"] for side in ("l_left", "l_right")]
    data = as_xlsx(rows, struck=[(3, 8)], hidden_columns="K")
    assert "“Run 1” from row 2" in refused(data).question.message
    (test,) = read(data, struck_rows="skip", hidden_rows="skip").records
    assert [run.l_left for run in test.runs] == [67.2]


def test_a_workbook_without_marks_is_read_as_it_is():
    assert read(as_xlsx(clean_rows(), hidden_columns="K")).records == clean_tests()
