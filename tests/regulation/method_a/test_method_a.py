"""Levels are as read: each result is 1 dB less. The car's limit is 74."""

import pytest

from tests.regulation.building import EEC, R02, car, codes, finding, judged, lorry, result, runs, step


def gear(number, left, right=70, **columns):
    return runs("wot", left, right, count=2, gear=str(number), **columns)


@pytest.mark.parametrize(
    ("columns", "third_gear_speed", "gears", "level", "limit"),
    [
        ({"gears": 4}, 55, ["2"], 75.0, 74),
        ({"gears": 5}, 55, ["2", "3"], 73.55, 74),
        ({"gears": 5, "category": "N1"}, 55, ["2", "3"], 73.55, 76),
        ({"third_gear_only": True}, 55, ["3"], 72.1, 74),
        ({"power_kw": 160}, 61.0, ["2", "3"], 73.55, 74),
        ({"power_kw": 160}, 61.1, ["3"], 72.1, 75),
        ({"power_kw": 150}, 61.1, ["2", "3"], 73.55, 74),
        ({"power_kw": 160, "third_gear_speed_kmh": 63}, 60, ["3"], 72.1, 75),
        ({"transmission": "automatic"}, 55, ["2"], 75.0, 74),
    ],
)
def test_the_gears_of_a_car(columns, third_gear_speed, gears, level, limit):
    evaluation = judged(
        car(rules=R02, **columns), gear(2, [75.0, 76.0]) + gear(3, 72, [73.1, 72], v_bb=third_gear_speed)
    )
    assert (result(evaluation)["gears"], result(evaluation)["level_exact"], evaluation.limit) == (gears, level, limit)
    assert evaluation.characteristics[0][:3] == ("method_a", level, limit)


def test_the_first_two_within_2_db_count():
    assert result(judged(car(rules=R02, gears=4), gear(2, [75.1, 73.0, 75.0, 76.0])))["level"] == 74


def test_a_missing_gear_is_asked_for():
    assert finding(judged(car(rules=EEC), gear(2, 74)), "runs_missing").action.endswith("accelerating in gear 3.")


@pytest.mark.parametrize(("n_bb", "verdict"), [(6000, "pass"), (6001, "incomplete")])
def test_second_gear_must_not_exceed_s(n_bb, verdict):
    assert judged(car(rules=R02, gears=4), gear(2, 74, n_bb=n_bb)).verdict == verdict


@pytest.mark.parametrize(("power", "gears", "first"), [(225, 16, 8), (230, 16, 6), (225, 9, 5)])
def test_a_lorry_starts_at_x_over_n_and_takes_its_loudest_gear(power, gears, first):
    vehicle = lorry(rules=R02, power_kw=power, gears=gears)
    evaluation = judged(vehicle, gear(first, 78) + gear(first + 1, 80) + gear(first + 2, 79))
    assert (result(evaluation)["gears"], result(evaluation)["level"]) == ([str(first + 1)], 79)
    assert "first_gear_missing" not in codes(evaluation)
    assert "first_gear_missing" in codes(judged(vehicle, gear(first + 1, 80)))


def test_an_automatic_without_a_selector_takes_its_loudest_approach_speed():
    driven = gear("D", 72, v_aa=30) + gear("D", 74, v_aa=40) + gear("D", 73, v_aa=50)
    assert result(judged(car(rules=EEC, transmission="automatic"), driven))["level"] == 73


@pytest.mark.parametrize(
    ("vehicle", "number", "v_aa", "n_aa", "wrong"),
    [
        (car(rules=R02, gears=4), 2, 51, 3000, False),
        (car(rules=R02, gears=4), 2, 51.1, 3000, True),
        (car(rules=R02, gears=4), 2, 45, 4590, False),
        (car(rules=R02, gears=4), 2, 45, 4600, True),
        (car(rules=R02, third_gear_only=True), 3, 49, 3000, False),
        (car(rules=R02, third_gear_only=True), 3, 48.9, 3000, True),
        (car(rules=R02, transmission="automatic"), "D", 61, 3000, False),
        (car(rules=R02, transmission="automatic"), "D", 61.1, 3000, True),
        (lorry(rules=EEC, power_kw=225), 6, 25, 1450, False),
        (lorry(rules=EEC, power_kw=225), 6, 25, 1440, True),
        (lorry(rules=EEC, power_kw=226), 4, 25, 1050, False),
        (lorry(rules=EEC, power_kw=226), 4, 25, 1500, True),
    ],
)
def test_the_approach_speed(vehicle, number, v_aa, n_aa, wrong):
    evaluation = judged(vehicle, gear(number, 74, v_aa=v_aa, v_bb=v_aa * 1.2, n_bb=n_aa * 1.2))
    assert (evaluation.verdict, "approach_speed" in codes(evaluation)) == ("pass", wrong)


@pytest.mark.parametrize("rules", [R02, EEC])
@pytest.mark.parametrize(
    ("readings", "verdict"),
    [
        ([76.0, 76.0], "pass"),
        ([76.1, 75.0], "incomplete"),
        ([76.1, 75.0, 75.0], "incomplete"),
        ([76.1, 75.0, 75.0, 72.9], "incomplete"),
        ([76.1, 75.0, 75.0, 75.0], "pass"),
        ([76.1, 75.0, 75.0, 75.1], "fail"),
        ([76.1, 75.1, 75.0, 75.0, 74.0], "fail"),
    ],
)
def test_the_second_series(rules, readings, verdict):
    evaluation = judged(car(rules=rules, gears=4), gear(2, readings))
    assert (evaluation.verdict, result(evaluation)["level"]) == (verdict, round(readings[0] - 1, 1))


