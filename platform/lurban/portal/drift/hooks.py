from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from django.db.models import Q
from django.dispatch import receiver
from django.http import HttpRequest
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.html import format_html

from lurban.portal.access import user_of
from lurban.portal.accounts.models import User
from lurban.portal.drift import marks
from lurban.portal.drift.baselines import join_baselines
from lurban.portal.drift.jobs import note_change
from lurban.portal.drift.models import IN_VIEW, Signal, SignalPart, State, Watch
from lurban.portal.drift.reading import WORSE, Seen, as_seen, label_of, quantity_of, signals_for
from lurban.portal.results.events import Touched, results_changed, types_joining
from lurban.portal.ui import hooks
from lurban.portal.vehicles.models import VehicleType
from lurban.spc.drift import MIN_TEST_DAYS

LINES = 6
REMARKED = ~Q(above_approved="", step_at_change="")

hooks.menu.append(hooks.MenuItem("Monitor", 20, "Signals", "drift:signals"))
hooks.trend_marks(marks.trend_marks)


@receiver(results_changed)
def detect_afterwards(manufacturer_id: int, touched: Touched, **_: Any) -> None:
    note_change(manufacturer_id, touched)


@hooks.attention
def signals_needing_work(user: User) -> Iterator[hooks.Attention]:
    for seen in map(as_seen, signals_for(user, with_notes=False).filter(IN_VIEW & WORSE)[:LINES]):
        label = "Drift, overdue" if seen.is_overdue else "Drift"
        yield hooks.Attention(seen.tone, label, seen.headline, _todo(seen), seen.row.get_absolute_url(), seen.risk)
    if (more := Signal.objects.visible_to(user).filter(IN_VIEW & WORSE).count() - LINES) > 0:
        title = f"{more} more signal{'s' * (more > 1)}, of lower risk"
        yield hooks.Attention("warn", "Drift", title, "See the list.", reverse("drift:signals"), count=more)


def _todo(seen: Seen) -> str:
    row = seen.row
    if seen.unconfirmed:
        return f"{seen.status}. The next tests will tell."
    sentences = [
        f"Since about {row.since:%B %Y}.",
        f"At the limit by about {seen.reaches_limit:%B %Y}." if seen.reaches_limit else "",
        seen.advice if row.state == State.OPEN else "Acknowledged; no action is recorded yet.",
        f"Owner: {seen.owner}." if seen.owner else "",
        f"Due on {row.due}." if row.due else "",
    ]
    return " ".join(filter(None, sentences))


@hooks.flags
def drifting_or_unknown(user: User) -> Iterator[hooks.Flag]:
    parts = SignalPart.objects.visible_to(user).filter(signal__in=Signal.objects.filter(IN_VIEW & WORSE))
    labels = defaultdict(set)
    for plant, type, characteristic, direction, component, state in parts.order_by().values_list(
        "plant", "vehicle_type", "signal__characteristic", "signal__direction", "signal__component", "signal__state"
    ):
        if state == State.CLOSED:
            yield hooks.Flag(plant, type, "info", "Not yet confirmed")
        else:
            labels[plant, type].add(label_of(characteristic, direction, component))
    for (plant, type), found in labels.items():
        yield hooks.Flag(plant, type, "warn", "Getting louder" if "Getting louder" in found else min(found))
    young = Q(is_principal=True, test_days__lt=MIN_TEST_DAYS)
    fields = ("plant", "vehicle_type", "is_principal", "test_days", "above_approved", "step_at_change")
    for watch in Watch.objects.visible_to(user).filter(young | REMARKED).values_list(*fields, named=True):
        if watch.above_approved:
            yield hooks.Flag(watch.plant, watch.vehicle_type, "warn", "Above approved")
        if watch.step_at_change:
            yield hooks.Flag(watch.plant, watch.vehicle_type, "info", "Step at a change")
        if watch.is_principal and watch.test_days < MIN_TEST_DAYS:
            yield hooks.Flag(watch.plant, watch.vehicle_type, "neutral", "Too few tests")


@hooks.attention
def levels_that_no_signal_shows(user: User) -> Iterator[hooks.Attention]:
    watches = Watch.objects.visible_to(user).filter(REMARKED).select_related("plant", "vehicle_type")
    for watch in watches.order_by("margin", "pk")[:LINES]:
        url, risk = watch.vehicle_type.get_absolute_url(), watch.chance_ahead or 0
        if watch.above_approved:
            title = f"{watch} is well above its approved level"
            yield hooks.Attention("warn", "Level", title, watch.above_approved, url, risk)
        if watch.step_at_change:
            title = f"{quantity_of(watch.characteristic) or 'The level'} of {watch} stepped with a stated change"
            yield hooks.Attention("info", "Step", title, watch.step_at_change, url, risk)


@hooks.panel("type_actions", 20)
def charts_button(request: HttpRequest, vehicle_type: VehicleType) -> str:
    return format_html(
        '<a class="button" href="{}">Control charts</a>', reverse("drift:charts", args=[vehicle_type.pk])
    )


@hooks.panel("type", 10)
def signals_of_type(request: HttpRequest, vehicle_type: VehicleType) -> str:
    user = user_of(request)
    parts = SignalPart.objects.visible_to(user).filter(vehicle_type=vehicle_type)
    signals = signals_for(user, with_notes=False).filter(IN_VIEW, pk__in=parts.values("signal"))
    moving = parts.filter(signal__in=Signal.objects.filter(IN_VIEW)).order_by()
    moved = set(moving.values_list("plant", "signal__characteristic"))
    watches = Watch.objects.visible_to(user).filter(Q(is_principal=True) | REMARKED, vehicle_type=vehicle_type)
    context = {
        "type": vehicle_type,
        "signals": [as_seen(signal) for signal in signals[:LINES]],
        "watches": [
            (watch, watch.is_principal and (watch.plant_id, watch.characteristic) not in moved)
            for watch in watches.select_related("plant").order_by("plant__code", "characteristic")
        ],
    }
    return render_to_string("drift/type_panel.html", context) if context["signals"] or context["watches"] else ""


@receiver(types_joining)
def join_series(into: VehicleType, variants: dict[int, str], **_: Any) -> None:
    """Signals move with their notes, and the next detection withdraws those that the joined series do not raise."""
    Watch.objects.filter(vehicle_type__in=variants).exclude(vehicle_type=into).delete()
    join_baselines(into.pk, variants)
