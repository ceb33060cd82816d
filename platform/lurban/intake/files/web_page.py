"""The tables of a web page, which many programs save under the name of a workbook."""

import re
from dataclasses import dataclass, field
from html.parser import HTMLParser

from lurban.intake.files.sheet import Cell, Sheet
from lurban.intake.limits import MAX_CELLS, MAX_COLUMNS, MAX_ROWS
from lurban.intake.problems import refusal, too_many_rows

_STRUCK_TAGS = ("s", "strike", "del")
_STRUCK = re.compile(r"line-through", re.IGNORECASE)
_HIDDEN = re.compile(r"display\s*:\s*none|visibility\s*:\s*(?:hidden|collapse)", re.IGNORECASE)
_CLASS = re.compile(r"\.([\w-]+)\s*(?:t[dh]\s*)?(?:,|$)")


def web_page_sheet(text: str) -> Sheet | None:
    """All tables as one sheet, since a report's title and labels often have a table of their own. None without any."""
    page = _Page()
    page.feed(text)
    page.close()
    page.end_row()
    if not any(map(any, page.rows)):
        return None
    width = max(map(len, page.rows))
    rows = (row + [""] * (width - len(row)) for row in page.rows)
    return Sheet("", rows, hidden_rows=page.hidden, struck=page.struck)


@dataclass
class _OpenCell:
    columns: int
    rows: int
    is_struck: bool
    parts: list[str] = field(default_factory=list)


class _Page(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.rows: list[list[Cell]] = []
        self.hidden: set[int] = set()
        self.struck: set[tuple[int, int]] = set()
        self._row: list[Cell] | None = None
        self._cell: _OpenCell | None = None
        self._row_style = self._group_style = self._raw_tag = ""
        self._classes: dict[str, str] = {}
        self._merged: dict[int, tuple[int, Cell]] = {}
        """By column: the last row that a cell above reaches, and its content."""
        self._width = 0

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        given = {name: value or "" for name, value in attrs}
        styles = [self._classes.get(name, "") for name in given.get("class", "").split()]
        style = " ".join([*styles, given.get("style", ""), "display:none" if "hidden" in given else ""])
        if tag in ("table", "tbody", "tr"):
            self.end_row()
        if tag in ("style", "script"):
            self._raw_tag = tag
        elif tag in ("table", "tbody"):
            self._group_style, self._merged = style, {}
            self.rows += [[]] if tag == "table" and self.rows else []
        elif tag == "tr":
            self._row, self._row_style = [], f"{self._group_style} {style}"
        elif tag in ("td", "th") and self._row is not None:
            self._end_cell()
            is_struck = bool(_STRUCK.search(f"{self._row_style} {style}"))
            self._cell = _OpenCell(_span(given.get("colspan", "")), _span(given.get("rowspan", "")), is_struck)
        elif self._cell:
            self._cell.is_struck |= tag in _STRUCK_TAGS or bool(_STRUCK.search(style))
            self._cell.parts += [" "] if tag in ("br", "p", "div") else []

    def handle_endtag(self, tag: str) -> None:
        if tag in ("style", "script"):
            self._raw_tag = ""
        elif tag in ("td", "th"):
            self._end_cell()
        elif tag in ("tr", "table"):
            self.end_row()

    def handle_data(self, data: str) -> None:
        if self._raw_tag == "style":
            for selectors, _, style in (rule.partition("{") for rule in data.split("}")):
                for name in _CLASS.findall(selectors[-1000:]) if _STRUCK.search(style) or _HIDDEN.search(style) else ():
                    self._classes[name] = style[:1000]
        elif self._cell and not self._raw_tag:
            self._cell.parts.append(data)

    def _fill_merged(self, row: list[Cell]) -> None:
        while (above := self._merged.get(len(row))) and above[0] > len(self.rows):
            row.append(above[1])

    def _end_cell(self) -> None:
        cell, row, self._cell = self._cell, self._row, None
        if cell is None or row is None:
            return
        self._fill_merged(row)
        number = len(self.rows) + 1
        if cell.is_struck:
            self.struck.add((number, len(row)))
        for content in [" ".join("".join(cell.parts).split())] + [""] * (cell.columns - 1):
            self._merged[len(row)] = (number + cell.rows - 1, content)
            row.append(content)
        if len(row) > 2 * MAX_COLUMNS:
            raise refusal(f"There are more columns than the limit of {MAX_COLUMNS}.", row=number)

    def end_row(self) -> None:
        self._end_cell()
        row, self._row = self._row, None
        if row is None:
            return
        self._fill_merged(row)
        self.rows.append(row)
        if _HIDDEN.search(self._row_style):
            self.hidden.add(len(self.rows))
        self._width = max(self._width, len(row))
        if len(self.rows) > MAX_ROWS:
            raise too_many_rows()
        if len(self.rows) * self._width > MAX_CELLS:
            raise refusal(f"The file has more cells than the limit of {MAX_CELLS:,}. Split it into several.")


def _span(text: str) -> int:
    return max(int(text), 1) if text.isdecimal() and len(text) < 5 else 1
