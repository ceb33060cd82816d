"""The process that opens a workbook: its bytes come on standard input, and pickled messages go out.

For each sheet it sends (name, hidden, counts from 1904), then (too wide, its marks), lists of rows and None; after the
last sheet None; on a failure one word. It does not import Lurban's packages, so that it starts quickly.
"""

import datetime
import io
import pickle
import re
import struct
import sys
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice, product
from pathlib import Path
from typing import Any
from xml.etree import ElementTree
from xml.parsers import expat

from python_calamine import CalamineSheet, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

if __package__:
    from lurban.intake.files import workbook_marks
else:
    sys.path.append(str(Path(__file__).parent))
    import workbook_marks  # type: ignore[import-not-found, no-redef]

Place = tuple[int, int]
_PLAIN = {str, float, int, datetime.date}
_NOT_CALCULATED = "#UNCALCULATED!"
_XLSX_CELL = re.compile(rb'<(?:\w+:)?c ([^>]*?r="([A-Z]+)(\d+)"[^>]*)(?<!/)>(.*?)</(?:\w+:)?c>', re.DOTALL)
_XLSX_STYLED = re.compile(rb'<(?:\w+:)?c r="([A-Z]+)(\d+)"[^>]*? s="(\d+)"')
_ZEROS = re.compile("0{2,30}")
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^]]*]')
_BUILT_IN_FORMATS = {9: "%", 10: "%"}
_XLSX_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]+)")
_LEADING_ZERO = re.compile("0[0-9]{1,29}")
_ODS_EXTRAS = tuple(map(re.compile, (b'rows-spanned="', b'value-type="(?:error|percentage)"', rb"<text:p>0\d+<")))
_XLS_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!", 42: "#N/A"}
_XLS_1904 = b"\x22\x00\x02\x00\x01\x00"
_XLSX_1904 = re.compile(rb'date1904="(?:1|true)"')
_ODS_1904 = re.compile(rb'<table:null-date [^>]*"1904-')
_XLSX_AWAITS_CALCULATION = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
_XLS_NUMBERS = (0x0006, 0x00BD, 0x0203, 0x027E)


@dataclass
class Extras:
    """What the library drops: formats, the merged cells of an ods, and errors, which it gives as empty cells."""

    errors: dict[Place, str] = field(default_factory=dict)
    merged: list[tuple[Place, Place]] = field(default_factory=list)
    formats: dict[Place, str] = field(default_factory=dict)
    """The two that change what a number says: "%", and leading zeros such as "00000"."""


def messages(data: bytes, max_columns: int, wanted: str = "") -> Iterator[Any]:
    """A sheet that will be passed over is not opened, so whatever is wrong with it does no harm."""
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    extras, from_1904 = _extras(data, book.sheet_names), _counts_from_1904(data)
    marks = workbook_marks.marks_in(data, book.sheet_names)
    for about in book.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        hidden = about.visible != SheetVisibleEnum.Visible
        yield about.name, hidden, from_1904
        if _letters(about.name) == _letters(wanted) if wanted else not hidden:
            sheet = book.get_sheet_by_name(about.name)
            height, width = (sheet.end[0] + 1, sheet.end[1] + 1) if sheet.end else (0, 0)
            yield width > max_columns, *marks[about.name].within(height, min(width, max_columns))
            rows = _rows(sheet, extras[about.name])
            while chunk := list(islice(rows, 2000)):
                yield [row[:max_columns] for row in chunk] if width > max_columns else chunk
        else:
            yield False, set(), set(), set()
        yield None
    yield None


def _letters(name: str) -> str:
    """Enough of a name to find its sheet, also where a message has shortened it or changed its spaces."""
    return "".join(filter(str.isalnum, name.casefold()))[:20]


def _rows(sheet: CalamineSheet, extras: Extras) -> Iterator[list[Any]]:
    if sheet.start is None:
        return
    errors: dict[int, dict[int, str]] = defaultdict(dict)
    for (row, column), text in extras.errors.items():
        errors[row][column] = text
    formatted = {column for _, column in extras.formats}
    merged = defaultdict(list)
    for (top, column), (bottom, _) in (sheet.merged_cell_ranges or []) + extras.merged:
        merged[top].append((column, bottom))
    width = sheet.start[1] + sheet.width
    spanning: list[tuple[int, int, Any]] = []
    for number, found in enumerate(_found_rows(sheet)):
        cells: list[Any] = [""] * (width - len(found)) + found
        if not _PLAIN.issuperset(map(type, cells)):
            cells = [_plain(cell) for cell in cells]
        for column, text in errors.get(number, {}).items():
            if column < width and cells[column] in ("", 0):
                cells[column] = text
        for column in formatted:
            if column < width and (form := extras.formats.get((number, column))):
                cells[column] = _as_shown(cells[column], form)
        if spanning:
            spanning = [span for span in spanning if span[1] >= number]
            for column, _, value in spanning:
                cells[column] = value
        spanning += [(column, bottom, cells[column]) for column, bottom in merged.get(number, ()) if column < width]
        yield cells


