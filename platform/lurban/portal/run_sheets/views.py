"""The run sheet's pages."""

import secrets
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, JsonResponse, QueryDict
from django.shortcuts import get_object_or_404, redirect, render
from django.template.loader import render_to_string
from django.views.decorators.http import require_POST

from lurban.portal.access import UPLOADERS, Refusal, only, user_of
from lurban.portal.results.models import StoredTest
from lurban.portal.run_sheets import actions, fields, forms
from lurban.portal.run_sheets.entering import enter
from lurban.portal.run_sheets.filters import SheetFilter
from lurban.portal.run_sheets.models import Sheet, SheetState
from lurban.portal.run_sheets.standing import standing_of
from lurban.portal.ui.facts import facts_of
from lurban.portal.ui.forms import form_page
from lurban.portal.ui.listing import PLANT, TYPE, Col, link, list_page
from lurban.portal.ui.tags import state
from lurban.regulation.outcome import Evaluation

OPEN_SHOWN = 10
_KEPT_FOR_THE_NEXT_VEHICLE = ("track", "calibrator", "system")


def _sheet(request: HttpRequest, pk: int) -> Sheet:
    return get_object_or_404(Sheet.objects.visible_to(user_of(request)).select_related("plant", "vehicle_type"), pk=pk)


def _writable(request: HttpRequest, pk: int) -> Sheet:
    sheet = _sheet(request, pk)
    actions.require_writer(user_of(request), sheet)
    return sheet


def _sent(request: HttpRequest) -> QueryDict | None:
    return request.POST if request.method == "POST" else None


def sheet_list(request: HttpRequest) -> HttpResponse:
    columns = [
        Col("sheet", "Run sheet", "pk", link, "pk"),
        Col("started", "Started", "started_at", sort="started_at"),
        Col("by", "By", "started_by.username"),
        PLANT,
        TYPE,
        Col("vin", "VIN", "vin"),
        Col("runs", "Runs", "runs_entered", numeric=True),
        Col("verdict", "Last verdict", "verdict", lambda row: state(row.verdict)),
        Col("state", "State", "state", lambda row: state(row.state), "state"),
        Col("reason", "Reason", "reason"),
    ]
    rows = Sheet.objects.visible_to(user_of(request)).select_related("plant", "vehicle_type", "started_by")
    empty = "No test has been entered in the browser yet."
    return list_page(request, rows, columns, title="Run sheets", empty=empty, filters=SheetFilter)


