"""Turns raised signals into reported ones, with start, size and cause estimated from all that has been seen since."""

import datetime
from dataclasses import replace
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from lurban.spc.arrays import Ints
from lurban.spc.drift.alarms import Judge
from lurban.spc.drift.causes import MEASURED_BY, Causes
from lurban.spc.drift.history import Scope
from lurban.spc.drift.panel import Panel
from lurban.spc.drift.records import RESULT, Part, Shift, Signal
from lurban.spc.drift.shapes import Fit, Shapes, Stretch
from lurban.spc.drift.watch import BEFORE, LONGEST, Raised, Watch

_NO_END = 1 << 30
LATEST = 15
"""The last cells of each stream, by which a shift is judged to have lasted."""
SHORT, LEAST_MISFIT = 20, 0.3
"""In so few cells the step itself has swollen σ, so the variance is taken from the residuals, down to this share."""
UNDONE = 0.7
"""A shift is over once later signals have, in sum, taken back this share of it."""


class Course:
    """What one quantity did around a signal, up to the day before `until` in each stream."""

    def __init__(self, watch: Watch, raised: Raised, until: Ints | int) -> None:
        self.watch, self.raised = watch, raised
        history, streams = watch.history, np.array(raised.streams)
        first = np.maximum(raised.first, history.count_before(streams, raised.since) - BEFORE)
        last_moved = history.count_before(streams, max(raised.day, raised.moved) + 1)
        end = np.minimum(history.count_before(streams, until), last_moved + LONGEST // 2)
        self.stretch = Stretch(history, watch.baselines, streams, first, end)
        self.inflation = watch.inflation(raised.unit, self.stretch)
        if len(self.stretch.day) <= SHORT:
            self.inflation *= max(self.stretch.misfit(raised.since), LEAST_MISFIT)

    def has_faded(self) -> bool:
        owner, day = self.stretch.owner, self.stretch.day
        to_go = np.searchsorted(owner, owner, side="right") - np.arange(len(owner))
        return self.watch.is_back(self.raised, self.stretch, (to_go <= LATEST) & (day > self.raised.day))

    def on_its_day(self) -> Fit:
        return Fit(self.raised.since, self.raised.size, self.raised.error)

    def best_fit(self) -> Fit | None:
        """The likeliest step or ramp, unless none shows any longer."""
        raised = self.raised
        fit = Shapes(self.stretch, [raised.since], self.inflation).best(raised.sign, raised.day)
        return fit if fit and fit.size * raised.sign >= fit.error else None

    def along(self, fit: Fit) -> Fit:
        """The size in this quantity of a change with another's dates."""
        score, information = (float(part.sum()) for part in self.stretch.along(fit))
        information += 1e-9
        return fit._replace(size=score / information, error=(self.inflation / information) ** 0.5)

    def parts(self, fit: Fit) -> list[Part]:
        totals: dict[tuple[str, str], tuple[float, float]] = {}
        scores, informations = (part.tolist() for part in self.stretch.along(fit))
        for stream, score, information in zip(self.raised.streams, scores, informations, strict=True):
            if information > 1e-6:
                series = self.watch.history.streams.series[stream]
                before = totals.get(series, (0, 0))
                totals[series] = (before[0] + score, before[1] + information)
        if len(totals) == 1:
            return [Part(*series, fit.size, fit.error) for series in totals]
        return [Part(*series, score / weight, weight**-0.5) for series, (score, weight) in sorted(totals.items())]


class _Estimate(NamedTuple):
    signal: Signal
    fits: dict[str, Fit]
    """By quantity, on the working scale."""


def signals_of(judge: Judge) -> list[Signal]:
    panel = judge.panel
    ends = {key: _ends(watch) for key, watch in panel.watches.items() if len(watch.history.cells)}
    estimates = []
    for number, raised in enumerate(judge.raised):
        courses = {
            key: Course(panel.watches[key], panel.watches[key].raised[number], until[number])
            for key, until in ends.items()
            if number in until
        }
        estimates.append(_estimate(panel, raised, courses))
    signals = []
    later: dict[Scope, list[dict[str, Fit]]] = {}
    for signal, fits in reversed(estimates):
        following, key = later.setdefault((signal.plant, signal.type), []), signal.quantity
        shares = accumulate(each[key].size / fits[key].size for each in reversed(following) if key in each)
        signals.append(replace(signal, lasting=False) if min(shares, default=0) < -UNDONE else signal)
        following.append(fits)
    return signals[::-1]


def _ends(watch: Watch) -> dict[int, Ints]:
    """For each signal and its streams, the day on which the next signal on that stream begins."""
    next_shift = np.full(len(watch.baselines.seen), _NO_END)
    ends: dict[int, Ints] = {}
    inherited: dict[int, dict[int, int]] = {}
    for number, raised in reversed(list(enumerate(watch.raised))):
        if raised.streams:
            # A wider signal that links this one is the same shift, so both end together.
            own = inherited.get(number, {})
            until = [own.get(stream, next_shift[stream]) for stream in raised.streams]
            for link in raised.links:
                inherited[link] = dict(zip(raised.streams, until, strict=True))
            next_shift[raised.streams] = raised.since
            ends[number] = np.maximum(until, raised.day + 1)
    return ends


def _estimate(panel: Panel, raised: Raised, courses: dict[str, Course]) -> _Estimate:
    quantity, component, fit = _explained(panel, raised, courses)
    faded = courses[quantity].has_faded()
    if faded or fit is None:
        # Later results would only water it down, so it is told as it looked when it was raised.
        then = {key: Course(each.watch, each.raised, raised.day + 1) for key, each in courses.items()}
        quantity, component = raised.quantity, raised.cause
        measure = MEASURED_BY[component] if component else RESULT
        if _shows(then.get(measure)):
            quantity = measure
        fit = then[quantity].on_its_day()
        courses = then if faded else courses
    course = courses[quantity]
    fits = {key: each for key, other in courses.items() if (each := other.along(fit)).is_known} | {quantity: fit}
    scale, turn = course.watch.history.scale, raised.direction * course.raised.sign
    size, reach = turn * fit.size, 1.96 * fit.error
    plant, type = course.watch.history.scopes[course.raised.unit]
    signal = Signal(
        plant=plant,
        type=type,
        direction="up" if raised.direction > 0 else "down",
        raised=datetime.date.fromordinal(raised.day),
        since=datetime.date.fromordinal(fit.since),
        size=scale.size(size),
        interval=(scale.size(size - reach), scale.size(size + reach)),
        gradual=fit.ramp is not None,
        lasting=not faded,
        parts=tuple(
            Part(part.plant, part.type, scale.size(turn * part.size), scale.error(part.size, part.error))
            for part in course.parts(fit)
        ),
        links=tuple(raised.links),
        unit=scale.kind.difference_unit,
        places=scale.kind.difference_places,
        until=datetime.date.fromordinal(fit.ramp[1]) if fit.ramp else None,
        component=component,
        quantity=quantity,
        first_since=datetime.date.fromordinal(raised.since),
        first_component=raised.cause,
        evidence=tuple(panel.shifts(fits).values()) if fits.keys() - {RESULT} else (),
    )
    return _Estimate(signal, fits)


def _shows(course: Course | None) -> bool:
    return course is not None and course.raised.size * course.raised.sign > 2 * course.raised.error


def _explained(panel: Panel, raised: Raised, courses: dict[str, Course]) -> tuple[str, str | None, Fit | None]:
    """The quantity that gives the signal its size, the cause, and the fit in that quantity."""
    fit = courses[raised.quantity].best_fit()
    if fit is None or len(courses) == 1:
        return raised.quantity, None, fit
    shifts: dict[str, Shift] = panel.shifts({key: course.along(fit) for key, course in courses.items()})
    component = Causes(shifts).named(raised.direction)
    measure = MEASURED_BY[component] if component else RESULT
    # The characteristic itself says most where no cause is named, and where the tyres are all that is heard.
    for key in (RESULT, measure) if measure == "tyre_road" and "power_train" not in shifts else (measure, RESULT):
        if key == raised.quantity:
            break
        if key in shifts and shifts[key].is_clear and (own := courses[key].best_fit()):
            return key, component, own
    return raised.quantity, component, fit
