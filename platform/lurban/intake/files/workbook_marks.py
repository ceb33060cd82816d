"""Finds what a workbook hides or strikes through, which the workbook library does not tell.

It runs in the workbook's own process, and so imports nothing of Lurban's. Rows and columns count from 0.
"""

import io
import re
import struct
import zipfile
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from xml.etree import ElementTree
from xml.parsers import expat

BLOCK = 1 << 22
XLS_START = b"\x09\x08\x10\x00\x00\x06\x05\x00"
_TRUE = ("1", "true")
_XLSX_HIDES = tuple(map(re.compile, (rb"""hidden=["'](?:1|true)""", rb' ht="0(?:\.\d*)?"', rb' width="0(?:\.0*)?"')))
_XLSX_STRIKES = re.compile(rb'strike(?: val="(?:1|true)")? ?/?>')
_ODS_STRIKES = re.compile(rb'text-line-through-style="(?!none)')
_ODS_HIDES = tuple(map(re.compile, (rb'table:visibility="(?:collapse|filter)', rb'table:display="false"')))
_XLS_FONT, _XLS_STYLE, _XLS_ROW, _XLS_COLUMNS, _XLS_NUMBERS = 0x0031, 0x00E0, 0x0208, 0x007D, 0x00BD
_XLS_CELLS = (0x0006, 0x00FD, 0x0203, 0x0204, 0x0205, 0x027E, _XLS_NUMBERS)


@dataclass
class Marks:
    """As ranges, since a sheet may hide all of its million empty rows."""

    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)
    struck: list[tuple[range, range]] = field(default_factory=list)

    def within(self, height: int, width: int) -> tuple[set[int], set[int], set[tuple[int, int]]]:
        def cut(span: range, end: int) -> range:
            return range(span.start, min(span.stop, end))

        return (
            {row for rows in self.hidden_rows for row in cut(rows, height)},
            {column for columns in self.hidden_columns for column in cut(columns, width)},
            {(row, at) for rows, columns in self.struck for row in cut(rows, height) for at in cut(columns, width)},
        )


def marks_in(data: bytes, names: list[str]) -> dict[str, Marks]:
    marks: dict[str, Marks] = defaultdict(Marks)
    if not data.startswith(b"PK"):
        _scan_xls(data, names, marks)
        return marks
    archive = zipfile.ZipFile(io.BytesIO(data))
    if "content.xml" in archive.namelist():
        _scan_ods(archive, marks)
    elif "xl/workbook.xml" in archive.namelist():
        styles, texts = _xlsx_struck_styles(archive), _xlsx_struck_texts(archive)
        for name, path in xlsx_sheets(archive):
            if styles or texts or holds(archive, path, (*_XLSX_HIDES, _XLSX_STRIKES)):
                _scan_xlsx_sheet(archive, path, styles, texts, marks[name])
    return marks


def holds(archive: zipfile.ZipFile, path: str, signs: tuple[re.Pattern[bytes], ...]) -> bool:
    if path not in archive.namelist():
        return False
    with archive.open(path) as part:
        text = b""
        while block := part.read(BLOCK):
            text = text[-100:] + block
            if any(sign.search(text) for sign in signs):
                return True
    return False


def xlsx_sheets(archive: zipfile.ZipFile) -> Iterator[tuple[str, str]]:
    """The name of each, and its path in the archive."""
    relations = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {relation.get("Id"): relation.get("Target", "") for relation in relations}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        target = next((targets.get(value, "") for key, value in sheet.items() if key.endswith("}id")), "")
        path = target[1:] if target.startswith("/") else f"xl/{target}"
        if path in archive.namelist():
            yield sheet.get("name", ""), path


