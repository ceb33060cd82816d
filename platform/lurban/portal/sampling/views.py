"""The statistics of each series, and its plan."""

from django import forms
from django.contrib import messages
from django.db.models import F, Prefetch, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.html import format_html

from lurban.portal.access import MANAGERS, UPLOADERS, only, user_of
from lurban.portal.drift.models import Watch
from lurban.portal.drift.reading import quantity_of
from lurban.portal.drift.views import month
from lurban.portal.organisations.models import Plant
from lurban.portal.results.models import Standing
from lurban.portal.sampling import planning
from lurban.portal.sampling.figures import figures_of, operating_chart, spread_charts
from lurban.portal.sampling.models import Draw, Plan, ProductionList
from lurban.portal.sampling.series import series_for
from lurban.portal.sampling.templatetags.chances import percent_column
from lurban.portal.ui.figure import figure
from lurban.portal.ui.filters import PlantAndTypeFilter
from lurban.portal.ui.forms import Text, form_page
from lurban.portal.ui.listing import PLANT, Col, link, list_page
from lurban.portal.ui.refusals import refusal_on
from lurban.portal.ui.tags import badge, difference, num, state
from lurban.portal.vehicles.models import VehicleType
from lurban.regulation import rule_set

LATEST = 20


def series_url(watch: Watch) -> str:
    return reverse("sampling:series", args=[watch.vehicle_type_id, watch.plant_id])


def _reaches(watch: Watch) -> str | None:
    if watch.reaches_limit is None:
        return None
    return "Already" if watch.reaches_limit <= watch.last_date else month(watch.reaches_limit)


def _margin(watch: Watch) -> str:
    return f"{quantity_of(watch.characteristic)} {difference(watch.margin, watch.kind)}".strip()


def _tests(watch: Watch) -> str:
    return badge("neutral", "Too few tests") if watch.too_few else f"{num(watch.failed, 0)} of {watch.tests}"


RISK_COLUMNS = (
    Col(
        "type",
        "Type",
        "vehicle_type.code",
        lambda watch: format_html('<a href="{}">{}</a>', series_url(watch), watch.vehicle_type),
        "vehicle_type__code",
    ),
    PLANT,
    Col("sample", "Latest sample", "sample_state", lambda w: state(w.sample_state) if w.sample_state else None),
    Col("tests", "", "tests"),
    Col("failed", "Failed", "failed", _tests, "failed", numeric=True),
    Col("margin", "Margin", "margin", _margin, "margin", numeric=True),
    Col("unit", "", "kind.difference_unit"),
    Col("characteristic", "", "characteristic"),
    Col("ppk", "Ppk to the limit", "ppk", lambda watch: num(watch.ppk, 2), "ppk", numeric=True),
    Col(
        "vehicle_fails",
        "Next vehicle fails",
        "vehicle_fails",
        lambda w: percent_column(w.vehicle_fails),
        "vehicle_fails",
        True,
    ),
    Col(
        "non_conform",
        "Next sample fails",
        "non_conform",
        lambda w: percent_column(w.non_conform),
        "non_conform",
        True,
    ),
    Col("reaches_limit", "At the limit", "reaches_limit", _reaches, "reaches_limit"),
    Col(
        "recommended_days",
        "Advised interval",
        "recommended_days",
        lambda w: f"{w.recommended_days} days",
        "recommended_days",
        True,
    ),
)
PLAN_COLUMNS = (
    Col("state", "State", "state", lambda plan: badge(*plan.badge)),
    Col("type", "Type", "vehicle_type.code", lambda plan: link(plan, plan.vehicle_type), "vehicle_type__code"),
    PLANT,
    Col("plan", "Plan", "rule"),
    Col("last_tested", "Last test", "last_tested", sort="last_tested"),
    Col("built_since", "Vehicles since", lambda plan: plan.built_since if plan.every_vehicles else None, numeric=True),
    Col("due_on", "Next test due", "due_on", sort="due_on"),
)


class PlanForm(forms.Form):
    every_days = forms.IntegerField(
        label="Every so many days", required=False, min_value=1, max_value=planning.MOST_DAYS
    )
    every_vehicles = forms.IntegerField(
        label="Every so many vehicles",
        required=False,
        min_value=1,
        max_value=planning.MOST_VEHICLES,
        help_text="By the production lists. With both, whichever comes first; with neither, the plan ends.",
    )
    reason = forms.CharField(widget=Text, required=False, max_length=2000)


def series_or_404(request: HttpRequest, pk: int, plant_pk: int) -> tuple[Plant, VehicleType]:
    user = user_of(request)
    plant = get_object_or_404(Plant.objects.visible_to(user), pk=plant_pk)
    return plant, get_object_or_404(VehicleType.objects.visible_to(user), pk=pk, manufacturer=plant.manufacturer_id)


