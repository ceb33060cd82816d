"""Hands a Document to Typst."""

import dataclasses
import datetime
import json
import logging
import re
from importlib.resources import files
from typing import Any

import typst
from django.conf import settings
from django.utils import timezone

from lurban import __version__
from lurban.portal.pdf.blocks import Callout, Document, Picture, Symbols
from lurban.portal.pdf.fonts import fonts, missing_from_fonts
from lurban.portal.ui.svg import draw
from lurban.portal.ui.tags import SYMBOL

log = logging.getLogger(__name__)

_UNPRINTABLE = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff]")
_PRINTED_WIDTH = 760  # px: a chart as wide as the page then has letters of 9 pt


def render(document: Document, *, made: datetime.datetime | None = None) -> bytes:
    """Each page carries the version, the time `made` (now, unless given) and its number."""
    made = timezone.localtime(made)
    data = {
        **_plain(document),
        "version": __version__,
        "made": made.strftime("%Y-%m-%d %H:%M %Z"),
        "synthetic": settings.LURBAN_DEMO,
    }
    data["blocks"][:0] = _plain(_font_warnings(data))
    template = (files(__package__) / "document.typ").read_bytes()
    compiler = typst.Compiler(template, font_paths=fonts(), sys_inputs={"document": json.dumps(data)})
    pdf = compiler.compile(format="pdf", timestamp=int(made.timestamp()), pdf_tags=False)
    assert isinstance(pdf, bytes)
    return pdf


def _font_warnings(data: dict[str, Any]) -> list[Callout]:
    if not (missing := missing_from_fonts(json.dumps(data, ensure_ascii=False))):
        return []
    codes = ", ".join(f"U+{ord(each):04X}" for each in missing)
    log.warning("No font has some characters of a PDF", extra={"characters": codes})
    advice = "The portal shows them correctly. Ask the administrator to install a font for them."
    return [Callout("warn", f"Some characters print as boxes, because the server has no font for {codes}. {advice}")]


def _plain(value: Any) -> Any:
    if isinstance(value, str):
        return _UNPRINTABLE.sub(" ", value.replace("\r\n", "\n"))
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    if isinstance(value, Symbols):
        return _with_subscripts(_plain(value.text))
    if isinstance(value, Picture):
        chart = dataclasses.replace(value.chart, width=_PRINTED_WIDTH, height=min(value.chart.height, 270))
        legend = [f"{number}: {mark.label}" for number, mark in enumerate(chart.marks, 1)]
        return {"is": "Picture", "svg": str(draw(chart)), "caption": _plain(value.caption), "marks": _plain(legend)}
    if dataclasses.is_dataclass(value):
        parts = {field.name: _plain(getattr(value, field.name)) for field in dataclasses.fields(value)}
        return {"is": type(value).__name__, **parts}
    return value


def _with_subscripts(text: str) -> list[Any]:
    # The pieces come in threes: plain text, a symbol's letter, its subscript.
    pieces = SYMBOL.split(text)
    return [{"is": "Sub", "text": piece.replace("_", " ")} if at % 3 == 2 else piece for at, piece in enumerate(pieces)]