def test_the_second_series_is_at_the_microphone_that_was_too_loud():
    vehicle = car(rules=EEC, gears=4)
    assert finding(judged(vehicle, gear(2, 70, [77, 75])), "second_series_owed").action.endswith(
        "in gear 2 on the right."
    )
    evaluation = judged(vehicle, gear(2, [70, 70, None, None], [77] * 4))
    assert (evaluation.verdict, evaluation.run_uses[3]) == ("fail", (False, True, "Second series"))
    assert finding(evaluation, "over_limit").paragraph == "Annex I §5.2.2.5.3"


def test_points_that_number_the_series_are_not_other_approach_speeds():
    driven = gear("D", [76.1, 75], v_aa=50, point="1") + gear("D", 75, v_aa=51, point="2")
    assert judged(car(rules=R02, transmission="automatic"), driven).verdict == "pass"


def test_both_sides_may_owe_a_second_series():
    assert judged(car(rules=R02, gears=4), gear(2, [77, 75, 75, 75], [76.5] * 4)).verdict == "fail"


@pytest.mark.parametrize(("last", "fourth", "verdict"), [(73.0, "74.0", "pass"), (73.1, "74.1", "fail")])
def test_the_second_series_of_two_gears_is_averaged_like_the_first(last, fourth, verdict):
    evaluation = judged(car(rules=R02), gear(2, [78.5, 77, 77, 77]) + gear(3, [73, 74, 73, last]))
    four = next(found for found in evaluation.steps if found.section == "Second series")
    assert (four.value, evaluation.verdict) == (f"75.3, 74.0, {fourth}, 74.0", verdict)


@pytest.mark.parametrize(("count", "code"), [(2, "second_series_owed"), (4, "over_limit")])
def test_two_gears_too_loud_on_both_sides_give_one_finding(count, code):
    driven = gear(2, [78, 76, 78, 78][:count], [77.5, 75.5, 77.5, 77.5][:count])
    driven += gear(3, [76, 74, 76, 76][:count], [75.5, 73.5, 75.5, 75.5][:count])
    [error] = [found for found in judged(car(rules=R02), driven).findings if found.severity == "error"]
    assert (error.code, error.message.startswith("The level is 76.0 dB(A)")) == (code, True)
    if count == 2:
        assert error.action.endswith("in gear 2 on both sides and accelerating in gear 3 on both sides.")
    else:
        assert "(76.0, 74.0, 76.0, 76.0)" in error.message


@pytest.mark.parametrize(
    ("rules", "name", "v_bb", "limit", "warned"),
    [(R02, 3, 61.1, 75, False), (R02, 3, 61.0, 74, False), (R02, "D", 65, 74, True), (EEC, 3, 61.1, 74, False),
     (EEC, "D", 65, 74, False)],
)  # fmt: skip
def test_a_powerful_automatic_shows_its_speed_in_third_gear(rules, name, v_bb, limit, warned):
    evaluation = judged(car(rules=rules, power_kw=160, transmission="automatic"), gear(name, 75.5, v_bb=v_bb))
    assert (evaluation.limit, "third_gear_speed_not_given" in codes(evaluation)) == (limit, warned)


def test_an_ordinary_car_needs_no_maximum_mass():
    evaluation = judged(car(rules=EEC, max_mass_kg=None, diesel_direct_injection=True), gear(2, 78) + gear(3, 76))
    assert (evaluation.limit, result(evaluation)["level"], evaluation.verdict) == (75, 76, "pass")


def test_an_approval_test_has_no_allowance():
    verdicts = [
        judged(car(rules=R02, gears=4), gear(2, [level] * 4), purpose="approval").verdict for level in (75, 75.1)
    ]
    assert verdicts == ["pass", "fail"]


def test_each_text_cites_its_own_paragraphs():
    cited = {rules: judged(car(rules=rules), gear(2, 74) + gear(3, 74)) for rules in (R02, EEC)}
    assert (step(cited[R02], "L_limit").paragraph, step(cited[R02], "L_max").paragraph) == (
        "§6.2.2.1.1",
        "Annex 7 §4.1",
    )
    assert all(found.paragraph.startswith("Annex I") for found in cited[EEC].steps)
    assert step(judged(car(rules=R02, transmission="single"), gear(1, 74)), "i").paragraph == "Annex 3 §3.1.2.2"
    air = judged(lorry(rules=EEC, compressed_air=True), gear(4, 74))
    assert finding(air, "air_not_required").paragraph == "Annex III, I §2"


def test_second_gear_comes_before_third():
    vehicle = car(rules=R02, power_kw=160)
    steps = judged(vehicle, gear(3, 74, v_bb=58) + gear(2, 74)).steps
    assert [found.section for found in steps if found.section.startswith("Gear ")] == ["Gear 2"] * 2 + ["Gear 3"] * 3
    assert [found.action[-2] for found in judged(vehicle, []).findings if found.code == "runs_missing"] == ["2", "3"]


@pytest.mark.parametrize(
    ("build", "speeds", "n_bb", "wrong"),
    [(car, [48.9], 3000, True), (car, [49], 3000, False), (car, [30, 40, 50], 3000, False), (car, [30], None, True),
     (car, [30], 4500, False), (lorry, [30], 940, True), (lorry, [30], 950, False), (lorry, [30], None, False)],
)  # fmt: skip
def test_an_automatic_approaches_at_50_unless_its_engine_speed_limits_it(build, speeds, n_bb, wrong):
    driven = [run for speed in speeds for run in gear("D", 74, v_aa=speed, n_bb=n_bb)]
    evaluation = judged(build(rules=R02, transmission="automatic"), driven)
    assert (evaluation.verdict, "approach_speed" in codes(evaluation)) == ("pass", wrong)
