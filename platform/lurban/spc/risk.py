"""The chances that vehicles fail and that the plan of Annex 6 §3 ends in non-conformity."""

from typing import NamedTuple

import numpy as np
from scipy.special import bdtrc, gammaincinv, ndtr, stdtr

from lurban.spc.arrays import Flags, Floats

RECENT = (2, 3, 5, 10, 20)
"""The numbers of latest results among which failures are counted."""
_NORMAL, _NORMAL_WEIGHTS = np.polynomial.hermite_e.hermegauss(48)
_SCORES = np.linspace(-7, 7, 113)


class Chances(NamedTuple):
    vehicle_fails: float
    non_conform: float


def non_conformity(share_failing: Floats | float) -> Floats:
    """The plan's operating characteristic: the first vehicle fails, and so does the second or the third."""
    share = np.asarray(share_failing, np.float64)
    return share * (1 - (1 - share) ** 2)


def share_failing(mean: Floats | float, sigma: float, fails_from: float) -> Floats:
    """Of a production whose mean and σ are known."""
    return np.asarray(ndtr((mean - fails_from) / sigma))


def predicted(mean: float, sigma: float, fails_from: float, count: float, freedom: float) -> Chances:
    """Allows for a mean known from `count` results and a σ with `freedom` degrees of freedom.

    The three vehicles of a sample share the unknown mean and σ, so the operating characteristic is averaged over
    them. Putting the average failing share into it would understate the risk, by orders of magnitude for few tests.
    """
    distance = (mean - fails_from) / sigma
    precision = np.sqrt(2 * gammaincinv(freedom / 2, ndtr(_SCORES)) / freedom)
    shares = ndtr(distance * precision[:, None] + _NORMAL / np.sqrt(count))
    weights = np.exp(-(_SCORES**2) / 2)[:, None] * _NORMAL_WEIGHTS
    return Chances(
        float(stdtr(freedom, distance / np.sqrt(1 + 1 / count))),
        float((weights * non_conformity(shares)).sum() / weights.sum()),
    )


def is_too_many(failed: int, count: int, chance: float) -> bool:
    """Whether so many failures would come less than once in a hundred times at this chance."""
    return failed > 0 and bool(bdtrc(failed - 1, count, chance) < 0.01)


def counted(failed: int, count: int) -> Chances:
    """From the failures alone, with no assumption about the scatter: the failing share is Beta(failed, passed + 1)."""
    first, second, third = np.cumprod((failed + np.arange(3)) / (count + 1 + np.arange(3))).tolist()
    return Chances(first, 2 * second - third)


def counted_if_too_many(failures: Flags, chance: float) -> tuple[int, int] | None:
    """The failed and all results of the latest stretch that `chance` explains least, or None if it explains all.

    A long clean past must not dilute fresh failures, so the last few results are looked at by themselves too.
    """
    lengths = {min(length, len(failures)) for length in (*RECENT, len(failures))}
    stretches = [(int(failures[-length:].sum()), length) for length in lengths]
    # One failure is not taken to stand for every second or third vehicle.
    telling = [(failed, length) for failed, length in stretches if failed > 1 or length >= min(5, len(failures))]
    unexplained = [(failed, length) for failed, length in telling if is_too_many(failed, length, chance)]
    return max(unexplained, key=lambda stretch: (stretch[0] / (stretch[1] + 1), stretch[1]), default=None)
