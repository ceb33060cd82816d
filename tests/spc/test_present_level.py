"""What is said of a series' present level: its risk, its capability, its margin, and whether an action has worked."""

import numpy as np
import pytest
from pytest import approx

from lurban.regulation.outcome import CHARACTERISTICS, CharacteristicKind
from lurban.spc.charts import baseline_of, individuals
from lurban.spc.confirmation import Course, check
from lurban.spc.margins import margin_of
from lurban.spc.outlook import outlook
from tests.spc.fleets import week

SOUND = CHARACTERISTICS["l_urban"]
POLLUTANT = CharacteristicKind("NOx", "mg/km", logarithmic=True)
CLEAN = [66.3, 65.7] * 25


def weekly(values, limit=68, fails_from=69.5, **more):
    return outlook([week(number) for number in range(len(values))], list(values), limit, fails_from, **more)


def test_the_risk_follows_recent_failures_and_fades_as_vehicles_pass():
    # k failures among the last n results give k / (n + 1).
    after = [weekly([*CLEAN, 70.2, 69.9, *CLEAN[:passed]]) for passed in (0, 3, 8, 18)]
    assert [each.counted for each in after] == [(2, 2), (2, 5), (2, 10), (2, 20)]
    assert [each.chances.vehicle_fails for each in after] == approx([2 / 3, 2 / 6, 2 / 11, 2 / 21])
    assert weekly([*CLEAN, 70.2]).chances.vehicle_fails == approx(1 / 6)


def test_ppk_is_given_to_the_limit_and_to_where_a_vehicle_fails():
    # s = 0.35355, so 1.5 / (3 s) and 3 / (3 s).
    found = weekly([66.5, 67.0, 66.5, 66.0, 66.5])
    assert (found.ppk.value, found.ppk_to_failure.value) == approx((1.414, 2.828), abs=1e-3)


def test_the_interval_of_cpk_by_hand():
    # Cpk = 1.5 / (3 × 0.5 / 1.128) = 1.128, with 0.62 × 4 degrees of freedom:
    # 1.96 × √(1 / 45 + 1.128² / 4.96) = 1.035.
    assert weekly([66.5, 67.0, 66.5, 66.0, 66.5]).cpk == approx((1.128, 0.093, 2.163), abs=1e-3)


@pytest.mark.parametrize("count", [15, 60])
def test_the_interval_of_cpk_holds_the_true_value_19_times_in_20(count):
    found = [weekly(values).cpk for values in np.random.default_rng(4).normal(66, 0.5, (500, count))]
    assert np.mean([low <= 2 / 1.5 <= high for _, low, high in found]) == approx(0.95, abs=0.025)


def test_a_pollutant_is_judged_by_its_logarithm():
    # The logarithms are those of 20 and ± ln 2, so s = ln 2; the limit lies 3 ln 2 above the mean.
    found = weekly([10.0, 20.0, 40.0], 160, 160, kind=POLLUTANT)
    assert (found.mean.value, found.sigma, found.ppk.value) == approx((20, 69.31, 1), abs=0.01)
    assert weekly([0.0, 0.0, 0.0], 160, 160, kind=POLLUTANT).chances.vehicle_fails < 0.001


def test_whole_decibels_keep_their_neighbours_within_the_control_limits():
    baseline = baseline_of([70] * 12 + [71] + [70] * 12)
    assert individuals([69, 71, 72], baseline).beyond.tolist() == [False, False, True]


def test_the_margin():
    recent = [60, 66, 66, 66, 67, 70]
    assert [margin_of(recent, 68, failed, SOUND) for failed in (False, True)] == [1, -2]
    assert margin_of([45], 60, False, POLLUTANT) == 25
    assert margin_of([0.5, 1.5], 0, False, CHARACTERISTICS["asep_margin"]) == 1


@pytest.mark.parametrize(
    ("later", "accepted", "finding"),
    [
        ([66.0, 66.1], False, "awaited"),
        ([66.0, 66.1, 65.9], False, "confirmed"),
        ([67.5], False, "awaited"),
        ([67.5, 67.4], False, "refuted"),
        ([67.5, 67.4, 67.6], True, "confirmed"),
        ([68.3, 68.6], True, "refuted"),
    ],
)
def test_later_results_confirm_or_refute_what_was_done_about_a_step(later, accepted, finding):
    assert check([Course(CLEAN, later)], 1.5, SOUND, accepted).finding == finding


def test_each_series_of_a_signal_must_be_tested_before_it_is_confirmed():
    tested = Course(CLEAN, CLEAN[:6])
    assert check([tested, Course(CLEAN, [])], 1.5, SOUND).finding == "awaited"
    assert check([tested, Course(CLEAN, [66.0])], 1.5, SOUND).finding == "confirmed"


@pytest.mark.parametrize(("left", "wrong"), [(0, "refuted"), (0.75, "confirmed")])
def test_the_first_finding_on_a_small_step_is_seldom_wrong(left, wrong):
    def first_finding(values):
        findings = (check([Course(values[:30], values[30:end])], 0.75, SOUND).finding for end in range(32, 51))
        return next(finding for finding in findings if finding != "awaited")

    courses = np.random.default_rng(5).normal(66 + np.repeat([0, left], [30, 20]), 0.5, (200, 50)).tolist()
    assert np.mean([first_finding(values) == wrong for values in courses]) < 0.08
