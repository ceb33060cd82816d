import pytest

from tests.regulation.building import codes, finding, heavy, judged, lorry, result, step

NON_LOCKED = {"transmission": "automatic", "test_setup": "non_locked"}
ELECTRIC = {"propulsion": "bev", "rated_speed_rpm": None, "transmission": "single"}


def chosen(conditions, gear=None, **columns):
    """Conditions are driven at 70, 71, 73 dB, so that the result tells which counted. None: incomplete."""
    driven = []
    for number, (v_bb, n_bb) in enumerate(conditions):
        driven += heavy(gear or number + 5, v_bb, n_bb, (70, 71, 73)[number])
    evaluation = judged(lorry(**columns), driven)
    if evaluation.verdict == "incomplete":
        assert finding(evaluation, "targets_missed").action.startswith("Drive")
        return None
    return result(evaluation)["level_exact"], step(evaluation, "i").paragraph[-3:]


@pytest.mark.parametrize(
    ("conditions", "expected"),
    [
        ([(35, 1695)], (70, "(a)")),
        ([(35, 1694)], (70, "(f)")),
        ([(35, 1784)], (70, "(a)")),
        ([(35, 1785)], None),
        ([(30, 1750)], (70, "(a)")),
        ([(29.9, 1750)], (70, "(d)")),
        ([(40, 1750)], (70, "(a)")),
        ([(40.1, 1750)], (70, "(d)")),
        ([(28, 1750), (36, 1750)], (71, "(a)")),
        ([(32, 1750), (38.1, 1750)], (70, "(b)")),
        ([(32, 1750), (37.9, 1750)], (71, "(b)")),
        ([(32.3, 1750), (37.7, 1750)], (70.5, "(c)")),
        ([(25, 1750), (45, 1750)], (70.5, "(d)")),
        ([(24.9, 1750), (45, 1750)], (71, "(d)")),
        ([(25, 1750), (45.1, 1750)], (70, "(d)")),
        ([(28, 1600), (42, 1750)], (71, "(d)")),
        ([(28, 1600), (42, 1600)], None),
        ([(33, 1900), (34, 1650), (35, 1400)], (71, "(f)")),
        ([(29.9, 1650)], None),
    ],
)
def test_locked(conditions, expected):
    assert chosen(conditions) == expected


@pytest.mark.parametrize(("category", "n_bb", "clause"), [
    ("N2", 1400, "(a)"), ("N2", 1390, "(f)"), ("N2", 1480, "(a)"), ("N2", 1490, None),
     ("M2", 1480, "(a)"), ("M3", 1700, "(a)"),
])  # fmt: skip
def test_the_target_engine_speed_of_each_category(category, n_bb, clause):
    assert chosen([(35, n_bb)], category=category) == (clause and (70, clause))


@pytest.mark.parametrize(
    ("conditions", "expected"),
    [
        ([(35, 1750)], (70, "(a)")),
        ([(42, 1750)], None),
        ([(25, 1750), (45, 1750)], (70.5, "(b)")),
        ([(24.9, 1750), (45, 1750)], None),
        ([(35, 1500)], None),
        ([(35, 1500), (28, 1450), (42, 1650)], (73, "(d)")),
        ([(30, 1600), (40, 1790)], (70, "(d)")),
        ([(30.1, 1600), (40, 1790)], None),
        ([(28, 1800), (42, 1900)], (71, "(e)")),
        ([(45, 1900)], (70, "(e)")),
        ([(45.1, 1900)], None),
    ],
)
def test_non_locked(conditions, expected):
    assert chosen(conditions, "D", **NON_LOCKED) == expected


@pytest.mark.parametrize(("v_bb", "expected"), [(40, (70, "(f)")), (40.1, None)])
def test_a_transmission_that_limits_the_engine_speed(v_bb, expected):
    assert chosen([(v_bb, 1200)], "D", engine_speed_limited=True, **NON_LOCKED) == expected


