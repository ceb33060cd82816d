"""Charts as SVG with neither script nor style sheet, so that a page and a PDF show the same picture."""

import datetime
from collections.abc import Iterator, Sequence
from dataclasses import replace
from html import escape

from django.utils.safestring import SafeString, mark_safe

from lurban.portal.ui.axes import Scale, as_number
from lurban.portal.ui.charts import Box, Chart, Point, Series
from lurban.portal.ui.strokes import COLOURS as COLOURS
from lurban.portal.ui.strokes import GRID, MARKERS, TEXT, TONES, axis_label, colour_of, cross, line, text, tooltip

LEFT, BOTTOM, LINE, LETTER = 58, 44, 19, 6.8
NARROW = 400
"""A chart of less width has no room beside it, and names its levels in the legend."""
LONGEST_NAME = 16


def _look(series: Series, position: int) -> tuple[str, str]:
    look = position if series.look is None else series.look
    return TONES[series.tone] if series.tone else colour_of(look), MARKERS[look % len(MARKERS)]


def _keys(chart: Chart) -> Iterator[tuple[str, str]]:
    """Each entry of the legend has a name, and a sign that is drawn about the origin."""
    for position, series in enumerate(chart.series):
        colour, marker = _look(series, position)
        sign = f'<path d="M0 0{marker}" fill="{colour}"/>'
        yield series.name, sign if series.markers else line("-8 0h16", colour, series.dashed, 2)
    for band in chart.bands:
        yield band.name, f'<path d="M-8-5h16v10h-16z" fill="{TONES[band.tone]}" opacity=".18"/>'
    if any(point.failed for series in chart.series for point in series.points):
        yield "Failed", cross(0, 0)
    for level in [*chart.uprights, *(chart.levels if chart.width < NARROW else ())]:
        yield level.label, line("-8 0h16", TONES[level.tone], level.dashed, 1.4)


def _legend(chart: Chart) -> tuple[list[str], int]:
    """The legend's elements, and the height that it takes."""
    parts: list[str] = []
    left = 0.0 if chart.width < NARROW else float(LEFT)
    x, y = left, 12
    for name, sign in _keys(chart):
        if not name:
            continue
        width = 32 + LETTER * len(name)
        if x + width > chart.width and x > left:
            x, y = left, y + LINE
        parts.append(f'<g transform="translate({x + 8:.1f} {y})">{sign}</g>{text(round(x + 21, 1), y + 4, name)}')
        x += width
    return parts, y + 14 if parts else 8


def _names_height(chart: Chart, room: float) -> int:
    """Names that do not fit side by side are slanted, which takes this much more height."""
    longest = LETTER * min(LONGEST_NAME, max(map(len, chart.x_names), default=0))
    return round(0.85 * longest) if (longest + 6) * len(chart.x_names) > room else 0


