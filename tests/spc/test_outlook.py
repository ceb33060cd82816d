import datetime
import hashlib
from collections import Counter
from functools import cache

import numpy as np
import pytest
from pytest import approx

from lurban.regulation import evaluate
from lurban.regulation.sampling import SampleEntry, form_samples
from lurban.spc import plans, risk
from lurban.spc.comparison import line_of, mean_of
from lurban.spc.outlook import outlook
from tests.spc.fleets import START, week
from tests.support.records import car, pass_by


def weekly(values, **more):
    return outlook([week(number) for number in range(len(values))], list(values), 68, 69.5, **more)


@cache
def verdict_at(tenths):
    return evaluate(pass_by("T", tenths / 10), car()).verdict


def annex_6(levels):
    """The shares of first vehicles that fail and of samples that do not conform, by the real rules.

    Readings have one decimal, so a level is cut to its tenth; that leaves it on its side of 69.5.
    """
    vehicle, failed, non_conform = car(), 0, 0
    for three in np.floor(np.clip(levels, 60, 80) * 10).tolist():
        entries = [SampleEntry(str(n), str(n), START, "cop", verdict_at(tenths)) for n, tenths in enumerate(three)]
        failed += entries[0].verdict == "fail"
        non_conform += form_samples(entries, vehicle)[0].state == "non_conform"
    return failed / len(levels), non_conform / len(levels)


def assert_within_chance(simulated, computed, runs):
    for share, chance in zip(simulated, computed, strict=True):
        assert share == approx(chance, abs=3.5 * (chance * (1 - chance) / runs) ** 0.5)


@pytest.mark.parametrize("mean", [68.7, 69.5, 70.0])
def test_the_operating_characteristic_is_that_of_the_real_annex_6(mean):
    share = risk.share_failing(mean, 0.6, 69.5)
    levels = np.random.default_rng(1).normal(mean, 0.6, (10_000, 3))
    assert_within_chance(annex_6(levels), (share, risk.non_conformity(share)), 10_000)


@pytest.mark.parametrize("values", [[68.1, 69.0, 68.6], [68.2, 69.3, 68.9, 68.4, 69.1, 68.0, 68.8]])
def test_predicted_chances_are_those_of_the_real_annex_6(values):
    random, runs, count = np.random.default_rng(2), 30_000, len(values)
    sigma = np.std(values, ddof=1) * np.sqrt((count - 1) / random.chisquare(count - 1, (runs, 1)))
    mean = random.normal(np.mean(values), sigma / count**0.5)
    chances = weekly(values).chances
    assert_within_chance(annex_6(random.normal(mean, sigma, (runs, 3))), chances, runs)
    assert chances.non_conform > 1.3 * risk.non_conformity(chances.vehicle_fails)


def test_figures_by_hand():
    # Mean 66.5, s = √(0.5 / 4) = 0.35355, mean moving range 0.5; t(4) = 2.776; k(5, 95 %, 95 %) = 4.203.
    found = weekly([66.5, 67.0, 66.5, 66.0, 66.5])
    assert found.mean == approx((66.5, 66.061, 66.939), abs=1e-3)
    assert found.ppk == approx((1.414, 0.392, 2.437), abs=1e-3)
    assert found.cpk.value == approx(1.128)
    assert found.tolerance_bound == approx(67.986, abs=1e-3)
    assert (found.margin, found.reaches_limit) == (1.5, None)


def test_few_tests_give_a_wider_answer():
    few, many = weekly([67.0, 67.6, 68.2]), weekly([67.0, 68.2, 67.0, 68.2] * 10)
    assert few.chances.vehicle_fails > 10 * many.chances.vehicle_fails
    assert weekly([67.0, 67.6]) is None


def test_equal_results_do_not_give_certainty():
    assert weekly([69, 69, 69]).chances.vehicle_fails > 0.1


def test_the_interval_of_the_crossing_date_holds_the_true_one():
    random = np.random.default_rng(3)
    found = [weekly(random.normal(66 + np.arange(40) / 30, 0.4), rising=True).reaches_limit for _ in range(300)]
    held = [each.earliest <= week(60) <= (each.latest or datetime.date.max) for each in found]
    assert 0.92 <= np.mean(held) <= 0.98
    assert np.median([each.rise_per_year for each in found]) == approx(52.18 / 30, rel=0.05)


def test_a_rising_series_is_judged_where_it_now_stands():
    found = weekly(66 + np.arange(30) * 0.1 + np.tile([0.2, -0.2], 15))
    assert found.level_now == approx(68.9, abs=0.05)
    assert found.chances.vehicle_fails < 0.02 < 0.99 < found.chance_ahead
    assert found.reaches_limit.expected == week(29)
    assert week(34) < found.starts_failing.expected < week(37)


def test_a_line_and_a_mean_need_data():
    # Slope 3 / 2, residuals 1/6, -1/3, 1/6, so its error is √(1/6 / 2); t(1) = 12.706.
    assert line_of([0, 1, 2], [0, 1, 3]).slope == approx((1.5, -2.168, 5.168), abs=1e-3)
    assert line_of([5, 5, 5], [0, 1, 3]) is line_of([0, 1], [0, 1]) is mean_of([70]) is None


@pytest.mark.parametrize(
    ("mean", "drifting", "days"), [(66, False, 90), (66, True, 14), (67.5, False, 30), (68.5, False, 7)]
)
def test_more_risk_asks_for_more_tests(mean, drifting, days):
    assert plans.recommended(weekly([mean - 0.5, mean + 0.5] * 20), drifting, week(40)).days == days


def test_a_draw_follows_its_recipe_in_any_order():
    vins = [f"VIN{number}" for number in range(50)]
    by_hand = sorted(vins, key=lambda vin: hashlib.sha256(b"seed:" + vin.encode()).hexdigest())[:3]
    assert plans.draw(vins[::-1] + vins, 3, "seed") == by_hand
    with pytest.raises(ValueError, match="51 of 50"):
        plans.draw(vins, 51, "seed")


def test_each_vehicle_is_as_likely_to_be_drawn():
    counts = Counter(plans.draw("ABCDE", 1, str(seed))[0] for seed in range(5000))
    assert all(900 < counts[vin] < 1100 for vin in "ABCDE")


def test_failures_that_the_scatter_does_not_explain_are_counted():
    # Beta(2, 49): E p = 2/51, E p² = 2·3/(51·52), E p³ = 2·3·4/(51·52·53), and a sample fails with 2 p² - p³.
    found = weekly([66.3, 65.7] * 12 + [69.5, 69.9] + [66.3, 65.7] * 12)
    assert (found.failed, found.beyond_normal) == (2, True)
    assert found.chances == approx((0.039216, 0.004354), abs=1e-6)
    assert not weekly([68.4, 69.5, 68.9, 68.0]).beyond_normal


def test_a_failed_sample_asks_for_weekly_tests_whatever_the_scatter():
    assert plans.recommended(weekly([65.5, 66.5] * 20), False, week(40), unsettled=True).days == 7
