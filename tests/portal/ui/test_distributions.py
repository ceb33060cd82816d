from xml.etree import ElementTree

from pytest import approx

from lurban.portal.ui.axes import Scale
from lurban.portal.ui.charts import Chart, Level, Point, Series
from lurban.portal.ui.distributions import Group, Interval, box_plots, histogram, intervals
from lurban.portal.ui.figure import figure
from lurban.portal.ui.listing import Col
from lurban.portal.ui.svg import draw
from lurban.portal.ui.tags import exact


def texts(svg):
    return [element.text for element in ElementTree.fromstring(svg).findall(".//{*}text")]


def test_a_histogram_puts_a_value_on_an_edge_into_the_bar_above():
    chart = histogram(Group("A", [68.0, 68.2, 68.3, 68.6, 68.6, 69.0]), "Level", [Level(69.5, "Fails from 69.5")])
    assert [(approx(bar.left), bar.height) for bar in chart.bars] == [
        (67.9, 1),
        (68.1, 1),
        (68.3, 1),
        (68.5, 2),
        (68.9, 1),
    ]
    assert "Fails from 69.5" in texts(draw(chart))


def test_whole_numbers_stand_in_the_middle_of_their_bars():
    assert [bar[:3] for bar in histogram(Group("A", [70, 70, 71]), "").bars] == [(69.5, 70.5, 2), (70.5, 71.5, 1)]


def test_a_box_has_its_quartiles_and_leaves_a_far_value_outside_its_whiskers():
    chart = box_plots("", [Group("Graz", [1, 2, 3, 4, 5, 6, 7, 8, 30]), Group("Brno", [4, 5])], "")
    assert [box[:6] for box in chart.boxes] == [(1, 1, 3, 5, 7, 8)]
    assert [sorted(point.y for point in series.points) for series in chart.series] == [[30], [4, 5]]
    assert {"Graz", "Brno"} <= set(texts(draw(chart)))


def test_many_names_all_stand_on_the_axis():
    rows = [Interval(f"Plant {number}", 68, 67, 69) for number in range(20)]
    assert {row.name for row in rows} <= set(texts(draw(intervals("", rows, ""))))


def test_a_logarithmic_axis_gives_equal_ratios_equal_room_and_gives_way_to_a_zero():
    scale = Scale.around([10, 1000], 0, 100, 0, logarithmic=True)
    assert scale(100) == 50
    assert [label for _, label in Scale(8, 300, 0, 1, True).number_ticks(7)] == ["10", "20", "50", "100", "200"]
    assert Scale.around([0, 1000], 0, 100, 0.1, logarithmic=True)(500) == 50


def test_a_phone_gets_its_own_picture_with_the_levels_and_the_failures():
    points = [Point(at, 68, url="/test/") for at in range(200)] + [Point(200, 71, url="/failed/", failed=True)]
    wide, narrow, _ = ElementTree.fromstring(figure(Chart("", "", "", [Series("", points)], [Level(69, "Limit")])))
    assert (len(wide.findall(".//{*}a")), narrow.get("viewBox").split()[2]) == (201, "330")
    assert [link.get("href") for link in narrow.findall(".//{*}a")] == ["/failed/"]
    assert {"Limit", "Failed"} <= {element.text for element in narrow.findall(".//{*}text")}


def test_a_column_gives_all_its_numbers_the_same_decimals():
    column = Col("value", "Value", lambda value: value, exact, numeric=True)
    assert [cell for cell, _ in column.cells([69.46, 68.13, None, 70])] == ["69.46", "68.13", "–", "70.00"]
