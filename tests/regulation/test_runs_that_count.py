import pytest

from tests.regulation.building import (
    EEC,
    R02,
    S2,
    S9,
    car,
    codes,
    crs,
    finding,
    judged,
    one_gear,
    result,
    runs,
    step,
    wot,
)


def first_counts(rules, **columns):
    driven = runs("wot", 70, gear="2", **columns) if rules in (R02, EEC) else wot(3, 1.62, 70, **columns) + crs(3, 65)
    return judged(car(rules=rules, gears=4), driven).run_uses[0].left


@pytest.mark.parametrize(
    ("columns", "counts_under"),
    [
        ({"valid": False}, []),
        ({"wind": 5.0}, [S9, S2, R02, EEC]),
        ({"wind": 5.1}, [EEC]),
        ({"air_temp": 40}, [S9, S2, R02, EEC]),
        ({"air_temp": 40.1}, [EEC]),
        ({"air_temp": 5}, [S9, S2, R02, EEC]),
        ({"air_temp": 4.9}, [S9, R02, EEC]),
        ({"air_temp": 0}, [S9, R02, EEC]),
        ({"air_temp": -0.1}, [S9, EEC]),
        ({"surface_temp": 60}, [S9, S2, R02, EEC]),
        ({"surface_temp": 60.1}, [S2, R02, EEC]),
        ({"surface_temp": 5, "air_temp": 5}, [S9, S2, R02, EEC]),
        ({"surface_temp": 4.9, "air_temp": 5}, [S2, R02, EEC]),
        ({"surface_temp": 2, "air_temp": 4.9}, [S9, R02, EEC]),
        ({"background": 60}, [S9, S2, R02, EEC]),
        ({"background": 60.1}, []),
        ({"v_pp": 51.04}, [S9, S2, R02, EEC]),
        ({"v_pp": 51.05}, [R02, EEC]),
        ({"v_pp": 49}, [S9, S2, R02, EEC]),
        ({"v_pp": 48.9}, [R02, EEC]),
        ({"v_aa": None}, [R02, EEC]),
        ({"v_aa": 50, "v_bb": 50}, [R02, EEC]),
    ],
)
def test_each_side_of_each_condition(columns, counts_under):
    assert [rules for rules in (S9, S2, R02, EEC) if first_counts(rules, **columns)] == counts_under


@pytest.mark.parametrize("line", ["v_aa", "v_pp", "v_bb"])
def test_cruising_holds_its_speed_at_every_line(line):
    verdicts = [judged(car(), wot(3, 1.62, 68) + crs(3, 65, **{line: speed})).verdict for speed in (51, 51.1)]
    assert verdicts == ["pass", "incomplete"]


@pytest.mark.parametrize(
    ("margin", "level"),
    [(10, 69.5), (10.4, 69.5), (10.5, 69.6), (12, 69.7), (13, 69.8), (14.4, 69.9), (14.5, 70), (15, 70)],
)
def test_the_background_correction(margin, level):
    evaluation = judged(car(), one_gear(70, background=round(70 - margin, 1)))
    assert result(evaluation)["level_exact"] == level
    if level < 70:
        assert step(evaluation, "ΔL_bg").value == pytest.approx(70 - level)


def test_method_a_has_no_background_correction():
    assert result(judged(car(rules=R02, gears=4), runs("wot", 70, gear="2", background=60)))["level"] == 69


def test_each_side_has_its_own_first_four_within_2_db():
    evaluation = judged(car(), wot(3, 1.62, [67.9, 70, 70, 70, 70, 69], [68.0, 70, 70, 70, 71, 69]) + crs(3, 65))
    assert result(evaluation)["l_wot_rep"] == {"left": 70, "right": 69.5}
    assert [use[:2] for use in evaluation.run_uses[:6]] == [
        (False, True),
        *[(True, True)] * 3,
        (True, False),
        (False, False),
    ]
    assert step(evaluation, "a_wot_test").runs == (0, 1, 2, 3, 4)


def test_a_discarded_run_does_not_break_a_series():
    driven = wot(3, 1.62, 70, count=2) + wot(3, 1.62, 80, count=1, wind=7) + wot(3, 1.62, 71, count=2) + crs(3, 65)
    evaluation = judged(car(), driven)
    assert result(evaluation)["l_wot_rep"]["left"] == 70.5
    assert evaluation.run_uses[2].reason == "Wind above 5.0 m/s"


def test_the_finding_says_how_many_runs_to_drive():
    evaluation = judged(car(), wot(3, 1.62, 70, [70, 67, 70, 70]) + crs(3, 65))
    assert (evaluation.verdict, evaluation.parts, evaluation.characteristics) == ("incomplete", {}, [])
    assert finding(evaluation, "runs_missing").message.endswith("on the right.")
    assert finding(evaluation, "runs_missing").action.startswith("Drive at least two more runs")


def test_a_gear_lost_to_the_wind_is_not_forgotten():
    evaluation = judged(car(), wot(3, 1.9, 68) + crs(3, 68) + wot(4, 1.2, 66, wind=6))
    assert evaluation.verdict == "incomplete"
    assert finding(evaluation, "runs_missing").message == (
        "There is no valid run accelerating through 50 km/h in gear 4. Wind above 5.0 m/s."
    )


@pytest.mark.parametrize(
    ("rules", "drift", "invalid"),
    [(S9, 0.5, False), (S9, 0.51, True), (S9, -0.6, True), (S2, 0.6, True), (R02, 0.5, False),
     (R02, 0.6, True), (EEC, 1, False), (EEC, 1.1, True)],
)  # fmt: skip
def test_calibration_drift(rules, drift, invalid):
    assert (judged(car(rules=rules), one_gear(), calibration_drift=drift).verdict == "invalid") == invalid


def test_an_invalid_test_has_no_result():
    evaluation = judged(car(), one_gear(90), calibration_drift=1)
    assert (evaluation.verdict, evaluation.parts, evaluation.characteristics) == ("invalid", {}, [])
    assert set(evaluation.run_uses) == {(False, False, "The test is invalid")}


def test_missing_and_cold_weather_are_reported():
    weather = {"air_temp": 5, "surface_temp": 10, "wind": 1, "background": 40}
    assert not {"ambient_not_given", "cold_air"} & codes(judged(car(), one_gear(**weather)))
    assert "ambient_not_given" not in codes(judged(car(rules=EEC), one_gear(background=40)))
    assert "cold_air" in codes(judged(car(), one_gear(**weather | {"air_temp": 4.9})))
    assert finding(judged(car(), one_gear(**weather | {"wind": None})), "ambient_not_given").message.endswith(
        ": wind speed."
    )
