import numpy as np
import pytest
from pytest import approx

from lurban.regulation.outcome import CHARACTERISTICS, CharacteristicKind
from lurban.spc.drift import Detector, Result, checkpoint, detect
from lurban.spc.drift.survey import survey
from lurban.spc.drift.wording import sentence
from tests.spc.fleets import week
from tests.spc.test_drift import WIGGLE

pytestmark = pytest.mark.filterwarnings("error")
GRAMS = CharacteristicKind("NOx", "g/km", resolution=0.001)
MILLIGRAMS = CharacteristicKind("NOx", "mg/km", resolution=0.1, logarithmic=True, scatter=10)
SCATTER, STEP = np.resize(WIGGLE, 60), np.repeat([0, 1], 30)


def results(values):
    return [Result(week(number), "P", "T", float(value)) for number, value in enumerate(values)]


def test_values_and_differences_are_shown_in_the_characteristics_terms():
    level = CHARACTERISTICS["l_urban"]
    assert (level.show(70.05), level.show_difference(-1.25)) == ("70.1 dB(A)", "-1.3 dB")
    assert (GRAMS.show(0.0404), GRAMS.show_difference(0.02, signed=True)) == ("0.040 g/km", "+0.020 g/km")
    assert MILLIGRAMS.show_difference(MILLIGRAMS.difference(40, 50)) == "25.0 %"
    assert (MILLIGRAMS.shifted(40, 25), level.shifted(70, -1)) == (50, 69)


def test_a_step_of_a_few_milligrams_is_found_in_grams():
    (signal,) = detect(results(0.04 + 0.005 * SCATTER + 0.011 * STEP), kind=GRAMS)
    assert (signal.size, signal.unit) == (approx(0.011, abs=0.001), "g/km")
    assert (signal.summary()["size"], signal.summary()["size_db"]) == (0.011, None)


@pytest.mark.parametrize("level", [4, 900])
def test_on_a_logarithmic_scale_a_size_is_in_per_cent(level):
    rows = results(level * np.exp(0.2 * SCATTER) * 1.5**STEP)
    detector = Detector(kind=MILLIGRAMS)
    detector.advance(rows[:20])
    detector = checkpoint.restore(checkpoint.save(detector))
    detector.advance(rows[20:])
    (signal,) = detector.signals()
    assert (signal.size, signal.unit) == (approx(50, abs=2), "%")
    assert "NOx of T at P has risen by 50" in sentence(signal, MILLIGRAMS)


def test_a_zero_on_a_logarithmic_scale_is_an_outlier_and_no_drift():
    rows = results(40 * np.exp(0.2 * SCATTER) * (np.arange(60) != 30))
    assert detect(rows, kind=MILLIGRAMS) == []
    assert survey(rows, MILLIGRAMS).outliers == {30: approx(-100, abs=1)}
