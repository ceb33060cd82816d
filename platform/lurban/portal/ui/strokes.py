"""The colours, markers, lines and letters of which charts are made."""

import re
from html import escape

from lurban.portal.ui.tags import SYMBOL

# No red: that is kept for limits and failures. Each colour has its own marker too.
COLOURS = ("#1f6fb2", "#d98200", "#178a6b", "#8e5bb5", "#4a5866", "#2aa5c9", "#8a6d1d")
MARKERS = (
    "m-3.4 0a3.4 3.4 0 1 0 6.8 0a3.4 3.4 0 1 0-6.8 0",
    "m-3-3h6v6h-6z",
    "m0-4.2 4 7h-8z",
    "m0-4.3 4.3 4.3-4.3 4.3-4.3-4.3z",
    "m0 4.2 4-7h-8z",
    "m-1.4-4.4h2.8v3h3v2.8h-3v3h-2.8v-3h-3v-2.8h3z",
    "m4.6 0-7.4 4v-8z",
    "m-4.2-1.2h8.4v2.4h-8.4z",
)
TONES = {"bad": "#b3261e", "warn": "#a35c00", "info": "#1f6fb2", "neutral": "#5b6875", "good": "#1b7346"}
TEXT, GRID = "#4a5866", "#e6eaee"


def colour_of(look: int) -> str:
    return COLOURS[look % len(COLOURS)]


def text(x: float, y: float, words: str, anchor: str = "start", colour: str = TEXT, more: str = "") -> str:
    printable = "".join(letter for letter in words if letter.isprintable())
    return f'<text x="{x}" y="{y}" text-anchor="{anchor}" fill="{colour}"{more}>{escape(printable)}</text>'


def axis_label(x: float, y: float, words: str, more: str = "") -> str:
    """An axis label is our own wording, so its symbols get their subscripts."""
    lowered = r'\1<tspan dy="3" font-size="10">\2</tspan><tspan dy="-3">\3</tspan>'
    return re.sub(SYMBOL.pattern + r"((?:(?!\w_)[^<])*)", lowered, text(x, y, words, "middle", more=more))


def tooltip(words: str) -> str:
    return f"<title>{escape(words if words.isprintable() else ascii(words))}</title>" if words else ""


def line(path: str, colour: str, dashed: bool = False, width: float = 1, opacity: float = 1) -> str:
    dash = ' stroke-dasharray="6 4"' if dashed else ""
    return f'<path d="M{path}" fill="none" stroke="{colour}" stroke-width="{width}" opacity="{opacity}"{dash}/>'


def cross(x: float, y: float, wide: bool = False) -> str:
    """The mark of a vehicle that failed. A wide one leaves room for a marker in its middle."""
    arms = "m-8-8 4 4m8 8 4 4m0-16-4 4m-8 8-4 4" if wide else "m-4.5-4.5 9 9m0-9-9 9"
    return line(f"{x} {y}{arms}", TONES["bad"], width=2.6)
