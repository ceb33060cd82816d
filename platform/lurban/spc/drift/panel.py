"""Keeps the characteristic and its components in step, so that one cause is one signal however many show it."""

import numpy as np

from lurban.spc.drift.causes import MEASURED_BY, Causes
from lurban.spc.drift.components import COMPONENTS
from lurban.spc.drift.history import Scope
from lurban.spc.drift.records import RESULT, Shift
from lurban.spc.drift.restarts import restart
from lurban.spc.drift.shapes import Fit
from lurban.spc.drift.watch import Raised, Suspicion, Watch

SURE_UP, SURE_DOWN = 0.85, 0.99
"""A balance rises alike when the left side gets louder and when the right gets quieter. It waits for this chance,"""
DAYS_TO_BE_SURE = 84
"""but no longer than this."""
REDUNDANT, WELL_KNOWN = 1.5, 20
"""The log odds of `Panel.handicap`, and the days of testing that the sources need for it at most."""


class Panel:
    def __init__(self) -> None:
        self.watches: dict[str, Watch] = {}
        """By quantity."""

    def handicap(self, quantity: str, suspicion: Suspicion) -> float:
        """The further log odds that an alarm needs. A result adds little where both its sources are watched."""
        if quantity != RESULT or not (view := self._in_every_quantity(quantity, suspicion).get("power_train")):
            return 0.0
        own, sources = self.watches[RESULT].baselines, self.watches["power_train"].baselines
        compared = np.minimum(own.seen - own.first, WELL_KNOWN)[suspicion.streams].sum()
        return (
            REDUNDANT if np.minimum(sources.seen - sources.first, WELL_KNOWN)[view.streams].sum() >= compared else 0.0
        )

    def propose(self, quantity: str, suspicion: Suspicion, step: Fit, day: int, began: int) -> None:
        """Raises the signal in every quantity and starts them all afresh, unless its direction is still open."""
        views = self._in_every_quantity(quantity, suspicion)
        steps = {
            key: step if key == quantity else self.watches[key].measure(view, on_its_day=True)
            for key, view in views.items()
        }
        causes = Causes(self.shifts(steps))
        direction = suspicion.sign
        if quantity == "balance":
            if 1 - SURE_DOWN < causes.chance_up < SURE_UP and day - began < DAYS_TO_BE_SURE:
                return
            direction = 1 if causes.chance_up >= 0.5 else -1
        cause = causes.named(direction)
        for key, watch in self.watches.items():
            signal = Raised(-1, direction, day, suspicion.since, 0.0, 0.0, [], [], list(suspicion.links))
            signal.quantity, signal.direction, signal.cause = quantity, direction, cause
            if key in views:
                self._enter(key, signal, views[key], steps[key])
            watch.raised.append(signal)

    def _enter(self, key: str, signal: Raised, view: Suspicion, step: Fit) -> None:
        watch = self.watches[key]
        signal.unit, signal.streams, signal.size, signal.error = view.unit, view.streams.tolist(), step.size, step.error
        signal.first = watch.first_before(view.streams, [watch.raised[link] for link in view.links]).tolist()
        if key == "balance":
            signal.sign = 1 if step.size > 0 else -1
        # A later shift in a component that this cause leaves alone is a signal of its own.
        if signal.cause is None or key in (RESULT, signal.quantity, MEASURED_BY[signal.cause]):
            watch.latest.update(dict.fromkeys(signal.streams, len(watch.raised)))
        restart(watch, view.unit, view.streams, signal.since)

    def concerns(self, quantity: str, number: int, until: int) -> bool:
        """Whether a signal's cause, by all results before the day `until`, is one that this quantity measures."""
        if quantity == RESULT:
            return True
        steps = {}
        for key, watch in self.watches.items():
            if (signal := watch.raised[number]).streams:
                stretch = watch.stretch(np.array(signal.streams), np.array(signal.first), signal.since)
                after = (stretch.day >= signal.since) & (stretch.day < max(until, signal.day + 1))
                score, information = stretch.contrast(stretch.day < signal.since, after)
                error = (watch.inflation(signal.unit, stretch) / information) ** 0.5
                steps[key] = Fit(signal.since, score / information, error)
        cause = Causes(self.shifts(steps)).named(self.watches[quantity].raised[number].direction)
        return cause is None or MEASURED_BY[cause] == quantity

    def prolong(self, quantity: str, number: int, suspicion: Suspicion, day: int) -> None:
        """Notes that a signal has gone further, and starts afresh the quantities that go with it."""
        for watch in self.watches.values():
            watch.raised[number].moved = day
        # The characteristic shows every cause, so its alarm must not blind the components to a new one.
        along = {RESULT: [RESULT], "balance": list(self.watches)}.get(quantity, [quantity, RESULT])
        for key, view in self._in_every_quantity(quantity, suspicion).items():
            if key in along:
                restart(self.watches[key], view.unit, view.streams, None)

    def shifts(self, fits: dict[str, Fit]) -> dict[str, Shift]:
        """In each quantity's own unit. Those without results on both sides of the start are left out."""
        shifts = {}
        for key in (RESULT, *COMPONENTS):
            if key in fits and fits[key].is_known:
                scale, fit = self.watches[key].history.scale, fits[key]
                shifts[key] = Shift(key, scale.size(fit.size), scale.error(fit.size, fit.error))
        return shifts

    def _in_every_quantity(self, quantity: str, suspicion: Suspicion) -> dict[str, Suspicion]:
        """Each quantity numbers its own units and streams. Those without results in this scope are left out."""
        scope: Scope = self.watches[quantity].history.scopes[suspicion.unit]
        views = {}
        for key, watch in self.watches.items():
            unit = watch.history.numbers.get(scope)
            if unit is not None and (streams := watch.streams_of(unit)).size:
                views[key] = suspicion._replace(unit=unit, streams=streams)
        return views