def risk_list(request: HttpRequest) -> HttpResponse:
    return list_page(
        request,
        series_for(user_of(request)),
        RISK_COLUMNS,
        title="Risk",
        empty="There are no results yet. They come from uploaded runs, or from imported history.",
        filters=PlantAndTypeFilter,
        template="sampling/list.html",
        context={"tab": "risk", "mean_of": Standing.MEAN_OF},
    )


def plan_list(request: HttpRequest) -> HttpResponse:
    plans = Plan.objects.visible_to(user_of(request)).select_related("plant", "vehicle_type")
    return list_page(
        request,
        plans.order_by(F("due_on").asc(nulls_last=True), "pk"),
        PLAN_COLUMNS,
        title="Sampling plans",
        empty="There is no plan yet. A CoP manager sets one for each type and plant.",
        filters=PlantAndTypeFilter,
        template="sampling/list.html",
        context={"tab": "plans"},
    )


@only(*UPLOADERS)
def choose_series(request: HttpRequest) -> HttpResponse:
    """The way to a type at a plant that has no results yet."""
    user, form = user_of(request), forms.Form(request.POST or None)
    form.fields["type"] = forms.ModelChoiceField(VehicleType.objects.visible_to(user), empty_label="Choose a type")
    form.fields["plant"] = forms.ModelChoiceField(Plant.objects.visible_to(user), empty_label="Choose a plant")
    if form.is_valid():
        vehicle_type, plant = form.cleaned_data["type"], form.cleaned_data["plant"]
        if vehicle_type.manufacturer_id == plant.manufacturer_id:
            return redirect("sampling:series", vehicle_type.pk, plant.pk)
        form.add_error(None, "The plant and the type belong to different manufacturers.")
    return form_page(request, form, title="Plan or draw for a type", submit="Continue", back=reverse("sampling:plans"))


def series_detail(request: HttpRequest, pk: int, plant_pk: int) -> HttpResponse:
    user, (plant, vehicle_type) = user_of(request), series_or_404(request, pk, plant_pk)
    series = {"plant": plant, "vehicle_type": vehicle_type}
    judged = Watch.objects.visible_to(user).filter(Q(is_principal=True) | Q(ppk__isnull=False), **series)
    watches = [
        each
        for each in judged.select_related("vehicle_type__current").order_by("characteristic")
        if each.kind.higher_is_worse
    ]
    asked = request.GET.get("characteristic")
    watch = max(watches, key=lambda each: (each.characteristic == asked, each.is_principal), default=None)
    figures = figures_of(user, watch) if watch else None
    chart = operating_chart(figures) if figures else None
    lists = ProductionList.objects.visible_to(user).filter(**series)
    context = {
        **series,
        "title": f"{vehicle_type} at {plant}",
        "standing": Standing.objects.visible_to(user).filter(**series).first(),
        "watch": watch,
        "figures": figures,
        "outlook": figures.outlook if figures else None,
        "chart": figure(chart) if chart else "",
        "rules": rule_set(vehicle_type.current.record.rules) if vehicle_type.current else None,
        "watches": watches,
        "kind": watch.kind if watch else None,
        "spread": [figure(each) for each in spread_charts(user, figures)] if figures and figures.outlook else [],
        "mean_of": Standing.MEAN_OF,
        "plan": Plan.objects.visible_to(user).filter(**series).first(),
        "lists": lists.prefetch_related(Prefetch("draws", Draw.objects.defer("left_out")))[:LATEST],
    }
    return render(request, "sampling/series.html", context)


@only(*MANAGERS)
def edit_plan(request: HttpRequest, pk: int, plant_pk: int) -> HttpResponse:
    user, (plant, vehicle_type) = user_of(request), series_or_404(request, pk, plant_pk)
    back = reverse("sampling:series", args=[pk, plant_pk])
    plan = Plan.objects.visible_to(user).filter(plant=plant, vehicle_type=vehicle_type).first()
    watch = series_for(user).filter(plant=plant, vehicle_type=vehicle_type).first()
    initial = vars(plan) if plan else {"every_days": watch.recommended_days if watch else None}
    form = PlanForm(request.POST or None, initial=initial)
    if form.is_valid():
        terms = form.cleaned_data
        with refusal_on(form):
            if plan and not (terms["every_days"] or terms["every_vehicles"]):
                planning.end_plan(user, plan, terms["reason"])
                messages.success(request, "The plan has ended.")
            else:
                planning.set_plan(user, plant, vehicle_type, **terms)
            return redirect(back)
    lead = f"Recommended: every {watch.recommended_days} days. {watch.recommended_because}" if watch else ""
    return form_page(request, form, title=f"Plan for {vehicle_type} at {plant}", submit="Save", back=back, lead=lead)