def _found_rows(sheet: CalamineSheet) -> Iterator[list[Any]]:
    """A row with a duration too long for Python is one of errors, which matter only if they are read."""
    rows = sheet.iter_rows()
    while True:
        try:
            yield from rows
        except OverflowError:
            yield ["#NUM!"] * sheet.width
        else:
            return


def _as_shown(cell: Any, form: str) -> Any:
    if not isinstance(cell, int | float):
        return cell
    if form == "%":
        return f"{cell * 100:.6f} %"  # with three decimals it could be read as thousands
    is_short = 0 <= cell < min(10 ** (len(form) - 1), 1e15) and cell == int(cell)
    return str(int(cell)).zfill(len(form)) if is_short else cell


def _format(code: str) -> str:
    """Empty for one that only dresses a number."""
    return code if _ZEROS.fullmatch(code) else "%" if "%" in _LITERAL.sub("", code) else ""


def _plain(cell: Any) -> Any:
    if isinstance(cell, datetime.datetime):
        return cell if cell.time() != datetime.time.min else cell.date()
    return cell if type(cell) in _PLAIN else str(cell)  # as text, True cannot be taken for 1


def _counts_from_1904(data: bytes) -> bool:
    if not data.startswith(b"PK"):
        return _XLS_1904 in data[max(at := data.find(workbook_marks.XLS_START), 0) : at + 4096]
    archive = zipfile.ZipFile(io.BytesIO(data))
    if "content.xml" in archive.namelist():
        with archive.open("content.xml") as part:
            return bool(_ODS_1904.search(part.read(workbook_marks.BLOCK)))
    return workbook_marks.holds(archive, "xl/workbook.xml", (_XLSX_1904,))


def _extras(data: bytes, names: list[str]) -> dict[str, Extras]:
    extras: dict[str, Extras] = defaultdict(Extras)
    if not data.startswith(b"PK"):
        _scan_xls(data, names, extras)
        return extras
    archive = zipfile.ZipFile(io.BytesIO(data))
    if "content.xml" in archive.namelist():
        _scan_ods(archive, extras)
    elif "xl/workbook.xml" in archive.namelist():
        _scan_xlsx(archive, extras)
    return extras


def _scan_xlsx(archive: zipfile.ZipFile, extras: dict[str, Extras]) -> None:
    styles = _xlsx_styles(archive)
    # A program that cannot calculate stores 0 as a formula's result, and asks the spreadsheet to do it.
    placeholder = b"0" if workbook_marks.holds(archive, "xl/workbook.xml", (_XLSX_AWAITS_CALCULATION,)) else None
    for name, path in workbook_marks.xlsx_sheets(archive):
        with archive.open(path) as part:
            rest = b""
            while block := part.read(workbook_marks.BLOCK):
                rows, _, rest = (rest + block).rpartition(b"row>")
                if b't="e"' in rows or b"<f" in rows or b":f>" in rows:
                    extras[name].errors.update(_xlsx_errors(rows, placeholder))
                for letters, row, style in _XLSX_STYLED.findall(rows) if styles else ():
                    if style in styles:
                        extras[name].formats[_place(letters, row)] = styles[style]


def _xlsx_styles(archive: zipfile.ZipFile) -> dict[bytes, str]:
    if "xl/styles.xml" not in archive.namelist():
        return {}
    root = ElementTree.fromstring(archive.read("xl/styles.xml"))
    codes = {str(number): form for number, form in _BUILT_IN_FORMATS.items()}
    for form in root.iterfind("{*}numFmts/{*}numFmt"):
        codes[form.get("numFmtId", "")] = _format(form.get("formatCode", ""))
    used = (codes.get(style.get("numFmtId", "")) for style in root.iterfind("{*}cellXfs/{*}xf"))
    return {str(at).encode(): form for at, form in enumerate(used) if form}


