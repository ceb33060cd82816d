"""Keeps the column tables of docs/file-formats.md current. To rewrite them: python -m tests.intake.test_docs"""

import re
from pathlib import Path

from lurban.intake import limits
from lurban.intake.column_guide import GUIDE_HEADERS, guide_rows
from lurban.intake.kinds import TABLE_KINDS
from lurban.intake.templates import table_for
from lurban.regulation.records.kinds import EXHAUST, SOUND

PAGE = Path(__file__).parents[2] / "docs" / "file-formats.md"
EXHAUST_PAGE = PAGE.with_name("exhaust.md")
GENERATED = re.compile(r"(<!-- generated: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)
LIMITS = [
    ("file", f"{limits.MAX_FILE_BYTES // limits.MEGABYTE} MB"),
    ("rows, on all sheets", f"{limits.MAX_ROWS:,}"),
    ("columns", f"{limits.MAX_COLUMNS}"),
    ("cells", f"{limits.MAX_CELLS:,}"),
    ("one cell", f"{limits.MAX_CELL_LENGTH:,} characters; an id, a VIN or another code {limits.MAX_CODE_LENGTH}"),
    ("workbook, unpacked", f"{limits.MAX_UNPACKED_BYTES // limits.MEGABYTE:,} MB"),
    (
        "opening a workbook (not enforced on Windows)",
        f"{limits.MAX_WORKBOOK_MEMORY // limits.MEGABYTE:,} MB of memory, {limits.MAX_WORKBOOK_SECONDS} s",
    ),
    ("problems listed", f"the first {limits.MAX_PROBLEMS:,}; all are counted"),
]


def markdown(name, kind):
    if name == "limits":
        headers, rows = ("what", "at most"), LIMITS
    else:
        headers, rows = GUIDE_HEADERS, [(f"`{column}`", *rest) for column, *rest in guide_rows(table_for(name, kind))]
    return "".join(f"| {' | '.join(row)} |\n" for row in (headers, ["---"] * len(headers), *rows))


def current(page, kind=SOUND):
    return GENERATED.sub(lambda match: match[1] + markdown(match[2], kind) + match[3], page)


def test_the_page_shows_the_columns_and_limits_of_the_code():
    page = PAGE.read_text(encoding="utf-8")
    assert {match[2] for match in GENERATED.finditer(page)} == {*TABLE_KINDS, "limits"}
    assert page == current(page), "Rewrite the tables: python -m tests.intake.test_docs"


def test_the_page_on_exhaust_shows_the_columns_of_the_code():
    page = EXHAUST_PAGE.read_text(encoding="utf-8")
    assert "| `nox_ppm` |" in page and page == current(page, EXHAUST)


if __name__ == "__main__":
    PAGE.write_text(current(PAGE.read_text(encoding="utf-8")), encoding="utf-8")
    EXHAUST_PAGE.write_text(current(EXHAUST_PAGE.read_text(encoding="utf-8"), EXHAUST), encoding="utf-8")
