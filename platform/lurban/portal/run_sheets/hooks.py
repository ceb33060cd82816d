import datetime
from collections.abc import Iterator
from typing import Any

from django.db.models import Q
from django.dispatch import receiver
from django.http import HttpRequest
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils import timezone
from django.utils.html import format_html

from lurban.portal.access import Refusal, user_of
from lurban.portal.accounts.models import User
from lurban.portal.batches import rights
from lurban.portal.batches.models import Batch, BatchState
from lurban.portal.results.events import types_joining
from lurban.portal.results.models import Status, StoredTest
from lurban.portal.results.presentation import load_evaluations
from lurban.portal.run_sheets import cautions
from lurban.portal.run_sheets.forms import has_run_sheet
from lurban.portal.run_sheets.models import Sheet, SheetState
from lurban.portal.run_sheets.standing import title_of
from lurban.portal.ui import hooks
from lurban.portal.vehicles.kinds import kinds_seen
from lurban.portal.vehicles.models import VehicleType
from lurban.regulation import evaluate
from lurban.regulation.next_runs import Need, next_runs
from lurban.regulation.outcome import Severity, Verdict
from lurban.regulation.records import SOUND

ABANDONED_SHOWN_FOR = datetime.timedelta(days=30)
MOST_LINES = 4
MOST_INCOMPLETE = 50

hooks.later_findings(cautions.findings)


@receiver(types_joining)
def give_sheets_their_variants(into: VehicleType, variants: dict[int, str], **_: Any) -> None:
    sheets = Sheet.objects.filter(vehicle_type__in={*variants, into.pk}).select_for_update(no_key=True)
    still_open: dict[tuple[int, str], Sheet] = {}
    for sheet in sheets.order_by("pk"):
        if sheet.is_open and (other := still_open.setdefault((sheet.plant_id, sheet.vin), sheet)) != sheet:
            raise Refusal(f"{other} and {sheet} are open for one vehicle. Finish or abandon one before the join.")
        if sheet.vehicle_type_id in variants:
            sheet.facts |= {"type": into.code, "variant": variants[sheet.vehicle_type_id]}
            sheet.save(update_fields=["facts"])


@hooks.attention
def sheets_not_finished(user: User) -> Iterator[hooks.Attention]:
    if not user.can_upload:
        return
    wanted = Q(state=SheetState.OPEN)
    if user.can_manage:
        wanted |= Q(state=SheetState.ABANDONED, runs_entered__gt=0, closed_at__gt=timezone.now() - ABANDONED_SHOWN_FOR)
    sheets = Sheet.objects.visible_to(user).filter(wanted).select_related("plant", "vehicle_type")
    found = list(sheets.order_by("-has_shown_fail", "-pk")[: MOST_LINES + 1])
    for sheet in found[:MOST_LINES]:
        title = f"{sheet}: {sheet.vehicle_type} at {sheet.plant}, VIN {sheet.vin}"
        detail = "It does not count until it is finished." if sheet.is_open else f"Reason: {sheet.reason}"
        failed = "It showed the verdict Fail. " if sheet.has_shown_fail else ""
        label, url = "Open sheet" if sheet.is_open else "Abandoned", sheet.get_absolute_url()
        yield hooks.Attention("warn" if failed else "info", label, title, failed + detail, url)
    if len(found) > MOST_LINES:
        yield hooks.Attention("info", "Run sheets", "More that were not finished", "", reverse("run_sheets:list"), -1)


@hooks.panel("new_test")
def start_button(request: HttpRequest, _: None) -> str:
    is_served = user_of(request).can_upload and SOUND in (kinds_seen(request) or [SOUND])
    return format_html('<a class="button" href="{}">Enter a test</a>', reverse("run_sheets:start")) if is_served else ""


def _may_amend(user: User, test: StoredTest) -> bool:
    is_served = has_run_sheet(test.evaluation.type_version.record)
    return test.status == Status.CURRENT and is_served and rights.may_change(user, test.batch)


@hooks.panel("test_actions", 10)
def amend_button(request: HttpRequest, test: StoredTest) -> str:
    if not _may_amend(user_of(request), test):
        return ""
    return render_to_string("run_sheets/amend.html", {"test": test}, request)


@hooks.panel("test", 10)
def sheets_of_test(request: HttpRequest, test: StoredTest) -> str:
    sheets = [sheet for _, sheet in cautions.sheets_of(user_of(request), [test])]
    return render_to_string("run_sheets/of_test.html", {"sheets": sheets}) if sheets else ""


def _to_drive(test: StoredTest) -> list[str]:
    """The runs that are owed; or, where it is not runs that are missing, what the findings ask for."""
    vehicle, lines = test.evaluation.type_version.record, []
    advises = has_run_sheet(vehicle) and not test.evaluation.lacks_variant
    for each in next_runs(evaluate(test.record, vehicle), vehicle) if advises else ():
        if each.need is Need.OWED:
            aims = filter(None, (each.target, each.entry and f"Enter at {each.entry}"))
            lines.append(". ".join([f"{title_of(each)}: at least {each.count_needed} more", *aims]) + ".")
    errors = [finding for finding in test.evaluation.findings if finding.severity == Severity.ERROR]
    asked = [each.action or each.message for each in errors if not (lines and each.code == "runs_missing")]
    return lines + asked


@hooks.panel("batch_top", 10)
def incomplete_tests(request: HttpRequest, batch: Batch) -> str:
    user = user_of(request)
    if batch.state != BatchState.DONE or not user.can_upload:
        return ""
    incomplete = StoredTest.objects.visible_to(user).filter(
        batch=batch, status=Status.CURRENT, verdict=Verdict.INCOMPLETE
    )
    tests = list(incomplete.select_related("raw", "batch").order_by("date", "pk")[: MOST_INCOMPLETE + 1])
    if not tests:
        return ""
    load_evaluations(tests)
    lines = [(test, _to_drive(test), _may_amend(user, test)) for test in tests[:MOST_INCOMPLETE]]
    context = {"batch": batch, "lines": lines, "more": len(tests) > MOST_INCOMPLETE}
    return render_to_string("run_sheets/incomplete.html", context, request)
