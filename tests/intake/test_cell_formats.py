"""What a workbook shows is not always what it stores."""

import io

import pytest
import xlsxwriter
import xlwt
from odf import opendocument, table, text

from tests.intake.files import places, read, refused

HEADERS = ["test_id", "plant", "type", "vin", "date", "run", "l_left", "pedal", "air_temp"]
ROW = [417, "Graz", "T1", "XXX1", "2025-01-13", "rd_asep", 70.9, 55, 21]
SERIAL_FROM_1904 = 44208  # 13 January 2025: 121 years with 31 leap days, and 12 days


def xlsx(from_1904=False, **cells):
    """Each of `cells` is a value and its format; a formula's result may follow."""
    book = xlsxwriter.Workbook(target := io.BytesIO(), {"date_1904": from_1904})
    sheet = book.add_worksheet()
    sheet.write_row(0, 0, HEADERS)
    sheet.write_row(1, 0, ROW)
    for name, (value, form, *result) in cells.items():
        sheet.write(1, HEADERS.index(name), value, book.add_format({"num_format": form}), *result)
    book.close()
    return target.getvalue()


def xls(from_1904=False, **cells):
    book = xlwt.Workbook()
    book.dates_1904 = from_1904
    sheet = book.add_sheet("Runs")
    for at, name in enumerate(HEADERS):
        value, form = cells.get(name, (ROW[at], "General"))
        sheet.write(0, at, name)
        sheet.write(1, at, value, xlwt.easyxf(num_format_str=form))
    book.save(target := io.BytesIO())
    return target.getvalue()


def ods(from_1904=False, **cells):
    book = opendocument.OpenDocumentSpreadsheet()
    if from_1904:
        book.spreadsheet.addElement(settings := table.CalculationSettings())
        settings.addElement(table.NullDate(datevalue="1904-01-01"))
    book.spreadsheet.addElement(sheet := table.Table(name="Runs"))
    for row in ([(name, "") for name in HEADERS], [cells.get(n, (ROW[at], "")) for at, n in enumerate(HEADERS)]):
        sheet.addElement(line := table.TableRow())
        for value, form in row:
            number = {"valuetype": "percentage" if form.endswith("%") else "float", "value": value}
            line.addElement(cell := table.TableCell(**({"valuetype": "string"} if isinstance(value, str) else number)))
            cell.addElement(text.P(text=str(value).zfill(len(form) if set(form) == {"0"} else 0)))
    book.write(target := io.BytesIO())
    return target.getvalue()


@pytest.mark.parametrize("save", [xlsx, xls, ods])
def test_zeros_percentages_and_serials_count_as_the_workbook_means_them(save):
    data = save(True, test_id=(417, "00000"), pedal=(0.55, "0%"), date=(SERIAL_FROM_1904, "General"))
    (test,) = read(data).records
    assert (test.test_id, test.runs[0].pedal, test.date.isoformat()) == ("00417", 55, "2025-01-13")


@pytest.mark.parametrize("save", [xlsx, xls, ods])
def test_other_formats_change_nothing(save):
    data = save(pedal=(55, '0 "%"'), l_left=(70.9, "00"), date=(SERIAL_FROM_1904 + 1462, "General"))
    (test,) = read(data).records
    assert (test.test_id, test.runs[0].pedal, test.runs[0].l_left) == ("417", 55, 70.9)
    assert test.date.isoformat() == "2025-01-13"


def test_a_formulas_binary_noise_is_dropped():
    (test,) = read(xlsx(l_left=("=70.6+0.1+0.2", "0.0", 70.6 + 0.1 + 0.2))).records
    assert test.runs[0].l_left == 70.9 != 70.6 + 0.1 + 0.2


def test_the_zero_that_stands_in_for_a_formulas_result_is_refused():
    refusal = refused(xlsx(air_temp=("=20+1", "0.0")))
    assert (places(refusal), "never calculated" in str(refusal)) == ([(2, "air_temp")], True)
