"""One value outside the control range (Annex 7 §2.3) drops a loud gear only if its other runs do not refute it."""

from dataclasses import replace

import pytest

from lurban.regulation.next_runs import Need, next_runs
from tests.regulation.building import S2, S9
from tests.support.additional_sound import annex_3, evaluated, four_points
from tests.support.records import car


def second_gear(top_level, at=0, **slip):
    """At 70 1/min per km/h it stays below n_BB_ASEP, which is 4,650."""
    driven = four_points("2", (69.8, 72.3, 74.8, top_level), speeds=(38, 47, 56, 64), n_per_v=70)
    driven[at] = replace(driven[at], **slip)
    return driven


def judged(second, rules=S9):
    return evaluated(annex_3() + four_points() + second, rules=rules)


@pytest.mark.parametrize("rules", [S9, S2])
@pytest.mark.parametrize(("at", "slip"), [(0, {"n_bb": 4660}), (0, {"v_bb": 83}), (1, {"v_bb": 77})])
def test_one_wrong_value_does_not_hide_a_loud_gear(rules, at, slip):
    right = second_gear(90.0)
    wrong = second_gear(90.0, at, **slip) + [right[-1]] * 2
    evaluation = judged(wrong, rules)
    first = next_runs(evaluation, car(rules=rules))[0]
    assert (evaluation.verdict, first.gear, first.point, first.need) == ("incomplete", "2", str(at + 1), Need.OWED)
    assert judged([*wrong, right[at]], rules).verdict == "fail"


def test_one_wrong_speed_costs_a_quiet_gear_no_verdict():
    assert judged(second_gear(77.0, 1, v_bb=77)).verdict == "pass"


def test_an_acceleration_that_a_repeat_confirms_drops_the_gear():
    driven = second_gear(90.0, 1, v_bb=77)
    assert judged([*driven, driven[1]]).verdict == "pass"


def test_an_acceleration_close_to_the_others_drops_the_gear():
    """From 21 km/h, ending at 62 takes 3,403 / 2,808 = 1.21 times the acceleration of ending at 57."""
    first, second, *_ = second_gear(90.0)
    entry = {"v_aa": 21, "l_left": 90.0}
    driven = [replace(first, v_pp=44, v_bb=62, **entry), replace(second, v_pp=41, v_bb=57, **entry)]
    assert judged(driven).verdict == "pass"
