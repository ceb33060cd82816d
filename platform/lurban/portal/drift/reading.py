"""Signals as one user may read them.

A signal can span series that the user may not see. The user then gets its kind, dates and state, but names, size and
risk only of the user's own series, and none of its notes.
"""

import datetime
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from django.db.models import BooleanField, Case, Exists, F, Max, OuterRef, Prefetch, Q, QuerySet, Subquery, Value, When
from django.utils import timezone

from lurban.portal.accounts.models import User
from lurban.portal.drift.models import (
    CHANNELS,
    HOLDS_ZERO,
    NEEDS_WORK,
    UNCONFIRMED,
    Confirmation,
    Signal,
    SignalNote,
    SignalPart,
    State,
    wholly_visible,
)
from lurban.portal.ui.hooks import Tone
from lurban.regulation.outcome import CHARACTERISTICS, OUTDOORS
from lurban.spc import drift
from lurban.spc.drift import wording
from lurban.spc.drift.records import Shift

SOURCES = {
    drift.Level.SERIES: "One type at one plant",
    drift.Level.TYPE: "The type",
    drift.Level.PLANT: "The plant",
}
_LOWER_IS_WORSE = Q(characteristic__in=[key for key, kind in CHARACTERISTICS.items() if not kind.higher_is_worse])
WORSE = (Q(direction="up") & ~_LOWER_IS_WORSE) | (Q(direction="down") & _LOWER_IS_WORSE) | Q(component__in=CHANNELS)


def quantity_of(characteristic: str) -> str:
    """Empty for the level in motion, which needs no naming."""
    kind = CHARACTERISTICS[characteristic]
    usual = kind.principal and kind.unit == wording.IN_MOTION.unit and characteristic not in OUTDOORS
    return "" if usual else kind.label


def label_of(characteristic: str, direction: str, component: str = "") -> str:
    """For a badge."""
    if component in CHANNELS:
        return "Check microphone"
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
        .select_related("plant", "vehicle_type", "owner")
        .prefetch_related(*related)
        .annotate(
            risk=Subquery(highest),
            whole=Exists(wholly_visible(user).filter(pk=OuterRef("pk"))),
            needs_work=Case(When(NEEDS_WORK, then=True), default=False, output_field=BooleanField()),
            unconfirmed=Case(When(UNCONFIRMED, then=True), default=False, output_field=BooleanField()),
            shown_state=Case(When(HOLDS_ZERO, then=Value(State.CLOSED.value)), default=F("state")),
            worse=Case(When(WORSE, then=True), default=False, output_field=BooleanField()),
        )
        .order_by("-needs_work", "-unconfirmed", "-worse", "-risk", "-raised", "-pk")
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
        found = drift.Signal(
            plant, type, row.direction, row.raised, row.since, size, interval, row.gradual, row.lasting
        )
        # The evidence covers all its series.
        evidence = tuple(Shift(*each) for each in row.evidence) if self.whole else ()
        cause: dict[str, Any] = {"component": row.component or None, "quantity": row.quantity, "evidence": evidence}
        return replace(found, unit=self.unit, places=row.kind.difference_places, until=row.until, **cause)

    @cached_property
    def summary(self) -> dict[str, Any]:
        """It has the keys of `lurban drift --json`."""
        return self.found.summary()

    @property
    def _subjects(self) -> list[tuple[str, str]]:
        return [] if self.whole else [(part.plant.code, part.vehicle_type.code) for part in self.parts]

    @property
    def unit(self) -> str:
        return self.row.kind.difference_unit

    @property
    def margin(self) -> float | None:
        return min((part.margin for part in self.parts if part.margin is not None), default=None)

    @property
    def reaches_limit(self) -> datetime.date | None:
        return min((part.reaches_limit for part in self.parts if part.reaches_limit), default=None)

    @property
    def headline(self) -> str:
        return wording.headline(self.found, self.row.kind, self._subjects)

    @property
    def sentence(self) -> str:
        return wording.sentence(self.found, self.row.kind, self._subjects)

    @property
    def after_headline(self) -> str:
        return self.sentence.removeprefix(self.headline)

    @property
    def advice(self) -> str:
        return wording.where_to_look(self.row.level, self.row.component)

    @property
    def component(self) -> str:
        return wording.COMPONENT_LABELS.get(self.row.component, "")

    @property
    def source(self) -> str:
        return SOURCES[self.row.level]

    @property
    def unconfirmed(self) -> bool:
        return self.row.stands and self.row.confirmation == Confirmation.AWAITED

    @property
    def state(self) -> str:
        """A signal whose interval holds zero is closed for as long as it does."""
        return State.CLOSED if self.row.holds_zero else self.row.state

    @property
    def owner(self) -> User | None:
        return self.row.owner if self.whole else None

    @property
    def is_overdue(self) -> bool:
        return self.needs_work and self.row.due is not None and self.row.due < timezone.localdate()

    @property
    def tone(self) -> Tone:
        if self.needs_work and self.row.is_worse:
            return "warn"
        return "info" if self.needs_work or self.unconfirmed else "neutral"

    @property
    def status(self) -> str:
        row = self.row
        if row.withdrawn:
            return "Withdrawn"
        if self.unconfirmed:
            return f"{'Accepted' if row.accepted else 'Action taken'}, not yet confirmed"
        if row.confirmation == Confirmation.CONFIRMED:
            return "Closed, confirmed"
        if row.state == State.CLOSED or self.needs_work:
            return row.get_state_display()
        return "Part of a wider one" if row.explained_by_id else "Not established" if row.lasting else "Did not last"

    def _last(self, state: State) -> str:
        return next((note.text for note in reversed(self.notes) if note.state == state and note.author_id), "")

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
