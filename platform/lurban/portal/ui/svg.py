"""Charts as SVG with neither script nor style sheet, so that a page and a PDF show the same picture."""

import datetime
import re
from collections.abc import Iterator, Sequence
from html import escape

from django.utils.safestring import SafeString, mark_safe

from lurban.portal.ui.axes import Scale, as_number
from lurban.portal.ui.charts import Chart, Point, Series
from lurban.portal.ui.tags import SYMBOL

# No red: that is kept for limits and failures. Each colour has its own marker too.
COLOURS = ("#1f6fb2", "#d98200", "#178a6b", "#8e5bb5", "#4a5866", "#2aa5c9", "#8a6d1d")
MARKERS = (
    "m-3.4 0a3.4 3.4 0 1 0 6.8 0a3.4 3.4 0 1 0-6.8 0",
    "m-3-3h6v6h-6z",
    "m0-4.2 4 7h-8z",
    "m0-4.3 4.3 4.3-4.3 4.3-4.3-4.3z",
    "m0 4.2 4-7h-8z",
)
TONES = {"bad": "#b3261e", "warn": "#a35c00", "info": "#1f6fb2", "neutral": "#5b6875", "good": "#1b7346"}
TEXT, GRID = "#4a5866", "#e6eaee"
LEFT, BOTTOM, LINE, LETTER = 58, 44, 19, 6.8


def _text(x: float, y: float, text: str, anchor: str = "start", colour: str = TEXT, more: str = "") -> str:
    printable = "".join(letter for letter in text if letter.isprintable())
    return f'<text x="{x}" y="{y}" text-anchor="{anchor}" fill="{colour}"{more}>{escape(printable)}</text>'


def _axis_label(x: float, y: float, text: str, more: str = "") -> str:
    """Our own wording, so its symbols get their subscripts."""
    lowered = r'\1<tspan dy="3" font-size="10">\2</tspan><tspan dy="-3">\3</tspan>'
    return re.sub(SYMBOL.pattern + r"((?:(?!\w_)[^<])*)", lowered, _text(x, y, text, "middle", more=more))


def _tooltip(text: str) -> str:
    return f"<title>{escape(text if text.isprintable() else ascii(text))}</title>" if text else ""


def _line(path: str, colour: str, dashed: bool = False, width: float = 1, opacity: float = 1) -> str:
    dash = ' stroke-dasharray="6 4"' if dashed else ""
    return f'<path d="M{path}" fill="none" stroke="{colour}" stroke-width="{width}" opacity="{opacity}"{dash}/>'


def _look(series: Series, position: int) -> tuple[str, str]:
    look = position if series.look is None else series.look
    return TONES[series.tone] if series.tone else COLOURS[look % len(COLOURS)], MARKERS[look % len(MARKERS)]


def _legend(chart: Chart) -> tuple[list[str], int]:
    """The legend's elements, and the height that it takes."""
    parts: list[str] = []
    x, y = float(LEFT), 12
    entries = [(each.name, each, at) for at, each in enumerate(chart.series)]
    for name, series, position in [*entries, *((band.name, None, at) for at, band in enumerate(chart.bands))]:
        if not name:
            continue
        width = 36 + LETTER * len(name)
        if x + width > chart.width and x > LEFT:
            x, y = LEFT, y + LINE
        if series is None:
            colour = TONES[chart.bands[position].tone]
            parts.append(f'<path d="M{x} {y - 5}h16v10h-16z" fill="{colour}" opacity=".18"/>')
        else:
            colour, marker = _look(series, position)
            if series.markers:
                parts.append(f'<path d="M{x + 8} {y}{marker}" fill="{colour}"/>')
            else:
                parts.append(_line(f"{x} {y}h16", colour, series.dashed, 2))
        parts.append(_text(x + 21, y + 4, name))
        x += width
    return parts, y + 14 if parts else 8


