"""Annex 9 Appendix 1, worked by hand from the car of tests/support/additional_sound.py.

L_REF_TR = 66 + 10 lg 0.9 = 65.542, L_REF_PT = 56 and L_REF_DYN = 41. At the acceleration anchor the tyres give 66.211
and the power train 56.686, which leaves 67.287 of the 70 dB(A): ΔL_DYN = 26.287. v·a_ANCHOR = 15 · 1.40 = 21.0.
"""

from dataclasses import replace

import pytest

from lurban.regulation.rd_asep.model import Anchors, SoundModel
from lurban.regulation.rd_asep.parameters import SET_A, SET_B

ANCHORS = Anchors(l_acc=70.0, v_acc=54.0, n_acc=2700, a_acc=1.40, l_crs=66.0, v_test=50.0, n_crs=2500)
MODEL = SoundModel(anchors=ANCHORS, parameters=SET_A, x=0.9, kappa_ref=12.0, a_max_ref=1.94)


def components(expectation):
    return pytest.approx(
        (expectation.l_tyre, expectation.l_power_train, expectation.l_dyn, expectation.delta_dyn), abs=2e-3
    )


def test_at_the_cruise_anchor():
    # Without load the dynamic delta is 26.287 · (1 - 0.425) / (1 - 0.17 / 1.4) + 0.3.
    expected = MODEL.expect(50.0, 2500, 0.0)
    assert components(expected) == (65.542, 56.0, 40.429, 17.504)
    assert expected.level == 68.6
    assert expected.shares() == pytest.approx((0.778, 0.087, 0.135), abs=1e-3)


def test_below_the_anchors():
    expected = MODEL.expect(30.0, 1500, 0.0)
    assert components(expected) == (61.105, 52.271, 37.321, 17.504)
    assert expected.level == 64.5


def test_above_the_anchors_under_load():
    # LOAD = 1.49 / (12 / 20 · 1.94) = 1.280, and v·a = 29.8 adds 8 lg(29.8 / 21) = 1.216.
    expected = MODEL.expect(72.0, 3600, 1.49)
    assert components(expected) == (71.877, 62.835, 46.041, 28.437)
    assert expected.level == 78.6


def test_set_b_rises_less_with_engine_speed():
    expected = replace(MODEL, parameters=SET_B, x=SET_B.x).expect(72.0, 3600, 0.0)
    # 66 + 10 lg 0.05 = 52.990; plus 85 lg(8600 / 7500); less 15 plus 75 lg(8600 / 7700).
    assert (expected.l_power_train, expected.l_dyn) == pytest.approx((58.042, 41.590), abs=2e-3)


def test_the_avas_tolerance_fades_out_at_the_test_speed():
    with_avas = replace(MODEL, avas=True)
    assert with_avas.expect(30.0, 1500, 0.0).level == 68.3  # 64.46 + (70 - 58) · (1 - 0.6^0.75)
    assert with_avas.expect(72.0, 3600, 1.49).level == 78.6


@pytest.mark.parametrize(
    ("changes", "delta"),
    [
        ({"l_acc": 67.0, "v_acc": 50.0, "n_acc": 2500}, 10.0),
        ({"l_acc": 67.1, "v_acc": 50.0, "n_acc": 2500}, 19.598),  # 10 lg(10^6.71 - 10^6.6) - 41
        ({"l_acc": 67.1, "v_acc": 58.0}, 10.0),  # tyres 66.83 and power train 56.69 already exceed 67.1
    ],
)
def test_a_dynamic_delta_that_cannot_be_extracted_is_ten(changes, delta):
    assert replace(MODEL, anchors=ANCHORS._replace(**changes)).delta_l_dyn == pytest.approx(delta, abs=2e-3)


def test_the_performance_component_is_capped_at_ten():
    # 8 lg(29.8 / 1.5) would be 10.4; (26.287 + 10) · 1.02304 + 0.3.
    weak = replace(MODEL, anchors=ANCHORS._replace(a_acc=0.1))
    assert weak.expect(72.0, 3600, 1.49).delta_dyn == pytest.approx(37.423, abs=3e-3)
