"""An empty engine_position, propulsion or test_setup is not the same as its likeliest value."""

import random
from dataclasses import replace

import pytest

from lurban.intake import content_digest, read_types, record_from_json, record_to_json, types_table, write_table
from lurban.regulation import as_allowed, evaluate, type_problems
from lurban.regulation.records import VehicleType
from tests.cases.reading import read_case
from tests.regulation.building import S2, S9, car, codes, crs, finding, heavy, judged, lorry, result, runs, wot
from tests.regulation.failing import IN_MOTION, failing_tests, louder

GUESSED = ("engine_position", "propulsion", "test_setup")
HEADER = "type,rules,phase,category,power_kw,rated_speed_rpm,mass_running_order_kg,length_m"


def in_third(level):
    """k_P is 0.31 with l = 5 m, 0.38 with 2.5 m and 0.45 with 0 m."""
    return wot(3, 1.62, level) + crs(3, 63)


def named(evaluation):
    assert evaluation.verdict == "incomplete"
    return [found.message.split()[0] for found in evaluation.findings if found.code == "declaration_missing"]


@pytest.mark.parametrize("rules", [S9, S2, "540/2014"])
def test_the_engine_position_is_asked_for_where_it_decides(rules):
    vehicle = car(rules=rules, left_empty=GUESSED)
    assert named(judged(vehicle, in_third(73))) == ["engine_position"]  # 69.9, 69.2 or 68.5
    assert judged(replace(vehicle, left_empty=()), in_third(73)).verdict == "fail"
    assert judged(replace(vehicle, engine_position="mid"), in_third(73)).verdict == "pass"


@pytest.mark.parametrize(("level", "exact", "verdict"), [(68, 66.45, "pass"), (72, 69.21, "pass"), (76, 71.97, "fail")])
def test_the_verdict_stands_where_every_engine_position_agrees(level, exact, verdict):
    evaluation = judged(car(left_empty=GUESSED), in_third(level))
    assert (evaluation.verdict, result(evaluation)["level_exact"]) == (verdict, exact)


def test_a_pass_is_not_given_where_another_engine_position_would_choose_a_louder_gear():
    """With l = 0, gear 4 accelerates at 1.62 and counts alone: 75 − 0.31 · 12 = 71.3."""
    driven = wot(3, 1.62, 68) + crs(3, 63) + wot(4, 1.3, 75) + crs(4, 63)
    assert judged(car(), driven).verdict == "pass"
    assert named(judged(car(left_empty=GUESSED), driven)) == ["engine_position"]


def test_a_reference_length_states_the_position_that_allows_it():
    """A car of 3 m has k_P 0.37 with a front engine. As a mid-engined one it takes 2.5 m, not 1.5 m."""
    vehicle = car(length_m=3, reference_length_m=2.5, left_empty=GUESSED)
    assert (as_allowed(vehicle).engine_position, as_allowed(vehicle).left_empty) == ("mid", GUESSED[1:])
    assert result(judged(vehicle, in_third(73.5)))["level_exact"] == 69.51  # 73.5 − 0.38 · 10.5


def test_the_propulsion_is_asked_for_where_a_motor_would_be_judged_otherwise():
    """An electric lorry has no target engine speed to miss."""
    vehicle = lorry(transmission="single", gears=1, left_empty=GUESSED)
    driven = heavy(1, 35, None, 77)
    assert named(judged(vehicle, driven)) == ["propulsion"]
    assert judged(replace(vehicle, propulsion="bev"), driven).verdict == "pass"


def test_an_automatic_in_one_numbered_gear_may_not_have_been_locked():
    """From AA' k_P is 0.12 and L_urban 70.8; from PP' they are 0.35 and 68.5."""
    driven = runs("wot", 72, gear="3", v_aa=48.5, v_pp=50, v_bb=56.3) + crs(3, 62)
    assert named(judged(car(transmission="automatic", left_empty=("test_setup",)), driven)) == ["test_setup"]
    assert judged(car(transmission="automatic"), driven).verdict == "fail"
    assert judged(car(left_empty=("test_setup",)), driven).verdict == "fail"


def test_a_position_under_which_a_gear_is_missing_is_ruled_out_with_a_warning():
    """With a shorter l, gear 4 accelerates at 1.8 or 2.0, above a_wot_ref. So gear 5 would be owed."""
    evaluation = judged(car(left_empty=GUESSED), wot(3, 2.1, 74) + crs(3, 63) + wot(4, 1.62, 70) + crs(4, 63))
    assert (evaluation.verdict, result(evaluation)["level_exact"]) == ("pass", 67.83)
    assert "mid or rear the test would be incomplete" in finding(evaluation, "declaration_assumed").message


def test_a_test_that_is_unfinished_under_the_likeliest_value_says_that_too():
    driven = wot(3, 1.9, 66) + crs(3, 63) + wot(4, 1.3, 66, count=2)
    evaluation = judged(car(transmission="automatic", left_empty=("test_setup",)), driven)
    assert (named(evaluation), "runs_missing" in codes(evaluation)) == (["test_setup"], True)


