"""Brings the stored signals into line with a fresh detection, keeping the work done on them."""

import datetime
from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import Any

from django.db.models import Count, Sum

from lurban.portal.drift.confirming import open_again
from lurban.portal.drift.models import Signal, SignalPart, State
from lurban.portal.drift.series import Pair
from lurban.portal.results.deriving import in_parts
from lurban.portal.results.models import Result
from lurban.spc import drift

SLACK = datetime.timedelta(weeks=8)
"""A correction may move a signal's dates this far apart from the stored ones and it is still the same signal."""
GROWTH_THAT_REOPENS = 0.5
"""Kept for callers. A closed signal opens again when it grows by its characteristic's usual scatter."""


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
        if _is_near(row, signal)
    ]
    pairs: dict[int, Signal] = {}
    taken = set()
    for _, _, place, pk, row in sorted(options):
        if place not in pairs and pk not in taken:
            pairs[place] = row
            taken.add(pk)
    return pairs


def _figures(signal: drift.Signal) -> dict[str, Any]:
    # Cut short, so that a row is written only when it has changed visibly. Rounding twice would show 2.0497 as 2.1.
    size, low, high = (int(round(figure * 1000, 4)) / 1000 for figure in (signal.size, *signal.interval))
    return {
        **{name: getattr(signal, name) for name in ("raised", "since", "until", "gradual", "lasting", "quantity")},
        "size": size,
        "low": low,
        "high": high,
        "component": str(signal.component or ""),
        "evidence": [[quantity, round(shift, 3), round(error, 3)] for quantity, shift, error in signal.evidence],
    }


def _refine(row: Signal, signal: drift.Signal) -> None:
    figures = _figures(signal)
    if row.inherited:
        figures |= {"raised": row.raised, "since": row.since, "until": signal.until and max(signal.until, row.since)}
    if row.size_when_closed is not None and signal.quantity != row.quantity:
        # Its size measures another thing than when it was closed, which is no growth.
        figures["size_when_closed"] = figures["size"]
    _change(row, **figures, withdrawn=False)
    _reopen_if_grown(row)


def _release_if_corrected(row: Signal, touched: Collection[Pair] | None) -> None:
    """A signal of an earlier release is left to today's detector once the results that raised it have changed."""
    if touched is not None and not any(
        row.plant_id in (None, p) and row.vehicle_type_id in (None, t) for p, t in touched
    ):
        return
    scope = {name: pk for name, pk in (("plant", row.plant_id), ("vehicle_type", row.vehicle_type_id)) if pk}
    results = Result.objects.filter(**scope, characteristic=row.characteristic, date__lte=row.raised, is_current=True)
    now = results.aggregate(count=Count("pk"), total=Sum("value", default=0))
    if row.inherited and (now["count"] != row.inherited[0] or abs(now["total"] - row.inherited[1]) > 1e-3):
        _change(row, inherited=None)


def _covers(wide: tuple[int | None, int | None], narrow: tuple[int | None, int | None]) -> bool:
    return all(one in (None, other) for one, other in zip(wide, narrow, strict=True))


def _is_near(row: Signal, signal: drift.Signal) -> bool:
    return (
        row.direction == signal.direction and row.since - SLACK <= signal.raised and signal.since - SLACK <= row.raised
    )


def _change(row: Signal, **fields: Any) -> None:
    if changed := {name: value for name, value in fields.items() if getattr(row, name) != value}:
        Signal.objects.filter(pk=row.pk).update(**changed)
        vars(row).update(changed)


def store_signals(
    manufacturer_id: int,
    characteristic: str,
    found: list[drift.Signal],
    touched: Collection[Pair] | None = None,
    explained: Mapping[int, int] | None = None,
) -> list[Signal]:
    """Returns the rows of `found`. The caller holds the manufacturer's lock.

    `explained` gives, by place in `found`, the id of another characteristic's signal that has the same cause.
    """
    where = {"manufacturer_id": manufacturer_id, "characteristic": characteristic}
    stored = list(Signal.objects.filter(**where))
    for each in stored:
        if each.inherited:
            _release_if_corrected(each, touched)
    pairs = _pair(found, stored)
    # An earlier release raised these, and today's detector names another scope or none. They stay.
    kept = {each: each.explained_by_id for each in stored if each.inherited and each not in pairs.values()}
    rows, wider = [], dict(explained or {})
    for place, signal in enumerate(found):
        scope = _id(signal.plant), _id(signal.type)
        if row := pairs.get(place):
            _refine(row, signal)
        else:
            named = {"plant_id": scope[0], "vehicle_type_id": scope[1], "direction": signal.direction}
            row = Signal.objects.create(**where, **named, **_figures(signal))
        rows.append(row)
        for old in (old for old in kept if _is_near(old, signal)):
            if _covers((old.plant_id, old.vehicle_type_id), scope):
                wider[place] = old.pk
            elif _covers(scope, (old.plant_id, old.vehicle_type_id)):
                kept[old] = row.pk
    wider |= {link: row.pk for signal, row in zip(found, rows, strict=True) for link in signal.links}
    for place, row in enumerate(rows):
        _change(row, explained_by_id=wider.get(place))
    for row in set(stored) - set(rows):
        _change(row, withdrawn=row not in kept, explained_by_id=kept.get(row))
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
    for outdated in in_parts([pk for part, pk in have.items() if part not in wanted]):
        SignalPart.objects.filter(pk__in=outdated).delete()
    SignalPart.objects.bulk_create(SignalPart(**dict(zip(fields, part, strict=True))) for part in wanted - have.keys())


def _reopen_if_grown(row: Signal) -> None:
    """A slow drift stays one signal, so closing it must not silence its further rise."""
    if row.state != State.CLOSED or row.size_when_closed is None or not row.is_worse:
        return
    if abs(row.size) - abs(row.size_when_closed) >= row.kind.usual_scatter:
        before, now = (row.kind.show_difference(abs(size)) for size in (row.size_when_closed, row.size))
        open_again(row, f"It has grown from {before} to {now} since it was closed.")