@only(*UPLOADERS)
def start(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    sheets = Sheet.objects.visible_to(user)
    initial: dict[str, Any] = {}
    if last := sheets.filter(started_by=user).first():
        initial = {name: last.facts.get(name) for name in _KEPT_FOR_THE_NEXT_VEHICLE} | {"plant": last.plant_id}
    form = forms.StartForm(user, _sent(request), initial | {"vehicle_type": request.GET.get("type")})
    if form.is_valid():
        given = form.cleaned_data
        with forms.errors_on(form):
            try:
                return redirect(actions.start(user, given["plant"], given["vehicle_type"], form.facts()))
            except actions.SheetExists as exists:
                messages.info(request, str(exists))
                return redirect(exists.sheet)
    still_open = sheets.filter(state=SheetState.OPEN).select_related("plant", "vehicle_type")[:OPEN_SHOWN]
    return render(request, "run_sheets/start.html", {"form": form, "open": still_open})


@require_POST
def amend(request: HttpRequest, pk: int) -> HttpResponse:
    user = user_of(request)
    test = get_object_or_404(StoredTest.objects.visible_to(user), pk=pk)
    try:
        if not forms.has_run_sheet(test.evaluation.type_version.record):
            raise Refusal("This kind of test has no run sheet. Correct its file and upload it again.")
        return redirect(actions.amend(user, test))
    except actions.SheetExists as exists:
        if exists.sheet.amends_id != test.pk:
            messages.info(request, str(exists))
        return redirect(exists.sheet)
    except Refusal as refusal:
        messages.error(request, str(refusal))
        return redirect(test)


def _next_entry(standing: dict[str, Any]) -> dict[str, str]:
    """The form begins with the conditions of the last run, and with the series that is due."""
    runs = standing["test"].runs
    initial = {name: getattr(runs[-1], name) for name in fields.SERIES if runs}
    initial |= {
        name: forms.typed(value) for name, value in fields.carried_from(runs, standing["sheet"].vehicle).items()
    }
    if standing["next"]:
        _, due = standing["next"]
        initial |= {"run": due.kind, "gear": due.gear, "point": due.point} | ({"mode": due.mode} if due.mode else {})
    return initial | {"token": secrets.token_hex(16)}


def _answer_script(sheet: Sheet, form: forms.RunForm, evaluation: Evaluation | None, notes: list[str]) -> HttpResponse:
    if form.errors:
        errors = {name: " ".join(map(str, found)) for name, found in form.errors.items()}
        return JsonResponse({"errors": errors}, status=422)
    context = {**standing_of(sheet, evaluation), "notes": notes, "may_write": sheet.is_open}
    parts = {name: render_to_string(f"run_sheets/{name}.html", context) for name in ("standing", "runs")}
    return JsonResponse({"parts": parts})


def detail(request: HttpRequest, pk: int) -> HttpResponse:
    user, form = user_of(request), None
    if request.method == "POST":
        sheet = _writable(request, pk)
        form, evaluation = forms.RunForm(sheet, request.POST), None
        notes: list[str] = []
        if form.is_valid():
            with forms.errors_on(form):
                evaluation, notes = enter(user, sheet, form)
        sheet.refresh_from_db()
        if request.headers.get("Accept") == "application/json":
            return _answer_script(sheet, form, evaluation, notes)
        if not form.errors:
            for note in notes:
                messages.info(request, note)
            return redirect(sheet)
    sheet = _sheet(request, pk)
    context = standing_of(sheet)
    context["may_write"] = sheet.is_open and actions.may_write(user, sheet)
    context["form"] = form or forms.RunForm(sheet, initial=_next_entry(context))
    context["facts"] = facts_of(context["test"], list(forms.FACTS.values()))
    return render(request, "run_sheets/sheet.html", context)


def run(request: HttpRequest, pk: int, run_id: int) -> HttpResponse:
    sheet = _writable(request, pk)
    row = get_object_or_404(sheet.runs, pk=run_id)
    form = forms.CorrectionForm(row, _sent(request))
    if form.is_valid():
        with forms.errors_on(form):
            corrected = form.corrected() if "correct" in request.POST else None
            actions.discard_run(user_of(request), row, form.cleaned_data["reason"], corrected)
            return redirect(sheet)
    number = list(sheet.runs.values_list("pk", flat=True)).index(row.pk) + 1
    return render(request, "run_sheets/run.html", {"sheet": sheet, "form": form, "number": number})


def facts(request: HttpRequest, pk: int) -> HttpResponse:
    sheet = _writable(request, pk)
    form = forms.FactsForm(sheet, _sent(request))
    if form.is_valid():
        with forms.errors_on(form):
            actions.change_facts(user_of(request), sheet, form.facts(), form.cleaned_data["reason"])
            return redirect(sheet)
    return render(request, "run_sheets/facts.html", {"sheet": sheet, "form": form})


def finish(request: HttpRequest, pk: int) -> HttpResponse:
    sheet = _writable(request, pk)
    if sheet.batch:
        return redirect(sheet.batch)
    context = standing_of(sheet)
    form = forms.FinishForm(sheet, context["is_incomplete"], _sent(request))
    if form.is_valid():
        reason, incomplete = form.cleaned_data.get("reason", ""), form.cleaned_data.get("incomplete", False)
        with forms.errors_on(form):
            return redirect(actions.finish(user_of(request), sheet, reason, form.facts(), incomplete))
    return render(request, "run_sheets/finish.html", {**context, "form": form})


def abandon(request: HttpRequest, pk: int) -> HttpResponse:
    sheet = _writable(request, pk)
    form = forms.ReasonForm(_sent(request))
    if form.is_valid():
        with forms.errors_on(form):
            actions.abandon(user_of(request), sheet, form.cleaned_data["reason"])
            return redirect(sheet)
    lead = "Its runs will not count. They stay visible to the manager and the auditor, with your reason."
    title, back = f"Abandon run sheet {sheet.pk}", sheet.get_absolute_url()
    return form_page(request, form, title=title, submit="Abandon", back=back, lead=lead)
