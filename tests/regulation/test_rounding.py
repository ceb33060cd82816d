from fractions import Fraction
from math import floor

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lurban.regulation.pass_by.formulas import acceleration, gear_weighting, partial_power_factor
from lurban.regulation.rounding import half_up, places_beside_whole, settled, shown
from lurban.regulation.series import agree

tenths = st.integers(200, 1300)


def exactly(value, places):
    return floor(value * 10**places + Fraction(1, 2)) / 10**places


@pytest.mark.parametrize(
    ("value", "places", "text"),
    [(70.05, 1, "70.1"), (68.05, 1, "68.1"), (72.5, 0, "73"), (72.4, 0, "72"), (1.005, 2, "1.01"), (-0.25, 1, "-0.3"),
     (-0.04, 1, "0.0"), (1545, -1, "1550"), (1544.9, -1, "1540")],
)  # fmt: skip
def test_ties_go_up(value, places, text):
    assert shown(value, places) == text


@given(st.lists(tenths, min_size=2, max_size=8))
def test_a_mean_rounds_as_its_exact_value(values):
    assert half_up(sum(v / 10 for v in values) / len(values), 1) == exactly(Fraction(sum(values), 10 * len(values)), 1)


@given(tenths, tenths, st.integers(0, 100), st.sampled_from([0, 1, 3]))
def test_a_weighted_level_rounds_as_its_exact_value(low, high, k, places):
    exact = Fraction(low, 10) + Fraction(k, 100) * Fraction(high - low, 10)
    assert half_up(low / 10 + k / 100 * (high / 10 - low / 10), places) == exactly(exact, places)


@given(st.integers(300, 500), st.integers(501, 800), st.integers(0, 700))
def test_an_acceleration_rounds_as_its_exact_value(start, end, length):
    exact = (Fraction(end, 36) ** 2 - Fraction(start, 36) ** 2) / (2 * (20 + Fraction(length, 100)))
    assert acceleration(start / 10, end / 10, 20 + length / 100) == exactly(exact, 2)


def test_every_k_and_kp_rounds_as_its_exact_value():
    for low in range(60, 160, 7):
        for high in range(161, 300):
            assert gear_weighting(1.6, high / 100, low / 100) == exactly(Fraction(160 - low, high - low), 2)
            assert partial_power_factor(low / 100, high / 100) == exactly(1 - Fraction(low, high), 2)


def test_noise_never_moves_a_difference_over_a_boundary():
    for tenth in range(200, 1200):
        assert agree([tenth / 10, (tenth + 20) / 10])
        assert not agree([tenth / 10, (tenth + 21) / 10])
        assert settled((tenth + 100) / 10 - tenth / 10) == 10


@pytest.mark.parametrize(
    ("level", "least", "text"), [(69.496, 2, "69.496"), (69.5, 2, "69.50"), (69.46, 2, "69.46"), (69.46, 1, "69.46")]
)
def test_an_exact_level_never_seems_to_round_the_other_way(level, least, text):
    assert shown(level, places_beside_whole(level, least)) == text
