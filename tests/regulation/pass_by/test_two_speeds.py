"""A heavy automatic's two tests under 540/2014 (Annex II §4.1.2.2.1.2). It passes up to 79 + 1 dB(A)."""

import pytest

from lurban.regulation.next_runs import next_runs
from tests.regulation.building import codes, heavy, judged, lorry, result

IN_D = {"rules": "540/2014", "transmission": "automatic", "test_setup": "non_locked"}
LIMITED = lorry(**IN_D, engine_speed_limited=True)
ELECTRIC = lorry(**IN_D, propulsion="bev", rated_speed_rpm=None)


def target(vehicle, driven):
    return next_runs(judged(vehicle, driven), vehicle)[0].target


@pytest.mark.parametrize(
    "more", [[], heavy("D", 42, 1600, 84, count=1), heavy("D", 45.5, 1600, 82)], ids=["none", "one", "too fast"]
)
def test_a_limited_engine_speed_takes_the_faster_test_too(more):
    driven = heavy("D", 33, 1450, 77) + more
    assert (judged(LIMITED, driven).verdict, target(LIMITED, driven)) == (
        "incomplete",
        "Full throttle, 40 ± 1 km/h at BB'",
    )
    assert judged(LIMITED, driven + heavy("D", 40, 1600, 82)).verdict == "fail"


def test_the_slower_test_is_owed_as_it_may_have_the_higher_engine_speed():
    faster = heavy("D", 40, 1400, 77)
    assert [judged(LIMITED, faster + more).verdict for more in ([], heavy("D", 30, 1600, 82))] == ["incomplete", "fail"]
    assert judged(LIMITED, faster + heavy("D", 30, 1300, 82)).verdict == "pass"


@pytest.mark.parametrize(("count", "speed"), [(0, 30), (1, 40), (4, 30)])
def test_the_advice_names_the_speed_of_each_test(count, speed):
    assert target(LIMITED, heavy("D", 39.5, 1400, count=count)) == f"Full throttle, {speed} ± 1 km/h at BB'"


def test_the_louder_test_counts_where_an_engine_speed_is_missing():
    assert result(judged(LIMITED, heavy("D", 30, 1450, 77) + heavy("D", 40, None, 82)))["level"] == 82


@pytest.mark.parametrize(
    ("level", "speed", "stray", "verdict"),
    [(77, 42, 84, "incomplete"), (77, 42, 80.4, "pass"), (77, 26, 84, "pass"), (82, 42, 84, "fail")],
)
def test_a_loud_stray_withholds_a_pass_if_four_of_its_kind_would_count(level, speed, stray, verdict):
    evaluation = judged(ELECTRIC, heavy("D", 33, None, level) + heavy("D", speed, None, stray, count=1))
    assert evaluation.verdict == verdict
    assert verdict != "incomplete" or "loud_run_set_aside" in codes(evaluation)


def at_speeds(*speeds):
    """Below the target engine speed, and too loud from 39 km/h on."""
    return [run for speed in speeds for run in heavy("D", speed, 30 * speed, 82 if speed >= 39 else 79, count=1)]


@pytest.mark.parametrize(
    "speeds",
    [
        (35, 35, 35, 35, 37.5, 40, 40, 40, 40),
        (35, 35, 35, 37.5, 40, 40, 40, 40, 30, 30, 30, 30),
        (37.4, 37.4, 37.4, 37.4, 39, 39, 39, 39, 30, 30, 30, 30),
        (35, 35, 35, 35, 32.5, 30, 30, 30, 30, 37.5, 40, 40, 40, 40),
    ],
)
def test_runs_between_two_tests_do_not_join_them(speeds):
    assert result(judged(lorry(**IN_D), at_speeds(*speeds)))["level"] == 82


def test_surplus_runs_do_not_replace_four_that_meet_the_targets():
    driven = heavy("D", 37, 1740, 82) + heavy("D", 35, 1740, 77)
    assert judged(lorry(**IN_D), driven).verdict == "fail"
