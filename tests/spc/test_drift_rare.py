import datetime

import numpy as np
import pytest
from pytest import approx

from lurban.spc.drift import Detector, Result, checkpoint, detect
from lurban.spc.drift.approved import above_approved
from lurban.spc.drift.history import folded
from lurban.spc.drift.lines import fitted_line
from lurban.spc.drift.survey import survey
from lurban.spc.drift.wording import change_sentence, excess_sentence
from tests.spc.fleets import RARE, week
from tests.spc.test_drift import WIGGLE, final, named, series

pytestmark = pytest.mark.filterwarnings("error")


def half_yearly(offsets, plant="P", type="T", phase=0):
    results = series(np.array(offsets, float), plant, type, phase=phase)
    return [result._replace(date=week(26 * number)) for number, result in enumerate(results)]


@pytest.mark.parametrize("size", [3, -3])
def test_a_step_after_two_tests_is_found_with_the_second_test_that_shows_it(size):
    results = half_yearly([0, 0] + [size] * 12)
    (signal,) = detect(results)
    assert (signal.since, signal.raised, signal.size) == (week(52), week(78), approx(size, abs=0.3))
    assert survey(results).outliers == {}


def test_a_step_among_the_first_weekly_tests_is_found_too():
    (signal,) = detect(series(np.repeat([0, 2], [3, 30])))
    assert (signal.since, signal.size) == (week(3), approx(2, abs=0.3))


@pytest.mark.parametrize("loud", [2, 3.5, 20])
def test_one_loud_vehicle_among_rare_tests_is_no_drift(loud):
    assert [place for place in range(10) if detect(half_yearly(loud * (np.arange(10) == place)))] == []


def test_a_rare_step_of_all_types_at_a_plant_is_one_signal():
    step = np.repeat([0, 2], [3, 6])
    results = [each for at in range(6) for each in half_yearly(step * (at < 3), f"P{at // 3}", f"T{at}", 3 * at)]
    assert named(results) == [("P0", None, "up")]


def test_rare_signals_are_final_and_survive_a_checkpoint():
    results = half_yearly([0, 0, 0, 2, 2, 2, 2, 2, 0, 0, 0, 0])
    detector, signals = Detector(), detect(results)
    assert [signal.direction for signal in signals] == ["up", "down"]
    for result in results:
        detector.advance([result])
        detector = checkpoint.restore(checkpoint.save(detector))
        assert final(detector.signals()) == final(each for each in signals if each.raised <= result.date)
    assert detector.signals() == signals


def test_false_signals_among_rare_tests_stay_within_the_required_rate():
    fleets = [RARE.draw(seed)[0] for seed in range(25)]
    assert 1000 * sum(len(detect(fleet)) for fleet in fleets) / sum(map(len, fleets)) <= 3


def test_the_size_that_would_have_been_seen_is_seen():
    def fleet(sizes):
        noise = np.random.default_rng(0).normal(70, 0.5, (100, 10))
        return [
            Result(week(26 * test), f"P{at}", f"T{at}", value + sizes.get((f"P{at}", f"T{at}"), 0) * (test >= 5))
            for (at, test), value in np.ndenumerate(noise)
        ]

    calm = Detector()
    calm.advance(fleet({}))
    sizes = {series: size for series, size in calm.detectable().items() if size}
    assert 1.2 < np.median(list(sizes.values())) < 2
    assert len({signal.plant for signal in detect(fleet(sizes)) if signal.size > 0}) >= 80


def test_three_tests_could_have_missed_any_shift():
    detector = Detector()
    detector.advance(half_yearly([0, 0, 0]))
    assert detector.detectable() == {("P", "T"): None}


def test_a_series_well_above_its_approved_level_is_pointed_out_but_not_for_one_vehicle():
    excess = above_approved(half_yearly([2] * 7), 68)
    assert excess_sentence(excess) == (
        "From the first 5 vehicles on, results have been about 2.0 dB above the approved 68.0 dB(A)."
    )
    for offsets in ([4], [4, 0], [0, 4, 0], [0.8] * 7, [2] * 5 + [0] * 5):
        assert above_approved(half_yearly(offsets), 68) is None


def test_a_rise_stands_when_only_a_later_one_is_taken_back():
    signals = detect(series(np.repeat([0, 1.5, 3, 1.5], 25)))
    assert [(signal.direction, signal.lasting) for signal in signals] == [("up", True), ("up", False), ("down", True)]


def test_spellings_of_a_track_are_one_track():
    assert len({folded(name) for name in ("ISO track 1", "ISO-Track 1", "iso_track01", "ISO Träck 1.")}) == 1
    assert len({folded(name) for name in ("Track 1", "Track 11", "Track 1.1", "Track 10", "Track 1+")}) == 5
    results = series(np.zeros(20), track="ISO track 1") + series(np.full(10, 1.5), start=20, track="ISO-Track 1")
    assert (named(results), survey(results).changes) == ([("P", "T", "up")], [])


@pytest.mark.parametrize(("size", "said"), [(1.5, "A step came with that change: +1.5 dB"), (0, "No clear step")])
def test_a_step_that_comes_with_a_stated_change_is_reported_as_that(size, said):
    beside = survey(series(np.zeros(10), tyre="old") + series(np.full(10, size), start=10, tyre="new"))
    (change,) = beside.changes
    assert said in change_sentence(change, beside.steps[change])


def test_two_loud_vehicles_in_a_row_are_no_outliers_but_one_tested_twice_is():
    results = series(np.repeat([0, 4], [30, 2]))
    assert survey(results).outliers == {}
    assert list(survey([each._replace(vin="V") for each in results]).outliers) == [30, 31]


def test_the_fitted_line_of_a_step_and_of_a_ramp():
    steps = [(week(number), 68 + WIGGLE[number % 10] + 2 * (number >= 10)) for number in range(20)]
    dates, levels = zip(*fitted_line(steps, week(10), None), strict=True)
    assert (dates, levels) == ((week(0), week(10), week(10), week(19)), approx((68, 68, 70, 70)))
    ramp = [(week(number), 68 + min(max(number - 5, 0), 10) / 5) for number in range(20)]
    dates, levels = zip(*fitted_line(ramp, week(5) + datetime.timedelta(1), week(15)), strict=True)
    assert (dates, levels) == ((week(0), week(5), week(15), week(19)), approx((68, 68, 70, 70)))
    assert fitted_line(steps[:10], week(10), None) == fitted_line([], week(10), None) == []
