"""The scale on which a characteristic scatters evenly, so that means and standard deviations make sense."""

import numpy as np
from numpy.typing import ArrayLike

from lurban.regulation.outcome import CharacteristicKind
from lurban.spc.arrays import Floats


def to_even(values: ArrayLike, kind: CharacteristicKind) -> Floats:
    """A logarithm is counted in hundredths, so that a small difference on it is a per cent."""
    data = np.asarray(values, np.float64)
    return 100 * np.log(np.maximum(data, kind.resolution / 2)) if kind.logarithmic else data


def from_even(level: float, kind: CharacteristicKind) -> float:
    # Three wild results give an interval beyond what a float holds.
    return float(np.exp(min(level / 100, 50))) if kind.logarithmic else float(level)


def even_difference(difference: float, kind: CharacteristicKind) -> float:
    """A difference in the characteristic's `difference_unit`, as a distance on the even scale."""
    return float(100 * np.log(max(1 + difference / 100, 1e-6))) if kind.logarithmic else difference


def difference_of(distance: float, kind: CharacteristicKind) -> float:
    """A distance on the even scale, in the characteristic's `difference_unit`."""
    return 100 * (from_even(distance, kind) - 1) if kind.logarithmic else distance


def least_sigma(values: ArrayLike, kind: CharacteristicKind, of_whole_numbers: float) -> float:
    """The least scatter to believe, on the even scale. Results that happen to be equal do not show that it is none."""
    data = np.asarray(values, np.float64)
    least = kind.resolution if (data % 1).any() else max(of_whole_numbers, kind.resolution)
    return max(1.0, 100 * least / max(float(data.mean()), 5 * least)) if kind.logarithmic else least
