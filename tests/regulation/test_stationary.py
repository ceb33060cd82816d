import pytest

from lurban.regulation.records import Run
from tests.regulation.building import EEC, R02, S2, S9, car, codes, finding, judged, one_gear


def standing(levels, **columns):
    return [Run(run="stationary", l_left=level, **columns) for level in levels]


@pytest.mark.parametrize(
    ("rules", "levels", "level"),
    [
        (S9, [72.0, 72.5, 73.0], 73),
        (S9, [72.0, 72.4, 73.0], 72),
        (S9, [75.1, 73.0, 73.0, 73.0, 75.0], 73),
        (S2, [72.0, 72.4, 73.1], 73.1),
        (R02, [72.0, 72.5, 72.0], 73),
        (EEC, [72.0, 72.4, 72.0], 72),
        (EEC, [71.5, 74.4, 72.0], 74),
    ],
)
def test_each_text_has_its_own_result(rules, levels, level):
    assert judged(car(rules=rules), standing(levels)).parts["stationary"]["level"] == level


def test_different_results_are_different_characteristics():
    keys = [judged(car(rules=rules), standing([72] * 3)).characteristics[0].key for rules in (S9, S2, R02)]
    assert keys == ["stationary", "stationary_highest", "stationary_a"]


def test_the_loudest_outlet_and_mode_counts_and_has_no_limit():
    driven = standing([80] * 3, point="1") + standing([84] * 3, point="2") + standing([99] * 3, point="1", mode="sport")
    evaluation = judged(car(), one_gear() + driven)
    assert [outlet["level"] for outlet in evaluation.parts["stationary"]["outlets"]] == [80, 84, 99]
    assert (evaluation.parts["stationary"]["level"], evaluation.verdict) == (99, "pass")


def test_an_unfinished_outlet_withholds_the_result_but_not_the_verdict():
    evaluation = judged(car(), one_gear() + standing([80] * 3, point="1") + standing([84] * 2, point="2"))
    assert ("stationary" in evaluation.parts, evaluation.verdict) == (False, "pass")
    assert finding(evaluation, "stationary_incomplete").action == "Take at least one more reading at outlet 2."


@pytest.mark.parametrize(
    ("columns", "target"),
    [
        ({"rated_speed_rpm": 4996}, 3747),
        ({"rated_speed_rpm": 5004}, 3750),
        ({"rated_speed_rpm": 7496}, 3750),
        ({"rated_speed_rpm": 7504}, 3752),
        ({"stationary_speed_rpm": 2500}, 2500),
        ({"rules": R02}, 4500),
    ],
)
def test_the_target_engine_speed(columns, target):
    assert judged(car(**columns), standing([80] * 3)).parts["stationary"]["target_speed"] == target


@pytest.mark.parametrize(("n_bb", "counts"), [(2909, False), (2910, True), (3090, True), (3091, False)])
def test_a_reading_counts_within_3_percent_of_the_target(n_bb, counts):
    driven = standing([80] * 2, n_bb=3000) + standing([80], n_bb=n_bb)
    assert ("stationary" in judged(car(rated_speed_rpm=4000), driven).parts) == counts


@pytest.mark.parametrize(("declared", "counts"), [(None, True), (3000, False)])
def test_an_engine_that_never_reaches_the_target_may_be_limited(declared, counts):
    evaluation = judged(car(stationary_speed_rpm=declared), standing([80] * 3, n_bb=2500))
    assert ("stationary" in evaluation.parts) == counts
    assert finding(evaluation, "stationary_engine_speed").message.endswith("all the same." if counts else "not count.")


def test_method_a_sets_no_tolerance():
    evaluation = judged(car(rules=R02), standing([80] * 3, n_bb=3750))
    assert evaluation.parts["stationary"]["level"] == 80
    assert "stationary_engine_speed" in codes(evaluation)
