from collections.abc import Callable

from django import forms
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone

from lurban.portal.access import MANAGERS, UPLOADERS, Refusal, only, user_of
from lurban.portal.additional_sound import fleet
from lurban.portal.additional_sound.assessments import record_assessment
from lurban.portal.additional_sound.forms import AssessmentForm, DatedFilter, FleetFilter, PlanForm
from lurban.portal.additional_sound.models import OtherAssessment, Plan
from lurban.portal.additional_sound.planning import draw_plan, replays
from lurban.portal.additional_sound.run_sheet import INSTRUCTIONS, run_sheet
from lurban.portal.additional_sound.statement import statement_pdf
from lurban.portal.additional_sound.wording import MONITORED_ONLY
from lurban.portal.files.download import download
from lurban.portal.results.models import Status, StoredTest
from lurban.portal.ui.figure import figure
from lurban.portal.ui.filters import PlantAndTypeFilter
from lurban.portal.ui.forms import form_page
from lurban.portal.ui.listing import PLANT, TYPE, Col, link, list_page
from lurban.portal.ui.refusals import refusal_on
from lurban.portal.ui.tags import badge
from lurban.portal.vehicles.models import VehicleType
from lurban.regulation.rd_asep.conditions import RUNS_NEEDED

PLAN_COLUMNS = (
    Col("plan", "Plan", "pk", link, "pk"),
    TYPE,
    PLANT,
    Col("drawn", "Drawn", lambda plan: timezone.localdate(plan.created_at), sort="created_at"),
    Col("seed", "Seed", "seed", numeric=True),
)
ASSESSMENT_COLUMNS = (
    Col("date", "Date", "date", lambda row: link(row, row.date.isoformat()), "date"),
    TYPE,
    Col("plant", "Plant", lambda row: row.plant and row.plant.code, lambda row: row.plant or "All", "plant__code"),
    Col("vin", "VIN", "vin"),
    Col("means", "Means", "means", lambda row: row.get_means_display(), "means"),
    Col(
        "complies",
        "Outcome",
        "complies",
        lambda row: badge("good", "Complies") if row.complies else badge("bad", "Does not comply"),
        "complies",
    ),
    Col("description", "", "description"),
)


def fleet_page(request: HttpRequest) -> HttpResponse:
    tests = StoredTest.objects.visible_to(user_of(request)).filter(status=Status.CURRENT, has_rd_asep=True)
    chosen = FleetFilter(request.GET, tests, request=request)
    tests = chosen.qs if chosen.is_valid() else tests.none()
    runs = fleet.runs_of(tests)
    mode, by = chosen.form.cleaned_data.get("mode"), chosen.form.cleaned_data.get("by") or "type"
    modes = sorted({run.mode for run in runs} | ({mode} if mode else set()))
    chosen.form.fields["mode"].widget = forms.Select(choices=[("", "All"), *((each, each) for each in modes)])
    groups = fleet.grouped([run for run in runs if not mode or run.mode == mode], by)
    context = {
        "title": "RD-ASEP",
        "lead": MONITORED_ONLY,
        "form": chosen.form,
        "by": by,
        "groups": sorted(groups, key=lambda group: -group.loudest.excess),
        "charts": [(chart.title, figure(chart)) for chart in fleet.fleet_charts(groups)] if groups else [],
        "cases": fleet.cases_by_type(tests),
        "crowded": sum(len(group.runs) for group in groups) > fleet.MOST_POINTS,
        "matching": tests.count(),
        "most": fleet.MOST_TESTS,
    }
    return render(request, "additional_sound/fleet.html", context)


def plans(request: HttpRequest) -> HttpResponse:
    return list_page(
        request,
        Plan.objects.visible_to(user_of(request)).select_related("plant", "vehicle_type"),
        PLAN_COLUMNS,
        title="RD-ASEP plans",
        empty="No plan yet. A plan draws the target conditions of a test at random and gives its run sheet.",
        filters=PlantAndTypeFilter,
        template="additional_sound/plans.html",
    )


def _saved(form: forms.Form, action: Callable[[], Plan | OtherAssessment]) -> Plan | OtherAssessment | None:
    if form.is_valid():
        with refusal_on(form):
            return action()
    return None


@only(*UPLOADERS)
def new_plan(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    form = PlanForm(user, request.POST or None, initial={"vehicle_type": request.GET.get("type")})
    if drawn := _saved(form, lambda: draw_plan(user, **form.cleaned_data)):
        return redirect(drawn)
    lead = "The target conditions are drawn at random inside the control range (Annex 9 §4.4). The seed is recorded."
    back = reverse("additional_sound:plans")
    return form_page(request, form, title="Plan an RD-ASEP test", submit="Draw the plan", back=back, lead=lead)


def plan(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(Plan.objects.visible_to(user_of(request)), pk=pk)
    context = {
        "title": str(found),
        "plan": found,
        "ratios": sorted(found.ratios.items(), key=lambda item: int(item[0])),
        "replays": replays(found),
        "needed": RUNS_NEEDED,
        "instructions": INSTRUCTIONS,
    }
    return render(request, "additional_sound/plan.html", context)


def plan_sheet(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(Plan.objects.visible_to(user_of(request)), pk=pk)
    suffix = "csv" if request.GET.get("as") == "csv" else "xlsx"
    return download(run_sheet(found, suffix), f"rd-asep-plan-{found.pk}.{suffix}")


def assessments(request: HttpRequest) -> HttpResponse:
    return list_page(
        request,
        OtherAssessment.objects.visible_to(user_of(request)).select_related("plant", "vehicle_type"),
        ASSESSMENT_COLUMNS,
        title="ASEP assessments",
        empty="None yet. In place of the ASEP test, a manager may record another assessment, such as a parts check.",
        filters=DatedFilter,
        template="additional_sound/assessments.html",
    )


@only(*MANAGERS)
def new_assessment(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    initial = {"vehicle_type": request.GET.get("type"), "date": timezone.localdate()}
    form = AssessmentForm(user, request.POST or None, request.FILES or None, initial=initial)
    if recorded := _saved(form, lambda: record_assessment(user, **form.cleaned_data)):
        messages.success(request, "The assessment is recorded.")
        return redirect(recorded)
    lead = (
        "Annex 6 §2.3 (Annex VI §2.3 of 540/2014) accepts another assessment in place of the test. "
        "A record cannot be changed later."
    )
    back = reverse("additional_sound:assessments")
    return form_page(request, form, title="Record an ASEP assessment", submit="Record", back=back, lead=lead)


def assessment(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(OtherAssessment.objects.visible_to(user_of(request)), pk=pk)
    return render(request, "additional_sound/assessment.html", {"title": str(found), "assessment": found})


def assessment_file(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(OtherAssessment.objects.visible_to(user_of(request)), pk=pk)
    if found.file is None:
        raise Http404
    return download(found.file.read(), found.file_name)


def statement(request: HttpRequest, pk: int) -> HttpResponse:
    vehicle_type = get_object_or_404(VehicleType.objects.visible_to(user_of(request)), pk=pk)
    try:
        return download(statement_pdf(user_of(request), vehicle_type), f"asep-statement-{vehicle_type.code}.pdf")
    except Refusal as refusal:
        messages.error(request, str(refusal))
        return redirect(vehicle_type)
