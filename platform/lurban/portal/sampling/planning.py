"""Sampling plans, and when their next tests are due."""

import datetime
from collections.abc import Collection

from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.db.models import Min
from django.utils import timezone

from lurban.intake.problems import listed
from lurban.portal.access import MANAGERS, Refusal, Role, require
from lurban.portal.accounts.models import User
from lurban.portal.drift.series import plan_of
from lurban.portal.journal.log import record
from lurban.portal.organisations.models import Plant, lock_manufacturer
from lurban.portal.results.dated_ahead import last_tested
from lurban.portal.results.models import Sample, Standing
from lurban.portal.sampling.keeping import due_after
from lurban.portal.sampling.models import ListedVehicle, Plan
from lurban.portal.vehicles.models import VehicleType
from lurban.spc.margins import has_failed

MOST_DAYS, MOST_VEHICLES = 3660, 10_000_000


def require_series(user: User, plant: Plant, vehicle_type: VehicleType, *roles: Role) -> None:
    require(user, *roles)
    if not Plant.objects.visible_to(user).filter(pk=plant.pk).exists():
        raise PermissionDenied("This is another plant.")
    if plant.manufacturer_id != vehicle_type.manufacturer_id:
        raise Refusal("The plant and the type belong to different manufacturers.")


def _terms(plan: Plan) -> dict[str, int | None]:
    return {"every_days": plan.every_days, "every_vehicles": plan.every_vehicles}


@transaction.atomic
def set_plan(
    user: User,
    plant: Plant,
    vehicle_type: VehicleType,
    every_days: int | None = None,
    every_vehicles: int | None = None,
    reason: str = "",
) -> Plan:
    require_series(user, plant, vehicle_type, *MANAGERS)
    if not (every_days or every_vehicles):
        raise Refusal("Give a number of days, a number of vehicles, or both.")
    lock_manufacturer(plant.manufacturer_id)
    plan, is_new = Plan.objects.get_or_create(
        plant=plant, vehicle_type=vehicle_type, defaults={"started": timezone.localdate()}
    )
    before = None if is_new else _terms(plan)
    plan.every_days, plan.every_vehicles = every_days, every_vehicles
    _refresh(plan)
    record(user, "plan.set", plan, before=before, after=_terms(plan), reason=reason)
    return plan


@transaction.atomic
def end_plan(user: User, plan: Plan, reason: str = "") -> None:
    require_series(user, plan.plant, plan.vehicle_type, *MANAGERS)
    lock_manufacturer(plan.plant.manufacturer_id)
    record(user, "plan.ended", plan, before=_terms(plan), reason=reason)
    plan.delete()


def join_plans(into: VehicleType, type_ids: Collection[int]) -> list[str]:
    """Give `into` one plan at each plant, with the strictest terms. Returns a sentence for each."""
    at_plant: dict[Plant, list[Plan]] = {}
    for plan in Plan.objects.filter(vehicle_type__in={*type_ids, into.pk}).select_related("plant", "vehicle_type"):
        at_plant.setdefault(plan.plant, []).append(plan)
    notes = []
    for plant, plans in at_plant.items():
        before = {plan.vehicle_type.code: {**_terms(plan), "started": plan.started} for plan in plans}
        kept, *others = sorted(plans, key=lambda plan: (plan.vehicle_type != into, plan.pk))
        Plan.objects.filter(pk__in=[plan.pk for plan in others]).delete()
        kept.every_days = min((plan.every_days for plan in plans if plan.every_days), default=None)
        kept.every_vehicles = min((plan.every_vehicles for plan in plans if plan.every_vehicles), default=None)
        kept.vehicle_type, kept.started = into, min(plan.started for plan in plans)
        _refresh(kept)
        record(None, "plan.joined", kept, before=before, after={**_terms(kept), "started": kept.started})
        notes.append(
            f"At {plant}, one sampling plan for {into} takes the strictest terms of those for {listed(before)}: "
            f"“{kept.rule}”. A test of any variant meets it."
        )
    return notes


def refresh_plans(pairs: Collection[tuple[int, int]]) -> None:
    """For each (plant id, type id). The caller holds the manufacturer's lock."""
    plans = Plan.objects.filter(vehicle_type__in={type_id for _, type_id in pairs})
    for plan in plans.select_related("vehicle_type__current").order_by():
        if (plan.plant_id, plan.vehicle_type_id) in pairs:
            _refresh(plan)


def _refresh(plan: Plan) -> None:
    """Only a test that joined a sample counts: not an invalid, an incomplete or a monitoring one."""
    samples = Sample.objects.filter(plant=plan.plant_id, vehicle_type=plan.vehicle_type_id)
    plan.last_tested = last_tested(samples)
    standings = Standing.objects.filter(plant=plan.plant_id, vehicle_type=plan.vehicle_type_id)
    latest = standings.values_list("sample_state", flat=True).first()
    plan.after_failure = has_failed(latest or "", plan_of(plan.vehicle_type))
    vehicles = ListedVehicle.objects.filter(
        production_list__plant=plan.plant_id, production_list__vehicle_type=plan.vehicle_type_id
    )
    # A vehicle may stand in several lists. One that is yet to be built sets the day, but is not counted.
    first_listed = vehicles.values("normalised_vin").annotate(day=Min("built"))
    first_listed = first_listed.filter(day__gt=plan.last_tested or datetime.date.min)
    built = list(first_listed.order_by("day").values_list("day", flat=True)) if plan.every_vehicles else []
    plan.built_since = sum(day <= timezone.localdate() for day in built)
    plan.due_on = due_after(plan, plan.last_tested, built)
    plan.save()
