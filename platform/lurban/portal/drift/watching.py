"""Keeps each series' Watch true to its results and signals. The caller holds the manufacturer's lock."""

import datetime
from collections import defaultdict
from collections.abc import Collection, Mapping

from django.db.models import OuterRef, Q, QuerySet, Subquery, Value
from django.db.models.functions import Coalesce
from django.utils import timezone

from lurban.portal.drift.baselines import freeze_first_baselines
from lurban.portal.drift.marks import surveyed_marks
from lurban.portal.drift.models import IN_VIEW, STANDS, Signal, SignalPart, Watch
from lurban.portal.drift.reading import WORSE
from lurban.portal.drift.series import SURVEYED, Row, plan_of, present, results_of, rows_by_series, survey_of
from lurban.portal.drift.series import Pair as Pair
from lurban.portal.results.deriving import characteristic_of, in_parts
from lurban.portal.results.lines import of_lines
from lurban.portal.results.models import Result, Standing
from lurban.portal.results.variant_limits import VariantLimits
from lurban.portal.vehicles.models import VehicleType, approved_of
from lurban.regulation.outcome import OUTDOORS, CharacteristicKind
from lurban.spc.drift.approved import VEHICLES, above_approved
from lurban.spc.drift.survey import Survey
from lurban.spc.drift.wording import excess_sentence, step_sentence, what_changed
from lurban.spc.margins import has_failed
from lurban.spc.plans import SHORTEST, recommended

AT_ONCE = 200
"""So many series are worked out in one transaction."""
STEP_IN_VIEW = 25


def _latest_shifts(manufacturer_id: int, characteristic: str) -> dict[Pair, tuple[datetime.date, bool]]:
    """When each series' latest shift began, and whether it is a gradual worsening."""
    echo = Q(withdrawn=False, lasting=True, explained_by__isnull=False) & ~Q(
        explained_by__characteristic=characteristic
    )
    signals = Signal.objects.filter(STANDS | echo, manufacturer=manufacturer_id, characteristic=characteristic)
    parts = SignalPart.objects.filter(signal__in=signals).select_related("signal")
    return {
        (part.plant_id, part.vehicle_type_id): (part.signal.since, part.signal.gradual and part.signal.is_worse)
        for part in parts.order_by("signal__raised", "signal__since", "pk")
    }


def _watches(manufacturer_id: int) -> QuerySet[Watch]:
    return Watch.objects.filter(plant__manufacturer=manufacturer_id)


def _replace(watches: list[Watch]) -> None:
    """Deleting and inserting is several times quicker than a bulk update."""
    for part in in_parts([watch.pk for watch in watches if watch.pk]):
        Watch.objects.filter(pk__in=part).delete()
    for watch in watches:
        watch.pk = None
    Watch.objects.bulk_create(watches, batch_size=500)


def mark_stale(
    manufacturer_id: int,
    characteristic: str,
    touched: Collection[Pair],
    test_days: Mapping[Pair, int] | None = None,
    detectable: Mapping[Pair, float | None] | None = None,
) -> None:
    """Marks the series touched, and those whose latest shift has changed. `test_days` names all that have results."""
    stored = _watches(manufacturer_id).filter(characteristic=characteristic)
    watches = {(watch.plant_id, watch.vehicle_type_id): watch for watch in stored}
    if test_days is None:
        test_days = {pair: watch.test_days for pair, watch in watches.items()}
    shifts, changed = _latest_shifts(manufacturer_id, characteristic), []
    for pair, days in test_days.items():
        since, rising = shifts.get(pair, (None, False))
        watch = watches.pop(pair, None) or _new_watch(pair, characteristic)
        if pair in touched or not watch.pk or (watch.level_since, watch.rising) != (since, rising):
            watch.test_days, watch.level_since, watch.rising, watch.stale = days, since, rising, True
            watch.detectable = watch.detectable if detectable is None else detectable.get(pair)
            changed.append(watch)
    for part in in_parts([watch.pk for watch in watches.values()]):
        Watch.objects.filter(pk__in=part).delete()
    _replace(changed)
    _copy_to_parts(SignalPart.objects.filter(signal__manufacturer=manufacturer_id), characteristic)


def _new_watch(pair: Pair, characteristic: str) -> Watch:
    return Watch(
        plant_id=pair[0],
        vehicle_type_id=pair[1],
        characteristic=characteristic,
        is_principal=False,
        last_date=timezone.localdate(),
        tests=0,
        recommended_days=SHORTEST,
    )


def refresh_stale(manufacturer_id: int) -> bool:
    """Works out the next AT_ONCE stale series, and says whether more are left."""
    stale = list(_watches(manufacturer_id).filter(stale=True).order_by("plant", "vehicle_type")[: AT_ONCE + 1])
    by_characteristic = defaultdict(list)
    for watch in stale[:AT_ONCE]:
        by_characteristic[watch.characteristic].append(watch)
    for characteristic, watches in by_characteristic.items():
        _refresh(characteristic, watches)
    return len(stale) > AT_ONCE


def refresh_watches(
    manufacturer_id: int, characteristic: str, touched: Collection[Pair], test_days: dict[Pair, int] | None = None
) -> None:
    """Does both steps in the caller's transaction. `test_days` is None where no result has changed."""
    mark_stale(manufacturer_id, characteristic, touched, test_days)
    while refresh_stale(manufacturer_id):
        pass


