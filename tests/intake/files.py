"""A small synthetic batch, and ways to save it that owe nothing to Lurban's own writers."""

import csv
import datetime
import io
from itertools import pairwise

import openpyxl
import pytest
import xlwt
from odf import opendocument, table, text

from lurban.intake import InputRefused, ReadOptions, read_runs

CLEAN = """\
test_id,plant,type,vin,date,run,gear,v_aa,v_pp,v_bb,n_bb,l_left,l_right,air_temp,wind,valid,test_mass_kg,calibration_drift
62002,Žilina,007,XXX00000000000001,2025-01-13,wot,3,44.9,49.9,56.3,2650,67.2,68.4,-2.5,0.7,,1780,-0.1
62002,Žilina,007,XXX00000000000001,2025-01-13,wot,3,45.5,50.3,56.7,2721,67.4,68.6,-2.5,1.8,no,1780,-0.1
62002,Žilina,007,XXX00000000000001,2025-01-13,crs,3,50.4,50.4,50.4,2421,64.7,65.6,-2.5,2.6,,1780,-0.1
62002,Žilina,007,XXX00000000000001,2025-01-13,coast,,,41.5,,,61.0,61.3,-2.5,1.0,,1780,-0.1
00417,Győr,T2,XXX00000000000002,2025-02-03,wot,D,46.3,50.1,57.4,,67.8,68.6,20.0,1.5,,1490,0.2
00417,Győr,T2,XXX00000000000002,2025-02-03,crs,D,49.9,49.9,49.9,,64.8,65.3,20.0,3.0,,1490,0.2
K-9,Köln,T2,XXX00000000000003,2025-03-04,wot,4,46.5,50.0,54.7,1968,66.2,67.0,15.0,2.7,,,
K-9,Köln,T2,XXX00000000000003,2025-03-04,stationary,,,,,3750,78.5,,15.0,0.4,,,
"""
HEADERS = CLEAN.split("\n")[0].split(",")
NUMBERS = [*HEADERS[7:15], *HEADERS[16:]]
OF_TEST = [*HEADERS[:5], *HEADERS[16:]]


def clean_rows():
    return [line.split(",") for line in CLEAN.splitlines()]


def clean_tests():
    return read_runs(CLEAN.encode(), "runs.csv").records


def changed(columns, change, rows=None):
    """With `change` applied to each filled cell of the columns."""
    header, *body = rows or clean_rows()
    chosen = [name in columns for name in header]
    return [header, *([change(c) if c != "" and on else c for c, on in zip(row, chosen, strict=True)] for row in body)]


def with_cell(row_number, column, value, rows=None):
    rows = rows or clean_rows()
    rows[row_number - 1][rows[0].index(column)] = value
    return rows


def with_column(header, cells, rows=None):
    return [[*row, cell] for row, cell in zip(rows or clean_rows(), [header, *cells], strict=True)]


def without(column, rows=None):
    rows = rows or clean_rows()
    at = rows[0].index(column)
    return [row[:at] + row[at + 1 :] for row in rows]


def renamed(rows=None, **headers):
    header, *body = rows or clean_rows()
    return [[headers.get(name, name) for name in header], *body]


def first_rows_only(rows=None):
    rows = rows or clean_rows()
    return [rows[0]] + [
        ["" if name in OF_TEST and row[0] == above[0] else cell for name, cell in zip(rows[0], row, strict=True)]
        for above, row in pairwise(rows)
    ]


def typed(rows=None):
    """With numbers and dates as a spreadsheet holds them."""
    rows = changed(["date"], datetime.date.fromisoformat, changed(NUMBERS, float, rows))
    return changed(["test_id", "gear"], lambda cell: float(cell) if cell.isdigit() and cell[0] != "0" else cell, rows)


def as_csv(rows, delimiter=",", end="\n", encoding="utf-8", **dialect):
    target = io.StringIO()
    csv.writer(target, delimiter=delimiter, lineterminator=end, **dialect).writerows(rows)
    return target.getvalue().encode(encoding)


def as_xlsx(sheets, merged=(), hidden=(), origin=(0, 0)):
    """`merged` holds (top, bottom, column), from 0."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for number, row in enumerate(rows, 1 + origin[0]):
            for at, cell in enumerate(row, 1 + origin[1]):
                if cell != "":
                    sheet.cell(number, at, cell)
        for top, bottom, column in merged:
            sheet.merge_cells(None, top + 1, column + 1, bottom + 1, column + 1)
    book.save(target := io.BytesIO())
    return target.getvalue()


def as_xls(sheets, merged=()):
    book, day = xlwt.Workbook(), xlwt.easyxf(num_format_str="DD.MM.YYYY")
    for name, rows in sheets.items():
        sheet = book.add_sheet(name, cell_overwrite_ok=True)
        for number, row in enumerate(rows):
            for at, cell in enumerate(row):
                if cell == "#DIV/0!":
                    sheet.row(number).set_cell_error(at, cell)
                elif cell != "":
                    sheet.write(number, at, cell, *([day] if isinstance(cell, datetime.date) else []))
        for top, bottom, column in merged:
            sheet.merge(top, bottom, column, column)
    book.save(target := io.BytesIO())
    return target.getvalue()


def as_ods(sheets, merged=()):
    book = opendocument.OpenDocumentSpreadsheet()
    spans = {(top, column): bottom - top + 1 for top, bottom, column in merged}
    covered = {(row, column) for top, bottom, column in merged for row in range(top + 1, bottom + 1)}
    for name, rows in sheets.items():
        book.spreadsheet.addElement(sheet := table.Table(name=name))
        for number, row in enumerate(rows):
            sheet.addElement(line := table.TableRow())
            for at, value in enumerate(row):
                cell = table.CoveredTableCell() if (number, at) in covered else _ods_cell(value)
                if (number, at) in spans:
                    cell.setAttribute("numberrowsspanned", spans[number, at])
                line.addElement(cell)
    book.write(target := io.BytesIO())
    return target.getvalue()


def _ods_cell(value):
    if isinstance(value, float):
        return table.TableCell(valuetype="float", value=value)
    if isinstance(value, datetime.date):
        return table.TableCell(valuetype="date", datevalue=value.isoformat())
    if not value:
        return table.TableCell()
    cell = table.TableCell(valuetype="string")
    cell.addElement(text.P(text=value))
    return cell


def read(file, reader=read_runs, known=None, **options):
    """`file` is bytes, text or rows."""
    data = file.encode() if isinstance(file, str) else file if isinstance(file, bytes) else as_csv(file)
    return reader(data, "upload", ReadOptions(**options), **(known or {}))


def refused(file, reader=read_runs, known=None, **options):
    with pytest.raises(InputRefused) as caught:
        read(file, reader, known, **options)
    return caught.value


def places(refusal):
    return [(problem.row, problem.column) for problem in refusal.problems]


def noted(reading, words):
    return any(words in note for note in reading.notes)