def xls_records(data: bytes) -> Iterator[tuple[int, int, bytes]]:
    """The sheet (-1 before the first), kind and body of each BIFF8 record.

    Spreadsheets write them in one piece; in a fragmented file it finds what it can.
    """
    at, sheet, depth = data.find(XLS_START), -2, 0
    while 0 <= at <= len(data) - 18:
        kind, size = struct.unpack_from("<2H", data, at)
        if kind == 0x0809:  # a sheet begins, or a chart within one
            sheet, depth = sheet + (depth == 0), depth + 1
        elif kind == 0x000A:
            depth -= 1
        elif size >= 4:
            yield sheet, kind, data[at + 4 : at + 4 + size]
        at += 4 + size


def xls_styles_of(kind: int, body: bytes) -> list[int]:
    """One record may hold a row's neighbouring numbers, in six bytes each."""
    count = (len(body) - 6) // 6 if kind == _XLS_NUMBERS else 1
    return [int.from_bytes(body[4 + 6 * n : 6 + 6 * n], "little") for n in range(count)]


def _one(number: int) -> range:
    return range(number, number + 1)


def _parse(
    archive: zipfile.ZipFile,
    path: str,
    start: Callable[[str, dict[str, str]], None],
    text: Callable[[str], None] | None = None,
    end: Callable[[str], None] | None = None,
) -> None:
    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.CharacterDataHandler, parser.EndElementHandler = start, text, end
    parser.ParseFile(archive.open(path))


def _strikes(element: ElementTree.Element) -> bool:
    return any(strike.get("val", "1") in _TRUE for strike in element.iterfind(".//{*}strike"))


def _xlsx_struck_styles(archive: zipfile.ZipFile) -> set[str]:
    if not holds(archive, "xl/styles.xml", (_XLSX_STRIKES,)):
        return set()
    root = ElementTree.fromstring(archive.read("xl/styles.xml"))
    fonts = {str(at) for at, font in enumerate(root.iterfind("{*}fonts/{*}font")) if _strikes(font)}
    return {str(at) for at, style in enumerate(root.iterfind("{*}cellXfs/{*}xf")) if style.get("fontId") in fonts}


def _xlsx_struck_texts(archive: zipfile.ZipFile) -> set[str]:
    """The shared texts that have a font of their own."""
    if not holds(archive, "xl/sharedStrings.xml", (_XLSX_STRIKES,)):
        return set()
    root = ElementTree.fromstring(archive.read("xl/sharedStrings.xml"))
    return {str(at) for at, text in enumerate(root.iterfind("{*}si")) if _strikes(text)}


def _scan_xlsx_sheet(archive: zipfile.ZipFile, path: str, styles: set[str], texts: set[str], marks: Marks) -> None:
    row = column = -1
    is_shared = in_cell = False

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal row, column, is_shared, in_cell
        tag = tag.rpartition(":")[2]
        if tag == "c":
            letters = attributes.get("r", "").rstrip("0123456789").encode()
            column = column_number(letters) if letters else column + 1
            is_shared, in_cell = attributes.get("t") == "s", True
            if attributes.get("s", "0") in styles:
                marks.struck.append((_one(row), _one(column)))
        elif tag == "row":
            row, column = int(attributes.get("r", row + 2)) - 1, -1
            if attributes.get("hidden") in _TRUE or float(attributes.get("ht", 1)) < 1:
                marks.hidden_rows.append(_one(row))
        elif tag == "col" and (attributes.get("hidden") in _TRUE or float(attributes.get("width", 1)) == 0):
            marks.hidden_columns.append(range(int(attributes["min"]) - 1, int(attributes["max"])))
        elif tag == "strike" and in_cell and attributes.get("val", "1") in _TRUE:
            marks.struck.append((_one(row), _one(column)))

    def text(content: str) -> None:
        if in_cell and is_shared and content in texts:
            marks.struck.append((_one(row), _one(column)))

    def end(tag: str) -> None:
        nonlocal in_cell
        in_cell = in_cell and not tag.endswith("sheetData")

    _parse(archive, path, start, text if texts else None, end)


def column_number(letters: bytes) -> int:
    return sum((letter - 64) * int(26**power) for power, letter in enumerate(reversed(letters))) - 1


