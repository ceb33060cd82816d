"""A part of a review: a table with its charts, made once for the page, the PDF and the workbook."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from django.utils.safestring import SafeString

from lurban.portal.ui.charts import Chart
from lurban.portal.ui.figure import figure
from lurban.portal.ui.hooks import Tone

MOST_ROWS = 25
"""On the page and in the PDF. The workbook has them all."""


class Entry(NamedTuple):
    value: Any
    """As the workbook holds it."""
    url: str = ""
    shown: str = ""
    tone: Tone | None = None
    """With one, it is a badge."""

    @property
    def text(self) -> str:
        if self.value is None:
            return "–"
        return self.shown or (f"{self.value:,}" if isinstance(self.value, int) else str(self.value))


class Head(NamedTuple):
    label: str
    numeric: bool = False
    wide: bool = False
    """It holds sentences."""
    exported_only: bool = False
    minor: bool = False
    """A phone leaves it out."""


@dataclass(frozen=True)
class Part:
    key: str
    title: str
    note: str
    heads: Sequence[Head]
    rows: Sequence[Sequence[Entry]]
    empty: str = ""
    charts: Sequence[Chart] = ()

    @property
    def shown_heads(self) -> list[Head]:
        return [head for head in self.heads if not head.exported_only]

    @property
    def shown_rows(self) -> list[list[tuple[Head, Entry]]]:
        pairs = (zip(self.heads, row, strict=True) for row in self.rows[:MOST_ROWS])
        return [[(head, entry) for head, entry in row if not head.exported_only] for row in pairs]

    @property
    def cut(self) -> str:
        told = f"These are the first {MOST_ROWS} of {len(self.rows):,} rows. The review’s workbook has them all."
        return told if len(self.rows) > MOST_ROWS else ""

    @property
    def figures(self) -> list[SafeString]:
        return [figure(chart) for chart in self.charts]