def _x_ticks(chart: Chart, x: Scale, y: Scale, dated: bool) -> Iterator[str]:
    most = max(2, int(x.end - x.start) // (60 if chart.width < NARROW and dated else 85))
    if chart.x_names:
        short = (name if len(name) <= LONGEST_NAME else f"{name[: LONGEST_NAME - 1]}…" for name in chart.x_names)
        ticks: Sequence[tuple[float, str]] = list(enumerate(short, 1))
    else:
        ticks = x.date_ticks(most) if dated else x.number_ticks(most + 2, chart.whole_x)
    slanted = _names_height(chart, x.end - x.start)
    for value, label in ticks:
        yield line(f"{x(value)} {y.start}v4", TEXT)
        if slanted:
            yield text(0, 0, label, "end", more=f' transform="translate({x(value) + 4} {y.start + 10})rotate(-60)"')
        else:
            yield text(x(value), y.start + 18, label, "middle")
    yield axis_label((x.start + x.end) / 2, y.start + 38 + slanted, chart.x_label)


def _axes(chart: Chart, x: Scale, y: Scale, dated: bool) -> Iterator[str]:
    for value, label in y.number_ticks(7, whole=bool(chart.bars)):
        yield line(f"{x.start} {y(value)}H{x.end}", GRID) + text(x.start - 8, y(value) + 4, label, "end")
    yield from _x_ticks(chart, x, y, dated)
    yield line(f"{x.start} {y.start}H{x.end}", TEXT)
    yield axis_label(-(y.start + y.end) / 2, 14, chart.y_label, ' transform="rotate(-90)"')


def _box(box: Box, x: Scale, y: Scale) -> str:
    half, colour = round(min(28, (x(1) - x(0)) * 0.3), 1), colour_of(box.look)
    at, left, top, bottom = x(box.x), round(x(box.x) - half, 1), y(box.upper_quartile), y(box.lower_quartile)
    return (
        f"<g>{tooltip(box.title)}{line(f'{at} {y(box.low)}V{bottom}M{at} {top}V{y(box.high)}', colour, width=1.4)}"
        f'<path d="M{left} {top}h{2 * half}V{bottom}H{left}z" fill="{colour}" fill-opacity=".2" stroke="{colour}"/>'
        f"{line(f'{left} {y(box.median)}h{2 * half}', colour, width=2.4)}</g>"
    )


def _areas(chart: Chart, x: Scale, y: Scale) -> Iterator[str]:
    for band in chart.bands:
        outline = [(at, high) for at, _, high in band.edge] + [(at, low) for at, low, _ in reversed(band.edge)]
        corners = " ".join(f"{x(at)} {y(level)}" for at, level in outline)
        yield f'<path d="M{corners}z" fill="{TONES[band.tone]}" opacity=".13"/>'
    for bar in chart.bars:
        path = f"M{x(bar.left)} {y(0)}V{y(bar.height)}H{x(bar.right)}V{y(0)}z"
        yield f'<path d="{path}" fill="{colour_of(bar.look)}" opacity=".7" stroke="#fff">{tooltip(bar.title)}</path>'
    yield from (_box(box, x, y) for box in chart.boxes)


def _guides(chart: Chart, x: Scale, y: Scale) -> Iterator[str]:
    free = 0.0
    for level in sorted(chart.levels, key=lambda level: -level.y):
        free = max(y(level.y) + 4, free + 14)
        yield line(f"{x.start} {y(level.y)}H{x.end}", TONES[level.tone], level.dashed, 1.4)
        if chart.width >= NARROW:
            yield text(x.end + 6, free, level.label, colour=TONES[level.tone])
    for upright in chart.uprights:
        yield line(f"{x(upright.y)} {y.start}V{y.end}", TONES[upright.tone], upright.dashed, 1.4)


def _mark_rows(chart: Chart, x: Scale) -> list[int]:
    """The numbers stand above the plot, where they hide no point. Those that would overlap are stacked."""
    places = [x(mark.x) for mark in chart.marks]
    return [sum(abs(at - other) < 17 for other in places[:number]) for number, at in enumerate(places)]


def _marks(chart: Chart, x: Scale, y: Scale) -> Iterator[str]:
    for number, (mark, row) in enumerate(zip(chart.marks, _mark_rows(chart, x), strict=True), 1):
        at, colour, top = x(mark.x), TONES[mark.tone], y.end - 6 - 18 * row
        yield f'<g class="mark">{tooltip(mark.label)}{line(f"{at} {top + 8}V{y.start}", colour, True, opacity=0.7)}'
        yield f'<circle cx="{at}" cy="{top}" r="8" fill="{colour}"/>'
        yield text(at, top + 4, str(number), "middle", "#fff", ' font-size="12"') + "</g>"


def _point(point: Point, x: float, y: float, marker: str, marks_failed: bool) -> str:
    fill = ' fill="#fff"' if point.hollow else ""
    drawn = f'<path d="M{x} {y}{marker}"{fill}/>' if marks_failed or not point.failed else ""
    drawn += (cross(x, y, marks_failed) if point.failed else "") + tooltip(point.title)
    if point.ring:
        drawn += f'<circle cx="{x}" cy="{y}" r="8" fill="none" stroke="{TONES[point.ring]}" stroke-width="1.6"/>'
    if not point.url:
        return f"<g>{drawn}</g>" if point.title else drawn
    # The circle is for fingers. Hundreds of tab stops would trap the keyboard: the table has the same links.
    return f'<a href="{escape(point.url)}" tabindex="-1">{drawn}<circle cx="{x}" cy="{y}" r="6" opacity="0"/></a>'


def _series(series: Series, position: int, x: Scale, y: Scale) -> Iterator[str]:
    colour, marker = _look(series, position)
    places = [(x(point.x), y(point.y)) for point in series.points]
    if series.line and len(places) > 1:
        width, opacity = (1, 0.4) if series.markers else (2, 1)
        yield line(" ".join(f"{px} {py}" for px, py in places), colour, series.dashed, width, opacity)
    if series.markers:
        yield f'<g fill="{colour}" fill-opacity=".8" stroke="{colour}" stroke-width=".8">'
        yield from (
            _point(point, *place, marker, series.marks_failed)
            for point, place in zip(series.points, places, strict=True)
        )
        yield "</g>"


def _x_scale(chart: Chart) -> tuple[Scale, bool]:
    """The second value says whether the axis is one of dates."""
    xs = [point.x for series in chart.series for point in series.points]
    xs += [mark.x for mark in chart.marks] + [at for band in chart.bands for at, _, _ in band.edge]
    xs += [edge for bar in chart.bars for edge in bar[:2]] + [upright.y for upright in chart.uprights]
    labels = [level.label for level in chart.levels] if chart.width >= NARROW else []
    end = chart.width - 14 - LETTER * max(map(len, labels), default=2)
    if chart.x_names:
        return Scale(0.5, len(chart.x_names) + 0.5, LEFT, end), False
    dated = any(isinstance(at, datetime.date) for at in xs[:1])
    return Scale.around([as_number(at) for at in xs], LEFT, end, 0.025), dated


def _y_scale(chart: Chart, top: int) -> Scale:
    ys = [point.y for series in chart.series for point in series.points] + [level.y for level in chart.levels]
    ys += [level for band in chart.bands for _, *edges in band.edge for level in edges]
    ys += [bar.height for bar in chart.bars] + [end for box in chart.boxes for end in (box.low, box.high)]
    y = Scale.around(ys, top + chart.height - BOTTOM, top, 0.08, chart.logarithmic)
    return replace(y, low=0) if chart.bars else y


def draw(chart: Chart) -> SafeString:
    """One picture of the chart's own width. A page takes `ui.figure.figure`, which also fits a phone."""
    legend, top = _legend(chart)
    x, dated = _x_scale(chart)
    top += 18 * max(_mark_rows(chart, x)) + 12 if chart.marks else 0
    y = _y_scale(chart, top)
    height = top + chart.height + _names_height(chart, x.end - x.start)
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" class="chart" viewBox="0 0 {chart.width} {height}" '
        f'role="group" aria-label="{escape(chart.title)}" font-family="Source Sans Pro, sans-serif" font-size="13">',
        *legend,
        *_axes(chart, x, y, dated),
        *_areas(chart, x, y),
        *_guides(chart, x, y),
        *_marks(chart, x, y),
        *(part for position, series in enumerate(chart.series) for part in _series(series, position, x, y)),
        "</svg>",
    ]
    return mark_safe("".join(parts))


def sparkline(values: Sequence[float], limit: float | None, least_height: float = 3) -> SafeString:
    """A small trend. It spans at least `least_height` in the values' unit, so that noise looks like noise."""
    if not values:
        return SafeString("")
    middle, half = sum(values) / len(values), least_height / 2
    x = Scale(0, max(1, len(values) - 1), 2, 93)
    y = Scale.around([*values, middle - half, middle + half, middle if limit is None else limit], 29, 1, 0.05)
    parts = [] if limit is None else [line(f"0 {y(limit)}H96", TONES["bad"], opacity=0.45)]
    parts.append(line(" ".join(f"{x(at)} {y(value)}" for at, value in enumerate(values)), TEXT, width=1.2))
    parts.append(f'<circle cx="{x(len(values) - 1)}" cy="{y(values[-1])}" r="2.2" fill="{TEXT}"/>')
    return mark_safe(f'<svg class="spark" viewBox="0 0 96 30" aria-hidden="true">{"".join(parts)}</svg>')
