"""Holds what was done about a signal against the results that follow. The caller holds the manufacturer's lock."""

import datetime
from collections.abc import Collection

from django.db.models import Max, Q, QuerySet

from lurban.portal.drift.models import CHANNELS, STANDS, Confirmation, Signal, SignalNote, SignalPart, State
from lurban.portal.drift.series import Pair, Row, rows_by_series, rows_of, survey_of, under_present_conditions
from lurban.portal.journal.log import record
from lurban.portal.results.models import Result
from lurban.spc import confirmation
from lurban.spc.confirmation import Course, Finding
from lurban.spc.drift.components import COMPONENTS
from lurban.spc.drift.records import RESULT

EARLIER = 60
"""So many results of each series, from before a shift, give its earlier level."""


def pairs_of(signal: Signal) -> set[Pair]:
    return set(signal.parts.order_by().values_list("plant", "vehicle_type"))


def neighbours_of(signal: Signal) -> QuerySet[Signal]:
    """The other shifts that its series have seen."""
    own = signal.parts.order_by()
    parts = SignalPart.objects.filter(plant__in=own.values("plant"), vehicle_type__in=own.values("vehicle_type"))
    alike = Signal.objects.filter(STANDS, characteristic=signal.characteristic, pk__in=parts.values("signal"))
    return alike.exclude(pk__in=[signal.pk, signal.explained_by_id or 0])


def earlier_rows(signal: Signal, results: QuerySet[Result], pairs: Collection[Pair]) -> dict[Pair, list[Row]]:
    """Each series' results at the level that the signal left, under the conditions of that time."""
    key = signal.characteristic
    start = neighbours_of(signal).filter(since__lt=signal.since).aggregate(last=Max("since"))["last"]
    found = {}
    for pair, rows in rows_by_series(results.filter(date__lt=signal.since), key, pairs, EARLIER).items():
        alike = under_present_conditions(rows, survey_of(rows, key))
        found[pair] = [row for row in alike if row.date >= (start or datetime.date.min)] or alike
    return found


def open_again(signal: Signal, why: str) -> None:
    fields = {"state": State.OPEN, "size_when_closed": None, "confirmation": "", "confirm_from": None}
    Signal.objects.filter(pk=signal.pk).update(**fields)
    vars(signal).update(fields)
    note = SignalNote.objects.create(signal=signal, state=State.OPEN, text=why)
    record(None, "signal.reopened", note, before={"state": "closed"}, after={"state": "open"}, reason=why)


def _confirm(signal: Signal, why: str) -> None:
    Signal.objects.filter(pk=signal.pk).update(confirmation=Confirmation.CONFIRMED)
    note = SignalNote.objects.create(signal=signal, state=State.CLOSED, text=why)
    record(None, "signal.confirmed", note, reason=why)


def _check(signal: Signal, pairs: Collection[Pair]) -> confirmation.Check:
    results = Result.objects.all()
    before = earlier_rows(signal, results, pairs)
    after = results.filter(date__gte=signal.confirm_from)
    later = rows_by_series(after, signal.characteristic, pairs, confirmation.MOST, earliest=True)
    size, shifts = signal.size_when_closed or signal.size, {quantity: shift for quantity, shift, _ in signal.evidence}
    quantity = signal.quantity
    if not any(rows_of(quantity, rows) for rows in later.values()) and signal.component not in CHANNELS:
        # Results that were only reported have no components.
        quantity = RESULT
    if quantity != signal.quantity or quantity == "balance":
        size = size / signal.size * shifts.get(quantity, signal.size)
    courses = [
        Course(*([row.value for row in rows_of(quantity, rows[pair])] for rows in (before, later))) for pair in pairs
    ]
    return confirmation.check(courses, size, COMPONENTS.get(quantity, signal.kind), signal.accepted)


def check_action(signal: Signal, pairs: Collection[Pair]) -> None:
    awaited = signal.confirmation == Confirmation.AWAITED
    if not signal.lasting:
        if awaited:
            _confirm(signal, "Later results are back at the earlier level.")
        return
    found = _check(signal, pairs)
    stand = (
        f"The {found.results} results from {signal.confirm_from} on lie "
        f"{signal.kind.show_difference(abs(found.left))} from the earlier level."
    )
    if found.finding == Finding.REFUTED:
        open_again(signal, f"{'It has gone further' if signal.accepted else 'The action is not confirmed'}. {stand}")
    elif found.finding == Finding.CONFIRMED and awaited:
        _confirm(signal, stand)
    elif found.results < confirmation.LEAST_TO_CONFIRM and not awaited:
        # The results that confirmed it were withdrawn.
        Signal.objects.filter(pk=signal.pk).update(confirmation=Confirmation.AWAITED)


def check_actions(manufacturer_id: int, characteristic: str, touched: Collection[Pair]) -> set[Pair]:
    """Returns the series of the signals that were looked at."""
    unsettled = Q(confirmation=Confirmation.AWAITED, withdrawn=False) | (STANDS & ~Q(confirmation=""))
    seen: set[Pair] = set()
    for signal in Signal.objects.filter(unsettled, manufacturer=manufacturer_id, characteristic=characteristic):
        if not (pairs := pairs_of(signal)).isdisjoint(touched):
            check_action(signal, pairs)
            seen |= pairs
    return seen