def _axes(chart: Chart, x: Scale, y: Scale, dated: bool) -> Iterator[str]:
    for value, label in y.number_ticks(7):
        yield _line(f"{x.start} {y(value)}H{x.end}", GRID) + _text(x.start - 8, y(value) + 4, label, "end")
    most = max(2, int(x.end - x.start) // 85)
    for value, label in x.date_ticks(most) if dated else x.number_ticks(most + 2, chart.whole_x):
        yield _line(f"{x(value)} {y.start}v4", TEXT) + _text(x(value), y.start + 18, label, "middle")
    yield _line(f"{x.start} {y.start}H{x.end}", TEXT)
    yield _axis_label((x.start + x.end) / 2, y.start + 38, chart.x_label)
    yield _axis_label(-(y.start + y.end) / 2, 14, chart.y_label, ' transform="rotate(-90)"')


def _guides(chart: Chart, x: Scale, y: Scale) -> Iterator[str]:
    for band in chart.bands:
        outline = [(at, high) for at, _, high in band.edge] + [(at, low) for at, low, _ in reversed(band.edge)]
        corners = " ".join(f"{x(at)} {y(level)}" for at, level in outline)
        yield f'<path d="M{corners}z" fill="{TONES[band.tone]}" opacity=".13"/>'
    free = 0.0
    for level in sorted(chart.levels, key=lambda level: -level.y):
        free = max(y(level.y) + 4, free + 14)
        yield _line(f"{x.start} {y(level.y)}H{x.end}", TONES[level.tone], level.dashed, 1.4)
        yield _text(x.end + 6, free, level.label, colour=TONES[level.tone])
    taken: list[float] = []
    for number, mark in enumerate(chart.marks, 1):
        at, colour = x(mark.x), TONES[mark.tone]
        top = y.end + 8 + 18 * sum(abs(at - other) < 17 for other in taken)
        taken.append(at)
        yield f"<g>{_tooltip(mark.label)}{_line(f'{at} {top + 8}V{y.start}', colour, True, opacity=0.7)}"
        yield f'<circle cx="{at}" cy="{top}" r="8" fill="{colour}"/>'
        yield _text(at, top + 4, str(number), "middle", "#fff", ' font-size="11"') + "</g>"


def _point(point: Point, x: float, y: float, marker: str) -> str:
    fill = ' fill="#fff"' if point.hollow else ""
    drawn = f'<path d="M{x} {y}{marker}"{fill}/>{_tooltip(point.title)}'
    if point.ring:
        drawn += f'<circle cx="{x}" cy="{y}" r="8" fill="none" stroke="{TONES[point.ring]}" stroke-width="1.6"/>'
    if not point.url:
        return f"<g>{drawn}</g>"
    # The circle is for fingers. Hundreds of tab stops would trap the keyboard: the table has the same links.
    return f'<a href="{escape(point.url)}" tabindex="-1">{drawn}<circle cx="{x}" cy="{y}" r="6" opacity="0"/></a>'


def _series(series: Series, position: int, x: Scale, y: Scale) -> Iterator[str]:
    colour, marker = _look(series, position)
    places = [(x(point.x), y(point.y)) for point in series.points]
    if series.line and len(places) > 1:
        width, opacity = (1, 0.4) if series.markers else (2, 1)
        yield _line(" ".join(f"{px} {py}" for px, py in places), colour, series.dashed, width, opacity)
    if series.markers:
        yield f'<g fill="{colour}" fill-opacity=".8" stroke="{colour}" stroke-width=".8">'
        yield from (_point(point, *place, marker) for point, place in zip(series.points, places, strict=True))
        yield "</g>"


def draw(chart: Chart) -> SafeString:
    xs = [point.x for series in chart.series for point in series.points]
    xs += [mark.x for mark in chart.marks] + [at for band in chart.bands for at, _, _ in band.edge]
    ys = [point.y for series in chart.series for point in series.points] + [level.y for level in chart.levels]
    ys += [level for band in chart.bands for _, *edges in band.edge for level in edges]
    legend, top = _legend(chart)
    right = 14 + LETTER * max((len(level.label) for level in chart.levels), default=2)
    x = Scale.around([as_number(at) for at in xs], LEFT, chart.width - right, 0.025)
    y = Scale.around(ys, top + chart.height - BOTTOM, top, 0.08)
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" class="chart" viewBox="0 0 {chart.width} {top + chart.height}" '
        f'role="group" aria-label="{escape(chart.title)}" font-family="Source Sans Pro, sans-serif" font-size="13">',
        *legend,
        *_axes(chart, x, y, dated=any(isinstance(at, datetime.date) for at in xs[:1])),
        *_guides(chart, x, y),
        *(part for position, series in enumerate(chart.series) for part in _series(series, position, x, y)),
        "</svg>",
    ]
    return mark_safe("".join(parts))


def sparkline(values: Sequence[float], limit: float | None) -> SafeString:
    """A small trend, at least 3 dB high so that noise looks like noise."""
    if not values:
        return SafeString("")
    middle = sum(values) / len(values)
    x = Scale(0, max(1, len(values) - 1), 2, 93)
    y = Scale.around([*values, middle - 1.5, middle + 1.5, middle if limit is None else limit], 29, 1, 0.05)
    parts = [] if limit is None else [_line(f"0 {y(limit)}H96", TONES["bad"], opacity=0.45)]
    parts.append(_line(" ".join(f"{x(at)} {y(value)}" for at, value in enumerate(values)), TEXT, width=1.2))
    parts.append(f'<circle cx="{x(len(values) - 1)}" cy="{y(values[-1])}" r="2.2" fill="{TEXT}"/>')
    return mark_safe(f'<svg class="spark" viewBox="0 0 96 30" aria-hidden="true">{"".join(parts)}</svg>')
