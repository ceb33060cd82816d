"""The operating characteristic of the sequential plan for exhaust tests, for one quantity, by simulation."""

from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from lurban.regulation.exhaust import decisions
from lurban.spc.arrays import Floats

LOTS = 20_000
"""The standard error of a chance is then at most 0.35 %."""
SEED = 44


class Operating(NamedTuple):
    defective: float
    """The share of the lot that is above the limit."""
    by_table: float
    """The chance that the sequential test alone passes it."""
    in_all: float
    """The same after the rule for the first two vehicles."""


@cache
def _lots() -> tuple[Floats, Floats, Floats]:
    """Standard normal results; then, from the third vehicle on, their means and their scatter so far."""
    results = np.random.default_rng(SEED).standard_normal((LOTS, decisions.LARGEST))
    counts, third = np.arange(1, decisions.LARGEST + 1), decisions.SMALLEST - 1
    means = (results.cumsum(axis=1) / counts)[:, third:]
    squares = ((results**2).cumsum(axis=1) / counts)[:, third:]
    return results[:, :2].copy(), means, np.sqrt(squares - means**2)


@lru_cache(maxsize=1024)
def operating(defective: float, deviation: float, *, accepted: bool) -> Operating:
    """Of log-normal results. `accepted`: the authority has accepted `deviation`, so that Table 4-1 applies."""
    first_two, means, scatter = _lots()
    shift = float(ndtri(defective))
    table = decisions.lines(deviation if accepted else None)
    passing, failing = np.array(list(table.values())).T
    if accepted:
        statistic = -(means + shift) * np.array(list(table))
        passes, fails = statistic > passing, statistic < failing
    else:
        statistic = (means + shift) / scatter
        passes, fails = statistic <= passing, statistic >= failing
    passed = passes[np.arange(LOTS), (passes | fails).argmax(axis=1)]
    at_once = np.exp(deviation * (first_two + shift)).mean(axis=1) < 1
    return Operating(defective, float(passed.mean()), float((passed | at_once).mean()))