def _refresh(characteristic: str, watches: list[Watch]) -> None:
    by_pair = {(watch.plant_id, watch.vehicle_type_id): watch for watch in watches}
    type_ids = {type_id for _, type_id in by_pair}
    rows = rows_by_series(Result.objects.all(), characteristic, by_pair, SURVEYED)
    types = VehicleType.objects.select_related("current").in_bulk(type_ids)
    standings = {
        (each.plant_id, each.vehicle_type_id): each
        for query in of_lines(Standing.objects.all(), by_pair)
        for each in query
    }
    parts = SignalPart.objects.filter(vehicle_type__in=type_ids)
    worse = Signal.objects.filter(IN_VIEW & WORSE, characteristic=characteristic)
    drifting = set(parts.filter(signal__in=worse).order_by().values_list("plant", "vehicle_type"))
    Watch.objects.filter(pk__in=[watch.pk for pair, watch in by_pair.items() if not rows[pair]]).delete()
    limits = VariantLimits(types.values())
    fresh = [
        _worked_out(watch, rows[pair], types[pair[1]], standings.get(pair), pair in drifting, limits)
        for pair, watch in by_pair.items()
        if rows[pair]
    ]
    _hold_against_approved(fresh, rows, types)
    _replace(fresh)
    freeze_first_baselines(fresh)
    _copy_to_parts(parts, characteristic)


def _copy_to_parts(parts: QuerySet[SignalPart], characteristic: str) -> None:
    own = Watch.objects.filter(
        plant=OuterRef("plant"), vehicle_type=OuterRef("vehicle_type"), characteristic=characteristic
    )
    parts.filter(signal__characteristic=characteristic).update(
        risk=Coalesce(Subquery(own.values("chance_ahead")), Value(0.0)),
        margin=Subquery(own.values("margin")),
        reaches_limit=Subquery(own.values("reaches_limit")),
    )


def _hold_against_approved(watches: list[Watch], rows: dict[Pair, list[Row]], types: dict[int, VehicleType]) -> None:
    declared = approved_of(types.values())
    for watch in watches:
        pair, vehicle_type = (watch.plant_id, watch.vehicle_type_id), types[watch.vehicle_type_id]
        key = OUTDOORS.get(watch.characteristic, watch.characteristic)
        if not vehicle_type.current or key != characteristic_of(vehicle_type):
            continue
        own, approved = rows[pair], declared[vehicle_type.pk].highest_approved_level
        if approved is None or max(row.value for row in own[-VEHICLES:]) <= approved:
            continue
        if len(own) == SURVEYED:
            first = rows_by_series(Result.objects.all(), watch.characteristic, [pair], SURVEYED, earliest=True)[pair]
            own = [*{row.pk: row for row in first + own}.values()]
        if excess := above_approved(results_of(own), approved, watch.kind):
            watch.above_approved = excess_sentence(excess, watch.kind)


def _step_at_change(rows: list[Row], beside: Survey, kind: CharacteristicKind) -> str:
    """A clear step for the worse is pointed out for as long as its change is among the latest results."""
    recent = rows[-STEP_IN_VIEW:][0].date
    for change, step in reversed(list(beside.steps.items())):
        if change.date >= recent and step.is_clear and (step.size > 0) == kind.higher_is_worse:
            return f"The {what_changed(change)} on {change.date}. {step_sentence(step, kind)}"
    return ""


def _worked_out(
    old: Watch,
    rows: list[Row],
    vehicle_type: VehicleType,
    standing: Standing | None,
    drifting: bool,
    limits: VariantLimits,
) -> Watch:
    key, plan = old.characteristic, plan_of(vehicle_type)
    kept = ("pk", "plant_id", "vehicle_type_id", "characteristic", "test_days", "level_since", "rising", "detectable")
    watch = Watch(**{name: getattr(old, name) for name in kept}, last_date=rows[-1].date)
    watch.is_principal = key == ((standing and standing.characteristic) or characteristic_of(vehicle_type))
    watch.sample_state = standing.sample_state if standing else ""
    beside = survey_of(rows, key)
    now = present(rows, beside, key, watch.level_since, watch.rising, vehicle_type, watch.sample_state, limits)
    watch.tests, watch.margin = len(now.rows), now.margin
    watch.marks = [(mark.date.isoformat(), mark.label, mark.result_id) for mark in surveyed_marks(rows, beside, key)]
    watch.step_at_change = _step_at_change(rows, beside, watch.kind)
    unsettled = has_failed(watch.sample_state, plan)
    watch.recommended_days, watch.recommended_because = recommended(now.outlook, drifting, watch.last_date, unsettled)
    if now.limit is None:
        watch.recommended_because = "No limit is known, so neither is the risk."
    if outlook := now.outlook:
        watch.ppk, watch.failed, watch.chance_ahead = outlook.ppk.value, outlook.failed, outlook.chance_ahead
        watch.vehicle_fails = outlook.chances.vehicle_fails
        # The chance is that of the plan in which one vehicle is tested, and two more if it fails.
        watch.non_conform = outlook.chances.non_conform if plan.opens_on_failure else None
        # Beside failures that no line explains, a distant date would reassure.
        watch.reaches_limit = outlook.reaches_limit.expected if outlook.reaches_limit and not outlook.counted else None
    return watch
