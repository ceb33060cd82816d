import datetime
import random
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from lurban.spc.drift import Detector, Result, checkpoint, detect
from lurban.spc.drift.survey import survey
from lurban.spc.drift.wording import sentence
from tests.spc.fleets import START, Fleet, week

pytestmark = pytest.mark.filterwarnings("error")
SMALL = Fleet(plants=3, types=4, plants_per_type=3, weeks=80, steps=((45, 2.5),))
WIGGLE = np.array([0.1, -0.5, 0.6, 0.0, -0.3, 0.4, -0.7, 0.5, 0.2, -0.3])
"""Scatter of about 0.45 dB that never wanders."""


def series(offsets, plant="P", type="T", start=0, phase=0, **more):
    values = 68 + np.resize(np.roll(WIGGLE, phase), len(offsets)) + offsets
    return [Result(week(start + number), plant, type, round(value, 1), **more) for number, value in enumerate(values)]


def named(results):
    return [(signal.plant, signal.type, signal.direction) for signal in detect(results)]


def final(signals):
    return [(signal.plant, signal.type, signal.direction, signal.raised, signal.links) for signal in signals]


@pytest.mark.parametrize("level", ["series", "type", "plant"])
@pytest.mark.parametrize("size", [2.5, -2.5, 12])
def test_a_step_is_named_once_with_its_level_start_and_size(level, size):
    results, truth = replace(SMALL, level=level, steps=((45, size),), sigma=(0.5, 0.5)).draw(1)
    (signal,) = [signal for signal in detect(results) if (signal.plant, signal.type) == truth]
    assert signal.direction == ("up" if size > 0 else "down")
    assert week(45) < signal.raised <= week(51)
    assert week(43) <= signal.since <= week(47)
    assert signal.size == approx(size / 2, abs=0.3)
    assert signal.interval[0] < signal.size < signal.interval[1]
    assert signal.lasting
    assert not signal.gradual


@pytest.mark.parametrize("rise", [1.5, 3, 10])
def test_a_ramp_is_one_signal_that_grows(rise):
    (signal,) = detect(series(np.r_[np.zeros(40), np.linspace(0, rise, 80)]))
    assert signal.gradual
    assert signal.size == approx(rise, rel=0.15)
    assert week(32) <= signal.since <= week(48)


def test_a_second_step_is_a_second_signal():
    first, second = detect(series(np.repeat([0, 1.5, 3], 35)))
    assert (first.since, second.since) == (week(35), week(70))
    assert (first.size, second.size) == approx((1.5, 1.5), abs=0.15)


def test_a_shift_that_is_mended_has_not_lasted():
    up, down = detect(series(np.repeat([0, 1.5, 0], 30)))
    assert (up.direction, up.lasting, down.direction) == ("up", False, "down")
    assert sentence(up).endswith("Later results are back at the earlier level.")


def test_a_wider_explanation_is_a_new_signal_that_links_the_first():
    results = [
        result
        for phase, (plant, start) in enumerate({"A": 40, "B": 46, "C": 46}.items())
        for result in series(1.5 * (np.arange(70) >= start), plant, phase=3 * phase)
    ]
    narrow, wide = detect(results)
    assert (narrow.plant, narrow.type, wide.plant, wide.type, wide.links) == ("A", "T", None, "T", (0,))
    assert [part.size for part in wide.parts] == approx([1.4, 1.4, 1.4], abs=0.25)


def test_two_of_six_types_are_not_the_plant():
    step = 3 * (np.arange(60) >= 40)
    results = [result for type in range(6) for result in series(step * (type < 2), type=f"T{type}", phase=type)]
    assert sorted(named(results)) == [("P", "T0", "up"), ("P", "T1", "up")]


@pytest.mark.parametrize(("step", "signals"), [(0.08, []), (0.15, [("P", None, "up")])])
def test_a_shift_below_a_tenth_of_a_decibel_is_no_signal_however_certain(step, signals):
    results = [
        Result(week(number), "P", f"T{type}", round(68 + WIGGLE[(number + type) % 10] / 10 + step * (number >= 50), 2))
        for type in range(12)
        for number in range(100)
    ]
    assert named(results) == signals


def test_a_plant_with_one_type_is_a_series():
    others = [result for plant in "BC" for result in series(np.zeros(60), plant, phase=ord(plant))]
    assert named(series(np.repeat([0, 1.5], 30), "A") + others) == [("A", "T", "up")]


@pytest.mark.parametrize("place", [0, 3, 6, 30, 59])
@pytest.mark.parametrize("loud", [3, 25, -20])
def test_one_loud_vehicle_is_an_outlier_and_no_drift(place, loud):
    results = series(loud * (np.arange(60) == place))
    assert detect(results) == []
    assert survey(results).outliers == {place: approx(loud, abs=1)}


def test_one_loud_vehicle_retested_is_no_drift_but_four_loud_vehicles_are():
    results = [result._replace(vin=f"V{number}") for number, result in enumerate(series(np.repeat([0, 3], [40, 4])))]
    assert named(results) == [("P", "T", "up")]
    assert named(results[:40] + [result._replace(vin="loud") for result in results[40:]]) == []
    assert named([result._replace(vin="unknown") for result in results]) == [("P", "T", "up")]


@pytest.mark.parametrize("loud", [1.2, 4])
def test_one_bad_day_at_a_plant_is_no_drift(loud):
    bad_day = loud * (np.arange(60) == 40)
    assert detect([result for type in range(8) for result in series(bad_day, type=f"T{type}", phase=type)]) == []


