"""Keeps each series' Watch true to its results and signals. The caller holds the manufacturer's lock."""

import datetime
from collections.abc import Collection

from django.db.models import OuterRef, Subquery, Value
from django.db.models.functions import Coalesce

from lurban.portal.drift.baselines import freeze_first_baselines
from lurban.portal.drift.marks import surveyed_marks
from lurban.portal.drift.models import SignalPart, State, Watch
from lurban.portal.drift.series import SURVEYED, Key, latest_rows, present, survey_of
from lurban.portal.results.deriving import characteristic_of
from lurban.portal.results.models import Result, SampleState, Standing
from lurban.portal.vehicles.models import VehicleType
from lurban.spc.plans import recommended

Pair = tuple[int, int]
"""Plant id and type id."""


def _shifts(manufacturer_id: int, characteristic: str) -> tuple[dict[Pair, tuple[datetime.date, bool]], set[Pair]]:
    """Each series' latest shift and whether it is a gradual worsening; and the series with a worsening not closed."""
    parts = SignalPart.objects.filter(
        signal__manufacturer=manufacturer_id,
        signal__characteristic=characteristic,
        signal__withdrawn=False,
        signal__lasting=True,
        signal__explained_by=None,
    )
    latest, drifting = {}, set()
    for part in parts.select_related("signal").order_by("signal__raised", "signal__since", "pk"):
        signal, pair = part.signal, (part.plant_id, part.vehicle_type_id)
        latest[pair] = (signal.since, signal.gradual and signal.is_worse)
        if signal.is_worse and signal.state != State.CLOSED:
            drifting.add(pair)
    return latest, drifting


def refresh_watches(
    manufacturer_id: int, characteristic: str, touched: Collection[Pair], test_days: dict[Pair, int] | None = None
) -> None:
    """Those touched, and those whose latest shift has changed. `test_days` is None where no result has changed."""
    stored = Watch.objects.filter(plant__manufacturer=manufacturer_id, characteristic=characteristic)
    watches = {(watch.plant_id, watch.vehicle_type_id): watch for watch in stored}
    if test_days is None:
        test_days = {pair: watch.test_days for pair, watch in watches.items()}
    shifts, drifting = _shifts(manufacturer_id, characteristic)
    types = VehicleType.objects.filter(manufacturer=manufacturer_id).select_related("current").in_bulk()
    standings = Standing.objects.filter(plant__manufacturer=manufacturer_id)
    samples = {
        (plant, type): state for plant, type, state in standings.values_list("plant", "vehicle_type", "sample_state")
    }
    fresh = []
    for pair, days in test_days.items():
        since, rising = shifts.get(pair, (None, False))
        old = watches.get(pair)
        if old and pair not in touched and (old.level_since, old.rising) == (since, rising):
            del watches[pair]
        elif watch := _watch(Key(*pair, characteristic), since, rising, pair in drifting, samples.get(pair, "")):
            watch.test_days, watch.is_principal = days, characteristic == characteristic_of(types[pair[1]])
            fresh.append(watch)
    Watch.objects.filter(pk__in=[watch.pk for watch in watches.values()]).delete()
    Watch.objects.bulk_create(fresh)
    freeze_first_baselines(fresh)
    own = stored.filter(plant=OuterRef("plant"), vehicle_type=OuterRef("vehicle_type"))
    SignalPart.objects.filter(signal__manufacturer=manufacturer_id, signal__characteristic=characteristic).update(
        risk=Coalesce(Subquery(own.values("chance_ahead")), Value(0.0)),
        margin=Subquery(own.values("margin")),
        reaches_limit=Subquery(own.values("reaches_limit")),
    )


def _watch(key: Key, since: datetime.date | None, rising: bool, drifting: bool, sample_state: str) -> Watch | None:
    rows = latest_rows(key.among(Result.objects.all()), SURVEYED)
    beside = survey_of(rows)
    counted, limit, _, outlook = present(rows, beside, key.characteristic, since, rising)
    if not rows:
        return None
    watch = Watch(**key._asdict(), last_date=rows[-1].date, level_since=since, rising=rising, tests=len(counted))
    watch.marks = [
        (mark.date.isoformat(), mark.label, mark.result_id) for mark in surveyed_marks(rows, beside, key.characteristic)
    ]
    watch.sample_state, unsettled = sample_state, sample_state in (SampleState.AWAITING, SampleState.NON_CONFORM)
    watch.recommended_days, watch.recommended_because = recommended(outlook, drifting, watch.last_date, unsettled)
    if limit is None:
        watch.recommended_because = "No limit is known, so neither is the risk."
    if outlook:
        watch.margin, watch.ppk = outlook.margin, outlook.ppk.value
        watch.failed, watch.chance_ahead = outlook.failed, outlook.chance_ahead
        watch.vehicle_fails, watch.non_conform = outlook.chances
        watch.reaches_limit = outlook.reaches_limit.expected if outlook.reaches_limit else None
    return watch
