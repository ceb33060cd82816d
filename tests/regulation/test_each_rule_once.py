import datetime

import pytest

from lurban.regulation import evaluate, rule_set
from lurban.regulation.outcome import CHARACTERISTICS
from tests.cases.reading import read_case
from tests.support.additional_sound import annex_3, codes, evaluated, rd_asep_runs


def test_where_a_result_starts_to_fail():
    assert rule_set("R51.03-S9").fails_from("l_urban", 70) == 71.5
    assert rule_set("R51.02").fails_from("method_a", 74) == 75.05
    assert rule_set("70/157/EEC-silencer").fails_from("silencer", 71.5) == 72.55
    assert rule_set("R51.02").fails_from("method_b", 74) is None


@pytest.mark.parametrize("folder", ["light", "legacy"])
def test_runs_and_history_fail_from_the_same_level(folder):
    compared = 0
    for test, vehicle in read_case(folder):
        for each in evaluate(test, vehicle).characteristics if test.purpose != "approval" else ():
            if CHARACTERISTICS[each.key].principal:
                assert each.fails_from == pytest.approx(rule_set(vehicle.rules).fails_from(each.key, each.limit))
                compared += 1
    assert compared


@pytest.mark.parametrize(
    ("approved", "required"),
    [("2023-06-30", False), ("2023-07-01", True), ("2024-06-30", True), ("2024-07-01", False), (None, True)],
)
def test_rd_asep_is_required_for_approvals_of_twelve_months(approved, required):
    evaluation = evaluated(annex_3() + rd_asep_runs(), approval_date=approved and datetime.date.fromisoformat(approved))
    assert (evaluation.parts["rd_asep"]["required"], evaluation.parts["rd_asep"]["case"]) == (required, 1)
    assert ("rd_asep_voluntary" in codes(evaluation)) != required
