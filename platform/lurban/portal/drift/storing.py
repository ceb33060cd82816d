"""Brings the stored signals into line with a fresh detection, keeping the work done on them."""

import datetime
from collections import defaultdict
from typing import Any

from lurban.portal.drift.models import Signal, SignalNote, SignalPart, State
from lurban.portal.journal.log import record
from lurban.regulation.rounding import shown
from lurban.spc import drift

SLACK = datetime.timedelta(weeks=8)
"""A correction may move a signal's dates this far apart from the stored ones and it is still the same signal."""
GROWTH_THAT_REOPENS = 0.5


def _id(name: str | None) -> int | None:
    return None if name is None else int(name)


def _pair(found: list[drift.Signal], stored: list[Signal]) -> dict[int, Signal]:
    """By place in `found`. The nearest dates pair first."""
    alike = defaultdict(list)
    for row in stored:
        alike[row.plant_id, row.vehicle_type_id, row.direction].append(row)
    options = [
        (abs(row.raised - signal.raised), row.withdrawn, place, row.pk, row)
        for place, signal in enumerate(found)
        for row in alike[_id(signal.plant), _id(signal.type), signal.direction]
        if row.since - SLACK <= signal.raised and signal.since - SLACK <= row.raised
    ]
    pairs: dict[int, Signal] = {}
    taken = set()
    for _, _, place, pk, row in sorted(options):
        if place not in pairs and pk not in taken:
            pairs[place] = row
            taken.add(pk)
    return pairs


def _figures(signal: drift.Signal) -> dict[str, Any]:
    # Rounded, so that a row is written only when it has changed visibly.
    size, low, high = (round(figure, 3) for figure in (signal.size, *signal.interval))
    dates = {"raised": signal.raised, "since": signal.since}
    return {**dates, "size": size, "low": low, "high": high, "gradual": signal.gradual, "lasting": signal.lasting}


def _change(row: Signal, **fields: Any) -> None:
    if changed := {name: value for name, value in fields.items() if getattr(row, name) != value}:
        Signal.objects.filter(pk=row.pk).update(**changed)
        vars(row).update(changed)


def store_signals(manufacturer_id: int, characteristic: str, found: list[drift.Signal]) -> list[Signal]:
    """Returns the rows of `found`. The caller holds the manufacturer's lock."""
    where = {"manufacturer_id": manufacturer_id, "characteristic": characteristic}
    stored = list(Signal.objects.filter(**where))
    pairs = _pair(found, stored)
    rows = []
    for place, signal in enumerate(found):
        if row := pairs.get(place):
            _change(row, **_figures(signal), withdrawn=False)
            _reopen_if_grown(row)
        else:
            scope = {"plant_id": _id(signal.plant), "vehicle_type_id": _id(signal.type)}
            row = Signal.objects.create(**where, **scope, direction=signal.direction, **_figures(signal))
        rows.append(row)
    wider = {link: row.pk for signal, row in zip(found, rows, strict=True) for link in signal.links}
    for place, row in enumerate(rows):
        _change(row, explained_by_id=wider.get(place))
    for row in set(stored) - set(rows):
        _change(row, withdrawn=True, explained_by_id=None)
    _store_parts(rows, found)
    return rows


def _store_parts(rows: list[Signal], found: list[drift.Signal]) -> None:
    wanted = {
        (row.pk, int(part.plant), int(part.type), round(part.size, 2), max(round(part.error, 2), 0.01))
        for row, signal in zip(rows, found, strict=True)
        for part in signal.parts
    }
    fields = ("signal_id", "plant_id", "vehicle_type_id", "size", "error")
    have = {
        part[1:]: part[0] for part in SignalPart.objects.filter(signal__in=rows).order_by().values_list("pk", *fields)
    }
    SignalPart.objects.filter(pk__in=[pk for part, pk in have.items() if part not in wanted]).delete()
    SignalPart.objects.bulk_create(SignalPart(**dict(zip(fields, part, strict=True))) for part in wanted - have.keys())


def _reopen_if_grown(row: Signal) -> None:
    """A slow drift stays one signal, so closing it must not silence its further rise."""
    if row.state != State.CLOSED or row.size_when_closed is None or not row.is_worse:
        return
    if abs(row.size) - abs(row.size_when_closed) >= GROWTH_THAT_REOPENS:
        text = f"It has grown from {shown(abs(row.size_when_closed))} to {shown(abs(row.size))} dB since it was closed."
        _change(row, state=State.OPEN, size_when_closed=None)
        note = SignalNote.objects.create(signal=row, state=State.OPEN, text=text)
        record(None, "signal.reopened", note, before={"state": "closed"}, after={"state": "open"}, reason=text)
