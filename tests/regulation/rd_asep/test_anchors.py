"""Annex 9 Appendix 1 §2.2, §2.3 and §3.2, worked by hand from the car of tests/support/additional_sound.py."""

from dataclasses import replace

import pytest

from tests.support.additional_sound import AUTOMATIC, annex_3, codes, cruise, evaluated, rd_asep_runs, run

COUPLED = {"propulsion": "hev", "hybrid_coupling": "mechanical", "hybrid_crs_ratio": 35.0, "hybrid_wot_ratio": 22.0}
OTHER = {"propulsion": "hev", "hybrid_coupling": "other"}
ELECTRIC = {"propulsion": "bev", "rated_speed_rpm": None, "transmission": "single", "gears": 1}


def anchors_of(runs, **declared):
    at = evaluated(runs + rd_asep_runs(), **declared).parts["rd_asep"]["anchors"]
    return pytest.approx((at["l_acc"], at["n_acc"], at["l_crs"], at["n_crs"]), abs=1e-3)


# With the limit 70 and k_P 0.23: (70 - 0.23 · 66) / 0.77 = 71.195, and (70 - 0.23 · 66.5) / 0.77 = 71.045, each to 0.1.
@pytest.mark.parametrize(
    ("declared", "n_wot", "n_crs", "expected"),
    [
        pytest.param(COUPLED, 2800, 2400, (70.0, 2800, 66.0, 2400), id="3.2.3.1"),
        pytest.param(COUPLED, 2800, 0, (70.0, 2800, 66.5, 1430), id="3.2.3.2"),  # 50 / 35
        pytest.param(COUPLED, 0, 2400, (71.2, 2450, 66.0, 2400), id="3.2.3.3"),  # 54 / 22
        pytest.param(COUPLED, 0, 0, (71.0, 2450, 66.5, 1430), id="3.2.3.4"),
        pytest.param(OTHER, 2800, 2400, (70.0, 2800, 66.0, 2400), id="3.2.4.1"),
        pytest.param(OTHER | {"hybrid_coupling": "serial"}, 2800, 0, (70.0, 2800, 66.5, 1670), id="3.2.4.2"),  # 50 / 30
        pytest.param(OTHER, 0, 2400, (71.2, 2700, 66.0, 2400), id="3.2.4.3"),  # 54 / 20
        pytest.param(OTHER, 0, 0, (71.0, 2500, 66.5, 1670), id="3.2.4.4"),  # 50 / 20, as printed
    ],
)
def test_hybrid_cases(request, declared, n_wot, n_crs, expected):
    runs = annex_3(n_wot=n_wot, n_crs=n_crs)
    assert anchors_of(runs, **declared) == expected
    evaluation = evaluated(runs + rd_asep_runs(), **declared)
    assert evaluation.parts["rd_asep"]["model"]["parameter_set"] == "C"
    assert f"Annex 9 Appendix 1 §{request.node.callspec.id}" in {step.paragraph for step in evaluation.steps}


def test_a_hybrid_run_with_the_engine_off_has_a_virtual_engine_speed():
    # Case 4 at its cruise anchor: tyres 66.042, power train 56.5. At the other anchor they are 66.711 and 59.556,
    # which leaves 68.533: ΔL_DYN = 27.033. Dynamics: 41.5 - 2.547 + 17.992 = 56.945. The sum is 66.96.
    runs = [*annex_3(n_wot=0, n_crs=0), *rd_asep_runs(n_bb=0)]
    first = evaluated(runs, **OTHER).parts["rd_asep"]["runs"][0]
    assert (first["n_bb"], first["expected"]) == (1670, 69.0)


@pytest.mark.parametrize(
    ("declared", "runs", "named"),
    [
        ({"propulsion": "hev"}, annex_3(n_crs=0), "hybrid_coupling"),
        (COUPLED | {"hybrid_crs_ratio": None}, annex_3(n_crs=0), "hybrid_crs_ratio"),
        (COUPLED | {"hybrid_wot_ratio": None}, annex_3(n_wot=0), "hybrid_wot_ratio"),
        (OTHER, annex_3(n_crs=None), "writes 0"),
        (OTHER, annex_3()[:6] + annex_3(n_crs=0)[6:], "only some of the crs runs"),
    ],
)
def test_a_hybrid_is_never_guessed(declared, runs, named):
    evaluation = evaluated(runs + rd_asep_runs(), **declared)
    assert evaluation.parts["rd_asep"]["verdict"] == "incomplete"
    assert any(named in finding.message for finding in evaluation.findings)


