"""Seeded properties of whole tests, driven on simulated vehicles by the run sheet's advice."""

import os
import random
from collections import Counter
from dataclasses import replace

import pytest

from lurban.regulation import RULE_SETS, evaluate
from lurban.regulation.next_runs import counting, next_runs
from lurban.regulation.records import SOUND
from tests.regulation.building import codes
from tests.regulation.track import Driver, some_vehicle

SOUND_RULES = [name for name, rules in RULE_SETS.items() if rules.kind is SOUND]
VEHICLES = int(os.environ.get("LURBAN_TEST_VEHICLES", 20))
ALLOWED_BY_THE_TEXT = {"run_off_target"}
"""Annex 3 §3.1.2.2 holds only the mean of a heavy vehicle's four runs to the target."""


@pytest.mark.parametrize("rules", SOUND_RULES)
def test_every_test_ends_and_no_slip_saves_a_vehicle(rules):
    verdicts = Counter()
    for seed in range(VEHICLES):
        rng = random.Random(f"{rules} {seed}")
        vehicle = some_vehicle(rules, rng, rng.uniform(-2, 2))
        without, with_slips = Driver(vehicle).finish(), Driver(vehicle, rng).finish()
        assert {without.verdict, with_slips.verdict} <= {"pass", "fail"}, (seed, with_slips.findings)
        if without.verdict == "fail":
            assert with_slips.verdict == "fail" or codes(with_slips) & ALLOWED_BY_THE_TEXT, seed
        verdicts[without.verdict] += 1
    assert min(verdicts["pass"], verdicts["fail"]) >= VEHICLES / 10


def preliminary_runs(vehicle, runs, rng):
    """Up to three trial runs in a gear or mode that the test does not use, and a stray twin of one of its runs."""
    model = rng.choice([run for run in runs if run.run == "wot"])
    others = sorted({str(gear) for gear in range(1, 7)} - {run.gear for run in runs}) if model.gear != "D" else []
    trials = []
    if others and rule_set_chooses_gears(vehicle):
        trials += [vehicle.accelerating("wot", rng.choice(others), 10, model.v_pp)] * rng.randint(1, 3)
    if model.gear == "D" and vehicle.pull > 1.4:
        trials += [vehicle.accelerating("wot", "D", 10, model.v_pp, "sport")] * rng.randint(1, 3)
    stray = vehicle.accelerating("wot", model.gear, 10, model.v_pp + rng.choice([-6, -3, 3]))
    if vehicle.is_heavy and 1700 <= round(stray.n_bb, -1) <= 1780:
        return trials  # A run at the target engine speed is no stray: it shows what the vehicle can reach.
    return [
        *trials,
        rng.choice([stray, replace(model, wind=7.0, background=model.l_left), replace(model, valid=False)]),
    ]


def rule_set_chooses_gears(vehicle):
    """Method A takes a heavy vehicle's loudest gear, so there every gear that is begun must be finished."""
    return bool(RULE_SETS[vehicle.declared.rules].next_phase) or not vehicle.is_heavy


@pytest.mark.parametrize("rules", SOUND_RULES)
def test_trial_runs_and_stray_runs_cost_a_good_vehicle_no_verdict(rules):
    for seed in range(VEHICLES):
        rng = random.Random(f"{rules} {seed}")
        driver = Driver(some_vehicle(rules, rng, -12))
        assert driver.finish().verdict == "pass", seed
        for _ in range(3):
            runs = list(driver.runs)
            for run in preliminary_runs(driver.vehicle, driver.runs, rng):
                runs.insert(rng.choice([0, rng.randrange(len(runs))]), run)
            evaluation = driver.evaluation(runs)
            assert evaluation.verdict == "pass", (seed, evaluation.findings[0])


@pytest.mark.parametrize("rules", SOUND_RULES)
def test_the_advice_is_the_same_without_the_steps(rules):
    for seed in range(4):
        rng = random.Random(f"{rules} {seed}")
        vehicle = some_vehicle(rules, rng, 0)
        test = Driver(vehicle, rng).finish().test
        for count in range(len(test.runs)):
            begun = replace(test, runs=test.runs[:count])
            both = [evaluate(begun, vehicle.declared, explain) for explain in (True, False)]
            assert next_runs(both[0], vehicle.declared) == next_runs(both[1], vehicle.declared)
            assert counting(both[0]) == counting(both[1])
