"""Has one series shifted, or its whole type or plant?"""

import numpy as np

from lurban.spc.drift.evidence import THRESHOLDS
from lurban.spc.drift.history import PLANT, SERIES, TYPE
from lurban.spc.drift.watch import Suspicion, Watch

LEAD = (2.5, 1.7, 1.7)
"""The log odds by which a series, a type or a plant must lead the others before it is named,"""
PATIENCE = 6
"""unless it has been the likeliest on this many days of testing."""
SUPPORT = 2.35
"""The standard errors by which a wide shift must show without its strongest series."""
CROWD = 40
"""In a unit of more streams than this, one series' shift says nothing of the whole."""
SAME_SHIFT = 12
"""A series' signal more days of testing than this before a wide shift is another shift."""


def with_links(watch: Watch, wide: Suspicion) -> Suspicion:
    """Adds the signals of single series within the unit that may be the same shift."""
    links, count_before = [], watch.history.count_before
    for number in watch.signals_on(wide.streams, wide.sign):
        signal = watch.raised[number]
        if signal.unit != wide.unit and watch.is_series(signal.unit):
            own, last = np.array(signal.streams), max(signal.day, signal.moved)
            if (count_before(own, wide.since) - count_before(own, last)).sum() <= SAME_SHIFT:
                links.append(number)
    return wide._replace(links=tuple(links))


def shared_odds(watch: Watch, wide: Suspicion) -> float:
    """The log odds of one shift of all the unit's series, against separate shifts of a few.

    They are minus infinity unless the shift also shows without the strongest series.
    """
    stretch, days = watch.around(wide)
    scores, informations = stretch.steps(days)
    start = (wide.sign * scores.sum(axis=0) / np.sqrt(informations.sum(axis=0) + 1e-9)).argmax()
    series = np.unique(watch.history.units[wide.streams, SERIES], return_inverse=True)[1]
    score, information = np.bincount(series, wide.sign * scores[:, start]), np.bincount(series, informations[:, start])
    score, information = score[information > 0], information[information > 0]
    if len(score) < 2:
        return -np.inf
    # From here on, entry k is a common step of the k + 1 strongest series.
    order = np.argsort(-score / np.sqrt(information), kind="stable")
    score, information = np.cumsum(score[order]), np.cumsum(information[order])
    if (score[-1] - score[0]) / np.sqrt(information[-1] - information[0]) <= SUPPORT:
        return -np.inf
    likelihood = np.maximum(score, 0) ** 2 / (2 * information)
    # Each further series that shifts by itself at the same time is as unlikely as the first.
    separate = likelihood[:-1] - THRESHOLDS[SERIES] * np.arange(len(score) - 1)
    return float(likelihood[-1] - separate.max())


def has_rival(watch: Watch, suspicion: Suspicion) -> bool:
    """Whether a unit that overlaps this one explains the same shift nearly as well."""
    evidence, unit = watch.evidence, suspicion.unit
    others, lead = np.unique(watch.history.units[suspicion.streams]), LEAD[watch.history.levels[unit]]
    close = others[(evidence.odds[others] > evidence.odds[unit] - lead) & (others != unit)]
    return any(
        evidence.likeliest(other)[0] == suspicion.sign
        and (watch.is_series(other) or watch.is_wide(watch.streams_of(other)))
        for other in close.tolist()
    )


def widened(watch: Watch, narrow: Suspicion, young: bool) -> Suspicion:
    """A series' shift as one of its type or plant, if their other series share it.

    Mature series have been weighed as rivals already, so there the question arises only with an earlier signal.
    """
    best, best_odds = narrow, 0.0
    for unit in watch.history.units[narrow.streams[0], [TYPE, PLANT]].tolist():
        streams = watch.streams_of(unit)
        if young or len(streams) <= CROWD:
            wide = with_links(watch, narrow._replace(unit=unit, streams=streams))
            if (young or wide.links) and (odds := shared_odds(watch, wide)) > best_odds:
                best, best_odds = wide, odds
    return best