def test_without_an_engine_all_engine_speeds_are_virtual():
    assert anchors_of(annex_3("D", n_wot=9000, n_crs=None), **ELECTRIC) == (70.0, 1800, 66.0, 1670)


@pytest.mark.parametrize(
    ("declared", "n_wot", "expected"),
    [
        ({}, 3240, (70.0, 3240, 68.9, 3000)),  # 50 / 54 · 3240
        (AUTOMATIC, 3240, (70.0, 3240, 68.9, 1670)),
        (OTHER, 0, (70.0, 2700, 68.9, 2500)),  # 54 / 20
        (ELECTRIC | {"transmission": "automatic", "gears": 3}, None, (70.0, 2700, 68.9, 2500)),
        (ELECTRIC, None, (70.0, 1800, 68.9, 1670)),
    ],
)
def test_below_a_pmr_of_25_the_constant_speed_test_is_virtual(declared, n_wot, expected):
    assert anchors_of(annex_3(n_wot=n_wot)[:4], power_kw=30, **declared) == expected


def test_partial_load():
    # k_P = 1 - 1.40 / 1.54 = 0.09; (70 - 0.09 · 66) / 0.91 = 70.4; 180 · √(1.54 · 29 + 192.9) = 2774.
    assert anchors_of(annex_3(), partial_load=True) == (70.4, 2770, 66.0, 2500)


def test_a_reduced_test_speed_is_the_measured_one():
    slow = annex_3(wot_speeds=(40.0, 45.0, 50.0), v_crs=45.4)
    assert evaluated(slow + rd_asep_runs(), test_speed_kmh=45).parts["rd_asep"]["anchors"]["v_test"] == 45.4
    assert evaluated(annex_3(v_crs=50.4) + rd_asep_runs()).parts["rd_asep"]["anchors"]["v_test"] == 50.0


def coasting(level):
    """Seven runs, symmetric about 50 km/h in lg v but for 1e-5, and cold enough that a correction would show."""
    pairs = [(41.7, -2.4), (60.0, 2.4), (45.5, -1.2), (54.9, 1.2), (50.0, 0.0), (50.0, 0.0), (50.0, 0.1)]
    return [run("coast", "", (speed,) * 3, None, level + rise, air_temp=6.0) for speed, rise in pairs]


def test_the_tyre_share_is_measured_unrounded_and_uncorrected():
    # The regression gives 63 + 0.1 / 7 = 63.014 at 50 km/h, and x = 10^-0.2986.
    part = evaluated(annex_3() + coasting(63.0) + rd_asep_runs(), measure_tyre_share=True).parts["rd_asep"]
    assert part["model"]["x"] == pytest.approx(0.5028, abs=3e-4)
    assert evaluated(annex_3() + coasting(63.0) + rd_asep_runs()).parts["rd_asep"]["model"]["x"] == 0.9


def test_a_tyre_share_measured_elsewhere():
    part = evaluated(annex_3() + rd_asep_runs(), test={"tyre_share": 0.5}).parts["rd_asep"]
    assert (part["runs"][0]["l_tr_exp"], part["runs"][0]["l_pt_exp"]) == (62.99, 62.99)


@pytest.mark.parametrize(
    ("runs", "declared", "x"),
    [(annex_3(), {}, 0.9), (annex_3() + coasting(66.5), {}, 0.9), (annex_3() + coasting(63.0), ELECTRIC, 0.95)],
)
def test_a_tyre_share_that_cannot_be_used_gives_way_to_the_table(runs, declared, x):
    evaluation = evaluated(runs + rd_asep_runs(), measure_tyre_share=True, **declared)
    assert evaluation.parts["rd_asep"]["model"]["x"] == x
    assert "rd_asep_tyre_share" in codes(evaluation)


def test_the_anchors_ignore_the_tyre_correction():
    cold = [replace(each, air_temp=6.0) for each in annex_3()]
    assert (
        evaluated([*cold, *coasting(63.0), *rd_asep_runs()[:1], cruise()]).parts["rd_asep"]["runs"][0]["expected"]
        == 68.6
    )
