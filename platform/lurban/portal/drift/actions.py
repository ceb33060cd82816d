"""What users do about signals and events."""

import datetime

from django.core.exceptions import PermissionDenied
from django.db import transaction

from lurban.portal.access import MANAGERS, UPLOADERS, Refusal, require
from lurban.portal.accounts.models import User
from lurban.portal.drift.models import Event, EventKind, Signal, SignalNote, State, wholly_visible
from lurban.portal.drift.watching import refresh_watches
from lurban.portal.journal.log import record
from lurban.portal.organisations.models import Plant, lock_manufacturer
from lurban.portal.vehicles.models import VehicleType


def acknowledge(user: User, signal: Signal, cause: str) -> None:
    """Also to put a better cause in place of the first."""
    _move(user, signal, State.ACKNOWLEDGED, cause, "Say what the cause is, or is thought to be.")


def close(user: User, signal: Signal, action: str) -> None:
    _move(user, signal, State.CLOSED, action, "Say what was done, or why nothing needs doing.")


def reopen(user: User, signal: Signal, reason: str) -> None:
    _move(user, signal, State.OPEN, reason, "Say why it is opened again.")


@transaction.atomic
def _move(user: User, signal: Signal, state: State, text: str, if_empty: str) -> None:
    require(user, *UPLOADERS)
    if not wholly_visible(user).filter(pk=signal.pk).exists():
        raise PermissionDenied("This signal is for the CoP manager.")
    if not text.strip():
        raise Refusal(if_empty)
    lock_manufacturer(signal.manufacturer_id)
    signal.refresh_from_db(fields=["state", "size"])
    before = signal.state
    if (before == State.CLOSED) != (state == State.OPEN):
        raise Refusal("This signal is closed." if before == State.CLOSED else "This signal is not closed.")
    signal.state, signal.size_when_closed = state, signal.size if state == State.CLOSED else None
    signal.save(update_fields=["state", "size_when_closed"])
    note = SignalNote.objects.create(signal=signal, state=state, text=text.strip(), author=user)
    # The recommended frequency depends on whether a signal is closed.
    pairs = set(signal.parts.values_list("plant_id", "vehicle_type_id"))
    refresh_watches(signal.manufacturer_id, signal.characteristic, pairs)
    action = "signal.reopened" if state == State.OPEN else f"signal.{state.value}"
    record(user, action, note, before={"state": before}, after={"state": state.value}, reason=note.text)


def _require_scope(user: User, plant: Plant | None) -> None:
    require(user, *(UPLOADERS if plant else MANAGERS))
    if plant and not Plant.objects.visible_to(user).filter(pk=plant.pk).exists():
        raise PermissionDenied("This is another plant.")


def _facts(event: Event) -> dict[str, object]:
    return {"date": event.date, "kind": event.kind, "text": event.text}


@transaction.atomic
def add_event(
    user: User, plant: Plant | None, vehicle_type: VehicleType | None, date: datetime.date, kind: str, text: str = ""
) -> Event:
    """Without a plant it holds for all of the type's plants, and without a type for all of the plant's types."""
    _require_scope(user, plant)
    owners = {each.manufacturer_id for each in (plant, vehicle_type) if each}
    if len(owners) != 1:
        raise Refusal("Name a plant, a type, or both, of one manufacturer.")
    if vehicle_type and not VehicleType.objects.visible_to(user).filter(pk=vehicle_type.pk).exists():
        raise PermissionDenied("This is another manufacturer's type.")
    event = Event.objects.create(
        manufacturer_id=owners.pop(),
        plant=plant,
        vehicle_type=vehicle_type,
        date=date,
        kind=EventKind(kind).value,
        text=text,
        created_by=user,
    )
    record(user, "event.added", event, after=_facts(event))
    return event


@transaction.atomic
def remove_event(user: User, event: Event) -> None:
    _require_scope(user, event.plant)
    record(user, "event.removed", event, before=_facts(event))
    event.delete()
