from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from django.dispatch import receiver
from django.http import HttpRequest
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.html import format_html

from lurban.portal.access import user_of
from lurban.portal.accounts.models import User
from lurban.portal.drift import marks
from lurban.portal.drift.jobs import note_change
from lurban.portal.drift.models import NEEDS_WORK, Signal, SignalPart, State, Watch
from lurban.portal.drift.reading import WORSE, as_seen, label_of, signals_for
from lurban.portal.results.events import Touched, results_changed
from lurban.portal.ui import hooks
from lurban.portal.vehicles.models import VehicleType
from lurban.spc.drift import MIN_TEST_DAYS
from lurban.spc.drift.wording import WHERE_TO_LOOK

LINES = 6

hooks.menu.append(hooks.MenuItem("Monitor", 20, "Signals", "drift:signals"))
hooks.trend_marks(marks.trend_marks)


@receiver(results_changed)
def detect_afterwards(manufacturer_id: int, touched: Touched, **_: Any) -> None:
    note_change(manufacturer_id, touched)


@hooks.attention
def signals_needing_work(user: User) -> Iterator[hooks.Attention]:
    for seen in map(as_seen, signals_for(user, with_notes=False).filter(NEEDS_WORK & WORSE)[:LINES]):
        row = seen.row
        todo = WHERE_TO_LOOK[row.level] if row.state == State.OPEN else "Acknowledged; no action is recorded yet."
        if seen.reaches_limit:
            todo = f"At the limit by about {seen.reaches_limit:%B %Y}. {todo}"
        detail = f"Since about {row.since:%B %Y}. {todo}"
        yield hooks.Attention(seen.tone, "Drift", seen.headline, detail, row.get_absolute_url(), seen.risk)
    if (more := Signal.objects.visible_to(user).filter(NEEDS_WORK & WORSE).count() - LINES) > 0:
        title = f"{more} more signal{'s' * (more > 1)}, of lower risk"
        yield hooks.Attention("warn", "Drift", title, "See the list.", reverse("drift:signals"), count=more)


@hooks.flags
def drifting_or_unknown(user: User) -> Iterator[hooks.Flag]:
    parts = SignalPart.objects.visible_to(user).filter(signal__in=Signal.objects.filter(NEEDS_WORK & WORSE))
    labels = defaultdict(set)
    for plant, type, characteristic, direction in parts.order_by().values_list(
        "plant", "vehicle_type", "signal__characteristic", "signal__direction"
    ):
        labels[plant, type].add(label_of(characteristic, direction))
    for (plant, type), found in labels.items():
        yield hooks.Flag(plant, type, "warn", "Getting louder" if "Getting louder" in found else min(found))
    young = Watch.objects.visible_to(user).filter(is_principal=True, test_days__lt=MIN_TEST_DAYS)
    for plant, type in young.values_list("plant", "vehicle_type"):
        yield hooks.Flag(plant, type, "neutral", "Too few tests")


@hooks.panel("type_actions", 20)
def charts_button(request: HttpRequest, vehicle_type: VehicleType) -> str:
    return format_html(
        '<a class="button" href="{}">Control charts</a>', reverse("drift:charts", args=[vehicle_type.pk])
    )


@hooks.panel("type", 10)
def signals_of_type(request: HttpRequest, vehicle_type: VehicleType) -> str:
    user = user_of(request)
    parts = SignalPart.objects.visible_to(user).filter(vehicle_type=vehicle_type)
    signals = signals_for(user, with_notes=False).filter(NEEDS_WORK, pk__in=parts.values("signal"))
    context = {"signals": [as_seen(signal) for signal in signals[:LINES]], "type": vehicle_type}
    return render_to_string("drift/type_panel.html", context) if context["signals"] else ""
