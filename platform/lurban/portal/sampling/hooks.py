from collections.abc import Iterator
from typing import Any

from django.db.models import F
from django.dispatch import receiver
from django.http import HttpRequest
from django.template.loader import render_to_string
from django.urls import reverse

from lurban.portal.access import user_of
from lurban.portal.accounts.models import User
from lurban.portal.results.details import listed_vehicles
from lurban.portal.results.events import Touched, results_changed, types_joining
from lurban.portal.sampling._listed import join_lists, newest_stated
from lurban.portal.sampling.models import Plan
from lurban.portal.sampling.planning import join_plans, refresh_plans
from lurban.portal.sampling.series import series_for
from lurban.portal.ui import hooks
from lurban.portal.vehicles.models import VehicleType

LINES = 3

hooks.menu.append(hooks.MenuItem("Monitor", 30, "Risk and plans", "sampling:list"))
listed_vehicles.append(newest_stated)


@receiver(types_joining)
def _join_lists_and_plans(into: VehicleType, variants: dict[int, str], **_: Any) -> list[str]:
    """The lists come first, since a plan counts their vehicles."""
    return [*join_lists(into, variants), *join_plans(into, variants)]


@receiver(results_changed)
def move_due_dates(touched: Touched, **_: Any) -> None:
    refresh_plans(touched)


@hooks.attention
def due_tests(user: User) -> Iterator[hooks.Attention]:
    plans = list(
        Plan.objects.visible_to(user).select_related("plant", "vehicle_type").order_by(F("due_on").asc(nulls_last=True))
    )
    for state in ("overdue", "due"):
        # After a failure, the sample's own line says what to test.
        due = [plan for plan in plans if plan.state == state and not (plan.after_failure and state == "due")]
        if len(due) > LINES:
            detail = f"{', '.join(map(str, due[:LINES]))} and {len(due) - LINES} more."
            url = reverse("sampling:plans")
            yield hooks.Attention(
                due[0].badge[0], state.title(), f"{len(due)} tests are {state}", detail, url, 0, len(due)
            )
            continue
        for plan in due:
            when = f"Due on {plan.due_on}" if plan.due_on else f"{plan.built_since:,} built since the last test"
            detail = f"{when}. The plan: {plan.rule.lower()}."
            title = f"Test one {plan}" if user.can_upload else f"A test of {plan} is {state}"
            yield hooks.Attention(plan.badge[0], state.title(), title, detail, plan.get_absolute_url())


@hooks.flags
def overdue_tests(user: User) -> Iterator[hooks.Flag]:
    for plan in Plan.objects.visible_to(user).order_by():
        if plan.state == "overdue":
            yield hooks.Flag(plan.plant_id, plan.vehicle_type_id, *plan.badge)


@hooks.panel("type", 30)
def statistics_of_type(request: HttpRequest, vehicle_type: VehicleType) -> str:
    watches = list(series_for(user_of(request)).filter(vehicle_type=vehicle_type).order_by("plant__code"))
    return render_to_string("sampling/type_panel.html", {"watches": watches}) if watches else ""
