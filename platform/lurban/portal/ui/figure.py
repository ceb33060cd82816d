"""A chart as a page shows it: readable at any width, and with buttons that download it."""

from dataclasses import replace

from django.utils.html import format_html
from django.utils.safestring import SafeString

from lurban.portal.ui.charts import Chart, Point
from lurban.portal.ui.svg import draw

HALF_WIDTH, PHONE_WIDTH = 520, 330
MOST_TAPPABLE = 150
"""Among more points a finger cannot hit one, so on a phone only those that stand out keep their links."""


def _for_a_phone(chart: Chart) -> Chart:
    def bare(point: Point) -> Point:
        return point if point.failed or point.ring else point._replace(title="", url="")

    if sum(len(series.points) for series in chart.series if series.markers) > MOST_TAPPABLE:
        chart = replace(chart, series=[replace(each, points=list(map(bare, each.points))) for each in chart.series])
    return replace(chart, width=PHONE_WIDTH, height=min(chart.height, 280))


def figure(chart: Chart) -> SafeString:
    """Text shrinks with its picture, so the chart is drawn twice. The style sheet shows the one that fits."""
    return format_html(
        '<figure class="picture {}">{}{}<figcaption>Download '
        '<button type="button" class="link" data-download="png">PNG</button> · '
        '<button type="button" class="link" data-download="svg">SVG</button></figcaption></figure>',
        "full" if chart.width > HALF_WIDTH else "half",
        draw(chart),
        draw(_for_a_phone(chart)),
    )