@pytest.mark.parametrize(
    ("speeds", "expected"),
    [([30], (70, "(a)")), ([29.9], None), ([28, 42], (70.5, "(b)")), ([24.9, 42], (71, "(c)")),
     ([45], (70, "(c)")), ([45.1], None)],
)  # fmt: skip
def test_without_an_engine_speed(speeds, expected):
    assert chosen([(speed, None) for speed in speeds], "D", **ELECTRIC) == expected


@pytest.mark.parametrize(("propulsion", "n_bb"), [("hev", None), ("hev", 0), ("bev", None), ("fcev", 9000)])
def test_a_rated_speed_asks_for_no_engine_speed_where_no_engine_ran(propulsion, n_bb):
    assert chosen([(28, n_bb), (42, n_bb)], "D", propulsion=propulsion, **NON_LOCKED) == (70.5, "(b)")


def test_a_hybrid_whose_engine_ran_is_held_to_its_engine_speed():
    assert chosen([(35, 1500)], "D", propulsion="hev", **NON_LOCKED) is None


@pytest.mark.parametrize(("n_bb", "warned"), [(None, True), (0, False)])
def test_a_hybrid_says_that_its_engine_was_off(n_bb, warned):
    assert ("engine_speed_not_given" in codes(judged(lorry(propulsion="hev"), heavy("D", 35, n_bb)))) == warned


def test_a_single_ratio_in_d_needs_only_the_road_speed():
    assert chosen([(35, 1200)], "D", transmission="single", test_setup="non_locked") == (70, "(f)")


def test_two_gears_are_averaged_by_side_and_not_rounded():
    # Left 80.45, right 80.0. The louder side of each gear would give 80.7, and 80.45 rounded twice 81.
    evaluation = judged(lorry(), heavy(5, 28, 1750, 80.9, 79.5) + heavy(6, 42, 1750, 80.0, 80.5))
    assert result(evaluation) == {"gears": ["5", "6"], "level_exact": 80.45, "level": 80, "verdict": "pass"}


def test_points_name_the_conditions_in_one_gear():
    driven = heavy("D", 29, None, 70, point="slow") + heavy("D", 31, None, 72, point="fast")
    assert result(judged(lorry(**ELECTRIC), driven))["level_exact"] == 72


@pytest.mark.parametrize("columns", [{}, NON_LOCKED, ELECTRIC])
def test_scatter_and_numbered_runs_are_one_condition(columns):
    driven = [heavy(5, v_bb, 1750, count=1, point=str(n))[0] for n, v_bb in enumerate((33, 33, 37, 37))]
    assert step(judged(lorry(**columns), driven), "v_BB'").value == 35


def test_an_unfinished_second_speed_is_asked_for():
    evaluation = judged(lorry(**ELECTRIC), heavy("D", 28, None) + heavy("D", 42, None, count=3))
    assert (
        finding(evaluation, "runs_missing").action
        == "Drive at least one more run accelerating to about 42 km/h in gear D."
    )


def test_a_run_without_its_engine_speed_does_not_count():
    evaluation = judged(lorry(), heavy(5, 35, None))
    assert (evaluation.verdict, evaluation.run_uses[0].reason) == ("incomplete", "No engine speed at BB'")


def test_approved_gears_play_no_part():
    evaluation = judged(lorry(approved_gears="5"), heavy(5, 35, 1800, 75) + heavy(6, 35, 1750, 70))
    assert (result(evaluation)["gears"], result(evaluation)["level"]) == (["6"], 70)


@pytest.mark.parametrize(
    ("slow", "fast", "level"), [((26, 28, 29, 27), (41, 44, 42, 43), 71.5), ((31, 33, 37, 38), (), 70)]
)
def test_runs_may_scatter_over_their_window(slow, fast, level):
    driven = [heavy("D", v_bb, 1750, 70 if v_bb in slow else 73, count=1)[0] for v_bb in (*slow, *fast)]
    assert result(judged(lorry(**NON_LOCKED), driven))["level_exact"] == level


@pytest.mark.parametrize("columns", [NON_LOCKED, ELECTRIC])
@pytest.mark.parametrize("speeds", [(30, 40), (40, 30)])
def test_two_speeds_equally_far_from_35_both_count(columns, speeds):
    assert chosen([(speed, 1750) for speed in speeds], "D", **columns) == (70.5, "(b)")
