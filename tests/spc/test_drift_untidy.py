import random

import pytest

from lurban.spc.drift import Components, Detector, Result, checkpoint, detect
from lurban.spc.drift.wording import sentence
from tests.spc.fleets import week
from tests.spc.test_drift import final

pytestmark = pytest.mark.filterwarnings("error")
TESTS = 30


def untidy_fleet(chance):
    """Several faults at any level, among series with all, some or none of their components."""
    faults = [
        (chance.choice("AB*"), chance.choice("XY*"), chance.randrange(2, TESTS), chance.randrange(3), size)
        for size in chance.choices([1, 3, -2, 12], k=6)
    ]
    gap, results = chance.choice([1, 1, 26]), []
    for plant, type in ("AX", "AY", "BX", "BY"):
        kinds = chance.choice([["coast"], ["coast"], [None], [""], ["coast", "crs", "quiet", None]])
        for test in range(chance.choice([0, 0, 12]), chance.choice([TESTS, TESTS, 15])):
            shifts = [chance.gauss(0, scatter) for scatter in (0.35, 0.7, 0.25)]
            for at, of, start, source, size in faults:
                shifts[source] += size * (at in (plant, "*") and of in (type, "*") and test >= start)
            tyres, engine, left = shifts
            level, kind = 68 + (tyres + engine + left) / 2, chance.choice(kinds)
            sources = (63 + tyres + left / 2, None if kind == "quiet" else 65 + engine + left / 2)
            parts = Components(*sources, left, chance.gauss(0, 0.2), level, gears="3", rolling=kind or "")
            parts = Components(balance=left, under_load=level, gears="6") if kind == "" else parts
            track = chance.choice(["1", "1", "2"]) if type == "Y" and plant == "B" else ""
            results.append(
                Result(week(gap * test), plant, type, level, track=track, components=None if kind is None else parts)
            )
    return results


@pytest.mark.parametrize("seed", [0, 1, 2, 20])
def test_later_data_and_checkpoints_change_no_signal_of_a_component(seed):
    chance = random.Random(seed)
    results = untidy_fleet(chance)
    cut, signals = chance.choice(results).date, detect(results)
    detector = Detector()
    detector.advance(result for result in results if result.date <= cut)
    assert final(detector.signals()) == final(signal for signal in signals if signal.raised <= cut)
    detector = checkpoint.restore(checkpoint.save(detector))
    detector.advance(result for result in reversed(results) if result.date > cut)
    assert detector.signals() == signals
    for signal in signals:
        assert (signal.size > 0) == (signal.direction == "up")
        assert signal.parts
        assert "95 % interval" in sentence(signal)
