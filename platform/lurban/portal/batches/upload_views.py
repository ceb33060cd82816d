"""The upload page."""

import json

from django.conf import settings
from django.contrib import messages
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.template.loader import render_to_string
from django.urls import reverse
from django.views.decorators.http import require_POST

from lurban.intake import KINDS, template_workbook
from lurban.intake.time_limit import time_limit
from lurban.portal.access import UPLOADERS, Refusal, only, user_of
from lurban.portal.accounts.rates import count_each_file
from lurban.portal.batches import uploads
from lurban.portal.batches.archives import unpacked
from lurban.portal.batches.checking import check
from lurban.portal.batches.forms import UploadForm
from lurban.portal.batches.models import Batch, BatchState, FurtherRuns, ReadingHabit
from lurban.portal.batches.reading import Upload
from lurban.portal.files.answers import answers_in
from lurban.portal.files.download import download
from lurban.portal.files.problems import grouped
from lurban.portal.files.receiving import content_of
from lurban.portal.journal.log import record
from lurban.portal.organisations.choosing import answered_manufacturer
from lurban.portal.organisations.models import Plant
from lurban.portal.ui.refusals import refusal_on
from lurban.portal.vehicles.kinds import rules_seen
from lurban.portal.vehicles.models import TypeVersion, VehicleType

TESTS_SHOWN = 200


def _habits(request: HttpRequest) -> QuerySet[ReadingHabit]:
    habits = ReadingHabit.objects.filter(plant__in=Plant.objects.visible_to(user_of(request)))
    return habits.exclude(options={}).select_related("plant")


def _checked(request: HttpRequest, upload: Upload) -> str:
    checked = check(upload)
    context = {
        "checked": checked,
        "tests": sorted(checked.get("tests", []), key=lambda test: test["verdict"] == "pass")[:TESTS_SHOWN],
        "name": upload.name,
        "options": json.dumps(upload.options.to_json()),
        "problems": grouped(checked.get("errors", [])),
    }
    return render_to_string("batches/checked.html", context, request)


def _send(request: HttpRequest, form: UploadForm) -> HttpResponse:
    user, given = user_of(request), form.cleaned_data
    manufacturer, options = answered_manufacturer(form, user), answers_in(request.POST)
    kind, reason, create = given["kind"], given.get("reason", ""), given.get("create_missing", False)
    uploads.check_rights(user, manufacturer, kind, reason, create)
    files = unpacked([(file.name, content_of(file)) for file in given["file"]])
    if "check_only" in request.POST:
        each = (Upload(user, manufacturer.pk, content, name, kind, options, create) for name, content in files)
        with time_limit(settings.LURBAN_CHECK_SECONDS):  # For all the files together.
            return HttpResponse("".join(_checked(request, upload) for upload in each))
    count_each_file(request, len(files))
    batches = []
    for name, content in files:
        try:
            batch = uploads.accept(user, manufacturer, content, name, kind, options, reason, create, FurtherRuns.ASK)
        except Refusal as refusal:
            if len(files) == 1:
                raise
            messages.error(request, f"{name}: {refusal}")
            continue
        batches.append(batch)
        if batch.state == BatchState.DONE:
            which = "This very file" if len(files) == 1 else name
            messages.info(request, f"{which} was uploaded before, so nothing was added. Its batch is shown.")
    if len(files) == 1:
        return redirect(batches[0])
    return redirect(reverse("batches:together", query={"batch": [batch.pk for batch in batches]}))


@only(*UPLOADERS)
def upload(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    form = UploadForm(user, *((request.POST, request.FILES) if request.method == "POST" else ()))
    if form.is_valid():
        with refusal_on(form):
            return _send(request, form)
    if "check_only" in request.POST:
        message = " ".join(str(error) for errors in form.errors.values() for error in errors)
        return render(request, "batches/checked.html", {"checked": {"message": message}})
    like = request.GET.get("like", "")
    earlier = Batch.objects.visible_to(user).filter(pk=like).first() if like.isdecimal() and len(like) < 18 else None
    if earlier and earlier.wholly_visible_to(user):
        form.initial["kind"] = earlier.kind
    else:
        earlier = None
    context = {
        "form": form,
        "options": json.dumps(earlier.options) if earlier else "",
        "habits": _habits(request),
        "has_plants": Plant.objects.visible_to(user).exists(),
        "has_types": VehicleType.objects.visible_to(user).filter(current__isnull=False).exists(),
    }
    return render(request, "batches/upload.html", context)


@require_POST
@only(*UPLOADERS)
def forget(request: HttpRequest, pk: int) -> HttpResponse:
    habit = get_object_or_404(_habits(request), pk=pk)
    habit.delete()
    record(user_of(request), "plant.file_answers_forgotten", habit.plant, before=habit.options)
    messages.success(request, f"The answers for {habit.plant} are forgotten. Lurban will ask again for its next file.")
    return redirect("batches:upload")


def template(request: HttpRequest, kind: str) -> HttpResponse:
    if kind not in KINDS:
        raise Http404
    user = user_of(request)
    plants = list(dict.fromkeys(Plant.objects.visible_to(user).values_list("code", flat=True)))
    known = list(VehicleType.objects.visible_to(user).values_list("code", "manufacturer", "authority"))
    # The list stays in the filled-in file, which an auditor may download: it must not name another authority's types.
    types = [code for code, *_ in known] if len({tuple(scope) for _, *scope in known}) == 1 else []
    rules = request.GET.get("rules") or next((each.name for each in rules_seen(request)), "")
    varied = TypeVersion.objects.visible_to(user).exclude(variant="").order_by("variant")
    variants = list(varied.values_list("variant", flat=True).distinct()) if types else []
    workbook = template_workbook(kind, plants=plants, types=types, rules=rules, variants=variants)
    return download(workbook, f"lurban-{kind}-template.xlsx")
