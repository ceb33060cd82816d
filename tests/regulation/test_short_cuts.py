"""What saves time changes no result."""

from dataclasses import replace

import pytest

from lurban.regulation import evaluate
from tests.cases.reading import FOLDERS, read_case


@pytest.mark.parametrize("folder", FOLDERS)
def test_without_steps_all_else_is_the_same(folder):
    for test, vehicle in read_case(folder):
        assert evaluate(test, vehicle, explain=False) == replace(evaluate(test, vehicle), steps=[])