def _scan_ods(archive: zipfile.ZipFile, marks: dict[str, Marks]) -> None:
    has_named_styles = holds(archive, "styles.xml", (_ODS_STRIKES,))
    if not has_named_styles and not holds(archive, "content.xml", (_ODS_STRIKES, *_ODS_HIDES)):
        return
    scan = _OdsScan(marks)
    for path in ("styles.xml", "content.xml") if has_named_styles else ("content.xml",):
        _parse(archive, path, scan.start, end=scan.end)


class _OdsScan:
    def __init__(self, marks: dict[str, Marks]) -> None:
        self.marks, self.sheet = marks, Marks()
        self.struck_styles: set[str] = set()
        self.style = self.row_style = ""
        self.rows = self.columns = self.declared = range(0)
        self.struck_columns: list[range] = []
        self.collapsed_groups: list[bool] = []

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        def following(span: range, what: str) -> range:
            return range(span.stop, span.stop + int(attributes.get(f"table:number-{what}-repeated", 1)))

        is_hidden = attributes.get("table:visibility", "visible") != "visible"
        if tag in ("table:table-cell", "table:covered-table-cell"):
            self.columns = following(self.columns, "columns")
            style = attributes.get("table:style-name", self.row_style)
            by_column = not style and any(self.columns.start in span for span in self.struck_columns)
            if "office:value-type" in attributes and (by_column or style in self.struck_styles):
                self.sheet.struck.append((self.rows, self.columns))
        elif tag in ("text:span", "text:p") and attributes.get("text:style-name") in self.struck_styles:
            self.sheet.struck.append((self.rows, self.columns))
        elif tag == "table:table-row":
            self.rows, self.columns = following(self.rows, "rows"), range(0)
            self.row_style = attributes.get("table:default-cell-style-name", "")
            self.sheet.hidden_rows += [self.rows] if is_hidden or any(self.collapsed_groups) else []
        elif tag == "table:table-column":
            self.declared = following(self.declared, "columns")
            self.sheet.hidden_columns += [self.declared] if is_hidden else []
            if attributes.get("table:default-cell-style-name") in self.struck_styles:
                self.struck_columns.append(self.declared)
        elif tag == "table:table-row-group":
            self.collapsed_groups.append(attributes.get("table:display") == "false")
        elif tag == "table:table":
            self.sheet, self.struck_columns = self.marks[attributes.get("table:name", "")], []
            self.rows = self.declared = range(0)
        elif tag == "style:style":
            self.style = attributes.get("style:name", "")
            if attributes.get("style:parent-style-name") in self.struck_styles:
                self.struck_styles.add(self.style)
        elif (
            tag == "style:text-properties" and self.style and (line := attributes.get("style:text-line-through-style"))
        ):
            (self.struck_styles.discard if line == "none" else self.struck_styles.add)(self.style)

    def end(self, tag: str) -> None:
        if tag == "table:table-row-group":
            self.collapsed_groups.pop()
        elif tag == "style:style":
            self.style = ""


def _scan_xls(data: bytes, names: list[str], marks: dict[str, Marks]) -> None:
    fonts: list[bool] = []
    styles: list[bool] = []
    for sheet, kind, body in xls_records(data):
        first, second = struct.unpack_from("<2H", body)
        if kind == _XLS_FONT:
            fonts += [False] * (len(fonts) == 4) + [bool(second & 0x08)]  # the format has no font number 4
        elif kind == _XLS_STYLE:
            styles.append(first < len(fonts) and fonts[first])
        elif 0 <= sheet < len(names):
            own = marks[names[sheet]]
            if kind == _XLS_ROW and len(body) > 12 and body[12] & 0x20:
                own.hidden_rows.append(_one(first))
            elif kind == _XLS_COLUMNS and len(body) > 8 and body[8] & 0x01:
                own.hidden_columns.append(range(first, second + 1))
            elif kind in _XLS_CELLS:
                for column, style in enumerate(xls_styles_of(kind, body), second):
                    if style < len(styles) and styles[style]:
                        own.struck.append((_one(first), _one(column)))
