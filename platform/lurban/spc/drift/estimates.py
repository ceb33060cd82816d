"""Turns raised signals into reported ones, with start and size estimated from all that has been seen since."""

import datetime

import numpy as np

from lurban.spc.arrays import Floats, Ints
from lurban.spc.drift.alarms import BEFORE, LONGEST, Judge, Raised
from lurban.spc.drift.records import Part, Signal
from lurban.spc.drift.shapes import Fit, Shapes, Stretch

_NO_END = 1 << 30
LATEST = 15
"""The last cells of each stream, by which a shift is judged to have lasted."""


def signals_of(judge: Judge) -> list[Signal]:
    signals = []
    next_shift = np.full(len(judge.baselines.seen), _NO_END)
    ends: dict[int, dict[int, int]] = {}
    # From the last to the first: a signal's stretch ends where the next one on the same stream begins.
    for number, raised in reversed(list(enumerate(judge.raised))):
        streams = np.array(raised.streams)
        inherited = ends.get(number, {})
        until = np.array([inherited.get(stream, next_shift[stream]) for stream in raised.streams])
        for link in raised.links:
            ends[link] = dict(zip(raised.streams, until.tolist(), strict=True))
        next_shift[streams] = raised.since
        undone = any(
            later.unit == raised.unit
            and later.sign != raised.sign
            and later.size * raised.sign < -0.7 * abs(raised.size)
            for later in judge.raised[number + 1 :]
        )
        signals.append(_signal(judge, raised, streams, np.maximum(until, raised.day + 1), undone))
    return signals[::-1]


def _signal(judge: Judge, raised: Raised, streams: Ints, until: Ints, undone: bool) -> Signal:
    history, scale = judge.history, judge.history.scale
    shifted = history.count_before(streams, raised.since)
    first = np.maximum(raised.first, shifted - BEFORE)
    last_moved = history.count_before(streams, max(raised.day, raised.moved) + 1)
    end = np.minimum(history.count_before(streams, until), last_moved + LONGEST // 2)
    stretch = Stretch(history, judge.baselines, streams, first, end)
    inflation = judge.inflation(raised.unit, stretch)
    fit = Shapes(stretch, [raised.since], inflation).best(raised.sign, raised.day)

    to_go = np.searchsorted(stretch.owner, stretch.owner, side="right") - np.arange(len(stretch.owner))
    faded = judge.is_back(raised, stretch, (to_go <= LATEST) & (stretch.day > raised.day))
    if faded or fit is None or fit.size * raised.sign < fit.error:
        fit = Fit(raised.since, raised.size, raised.error)
    parts = _parts([history.streams.series[stream] for stream in raised.streams], *stretch.along(fit))
    if len(parts) == 1:
        parts = (parts[0]._replace(size=fit.size, error=fit.error),)
    plant, type = history.scopes[raised.unit]
    return Signal(
        plant=plant,
        type=type,
        direction="up" if raised.sign > 0 else "down",
        raised=datetime.date.fromordinal(raised.day),
        since=datetime.date.fromordinal(fit.since),
        size=scale.size(fit.size),
        interval=(scale.size(fit.size - 1.96 * fit.error), scale.size(fit.size + 1.96 * fit.error)),
        gradual=fit.ramp is not None,
        lasting=not (faded or undone),
        parts=tuple(Part(*part[:2], scale.size(part.size), scale.error(part.size, part.error)) for part in parts),
        links=tuple(raised.links),
        until=datetime.date.fromordinal(fit.ramp[1]) if fit.ramp else None,
        unit=scale.kind.difference_unit,
        places=scale.kind.difference_places,
    )


def _parts(series: list[tuple[str, str]], scores: Floats, informations: Floats) -> tuple[Part, ...]:
    totals: dict[tuple[str, str], tuple[float, float]] = {}
    for key, score, information in zip(series, scores.tolist(), informations.tolist(), strict=True):
        if information > 1e-6:
            before = totals.get(key, (0, 0))
            totals[key] = (before[0] + score, before[1] + information)
    return tuple(Part(*key, score / weight, weight**-0.5) for key, (score, weight) in sorted(totals.items()))