def _place(letters: bytes, row: bytes) -> Place:
    return int(row) - 1, workbook_marks.column_number(letters)


def _xlsx_errors(rows: bytes, placeholder: bytes | None) -> Iterator[tuple[Place, str]]:
    for attributes, letters, row, content in _XLSX_CELL.findall(rows):
        is_error = b't="e"' in attributes
        if not is_error and not (re.match(rb"<(?:\w+:)?f\b", content) and b't="str"' not in attributes):
            continue
        value = _XLSX_VALUE.search(content)
        if is_error or not value or value[1] == placeholder:
            yield _place(letters, row), value[1].decode() if value and is_error else _NOT_CALCULATED


def _scan_ods(archive: zipfile.ZipFile, extras: dict[str, Extras]) -> None:
    if not workbook_marks.holds(archive, "content.xml", _ODS_EXTRAS):
        return
    sheet, row, next_row, column = Extras(), 0, 0, 0
    number_spans = (range(0), range(0))

    def shown(text: str) -> None:
        if _LEADING_ZERO.fullmatch(text):
            sheet.formats |= dict.fromkeys(product(*number_spans), "0" * len(text))

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal sheet, row, next_row, column, number_spans
        if tag == "table:table":
            sheet, next_row = extras[attributes.get("table:name", "")], 0
        elif tag == "table:table-row":
            row, column = next_row, 0
            next_row += int(attributes.get("table:number-rows-repeated", 1))
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            if (span := int(attributes.get("table:number-rows-spanned", 1))) > 1:
                sheet.merged.append(((row, column), (row + span - 1, column)))
            if attributes.get("calcext:value-type") == "error":
                sheet.errors[row, column] = "#ERROR!"
            first, column = column, column + int(attributes.get("table:number-columns-repeated", 1))
            number_spans = (range(row, next_row if "office:value" in attributes else row), range(first, column))
            if attributes.get("office:value-type") == "percentage":
                sheet.formats |= dict.fromkeys(product(*number_spans), "%")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.CharacterDataHandler = start, shown
    parser.ParseFile(archive.open("content.xml"))


def _scan_xls(data: bytes, names: list[str], extras: dict[str, Extras]) -> None:
    formats = dict(_BUILT_IN_FORMATS)
    styles: list[str] = []
    for sheet, kind, body in workbook_marks.xls_records(data):
        row, column = struct.unpack_from("<2H", body)
        if kind == 0x041E:  # a number format: its id, its length and its text
            formats[row] = _format(body[5:].replace(b"\0", b"").decode("latin-1"))
        elif kind == 0x00E0:  # a style: its font and its number format
            styles.append(formats.get(column, ""))
        elif 0 <= sheet < len(names):
            for at, style in enumerate(
                workbook_marks.xls_styles_of(kind, body) if kind in _XLS_NUMBERS else (), column
            ):
                if style < len(styles) and styles[style]:
                    extras[names[sheet]].formats[row, at] = styles[style]
            if kind == 0x0205 and body[7:8] == b"\1":
                extras[names[sheet]].errors[row, column] = _XLS_ERRORS.get(body[6], "#ERROR!")
            elif kind == 0x0006 and body[6:7] == b"\2" and body[12:14] == b"\xff\xff":
                extras[names[sheet]].errors[row, column] = _XLS_ERRORS.get(body[8], "#ERROR!")


def _limit(memory: int, seconds: int) -> None:
    if sys.platform != "win32":
        import resource

        for what, most in ((resource.RLIMIT_AS, memory), (resource.RLIMIT_CPU, seconds), (resource.RLIMIT_CORE, 0)):
            with suppress(ValueError, OSError):  # a lower limit is in force already
                resource.setrlimit(what, (most, most))


def main() -> None:
    memory, seconds, max_columns = map(int, sys.argv[1:])
    _limit(memory, seconds)
    wanted, data = pickle.load(sys.stdin.buffer)  # written by workbooks.py, never by a user
    out = sys.stdout.buffer
    try:
        for message in messages(data, max_columns, wanted):
            out.write(pickle.dumps(message))
            out.flush()  # after an abort, the last heading tells which sheet was at fault
    except PasswordError:
        out.write(pickle.dumps("encrypted"))
    except BaseException as error:  # the library's panics are no Exception
        too_large = isinstance(error, MemoryError) or "limit exceeded" in str(error)
        out.write(pickle.dumps("ended" if too_large else "damaged"))
    out.flush()


if __name__ == "__main__":
    main()
