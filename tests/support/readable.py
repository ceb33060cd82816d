"""All the text in an answer, whatever its format, and whether users' text stayed text there."""

import csv
import io
import re
import shutil
import subprocess
import zipfile
from functools import cache

from pypdf import PdfReader

FORMULA, TAG = "=1+1", "<xss on='\">"
# A user's tag, a user's quote that would end an attribute, or what the content security policy would block.
UNSAFE_IN_A_PAGE = re.compile(r"""<(?:xss|style|script(?![^>]* src=)|[^<>]* (?:on='"|style=|on[a-z]{4,}=))""")
_TOKEN = re.compile(r'(?<=name="csrfmiddlewaretoken" value=")\w+')


def _pdf_text(content):
    reader = PdfReader(io.BytesIO(content))
    if shutil.which("pdftotext"):  # Many times quicker.
        pages = subprocess.run(["pdftotext", "-raw", "-", "-"], input=content, capture_output=True, check=True).stdout
        return f"{reader.metadata.title} {pages.decode()}"
    return "\n".join([str(reader.metadata.title), *(page.extract_text() for page in reader.pages)])


@cache
def parts(content, name):
    """(name, text) of a file, and of all files inside it."""
    if content.startswith(b"%PDF"):
        return [(name, _pdf_text(content))]
    if content.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = [each for each in archive.namelist() if not each.startswith("docProps/")]
            return [part for each in members for part in parts(archive.read(each), each)]
    return [(name, content.decode("utf-8-sig", errors="replace"))]


def parts_of(response):
    kind = response.get("Content-Type", "").split(";")[0].replace("/", ".")
    headers = " ".join(response.get(name, "") for name in ("Location", "Content-Disposition"))
    # A random token now and then spells a word that a test looks for.
    found = [(name, _TOKEN.sub("", text)) for name, text in parts(response.content, kind)]
    return [("headers", headers), *found]


def marks_in(response):
    text = " ".join(f"{name} {text}" for name, text in parts_of(response))
    return set(re.findall(r"hush(whole|[a-z]+\d)", text.lower()))


def dangers_in(response):
    is_download = response.get("Content-Disposition", "").startswith("attachment")
    for name, text in parts_of(response):
        if name == "text.html" and not is_download:
            yield from (text[max(0, each.start() - 60) : each.end() + 30] for each in UNSAFE_IN_A_PAGE.finditer(text))
        elif name.endswith(".xml") and re.search("<f[ >]|<xss", text):
            yield f"a formula or a tag in {name}"
        elif name.endswith("csv"):
            cells = (cell for row in csv.reader(io.StringIO(text)) for cell in row)
            yield from (f"{name}: {cell}" for cell in cells if cell.startswith(FORMULA))
        if ".." in name.split("/") or name.startswith("/") or "<" in name:
            yield f"the file name {name}"


def surroundings(response, pattern):
    texts = (text for _, text in parts_of(response))
    return [text[max(0, each.start() - 200) : each.end() + 200] for text in texts if (each := re.search(pattern, text))]
