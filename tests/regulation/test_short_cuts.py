"""What saves time changes no result."""

from dataclasses import replace
from itertools import product

import pytest

from lurban.regulation import RULE_SETS, evaluate
from lurban.regulation.records import SOUND, Run
from tests.cases.reading import FOLDERS, read_case


@pytest.mark.parametrize("folder", FOLDERS)
def test_without_steps_all_else_is_the_same(folder):
    for test, vehicle in read_case(folder):
        assert evaluate(test, vehicle, explain=False) == replace(evaluate(test, vehicle), steps=[])


@pytest.mark.parametrize("rules", [rules for rules in RULE_SETS.values() if rules.kind is SOUND], ids=lambda r: r.name)
def test_undisturbed_runs_are_screened_as_any_other(rules):
    taken = 0
    for valid, wind, air, surface, background, left, right in product(
        (True, False),
        (None, 5.0, 5.1),
        (None, -0.1, 4.9, 5.0, 40.0, 40.1),
        (None, 4.9, 5.0, 60.0, 60.1),
        (None, 50.0),
        (None, 64.4, 65.04),
        (None, 59.0, 70.05),
    ):
        run = Run(l_left=left, l_right=right, air_temp=air, surface_temp=surface, wind=wind, background=background)
        run.valid = valid
        if readings := rules.ambient.undisturbed([run], [0]):
            assert readings == [rules.ambient.screen(0, run)]
            taken += 1
    assert taken > 50
