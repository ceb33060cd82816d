import pytest

from tests.regulation.building import EEC, R02, car, codes, crs, finding, heavy, judged, lorry, runs, step, wot

METHOD_A = runs("wot", 74, count=2, gear="2") + runs("wot", 72, count=2, gear="3")


def method_b(louder=0, **columns):
    accelerating = wot(3, 1.9, 72 + louder, 71, "wot_b", **columns) + wot(4, 1.4, 68 + louder, 69, "wot_b")
    return accelerating + crs(3, 66, 65, "crs_b") + crs(4, 64, 65, "crs_b")


def test_the_louder_side_is_taken_in_each_gear():
    # 69 + 0.44 · 3 = 70.32 and 65 + 0.44 · 1 = 65.44, so 70.3 - 0.31 · 4.9 = 68.781. By sides it would be 68.381.
    evaluation = judged(car(rules=R02), METHOD_A + method_b())
    assert (evaluation.parts["method_b"]["level_exact"], evaluation.parts["method_b"]["level"]) == (68.781, 69)
    assert [found[:3] for found in evaluation.characteristics] == [("method_a", 72, 74), ("method_b", 68.781, None)]
    assert all(s.paragraph.startswith("Annex 10") for s in evaluation.steps if s.section.startswith("Method B"))


def test_it_has_no_limit():
    evaluation = judged(car(rules=R02), METHOD_A + method_b(louder=20))
    assert (evaluation.parts["method_b"]["level"], evaluation.verdict) == (82, "pass")


def test_it_has_its_own_conditions_and_cannot_make_a_test_incomplete():
    evaluation = judged(car(rules=R02), METHOD_A + method_b(air_temp=4))
    assert ("method_b" in evaluation.parts, evaluation.verdict) == (False, "pass")
    assert finding(evaluation, "runs_missing").severity == "warning"
    assert finding(evaluation, "runs_missing").message.startswith("Method B: ")


def test_a_wrong_test_mass_voids_it_alone():
    evaluation = judged(car(rules=R02), METHOD_A + method_b(), test_mass_kg=1700)
    assert ("method_b" in evaluation.parts, evaluation.verdict, "test_mass" in codes(evaluation)) == (
        False,
        "pass",
        True,
    )


def test_it_knows_no_fixed_length_and_no_approved_gears():
    evaluation = judged(car(rules=R02, reference_length_m=2.5, approved_gears="2+3"), METHOD_A + method_b())
    assert (step(evaluation, "l").value, evaluation.parts["method_b"]["gears"]) == (5, ["3", "4"])


def test_it_knows_no_reduced_test_speed():
    evaluation = judged(car(rules=R02, test_speed_kmh=45), METHOD_A + method_b())
    assert evaluation.parts["method_b"]["level_exact"] == 68.781
    too_fast = wot(2, 1.9, 72, kind="wot_b", n_bb=6001) + wot(3, 1.0, 68, kind="wot_b") + crs(3, 65, kind="crs_b")
    evaluation = judged(car(rules=R02), METHOD_A + too_fast)
    assert (evaluation.parts["method_b"]["level"], "test_speed_not_reduced" in codes(evaluation)) == (68, False)


def test_it_does_not_stand_in_for_method_a():
    evaluation = judged(car(rules=R02), method_b())
    assert (evaluation.verdict, evaluation.parts["method_b"]["level"]) == ("incomplete", 69)


@pytest.mark.parametrize(("power", "complete"), [(24.9, True), (25, False)])
def test_it_needs_constant_speed_runs_from_a_pmr_of_25(power, complete):
    vehicle = car(rules=R02, power_kw=power, mass_running_order_kg=1000)
    assert ("method_b" in judged(vehicle, wot(3, 0.8, 68, kind="wot_b")).parts) == complete


def test_the_directive_has_none():
    evaluation = judged(car(rules=EEC), METHOD_A + method_b())
    assert ("method_b" in evaluation.parts, "runs_not_used" in codes(evaluation)) == (False, True)


@pytest.mark.parametrize(
    ("setup", "conditions", "level"),
    [
        ("locked", [(5, 32, 1750), (6, 37, 1750)], 80),
        ("locked", [(5, 22, 1750), (6, 47, 1750)], 79),
        ("locked", [(5, 35, 1600), (6, 42, 1750)], None),
        ("non_locked", [("D", 35, 1750)], 78),
        ("non_locked", [("D", 30, 1600), ("D", 40, 1500)], 78),
        ("non_locked", [("D", 30, 1500), ("D", 40, 1600)], 80),
        ("non_locked", [("D", 35, 1500)], None),
    ],
)
def test_heavy_vehicles(setup, conditions, level):
    sides = [(78, 70), (70, 80)]
    driven = [
        run for condition, levels in zip(conditions, sides, strict=False) for run in heavy(*condition, *levels, "wot_b")
    ]
    assert judged(lorry(rules=R02, test_setup=setup), driven).parts.get("method_b", {}).get("level_exact") == level


def test_its_stationary_sound():
    evaluation = judged(car(rules=R02), METHOD_A + runs("stationary_b", [80.1, 80.4, 80.2], n_bb=3750))
    assert evaluation.parts["stationary_b"]["level"] == 80.4


def test_of_30_and_40_km_h_the_higher_engine_speed_counts_though_both_meet_the_targets():
    driven = heavy("D", 30, 1710, 76, kind="wot_b") + heavy("D", 40, 1770, 79, kind="wot_b")
    vehicle = lorry(rules=R02, transmission="automatic", test_setup="non_locked")
    assert judged(vehicle, driven).parts["method_b"]["level"] == 79
