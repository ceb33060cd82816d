from collections.abc import Mapping, Sequence
from typing import Any

from django import forms
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.http import urlencode

from lurban.portal.access import user_of
from lurban.portal.dashboard import overview
from lurban.portal.dashboard.trend import MEDIAN_OF, Trend, components_charted, trend_of
from lurban.portal.results.deriving import characteristic_of
from lurban.portal.results.models import Standing, Status, StoredTest
from lurban.portal.results.variant_limits import VariantLimits
from lurban.portal.ui import hooks
from lurban.portal.ui.figure import figure
from lurban.portal.ui.forms import DateInput
from lurban.portal.ui.tags import plain
from lurban.portal.vehicles.models import VehicleType
from lurban.regulation import limits_of, records, rule_set
from lurban.regulation.outcome import CHARACTERISTICS

ATTENTION_SHOWN = 8
TYPES_ON_A_PAGE = 30
LATEST_TESTS = 8


class TrendForm(forms.Form):
    plant = forms.ChoiceField(required=False)
    since = forms.DateField(label="From", required=False, widget=DateInput)
    until = forms.DateField(label="To", required=False, widget=DateInput)


def home(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    lines = [line for source in hooks.attention for line in source(user)]
    lines.sort(key=lambda line: (hooks.TONES.index(line.tone), -line.risk))
    page = Paginator(overview.rows_by_urgency(user), TYPES_ON_A_PAGE).get_page(request.GET.get("page"))
    context = {
        "title": "Overview",
        "attention": lines[:ATTENTION_SHOWN],
        "more_attention": lines[ATTENTION_SHOWN:],
        "page": page,
        "matrices": overview.matrices(list(page)),
        "mean_of": Standing.MEAN_OF,
    }
    return render(request, "dashboard/home.html", context)


def _terms(declarations: Sequence[records.VehicleType]) -> dict[str, Any]:
    """For the heading: each category, phase and limit that one of the variants has."""
    limits: dict[str, set[float]] = {}
    for each in declarations:
        for key, limit in limits_of(each).items():
            limits.setdefault(key, set()).add(limit)
    return {
        "variants": sum(bool(each.variant) for each in declarations),
        "categories": sorted({each.category for each in declarations}),
        "phases": sorted({each.phase for each in declarations if each.phase}),
        "limits": [(CHARACTERISTICS[key], [*map(plain, sorted(own))]) for key, own in limits.items()],
    }


def _offer_layouts(form: TrendForm, trend: Trend) -> None:
    if trend.columns:
        choices = {"": "Plant", **trend.columns}
        form.fields["colour"] = forms.ChoiceField(label="Colour by", choices=choices, required=False)
    if trend.has_build_dates:
        choices = {"": "Test date", "built": "Build date"}
        form.fields["axis"] = forms.ChoiceField(label="Lay out by", choices=choices, required=False)
    form.data = {**form.data, "colour": trend.colour}


def _table_query(vehicle_type: VehicleType, asked: Mapping[str, Any]) -> str:
    chosen = {"plant": asked.get("plant"), "date_from": asked.get("since"), "date_to": asked.get("until")}
    return urlencode({"type": vehicle_type.code} | {name: value for name, value in chosen.items() if value})


def type_page(request: HttpRequest, pk: int) -> HttpResponse:
    user = user_of(request)
    types = VehicleType.objects.visible_to(user).select_related("current", "manufacturer")
    if (vehicle_type := types.filter(pk=pk).first()) is None:
        approved = get_object_or_404(types, pk__in=VehicleType.objects.filter(pk=pk).values("joined_into"))
        return redirect(reverse("dashboard:type", args=[approved.pk], query=request.GET))
    cells = overview.cells(user, vehicle_type)
    plants = {cell.standing.plant.code: cell.standing.plant for cell in cells}

    present = {key for cell in cells for key in cell.standing.characteristics}
    tabs = {key: kind for key, kind in CHARACTERISTICS.items() if key in present}
    shown = [cell.standing.characteristic for cell in cells]
    wanted = (request.GET.get("characteristic", ""), *shown, characteristic_of(vehicle_type), *tabs)
    characteristic = next((key for key in wanted if key in tabs), characteristic_of(vehicle_type))

    form = TrendForm(request.GET.dict())
    form.fields["plant"] = forms.ChoiceField(choices=[("", "All"), *((code, code) for code in plants)], required=False)
    asked = form.cleaned_data if form.is_valid() else {}
    chosen = [plants[asked["plant"]]] if asked.get("plant") else list(plants.values())
    components = components_charted(user, vehicle_type, characteristic)
    component = next((key for key in components if key == request.GET.get("component")), "")
    period, limits = (asked.get("since"), asked.get("until")), VariantLimits([vehicle_type])
    layout = request.GET.get("colour", ""), request.GET.get("axis") == "built"
    trend = trend_of(user, vehicle_type, characteristic, chosen, *period, component, *layout, limits)
    _offer_layouts(form, trend)
    columns = [name for name in (trend.colour, "built" if trend.by_build_date else "") if name]

    tests = StoredTest.objects.visible_to(user).filter(vehicle_type=vehicle_type, status=Status.CURRENT)
    declared = vehicle_type.current.record if vehicle_type.current else None
    context = {
        "vehicle_type": vehicle_type,
        "declared": declared,
        "rules": rule_set(declared.rules) if declared else None,
        **_terms([*limits.variants(pk).values()] or ([declared] if declared else [])),
        "columns_query": urlencode({"characteristic": characteristic, "column": columns}, doseq=True),
        "table_query": _table_query(vehicle_type, asked),
        "cells": cells,
        "mean_of": Standing.MEAN_OF,
        "tabs": tabs,
        "characteristic": characteristic,
        "components": components,
        "component": component,
        "form": form,
        "trend": trend,
        "chart": figure(trend.chart),
        "median_of": MEDIAN_OF,
        "tests": tests.filter(plant__in=chosen).prefetch_related("plant", "vehicle_type")[:LATEST_TESTS],
    }
    return render(request, "dashboard/type.html", context)
