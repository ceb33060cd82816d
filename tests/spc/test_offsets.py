from math import log

import numpy as np
import pytest

from lurban.regulation.outcome import CHARACTERISTICS
from lurban.spc.offsets import Sums, offsets

SOUND, NOX = CHARACTERISTICS["l_urban"], CHARACTERISTICS["nox"]


def sums(values):
    return Sums(len(values), sum(values), sum(value * value for value in values))


def test_two_plants_with_one_type_give_students_interval():
    # The pooled variance is 1, so the error is √(2/3), and t is 2.776 for 4 degrees of freedom: ±2.267.
    found = offsets({(1, 7): sums([66, 67, 68]), (2, 7): sums([65, 66, 67])}, SOUND)
    assert found[1].estimate == pytest.approx((1, -1.267, 3.267), abs=1e-3)
    assert (found[2].estimate.value, found[1].is_clear) == (pytest.approx(-1), False)


def test_a_loud_type_that_one_plant_builds_more_of_or_alone_is_no_offset():
    quiet, loud = [59.5, 60.5], [69.5, 70.5]
    cells = {(1, 1): quiet, (1, 2): loud * 20, (2, 1): quiet * 20, (2, 2): loud, (1, 3): [80, 81], (3, 4): quiet}
    found = offsets({line: sums(values) for line, values in cells.items()}, SOUND)
    assert (set(found), found[1].types, found[1].estimate.value) == ({1, 2}, 2, pytest.approx(0))


def test_one_type_that_differs_is_not_put_down_to_the_plant():
    cells = {(plant, type): sums([66.5, 67.5] * 50) for plant in (1, 2) for type in range(4)}
    assert not offsets(cells | {(1, 0): sums([68.5, 69.5] * 50)}, SOUND)[1].is_clear


def test_single_results_show_nothing_and_pollutants_differ_in_per_cent():
    assert offsets({(1, 1): sums([66]), (2, 1): sums([69])}, SOUND) == {}
    found = offsets({(1, 1): sums([log(36), log(48)]), (2, 1): sums([log(30), log(40)])}, NOX)
    assert found[1].estimate.value == pytest.approx(20)


def test_the_interval_holds_the_true_offset_in_95_of_100_fleets():
    chance, held = np.random.default_rng(1), 0
    for _ in range(400):
        cells = {
            (plant, type): sums(chance.normal(60 + type + 0.4 * (plant == 0), 0.5, chance.integers(2, 12)).tolist())
            for plant in range(3)
            for type in range(4)
        }
        _, low, high = offsets(cells, SOUND)[0].estimate
        held += low <= 0.4 <= high
    assert 370 <= held < 400
