"""Means with intervals, and straight lines: plants side by side, level against temperature or time."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit


class Estimate(NamedTuple):
    value: float
    low: float
    high: float


class Line(NamedTuple):
    slope: Estimate
    x_mean: float
    y_mean: float
    sigma: float
    size: int
    x_squares: float
    """The sum of squares of x about its mean."""

    def at(self, x: float) -> float:
        return self.y_mean + self.slope.value * (x - self.x_mean)

    def worth_at(self, x: float) -> float:
        """The number of values whose mean is as exact as the line is at x."""
        return 1 / (1 / self.size + (x - self.x_mean) ** 2 / self.x_squares)


def two_sided_t(freedom: float, confidence: float) -> float:
    return float(stdtrit(freedom, (1 + confidence) / 2))


def mean_of(values: ArrayLike, confidence: float = 0.95) -> Estimate | None:
    """None for fewer than two values."""
    data = np.asarray(values, np.float64)
    if data.size < 2:
        return None
    mean, reach = float(data.mean()), two_sided_t(data.size - 1, confidence) * float(data.std(ddof=1)) / data.size**0.5
    return Estimate(mean, mean - reach, mean + reach)


def line_of(x: ArrayLike, y: ArrayLike, confidence: float = 0.95) -> Line | None:
    """Least squares. None for fewer than three points, or where x does not vary."""
    xs, ys = np.asarray(x, np.float64), np.asarray(y, np.float64)
    if xs.size < 3 or np.ptp(xs) == 0:
        return None
    dx, dy = xs - xs.mean(), ys - ys.mean()
    squares = float((dx * dx).sum())
    slope = float((dx * dy).sum()) / squares
    sigma = float(np.sqrt(((dy - slope * dx) ** 2).sum() / (xs.size - 2)))
    reach = two_sided_t(xs.size - 2, confidence) * sigma / squares**0.5
    return Line(
        Estimate(slope, slope - reach, slope + reach), float(xs.mean()), float(ys.mean()), sigma, xs.size, squares
    )
