"""Annex 9 §4.4."""

from collections import Counter

import pytest

from lurban.regulation.rd_asep.planning import draw
from tests.support.additional_sound import AUTOMATIC
from tests.support.records import car

RATIOS = {1: 8.0, 2: 13.5, 3: 20.0, 4: 27.0, 5: 34.0, 6: 41.0}


def test_a_seed_gives_the_same_plan_and_another_seed_another():
    assert draw(car(), 7) == draw(car(), 7) != draw(car(), 8)


@pytest.mark.parametrize("power_kw", [40.0, 100.0, 400.0])
@pytest.mark.parametrize("seed", range(5))
def test_targets_differ_and_lie_inside_the_control_range(seed, power_kw):
    targets = draw(car(power_kw=power_kw), seed, ratios=RATIOS)
    assert len({(each.gear, each.v_aa, each.pedal) for each in targets}) == 20
    assert len({each.n_bb for each in targets[:15]}) == 15
    for each in targets:
        a = ((each.v_bb / 3.6) ** 2 - (each.v_aa / 3.6) ** 2) / 49
        assert 0 < each.v_aa <= each.v_bb <= 100
        assert a <= 4
        assert each.v_bb / 3.6 * a <= 35
        assert each.v_bb / RATIOS[int(each.gear)] * 1000 <= 4800
        assert each.pedal in (0, 25, 50, 75, 100)
        assert not (each.pedal in (0, 100) and 45 <= each.v_aa <= 55)


@pytest.mark.parametrize(
    ("declared", "in_d"),
    [
        ({}, 0),
        ({"transmission": "automatic"}, 5),
        (AUTOMATIC, 15),
        (AUTOMATIC | {"lockable": True}, 5),
        ({"propulsion": "bev", "rated_speed_rpm": None, "transmission": "single", "gears": 1}, 15),
    ],
)
def test_the_split_between_d_and_locked_gears(declared, in_d):
    assert sum(each.gear == "D" for each in draw(car(**declared), 1)[:15]) == in_d


def test_the_modes_come_up_equally_often():
    modes = Counter(each.mode for each in draw(car(), 3, ("eco", "comfort", "sport"))[:15])
    assert modes == {"eco": 5, "comfort": 5, "sport": 5}


@pytest.mark.parametrize(
    ("declared", "ratios", "cause"),
    [({"category": "N2"}, {}, "M1 and N1"), ({"gears": None}, {}, "number of gears"), ({}, {1: 0.1}, "too few")],
)
def test_refusals_name_their_cause(declared, ratios, cause):
    with pytest.raises(ValueError, match=cause):
        draw(car(**declared), 1, ratios=ratios)


def test_stored_plans_go_on_replaying():
    """What method 1 drew when it was released. Any other draw needs a new METHOD beside this one."""
    drawn = [each[:4] for each in draw(car(), 7, ("eco", "sport"))[::5]]
    assert drawn == [("2", "sport", 15, 75), ("2", "sport", 30, 50), ("5", "sport", 55, 50), ("4", "sport", 80, 0)]
