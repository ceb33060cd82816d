import pytest

from tests.regulation.building import EEC, R02, S9, car, codes, finding, heavy, judged, lorry, one_gear, runs


def air(service, right=65):
    quiet = runs("air", 65, count=2, point="regulator") + runs("air", 65, count=2, point="parking")
    return quiet + runs("air", service, right, point="service")


@pytest.mark.parametrize(
    ("readings", "level", "verdict"),
    [
        ([74.0, 72.0], 73.0, "pass"),
        ([74.0, 71.9], 73.0, "incomplete"),
        ([74.1, 73.0], 73.1, "incomplete"),
        ([74.1, 73.0, 73.0], 73.1, "incomplete"),
        ([74.1, 73.0, 73.0, 73.0], 73.1, "pass"),
        ([74.1, 73.0, 73.1, 73.0, 70.0], 73.1, "fail"),
        ([72.0, 72.0, 80.0, 80.0], 71.0, "pass"),
        ([72.0], 71.0, "incomplete"),
    ],
)
def test_each_side_of_each_rule(readings, level, verdict):
    evaluation = judged(lorry(compressed_air=True), heavy(5, 35, 1750) + air(readings))
    assert (evaluation.parts["air"]["level"], evaluation.parts["air"]["verdict"]) == (level, verdict)
    assert evaluation.verdict == verdict


def test_each_position_is_judged_alone():
    evaluation = judged(lorry(), heavy(5, 35, 1750) + air([65] * 4, [75] * 4))
    assert "the service brake at position 6" in finding(evaluation, "air_over_limit").message
    assert evaluation.run_uses[-1][:2] == (False, True)


@pytest.mark.parametrize(("reading", "verdict"), [(73.0, "pass"), (73.1, "incomplete")])
def test_an_approval_test_has_no_allowance(reading, verdict):
    assert judged(lorry(), heavy(5, 35, 1750) + air([reading, 73.0]), purpose="approval").verdict == verdict


@pytest.mark.parametrize(("mass", "verdict"), [(2800, "pass"), (2801, "incomplete")])
def test_above_2800_kg_it_must_be_measured(mass, verdict):
    assert judged(car(compressed_air=True, max_mass_kg=mass), one_gear()).verdict == verdict


def test_a_source_that_was_not_measured_is_named_and_withholds_no_verdict():
    evaluation = judged(lorry(compressed_air=True), heavy(5, 35, 1750) + air([70, 71])[2:])
    assert (evaluation.verdict, evaluation.parts["air"]["level"]) == ("pass", 70)
    assert finding(evaluation, "air_source_missing").message.endswith("leaves out the pressure regulator.")


@pytest.mark.parametrize(
    ("columns", "verdict", "found"),
    [
        ({}, "pass", set()),
        ({"valid": False}, "incomplete", {"air_missing"}),
        ({"wind": 6}, "incomplete", {"air_incomplete"}),
    ],
)
def test_readings_that_name_no_source(columns, verdict, found):
    evaluation = judged(lorry(compressed_air=True), heavy(5, 35, 1750) + runs("air", 70, count=2, **columns))
    assert (evaluation.verdict, {code for code in codes(evaluation) if code.startswith("air")}) == (verdict, found)


def test_fail_outranks_incomplete():
    assert judged(lorry(compressed_air=True), heavy(5, 35, 1750, 85)).verdict == "fail"
    assert judged(lorry(), air([80] * 4)).verdict == "fail"


@pytest.mark.parametrize(
    ("rules", "purpose", "owed"), [(S9, "cop", True), (R02, "cop", True), (EEC, "cop", False), (EEC, "approval", True)]
)
def test_the_directive_does_not_ask_for_it_in_production(rules, purpose, owed):
    evaluation = judged(lorry(rules=rules, compressed_air=True), heavy(5, 35, 1750), purpose=purpose)
    assert codes(evaluation) & {"air_missing", "air_not_required"} == {"air_missing" if owed else "air_not_required"}
