"""Tells a file's format from its bytes, since its name often lies."""

import re
from collections.abc import Callable, Collection, Generator

from lurban.intake.files.delimited import delimited_sheet
from lurban.intake.files.encodings import text_of
from lurban.intake.files.json_rows import json_sheet
from lurban.intake.files.sheet import Content, Sheet
from lurban.intake.limits import MAX_FILE_BYTES
from lurban.intake.problems import quoted, refusal, too_large
from lurban.intake.report import Report

_ADVICE = "Save the table as CSV, xlsx, xls or ods."
_WORKBOOKS = (b"PK\x03\x04", b"PK\x05\x06", b"\xd0\xcf\x11\xe0")
_NOT_TABLES = {
    b"%PDF": "a PDF",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"GIF8": "a picture",
    b"\x1f\x8b": "a gzip archive",
    b"7z\xbc\xaf": "a 7z archive",
    b"Rar!": "a RAR archive",
    b"{\\rtf": "a text document",
}
_JSON = re.compile(r'\s*(\[\s*[\[\]{]|\{\s*["}])')
_MARKUP = re.compile(
    r"\s*<(\?xml|!doctype|!--|(html|head|body|table|meta|style|div|span|p|br|h[1-6]|b|font|center|form|link|title)[\s/>])",
    re.IGNORECASE,
)
_CHARSET = re.compile(rb"<(?:meta\b[^>]{0,200}charset|\?xml\b[^>]{0,200}encoding)=[\"']?([\w-]{3,20})", re.IGNORECASE)
_AQDEF = re.compile(rb"(?:\xef\xbb\xbf)?\s*K0100 \d|.{0,2000}?\nK[12]00[12](?:/\d+)? ", re.DOTALL)


def sheets_of(
    data: Content, filename: str, report: Report, is_header: Callable[[str], bool], names: Collection[str]
) -> Generator[Sheet, None, None]:
    """`is_header` helps to find a text file's delimiter, and `names` that it may hold help to find its encoding."""
    if callable(data):
        yield data()
        return
    if len(data) > MAX_FILE_BYTES:
        raise too_large()
    for signature, what in _NOT_TABLES.items():
        if data.startswith(signature):
            raise refusal(f"The file is {what}, not a table. {_ADVICE}")
    if data.startswith(b"MIME-Version:"):
        raise refusal(f"The file is a web archive or an e-mail, whatever its name says. {_ADVICE}")
    if data.startswith(_WORKBOOKS):
        from lurban.intake.files.workbooks import workbook_sheets  # text files need not wait for its imports

        yield from workbook_sheets(data, report.options.sheet or "")
        return
    # Before the encoding, so that nobody answers a question about a file that cannot be read anyway.
    if _AQDEF.match(data[:5000].replace(b"\0", b"").lstrip(b"\xff\xfe")) or filename.lower().endswith((".dfd", ".dfx")):
        raise refusal(
            "The file is a Q-DAS file (AQDEF, .dfq). Lurban exports results in this format, but does not read it. "
            f"{_ADVICE}"
        )
    declared = _CHARSET.search(data, 0, 5000) if data[:200].lstrip().startswith(b"<") else None
    text = text_of(data, report, names, declared[1].decode() if declared else "")
    if not text or text.isspace():
        raise refusal(f"The file “{quoted(filename)}” is empty.")
    if _MARKUP.match(text):
        from lurban.intake.files.web_page import web_page_sheet

        if not (page := web_page_sheet(text)):
            what = "a web page or XML, whatever its name says, and holds no table that can be read"
            raise refusal(f"The file is {what}. Open it in a spreadsheet. {_ADVICE}")
        report.note("The file is a web page. Its tables were read.")
        yield page
        return
    is_json = _JSON.match(text) or filename.lower().endswith(".json")
    sheet = json_sheet(text) if is_json else delimited_sheet(text, is_header)
    del text
    yield sheet
