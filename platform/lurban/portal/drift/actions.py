"""What users do about signals and events."""

import datetime

from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.db.models import Max, Q, QuerySet

from lurban.portal.access import MANAGERS, UPLOADERS, Refusal, Role, require
from lurban.portal.accounts.models import User
from lurban.portal.drift.confirming import check_action, pairs_of
from lurban.portal.drift.models import Confirmation, Event, EventKind, Signal, SignalNote, State, wholly_visible
from lurban.portal.drift.watching import refresh_watches
from lurban.portal.journal.log import record
from lurban.portal.notices.send import notify
from lurban.portal.organisations.models import Plant, lock_manufacturer
from lurban.portal.results.models import Result
from lurban.portal.vehicles.models import VehicleType


def acknowledge(user: User, signal: Signal, cause: str) -> None:
    """Also to put a better cause in place of the first."""
    _move(user, signal, State.ACKNOWLEDGED, cause, "Say what the cause is, or is thought to be.")


def close(user: User, signal: Signal, action: str, effective: datetime.date | None = None) -> None:
    """The results from `effective` on must confirm the action. Without that date, all that are yet to come."""
    _move(user, signal, State.CLOSED, action, "Say what was done.", effective)


def accept(user: User, signal: Signal, reason: str) -> None:
    """Closes it with the new level as it is. Later results must confirm that it goes no further."""
    _move(user, signal, State.CLOSED, reason, "Say why the new level can stay.", accepted=True)


def reopen(user: User, signal: Signal, reason: str) -> None:
    _move(user, signal, State.OPEN, reason, "Say why it is opened again.")


def _take_up(user: User, signal: Signal) -> None:
    require(user, *UPLOADERS)
    if not wholly_visible(user).filter(pk=signal.pk).exists():
        raise PermissionDenied("This signal is for the CoP manager.")
    lock_manufacturer(signal.manufacturer_id)
    signal.refresh_from_db()


def _day_after_its_results(signal: Signal) -> datetime.date:
    parts = signal.parts.order_by()
    latest = Result.objects.filter(
        plant__in=parts.values("plant"),
        vehicle_type__in=parts.values("vehicle_type"),
        characteristic=signal.characteristic,
        is_current=True,
    ).aggregate(last=Max("date"))["last"]
    day: datetime.date = latest or signal.raised
    return day + datetime.timedelta(days=1)


@transaction.atomic
def _move(
    user: User,
    signal: Signal,
    state: State,
    text: str,
    if_empty: str,
    effective: datetime.date | None = None,
    accepted: bool = False,
) -> None:
    _take_up(user, signal)
    if not text.strip():
        raise Refusal(if_empty)
    before = signal.state
    if (before == State.CLOSED) != (state == State.OPEN):
        raise Refusal("This signal is closed." if before == State.CLOSED else "This signal is not closed.")
    if effective and effective <= signal.since:
        raise Refusal(f"The action must take effect after the shift began, on {signal.since}.")
    signal.state, signal.size_when_closed = state, signal.size if state == State.CLOSED else None
    signal.confirmation, signal.confirm_from, signal.accepted = "", None, accepted
    if state == State.CLOSED and signal.is_worse and signal.lasting and not signal.withdrawn:
        signal.confirmation, signal.confirm_from = Confirmation.AWAITED, effective or _day_after_its_results(signal)
    signal.save(update_fields=["state", "size_when_closed", "confirmation", "confirm_from", "accepted"])
    note = SignalNote.objects.create(signal=signal, state=state, text=text.strip(), author=user)
    action = "signal.reopened" if state == State.OPEN else "signal.accepted" if accepted else f"signal.{state.value}"
    record(user, action, note, before={"state": before}, after={"state": state.value}, reason=note.text)
    pairs = pairs_of(signal)
    if effective and signal.confirmation:
        check_action(signal, pairs)
    # The recommended frequency depends on the signal's state.
    refresh_watches(signal.manufacturer_id, signal.characteristic, pairs)


def possible_owners(signal: Signal) -> QuerySet[User]:
    """The managers, and the team of its plant if it has only one. The present owner stays on offer."""
    able = Q(role=Role.MANAGER) | Q(plants=signal.plant_id) if signal.plant_id else Q(role=Role.MANAGER)
    working = Q(is_active=True, manufacturer=signal.manufacturer_id) & able
    return User.objects.filter(working | Q(pk=signal.owner_id)).distinct().order_by("username")


@transaction.atomic
def assign(user: User, signal: Signal, owner: User | None, due: datetime.date | None) -> None:
    _take_up(user, signal)
    if owner and owner not in possible_owners(signal):
        team = f" or a member of the team at {signal.plant}" if signal.plant else ""
        raise Refusal(f"The owner must be a CoP manager{team}.")
    before = {"owner": signal.owner and signal.owner.username, "due": signal.due}
    after = {"owner": owner and owner.username, "due": due}
    if before == after:
        return
    signal.owner, signal.due = owner, due
    signal.save(update_fields=["owner", "due"])
    record(user, "signal.assigned", signal, before=before, after=after)
    if owner and owner != user:
        body, key = f"It is due on {due}." if due else "", f"{signal.pk} owner {owner.pk} {due}"
        url = signal.get_absolute_url()
        notify("signal", title=f"{signal} is yours", body=body, url=url, key=key, about=signal, to=[owner])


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
