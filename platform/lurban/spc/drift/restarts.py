"""Starts streams afresh after a shift, so that it is not reported again at another level."""

import numpy as np

from lurban.spc.arrays import Ints
from lurban.spc.drift.history import SERIES
from lurban.spc.drift.watch import Watch

HARMLESS = -3.0
"""Log odds so low that the share of another unit's shift in them need not be taken out."""
SAME_DAY_BONUS = 2.0
"""In log odds. That one series has shifted makes it likelier that the others did so at the same time."""


def restart(watch: Watch, unit: int, streams: Ints, since: int | None) -> None:
    """Also takes the shift out of each unit that the streams belong to. `since` is the start of a new signal."""
    baselines, evidence = watch.baselines, watch.evidence
    baselines.restart(streams)
    touched = np.unique(watch.history.units[streams])
    inside = (touched == unit) | (watch.history.levels[touched] == SERIES)
    evidence.clear(touched[inside])
    for other in touched.tolist():
        watch.waiting.pop(other, None)
    for other in touched[~inside & (evidence.odds[touched] >= HARMLESS)].tolist():
        rest = watch.streams_of(other)
        rest = rest[baselines.seen[rest] > baselines.first[rest]]
        if rest.size:
            _weigh_again(watch, other, rest, since if watch.is_series(unit) else None)
        else:
            evidence.clear(np.array([other]))


def _weigh_again(watch: Watch, unit: int, streams: Ints, favoured: int | None) -> None:
    """Works the unit's evidence out anew from these streams alone."""
    days = watch.evidence.days(unit)
    stretch = watch.stretch(streams, watch.baselines.first[streams], int(days[days > 0].min(initial=1 << 30)))
    score, information = stretch.steps(days)
    # A stretch counts on the working scale, and the evidence in each stream's standard deviations.
    sigma, inflation = stretch.sigma[:, None], watch.inflation(unit, stretch)
    bonus = np.zeros(len(days))
    if favoured is not None:
        bonus[days == days[np.abs(days - favoured).argmin()]] = SAME_DAY_BONUS
    watch.evidence.replace(
        unit, (score * sigma).sum(axis=0) / inflation, (information * sigma**2).sum(axis=0) / inflation, bonus
    )
