from math import log10

import pytest

from tests.regulation.building import car, codes, crs, finding, judged, result, runs, step, wot

STORED = {"tyre_ref_left": 63, "tyre_ref_right": 63, "tyre_slope_left": 20, "tyre_slope_right": 20}


def coast(level=65.0, speeds=(40, 44, 48, 52, 56, 60), **columns):
    """On the line `level` + 30 lg(v / 50), to 0.1."""
    return [runs("coast", round(level + 30 * log10(v / 50), 1), count=1, v_pp=v, **columns)[0] for v in speeds]


def on_a_line(level=65.0, **columns):
    """Three runs each at 40 and 50 km/h, 2.9 dB apart: the slope is 2.9 / lg 1.25 = 29.9."""
    return runs("coast", level - 2.9, count=3, v_pp=40, **columns) + runs("coast", level, count=3, v_pp=50, **columns)


def corrected(coasting, air=20, wot_level=70, crs_level=67, **columns):
    """The mean speed from PP' to BB' is 53 km/h: lg 1.06 = 0.0253."""
    driven = wot(3, 1.62, wot_level, v_bb=56, air_temp=air) + crs(3, crs_level, air_temp=air) + coasting
    part = result(judged(car(**columns), driven))
    return part["correction"], part["l_wot_rep"]["left"], part["l_crs_rep"]["left"]


@pytest.mark.parametrize(
    ("air", "tyre_class", "level"),
    # 3.4 lg(13 / 23) = -0.84, 3.4 lg(25 / 35) = -0.50, 3.4 lg(3 / 23) = -3.01 and 3.4 lg(38 / 23) = 0.74.
    [(20, "C1", 65.0), (10, "C1", 64.2), (10, "C2", 64.5), (0, "C1", 62.0), (-8, "C1", 62.0),
     (35, "C1", 65.7), (None, "C1", 65.0)],
)  # fmt: skip
def test_the_regression_is_normalised_to_20_degrees(air, tyre_class, level):
    evaluation = judged(car(tyre_class=tyre_class), wot(3, 1.62, 70) + crs(3, 67) + on_a_line(air_temp=air))
    assert (step(evaluation, "L_TR,ref").value, step(evaluation, "slp_ref").value) == (level, 29.9)


def test_case_1_in_cold_air():
    # At 10 °C the tyres give 65.84 dB, so cruising is 10 lg(10^6.7 - 10^6.584 + 10^6.5) = 66.37.
    # Accelerating they give 65.76 and 66.60 dB: 10 lg(10^7 - 10^6.660 + 10^6.576) = 69.64.
    assert corrected(on_a_line(), air=10) == ("case_1", 69.6, 66.4)


def test_a_correction_that_comes_to_nil_leaves_a_tie_where_it_is():
    for tenth in range(660, 740):
        low, high = tenth / 10, (tenth + 1) / 10
        assert corrected(on_a_line(), wot_level=[low, high] * 2, crs_level=[low, high] * 2)[1:] == (high, high)


def test_case_2_puts_in_the_stored_tyres():
    # 10 lg(10^6.7 - 10^6.5 + 10^6.3) = 65.85 (65.849), and 10 lg(10^7 - 10^6.576 + 10^6.351) = 69.28.
    assert corrected(on_a_line(), **STORED) == ("case_2", 69.3, 65.8)


def test_a_stored_reference_at_another_speed():
    # 63 + 20 lg(50 / 80) = 58.92, and 10 lg(10^6.7 - 10^6.5 + 10^5.892) = 64.20.
    assert corrected(on_a_line(), tyre_ref_speed_kmh=80, **STORED)[2] == 64.2


@pytest.mark.parametrize(("reading", "level"), [(65.1, 65.1), (65.0, 65.0), (64.0, 65.0)])
def test_tyres_as_loud_as_the_cruising_vehicle_leave_it_1_percent(reading, level):
    assert corrected(on_a_line(), crs_level=reading)[2] == level


def test_tyres_louder_than_the_accelerating_vehicle():
    # Case 1 takes the tyre level at the reference speed: 10 lg(10^4.55 + 10^6.5) = 65.05 (65.048).
    assert corrected(on_a_line(), wot_level=65.5)[1] == 65.0
    # Case 2 adjusts the stored level to the speed: 10 lg(10^4.55 + 10^6.351) = 63.57.
    assert corrected(on_a_line(), wot_level=65.5, **STORED)[1] == 63.6


def test_a_reduced_test_speed_is_the_reference_speed():
    driven = wot(3, 1.62, 70, v_pp=40) + crs(3, 67, speed=40) + on_a_line()
    assert step(judged(car(test_speed_kmh=40), driven), "L_TR,ref").value == 62.1


@pytest.mark.parametrize(
    ("speeds", "case"),
    [
        ((40, 44, 48, 52, 56, 60), "case_1"),
        ((39.9, 44, 48, 52, 56, 60), "none"),
        ((40, 44, 48, 52, 56, 60.1), "none"),
        ((40, 45, 50, 55, 60), "none"),
        ((50, 50, 50, 55, 55, 55), "case_1"),
        ((50, 50, 50, 54.9, 54.9, 54.9), "none"),
        ((50,) * 6, "none"),
    ],
)
def test_which_coast_runs_suffice(speeds, case):
    evaluation = judged(car(), wot(3, 1.62, 70) + crs(3, 67) + coast(speeds=speeds))
    assert (evaluation.verdict, result(evaluation)["correction"], evaluation.characteristics[0].basis) == (
        "pass",
        case,
        case,
    )
    assert ("tyre_correction_missing" in codes(evaluation)) == (case == "none")


def test_without_a_tyre_class_nothing_is_guessed():
    evaluation = judged(car(tyre_class=""), wot(3, 1.62, 70) + crs(3, 67) + coast())
    assert "tyre class" in finding(evaluation, "tyre_correction_missing").action
