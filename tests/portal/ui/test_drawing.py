import datetime
from xml.etree import ElementTree

import pytest

from lurban.portal.files.download import safe_name
from lurban.portal.ui.axes import Scale
from lurban.portal.ui.charts import Chart, Level, Mark, Point, Series
from lurban.portal.ui.svg import draw
from lurban.portal.ui.tags import exact, num, signed, symbols


@pytest.mark.parametrize(
    ("shown", "expected"),
    [
        (num(68.05), "68.1"),
        (num(-0.04), "0.0"),
        (num(None), "–"),
        (signed(0.25), "+0.3"),
        (signed(-0.25), "−0.3"),
        (exact(68.05), "68.1"),
        (exact(69.46), "69.46"),
        (exact(69.496), "69.496"),
        (exact(69.5), "69.5"),
        (symbols("<L_wot_rep>"), "&lt;L<sub>wot rep</sub>&gt;"),
        (safe_name('../a\r\n"b".csv'), "_a___b_.csv"),
    ],
)
def test_text(shown, expected):
    assert shown == expected


def test_ticks_are_round_numbers_and_first_days():
    assert [label for _, label in Scale(65.7, 69.4, 0, 1).number_ticks(7)] == ["66", "67", "68", "69"]
    start, end = datetime.date(2025, 2, 10).toordinal(), datetime.date(2026, 1, 20).toordinal()
    assert [label for _, label in Scale(start, end, 0, 1).date_ticks(4)] == [
        "Apr 2025",
        "Jul 2025",
        "Oct 2025",
        "Jan 2026",
    ]


@pytest.mark.parametrize("x", [3.0, datetime.date(2026, 1, 1)])
def test_a_single_point_is_drawn_and_users_text_stays_text(x):
    name = '<script>"&'
    chart = Chart(name, "", "", [Series(name, [Point(x, 68.0, name, "/a?b&c")])], [Level(68, name)], [Mark(x, name)])
    drawn = ElementTree.fromstring(draw(chart))
    assert [element.text for element in drawn.iter()].count(name) == 4


def test_louder_is_higher_and_later_is_further_right():
    drawn = ElementTree.fromstring(
        draw(Chart("", "", "", [Series("", [Point(1, 60, url="a"), Point(2, 70, url="b")])]))
    )
    (x1, y1), (x2, y2) = (map(float, link[0].get("d")[1:].split("m")[0].split()) for link in drawn.findall(".//{*}a"))
    assert x1 < x2
    assert y1 > y2
