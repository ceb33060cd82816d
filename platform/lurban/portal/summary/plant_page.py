"""How one plant stands."""

import datetime

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils import timezone
from django.views.decorators.http import require_safe

from lurban.portal.access import user_of
from lurban.portal.accounts.models import User
from lurban.portal.cases.models import UNRESOLVED, Case
from lurban.portal.dashboard.overview import cells
from lurban.portal.drift.models import CHANNELS
from lurban.portal.equipment.findings import SERVES
from lurban.portal.equipment.models import CONDITIONS, Equipment
from lurban.portal.organisations.models import Plant
from lurban.portal.oversight.models import AuditRequest, RequestState
from lurban.portal.results.models import Standing
from lurban.portal.sampling.models import Plan
from lurban.portal.summary.level_parts import offsets_part
from lurban.portal.summary.parts import signals_part
from lurban.portal.summary.review import Review
from lurban.portal.summary.selection import Period, Selection
from lurban.portal.summary.tables import Entry, Head, Part
from lurban.portal.ui.hooks import TONES, Attention
from lurban.portal.vehicles.kinds import kinds_seen
from lurban.spc.drift import Level

COMPARED_OVER = datetime.timedelta(days=364)


def _due(user: User, plant: Plant, standings: list[Standing]) -> list[Attention]:
    lines = [
        Attention(
            "warn" if each.has_failed else "info",
            "Sample",
            each.vehicle_type.code,
            f"Next: {each.next_action}.",
            each.get_absolute_url(),
        )
        for each in standings
        if each.next_action and each.sample_state != "non_conform"
    ]
    for case in (
        Case.objects.visible_to(user).filter(plant=plant, state__in=UNRESOLVED).select_related("plant", "vehicle_type")
    ):
        title = f"{case}: {case.vehicle_type}"
        lines.append(Attention(case.tone, case.get_state_display(), title, case.next_step, case.get_absolute_url()))
    audits = AuditRequest.objects.visible_to(user).filter(plant=plant, state=RequestState.OPEN)
    for audit in audits.select_related("plant", "vehicle_type"):
        lines.append(
            Attention("warn", "Audit sample", audit.vehicle_type.code, audit.next_step, audit.get_absolute_url())
        )
    for plan in (
        Plan.objects.visible_to(user).filter(plant=plant).select_related("vehicle_type").order_by("due_on", "pk")
    ):
        # After a failure, the sample's own line says what to test.
        if plan.state == "overdue" or (plan.state == "due" and not plan.after_failure):
            detail = f"{f'Due on {plan.due_on}. ' if plan.due_on else ''}The plan: {plan.rule.lower()}."
            lines.append(Attention(*plan.badge, plan.vehicle_type.code, detail, plan.get_absolute_url()))
    return sorted(lines, key=lambda line: TONES.index(line.tone))


def _signals(review: Review) -> list[Part]:
    """Those that point at the site apart from those that point at the vehicles."""
    in_view = [each for each in review.signals if each.seen.needs_work or each.seen.unconfirmed]
    site = [each for each in in_view if each.seen.row.level == Level.PLANT or each.seen.row.component in CHANNELS]
    note = (
        "A shift of all types at this plant, or of one measuring channel, points at the site and not at the vehicles."
    )
    parts = [signals_part(site, "Signals of the site and its instruments", note, "None is open.")]
    if others := [each for each in in_view if each not in site]:
        parts.append(signals_part(others, "Signals of its types", "", ""))
    return parts


def _certificates(user: User, plant: Plant) -> Part:
    listed = Equipment.objects.visible_to(user).filter(plant=plant, last_used=None).prefetch_related("certificates")
    rows = [
        [
            Entry(str(each), each.get_absolute_url()),
            Entry(each.valid_until),
            Entry(each.condition.label, tone=each.condition.tone),
        ]
        for each in sorted(listed, key=lambda each: CONDITIONS.index(each.condition))
    ]
    heads = [Head("Equipment", wide=True), Head("Valid until"), Head("State")]
    return Part(
        "certificates", "Certificates", "", heads, rows, "No equipment is listed, so no certificate is checked."
    )


@require_safe
def plant_page(request: HttpRequest, pk: int) -> HttpResponse:
    user, today = user_of(request), timezone.localdate()
    plant = get_object_or_404(Plant.objects.visible_to(user).select_related("manufacturer"), pk=pk)
    own = sorted((cell for cell in cells(user) if cell.standing.plant_id == pk), key=lambda cell: cell.urgency)
    last = min(today, max((cell.standing.last_date for cell in own if cell.standing.last_date), default=today))
    now, year = (
        Selection(user, period, str(plant.manufacturer_id), plant.code)
        for period in (Period(today), Period(last - COMPARED_OVER, last))
    )
    certificates = [_certificates(user, plant)] if SERVES in (kinds_seen(request) or [SERVES]) else []
    offsets = offsets_part(Review(year), f"Offset from the other plants, in the year to {last:%B %Y}")
    context = {
        "title": plant.code if plant.name == plant.code else f"{plant.code}: {plant.name}",
        "lead": plant.manufacturer.name,
        "plant": plant,
        "review_url": now.url("summary:review", date_from=None),
        "tests_url": now.url("results:tests", date_from=None),
        "due": _due(user, plant, [cell.standing for cell in own]),
        "cells": own,
        "mean_of": Standing.MEAN_OF,
        "parts": [*_signals(Review(now)), *certificates, offsets],
    }
    return render(request, "summary/plant.html", context)
