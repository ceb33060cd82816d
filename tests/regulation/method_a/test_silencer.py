import pytest

from tests.regulation.building import SILENCER, car, codes, judged, runs

TYPE = car(rules=SILENCER, gears=4, approved_level=71.5, approved_stationary_level=82)


def silencer(motion=72.5, stationary=82, pressure=20, **columns):
    driven = runs("wot", motion, count=2, gear="2") + (runs("stationary", stationary, count=3) if stationary else [])
    return judged(TYPE, driven, back_pressure_kpa=pressure, original_back_pressure_kpa=16.4, **columns)


@pytest.mark.parametrize(
    ("columns", "verdict"),
    [
        ({"motion": 73.5}, "pass"),
        ({"motion": 73.6}, "fail"),
        ({"stationary": 83.4}, "pass"),
        ({"stationary": 83.5}, "fail"),
        ({"pressure": 20.5}, "pass"),
        ({"pressure": 20.51}, "fail"),
        ({"purpose": "approval"}, "pass"),
        ({"purpose": "approval", "motion": 72.6}, "fail"),
        ({"purpose": "approval", "stationary": 82.5}, "fail"),
    ],
)
def test_it_is_held_to_its_approved_levels_and_back_pressure(columns, verdict):
    assert silencer(**columns).verdict == verdict


@pytest.mark.parametrize(
    ("part", "code"), [("stationary", "stationary_missing"), ("pressure", "back_pressure_missing")]
)
def test_every_part_is_owed(part, code):
    evaluation = silencer(**{part: None})
    assert (evaluation.verdict, code in codes(evaluation)) == ("incomplete", True)


def test_its_results_are_charted_against_its_own_levels():
    assert [found[:4] for found in silencer(pressure=20.5).characteristics] == [
        ("silencer", 71.5, 71.5, 72.55),
        ("stationary_a", 82, 82, 83.5),
        ("back_pressure", 25, 25, 25),
    ]
