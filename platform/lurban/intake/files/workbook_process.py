"""The process that opens a workbook: its bytes come on standard input, and pickled messages go out.

For each sheet it sends (name, hidden, counts from 1904), lists of rows and None; after the last sheet None; on a
failure one word. It imports nothing of Lurban's, so that it starts quickly.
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
from typing import Any
from xml.etree import ElementTree
from xml.parsers import expat

from python_calamine import CalamineSheet, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

Place = tuple[int, int]
_PLAIN = {str, float, int, datetime.date}
_BLOCK = 1 << 22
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
_XLS_START = b"\x09\x08\x10\x00\x00\x06\x05\x00"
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


def messages(data: bytes, max_columns: int) -> Iterator[Any]:
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    extras, from_1904 = _extras(data, book.sheet_names), _counts_from_1904(data)
    for about in book.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = book.get_sheet_by_name(about.name)
        if sheet.end and sheet.end[1] >= max_columns:
            yield "wide"
        yield about.name, about.visible != SheetVisibleEnum.Visible, from_1904
        rows = _rows(sheet, extras[about.name])
        while chunk := list(islice(rows, 2000)):
            yield chunk
        yield None
    yield None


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
    for number, found in enumerate(sheet.iter_rows()):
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
        return cell.date()
    return cell if type(cell) in _PLAIN else str(cell)  # as text, True cannot be taken for 1


def _counts_from_1904(data: bytes) -> bool:
    if not data.startswith(b"PK"):
        return _XLS_1904 in data[max(at := data.find(_XLS_START), 0) : at + 4096]
    archive = zipfile.ZipFile(io.BytesIO(data))
    if "content.xml" in archive.namelist():
        with archive.open("content.xml") as part:
            return bool(_ODS_1904.search(part.read(_BLOCK)))
    return "xl/workbook.xml" in archive.namelist() and _holds(archive, "xl/workbook.xml", (_XLSX_1904,))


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
    relations = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {relation.get("Id"): relation.get("Target", "") for relation in relations}
    styles = _xlsx_styles(archive)
    # A program that cannot calculate stores 0 as a formula's result, and asks the spreadsheet to do it.
    placeholder = b"0" if _holds(archive, "xl/workbook.xml", (_XLSX_AWAITS_CALCULATION,)) else None
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        target = next((targets.get(value, "") for key, value in sheet.items() if key.endswith("}id")), "")
        path = target[1:] if target.startswith("/") else f"xl/{target}"
        if path not in archive.namelist():
            continue
        with archive.open(path) as part:
            rest = b""
            while block := part.read(_BLOCK):
                rows, _, rest = (rest + block).rpartition(b"row>")
                if b't="e"' in rows or b"<f" in rows or b":f>" in rows:
                    extras[sheet.get("name", "")].errors.update(_xlsx_errors(rows, placeholder))
                for letters, row, style in _XLSX_STYLED.findall(rows) if styles else ():
                    if style in styles:
                        extras[sheet.get("name", "")].formats[_place(letters, row)] = styles[style]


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
    return int(row) - 1, sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters))) - 1


def _xlsx_errors(rows: bytes, placeholder: bytes | None) -> Iterator[tuple[Place, str]]:
    for attributes, letters, row, content in _XLSX_CELL.findall(rows):
        is_error = b't="e"' in attributes
        if not is_error and not (re.match(rb"<(?:\w+:)?f\b", content) and b't="str"' not in attributes):
            continue
        value = _XLSX_VALUE.search(content)
        if is_error or not value or value[1] == placeholder:
            yield _place(letters, row), value[1].decode() if value and is_error else _NOT_CALCULATED


def _scan_ods(archive: zipfile.ZipFile, extras: dict[str, Extras]) -> None:
    if not _holds(archive, "content.xml", _ODS_EXTRAS):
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


def _holds(archive: zipfile.ZipFile, path: str, signs: tuple[re.Pattern[bytes], ...]) -> bool:
    with archive.open(path) as part:
        text = b""
        while block := part.read(_BLOCK):
            text = text[-100:] + block
            if any(sign.search(text) for sign in signs):
                return True
    return False


def _scan_xls(data: bytes, names: list[str], extras: dict[str, Extras]) -> None:
    """Walks the BIFF8 records, which spreadsheets write in one piece; in a fragmented file it finds what it can."""
    at = data.find(_XLS_START)
    sheet, depth = -2, 0
    formats = dict(_BUILT_IN_FORMATS)
    styles: list[str] = []
    while 0 <= at <= len(data) - 18:
        kind, size, row, column = struct.unpack_from("<4H", data, at)
        body = data[at + 10 : at + 18]
        if kind == 0x0809:  # a sheet begins, or a chart within one
            sheet, depth = sheet + (depth == 0), depth + 1
        elif kind == 0x000A:
            depth -= 1
        elif kind == 0x041E:  # a number format: its id, its length and its text
            code = data[at + 9 : at + 4 + size].replace(b"\0", b"").decode("latin-1")
            formats[row] = _format(code)
        elif kind == 0x00E0:  # a style: its font and its number format
            styles.append(formats.get(column, ""))
        elif 0 <= sheet < len(names):
            if kind in _XLS_NUMBERS:
                # One record may hold a row's neighbouring numbers, in six bytes each.
                for n in range((size - 6) // 6 if kind == 0x00BD else 1):
                    style = int.from_bytes(data[at + 8 + 6 * n : at + 10 + 6 * n], "little")
                    if style < len(styles) and styles[style]:
                        extras[names[sheet]].formats[row, column + n] = styles[style]
            if kind == 0x0205 and body[1] == 1:
                extras[names[sheet]].errors[row, column] = _XLS_ERRORS.get(body[0], "#ERROR!")
            elif kind == 0x0006 and body[0] == 2 and body[6:] == b"\xff\xff":
                extras[names[sheet]].errors[row, column] = _XLS_ERRORS.get(body[2], "#ERROR!")
        at += 4 + size


def _limit(memory: int, seconds: int) -> None:
    if sys.platform != "win32":
        import resource

        for what, most in ((resource.RLIMIT_AS, memory), (resource.RLIMIT_CPU, seconds), (resource.RLIMIT_CORE, 0)):
            with suppress(ValueError, OSError):  # a lower limit is in force already
                resource.setrlimit(what, (most, most))


def main() -> None:
    memory, seconds, max_columns = map(int, sys.argv[1:])
    _limit(memory, seconds)
    data, out = sys.stdin.buffer.read(), sys.stdout.buffer
    try:
        for message in messages(data, max_columns):
            out.write(pickle.dumps(message))
    except PasswordError:
        out.write(pickle.dumps("encrypted"))
    except BaseException as error:  # the library's panics are no Exception
        too_large = isinstance(error, MemoryError) or "limit exceeded" in str(error)
        out.write(pickle.dumps("ended" if too_large else "damaged"))
    out.flush()


if __name__ == "__main__":
    main()