def test_a_heavy_vehicle_under_540_2014_needs_its_transmission_where_that_decides():
    """Two locked gears give their mean, 79. Of an automatic's two, the higher engine speed counts: 82."""
    driven = heavy(5, 27, 1760, 82) + heavy(7, 43, 1740, 76)
    verdicts = [judged(lorry(rules="540/2014", transmission=each), driven).verdict for each in ("manual", "automatic")]
    assert verdicts == ["pass", "fail"]
    assert named(judged(lorry(rules="540/2014", transmission=""), driven)) == ["transmission"]


def test_asep_runs_show_an_engine():
    test, declared = next(pair for pair in read_case("asep") if evaluate(*pair).parts["asep"]["verdict"] == "fail")
    evaluation = evaluate(test, replace(declared, transmission="", gears=None, left_empty=("propulsion",)))
    assert not any("propulsion" in found.message for found in evaluation.findings)


def test_a_manual_declared_non_locked_with_two_approved_gears_is_judged():
    driven = wot(3, 1.9, 68) + crs(3, 68) + wot(4, 1.3, 68) + crs(4, 68)
    evaluation = judged(car(test_setup="non_locked", approved_gears="3+4"), driven)
    assert (evaluation.verdict, result(evaluation)["gears"]) == ("pass", ["3", "4"])


def test_rd_asep_has_no_case_where_the_engine_position_would_turn_it():
    driven, declared = next(pair for pair in read_case("rd_asep") if pair[0].test_id == "RD-000006")
    # Only the run that exceeds most is left near its expected level, so it decides between cases 2 and 4.
    rows = evaluate(driven, declared).parts["rd_asep"]["runs"]
    loudest = max(rows, key=lambda row: row.get("excess", -99))["position"]
    quiet = louder(driven, ("rd_asep",), -3)
    vehicles, turned = [replace(declared, phase=1, engine_position=each) for each in ("front", "mid", "rear")], 0
    for tenths in range(-12, 0):
        run = louder(driven, ("rd_asep",), tenths / 10).runs[loudest]
        test = replace(quiet, runs=[run if at == loudest else each for at, each in enumerate(quiet.runs)])
        verdicts = {evaluate(test, each).parts["rd_asep"]["verdict"] for each in vehicles} - {"incomplete"}
        evaluation = evaluate(test, replace(vehicles[0], left_empty=("engine_position",)))
        part = evaluation.parts["rd_asep"]
        if verdicts == {"pass", "fail"}:
            assert (part["case"], part["verdict"]) == (None, "incomplete")
            assert "engine_position" in finding(evaluation, "rd_asep_declaration_missing").message
            assert "rd_asep_not_compliant" not in codes(evaluation)
            turned += 1
        else:
            assert part["verdict"] in verdicts
    assert turned


@pytest.mark.parametrize("rules", [S9, S2, "540/2014", "R51.02", "70/157/EEC", "70/157/EEC-silencer"])
def test_emptying_a_guessed_column_never_gives_the_opposite_verdict(rules):
    rng, kept = random.Random(3), 0
    others = {"engine_position": ("front", "mid", "rear"), "propulsion": ("ice", "hev")}
    for failing, declared in failing_tests(rules, rng, each=4):
        for column, values in others.items():
            test = louder(failing, IN_MOTION, rng.choice([-3, -0.5, -0.1, 0, 0.5]))
            empty = replace(declared, **{column: values[0]}, left_empty=(column,))
            if type_problems(empty) or (verdict := evaluate(test, empty).verdict) == "incomplete":
                continue
            stated = {evaluate(test, replace(empty, **{column: value}, left_empty=())).verdict for value in values}
            assert stated - {"incomplete"} == {verdict}, (test.test_id, column, declared)
            kept += 1
    assert kept > 10


def test_a_file_tells_an_empty_cell_from_the_default():
    rows = [f"{HEADER},engine_position", "A,R51.03-S9,3,M1,120,6000,1500,5,front", "B,R51.03-S9,3,M1,120,6000,1500,5,"]
    stated, empty = read_types("\n".join(rows).encode(), "types.csv").records
    assert (stated.left_empty, empty.left_empty) == ((*GUESSED[1:], "lockable"), (*GUESSED, "lockable"))
    assert (empty.engine_position, empty.stated("engine_position")) == ("front", "")


@pytest.mark.parametrize("left_empty", [(), GUESSED[:1], GUESSED])
def test_what_was_left_empty_survives_storing_and_exporting(left_empty):
    vehicle = car(left_empty=left_empty)
    stored = record_from_json(VehicleType, record_to_json(vehicle))
    (exported,) = read_types(write_table(*types_table([vehicle]), "csv"), "types.csv").records
    assert stored.left_empty == exported.left_empty == left_empty
    assert content_digest(vehicle) == content_digest(car())
