"""What is marked on a type's charts: signals, events, changes of conditions and outliers."""

import datetime
from collections.abc import Iterator

from django.db.models import Q, QuerySet

from lurban.portal.accounts.models import User
from lurban.portal.drift.models import STANDS, Event, SignalPart, Watch
from lurban.portal.drift.reading import Seen, as_seen, signals_for
from lurban.portal.drift.series import Row
from lurban.portal.ui import hooks
from lurban.portal.ui.hooks import Tone, TrendMark
from lurban.portal.vehicles.models import VehicleType
from lurban.regulation.outcome import CHARACTERISTICS
from lurban.spc.drift.survey import Survey
from lurban.spc.drift.wording import step_sentence, what_changed

MOST_CHANGES = 12
"""A plant that alternates between two tracks changes at almost every test."""
NEAR = datetime.timedelta(weeks=8)
MOST_TYPES = 8
"""The events of so many of a plant's types are sought. Those of the plant itself come with any one."""


def events_of(user: User, vehicle_type: VehicleType) -> QuerySet[Event]:
    at_its_plants = Q(vehicle_type=None, plant__in=vehicle_type.standings.values("plant"))
    return Event.objects.visible_to(user).filter(Q(vehicle_type=vehicle_type) | at_its_plants).select_related("plant")


def _signal_marks(user: User, vehicle_type: VehicleType, characteristic: str) -> Iterator[TrendMark]:
    parts = SignalPart.objects.visible_to(user).filter(vehicle_type=vehicle_type)
    signals = signals_for(user, with_notes=False).filter(
        STANDS, pk__in=parts.values("signal"), characteristic=characteristic
    )
    for seen in map(as_seen, signals):
        yield TrendMark(seen.row.since, seen.headline, seen.row.plant_id, tone="warn" if seen.row.is_worse else "info")


def _event_marks(user: User, vehicle_type: VehicleType) -> Iterator[TrendMark]:
    for event in events_of(user, vehicle_type):
        yield TrendMark(event.date, f"{event.plant}: {event}" if event.plant else str(event), event.plant_id)


def signal_and_event_marks(user: User, vehicle_type: VehicleType, characteristic: str) -> Iterator[TrendMark]:
    yield from _signal_marks(user, vehicle_type, characteristic)
    yield from _event_marks(user, vehicle_type)


def trend_marks(user: User, vehicle_type: VehicleType, characteristic: str) -> Iterator[TrendMark]:
    yield from _signal_marks(user, vehicle_type, characteristic)
    yield from _recorded_marks(user, vehicle_type, characteristic)


def _recorded_marks(user: User, vehicle_type: VehicleType, characteristic: str) -> Iterator[TrendMark]:
    yield from _event_marks(user, vehicle_type)
    watches = Watch.objects.visible_to(user).filter(vehicle_type=vehicle_type, characteristic=characteristic)
    for plant_id, code, marks in watches.values_list("plant", "plant__code", "marks"):
        for date, label, result_id in marks:
            tone: Tone = "warn" if result_id else "neutral"
            yield TrendMark(datetime.date.fromisoformat(date), f"{code}: {label}", plant_id, result_id, tone)


def surveyed_marks(rows: list[Row], beside: Survey, characteristic: str) -> Iterator[TrendMark]:
    kind = CHARACTERISTICS[characteristic]
    for change in beside.changes[-MOST_CHANGES:]:
        step = beside.steps.get(change)
        label = f"The {what_changed(change)}" + (f". {step_sentence(step, kind)}" if step else "")
        yield TrendMark(change.date, label, int(change.plant))
    for place, distance in beside.outliers.items():
        alone = all(beside.outliers.get(other, 0) * distance <= 0 for other in (place - 1, place + 1))
        how_far = f"{kind.show_difference(abs(distance))} {'above' if distance > 0 else 'below'}"
        label = f"Outlier: {how_far} its neighbours" if alone else f"One of several in a row, {how_far} the others"
        yield TrendMark(rows[place].date, label, rows[place].plant_id, rows[place].pk, "warn")


def events_near(user: User, seen: Seen) -> list[TrendMark]:
    """What any app has recorded of the signal's series around its start: events, service work, changed conditions."""
    signal, plants = seen.row, {None, *(part.plant_id for part in seen.parts)}
    first, last = signal.since - NEAR, max(signal.raised, signal.since + NEAR)
    types = list(dict.fromkeys(part.vehicle_type for part in seen.parts))[:MOST_TYPES]
    found = {
        (mark.date, mark.label): mark
        for vehicle_type in types
        for source in (_recorded_marks, *(each for each in hooks.trend_marks if each is not trend_marks))
        for mark in source(user, vehicle_type, signal.characteristic)
        if not mark.result_id and mark.plant_id in plants and first <= mark.date <= last
    }
    return sorted(found.values(), key=lambda mark: (abs(mark.date - signal.since), mark.label))[:MOST_CHANGES]