def test_offsets_late_starts_and_gaps_raise_nothing():
    results = series(np.zeros(60), "A") + series(np.full(30, 4), "B", start=30) + series(np.zeros(20), "A", start=200)
    assert detect(results) == []


def test_the_results_after_a_shift_are_no_outliers():
    assert survey(series(np.repeat([0, 5], 20))).outliers == {}


@pytest.mark.parametrize("condition", ["basis", "track", "tyre"])
def test_a_change_of_conditions_is_marked_and_not_mixed_in(condition):
    results = series(np.zeros(40), **{condition: "old"}) + series(np.full(8, 2), start=40, **{condition: "new"})
    assert detect(results) == []
    assert survey(results).changes == [("P", "T", week(40), condition, "old", "new")]
    assert survey(results).too_few == [("P", "T")]


def test_a_shift_shows_through_alternating_tracks():
    weeks = np.arange(80)
    results = series(3 * (weeks % 2) + 1.5 * (weeks >= 50))
    assert named([result._replace(track="AB"[number % 2]) for number, result in enumerate(results)]) == [
        ("P", "T", "up")
    ]


def test_a_condition_that_is_not_stated_is_no_change():
    results = series(np.zeros(20)) + series(np.zeros(20), start=20, track="A") + series(np.full(9, 2), start=40)
    assert (named(results), survey(results).changes) == ([("P", "T", "up")], [])


def test_constant_and_whole_db_series():
    def whole(values):
        return [Result(week(number), "P", "T", float(value)) for number, value in enumerate(values)]

    assert named(whole([70] * 60)) == named(whole([70.3] * 60)) == named(whole(([70] * 14 + [71]) * 5)) == []
    assert named(whole([70] * 40 + [71] * 8)) == [("P", "T", "up")]


@pytest.mark.parametrize("given_temperature", [True, False])
def test_seasons_are_not_drift(given_temperature):
    results, _ = Fleet(season_db_per_degree=-0.08, temperature_given=given_temperature).draw(1)
    assert len(detect(results)) <= 10


def test_a_shift_of_the_whole_fleet_is_not_taken_for_a_season():
    results = [result._replace(value=result.value + (result.date >= week(30))) for result in SMALL.draw(1)[0]]
    covered = {part[:2] for signal in detect(results) if signal.direction == "up" for part in signal.parts}
    assert covered == {result[1:3] for result in results}


def test_false_signals_stay_within_the_required_rate():
    fleets = [
        Fleet(day_error=0.2 * rough, loud_share=0.01 * rough).draw(seed)[0] for rough in (0, 1) for seed in range(5)
    ]
    assert 1000 * sum(len(detect(fleet)) for fleet in fleets) / sum(map(len, fleets)) <= 2


@st.composite
def untidy_results(draw):
    """Several shifts, late starts, changing tracks, retests and missing temperatures."""
    fleet = Fleet(
        plants=draw(st.integers(1, 4)),
        types=draw(st.integers(1, 4)),
        plants_per_type=draw(st.integers(1, 3)),
        weeks=60,
        schedule=draw(st.sampled_from(["weekly", "irregular", "thrice"])),
        level=draw(st.sampled_from(["series", "type", "plant"])),
        steps=((20, draw(st.sampled_from([1.5, -3, 20]))), (40, draw(st.sampled_from([0, 3, -3])))),
        ramp_weeks=draw(st.sampled_from([0, 15])),
        loud_share=0.03,
        day_error=0.2,
        places=draw(st.integers(0, 1)),
        season_db_per_degree=-0.04,
        temperature_given=True,
    )
    chance = random.Random(draw(st.integers(0, 999)))
    return [
        result._replace(
            track=chance.choice(["", "A", "A", "B"]) if result.type == "T1" else "",
            vin=f"V{chance.randrange(20)}",
            air_temp=None if result.plant == "P0" or chance.random() < 0.1 else result.air_temp,
        )
        for result in fleet.draw(chance.randrange(999))[0]
        if result.plant != "P2" or result.date > week(15)
    ]


@settings(max_examples=15)
@given(untidy_results(), st.integers(0, 420))
def test_later_data_and_the_order_of_rows_change_no_signal(results, days):
    cut, signals = START + datetime.timedelta(days), detect(results)
    assert final(detect(result for result in results if result.date <= cut)) == final(
        s for s in signals if s.raised <= cut
    )
    assert detect(random.Random(days).sample(results, len(results))) == signals
    for signal in signals[:1]:
        assert final(detect(result for result in results if result.date <= signal.raised))[0] == final(signals)[0]


@settings(max_examples=12)
@given(untidy_results(), st.lists(st.integers(0, 420), max_size=3))
def test_resuming_from_a_checkpoint_gives_the_signals_of_a_full_run(results, days):
    detector, left = Detector(), results
    for cut in [START + datetime.timedelta(day) for day in sorted(days)]:
        detector.advance(result for result in left if result.date <= cut)
        detector, left = checkpoint.restore(checkpoint.save(detector)), [result for result in left if result.date > cut]
    detector.advance(left)
    assert detector.signals() == detect(results)


def test_a_checkpoint_of_another_version_is_not_resumed(monkeypatch):
    saved = checkpoint.save(Detector())
    monkeypatch.setattr(checkpoint, "VERSION", checkpoint.VERSION + 1)
    assert checkpoint.restore(saved) is None


def test_back_dated_results_and_non_numbers_are_refused():
    detector = Detector()
    detector.advance(series(np.zeros(3)))
    with pytest.raises(ValueError, match="later than 2023-01-16"):
        detector.advance(series(np.zeros(1), start=2))
    with pytest.raises(ValueError, match="not a number"):
        detect([Result(START, "P", "T", float("nan"))])
