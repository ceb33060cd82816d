"""Signals as one user may read them.

A signal can span series that the user may not see. The user then gets its kind, dates and state, but names, size and
risk only of the user's own series, and none of its notes.
"""

import datetime
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from django.db.models import BooleanField, Case, Exists, Max, OuterRef, Prefetch, Q, QuerySet, Subquery, When

from lurban.portal.accounts.models import User
from lurban.portal.drift.models import NEEDS_WORK, Signal, SignalNote, SignalPart, State, wholly_visible
from lurban.portal.ui.hooks import Tone
from lurban.regulation.outcome import CHARACTERISTICS
from lurban.spc import drift
from lurban.spc.drift import wording

SOURCES = {
    drift.Level.SERIES: "One type at one plant",
    drift.Level.TYPE: "The type",
    drift.Level.PLANT: "The plant",
}
_LOWER_IS_WORSE = Q(characteristic__in=[key for key, kind in CHARACTERISTICS.items() if not kind.higher_is_worse])
WORSE = (Q(direction="up") & ~_LOWER_IS_WORSE) | (Q(direction="down") & _LOWER_IS_WORSE)


def quantity_of(characteristic: str) -> str:
    """Empty for the level in motion, which needs no naming."""
    kind = CHARACTERISTICS[characteristic]
    return "" if kind.principal else kind.label


def label_of(characteristic: str, direction: str) -> str:
    """For a badge."""
    if quantity := quantity_of(characteristic):
        return f"{quantity} {direction}"
    return "Getting louder" if direction == "up" else "Getting quieter"


def signals_for(user: User, with_notes: bool = True) -> QuerySet[Signal]:
    """Ranked: those that need work, for the worse, by the chance that a vehicle fails. Pass each to `as_seen`."""
    parts = SignalPart.objects.visible_to(user)
    highest = parts.filter(signal=OuterRef("pk")).order_by().values("signal").annotate(most=Max("risk")).values("most")
    related: list[Any] = [Prefetch("parts", parts.select_related("plant", "vehicle_type"), "seen_parts")]
    if with_notes:
        related.append(Prefetch("notes", SignalNote.objects.visible_to(user).select_related("author"), "seen_notes"))
    return (
        Signal.objects.visible_to(user)
        .select_related("plant", "vehicle_type")
        .prefetch_related(*related)
        .annotate(
            risk=Subquery(highest),
            whole=Exists(wholly_visible(user).filter(pk=OuterRef("pk"))),
            needs_work=Case(When(NEEDS_WORK, then=True), default=False, output_field=BooleanField()),
            worse=Case(When(WORSE, then=True), default=False, output_field=BooleanField()),
        )
        .order_by("-needs_work", "-worse", "-risk", "-raised", "-pk")
    )


def listed(signals: QuerySet[Signal]) -> QuerySet[Signal]:
    """A withdrawn signal is of interest only for the work that was done on it."""
    return signals.filter(Q(withdrawn=False) | Exists(SignalNote.objects.filter(signal=OuterRef("pk"))))


@dataclass
class Seen:
    row: Signal
    parts: list[SignalPart]
    notes: list[SignalNote]
    whole: bool
    risk: float
    needs_work: bool

    @cached_property
    def found(self) -> drift.Signal:
        row = self.row
        size, interval = row.size, (row.low, row.high)
        if not self.whole:
            weight = sum(part.error**-2 for part in self.parts)
            size = sum(part.size * part.error**-2 for part in self.parts) / weight
            interval = (size - 1.96 * weight**-0.5, size + 1.96 * weight**-0.5)
        plant, type = (None if each is None else each.code for each in (row.plant, row.vehicle_type))
        return drift.Signal(plant, type, row.direction, row.raised, row.since, size, interval, row.gradual, row.lasting)

    @property
    def _subjects(self) -> list[tuple[str, str]]:
        return [] if self.whole else [(part.plant.code, part.vehicle_type.code) for part in self.parts]

    @property
    def unit(self) -> str:
        return wording.unit_of(CHARACTERISTICS[self.row.characteristic])

    @property
    def margin(self) -> float | None:
        return min((part.margin for part in self.parts if part.margin is not None), default=None)

    @property
    def reaches_limit(self) -> datetime.date | None:
        return min((part.reaches_limit for part in self.parts if part.reaches_limit), default=None)

    @property
    def headline(self) -> str:
        return wording.headline(self.found, CHARACTERISTICS[self.row.characteristic], self._subjects)

    @property
    def sentence(self) -> str:
        return wording.sentence(self.found, CHARACTERISTICS[self.row.characteristic], self._subjects)

    @property
    def source(self) -> str:
        return SOURCES[self.row.level]

    @property
    def tone(self) -> Tone:
        if not (self.needs_work and self.row.is_worse):
            return "info" if self.needs_work else "neutral"
        return "warn"

    @property
    def status(self) -> str:
        row = self.row
        if row.withdrawn:
            return "Withdrawn"
        if row.state == State.CLOSED or self.needs_work:
            return row.get_state_display()
        return "Part of a wider one" if row.explained_by_id else "Did not last"

    def _last(self, state: State) -> str:
        return next((note.text for note in reversed(self.notes) if note.state == state), "")

    @property
    def cause(self) -> str:
        return self._last(State.ACKNOWLEDGED)

    @property
    def action(self) -> str:
        return self._last(State.CLOSED)


def as_seen(signal: Signal) -> Seen:
    """`signal` comes from `signals_for`."""
    more = vars(signal)
    return Seen(
        signal, more["seen_parts"], more.get("seen_notes", []), more["whole"], more["risk"] or 0, more["needs_work"]
    )
