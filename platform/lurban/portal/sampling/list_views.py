"""Production lists and draws."""

import json
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import Count
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.html import format_html
from django.views.decorators.http import require_POST
from django_htmx.http import HttpResponseClientRedirect

from lurban.intake import InputRefused, write_table
from lurban.intake.problems import listed
from lurban.intake.record_tables import production_table
from lurban.portal.access import UPLOADERS, Refusal, only, user_of
from lurban.portal.accounts.models import User
from lurban.portal.files.answers import answers_in, unknown_columns_field
from lurban.portal.files.download import download
from lurban.portal.files.problems import grouped
from lurban.portal.files.receiving import content_of
from lurban.portal.organisations.choosing import answered_manufacturer, ask_for_manufacturer
from lurban.portal.organisations.models import Manufacturer, Plant
from lurban.portal.results.models import Status, StoredTest
from lurban.portal.sampling import drawing, lists
from lurban.portal.sampling.models import Draw, ProductionList
from lurban.portal.sampling.views import LATEST, series_or_404
from lurban.portal.ui.filters import PlantAndTypeFilter
from lurban.portal.ui.forms import form_page
from lurban.portal.ui.listing import PLANT, TYPE, Col, link, list_page
from lurban.portal.ui.refusals import refusal_on
from lurban.portal.vehicles.models import VehicleType
from lurban.regulation.vins import normalised

DATE_ORDERS = [("", "As the file shows"), ("dmy", "Day first"), ("mdy", "Month first"), ("ymd", "Year first")]
MARKED_ROWS = [("", "There are none"), ("skip", "Leave them out"), ("count", "They count")]


class ListForm(forms.Form):
    file = forms.FileField(
        help_text="The column vin, and optionally plant, type, variant and date (when built). See the template.",
    )
    plant = forms.ChoiceField(required=False, help_text="Choose one if the file names none, or to store only its rows.")
    type = forms.ChoiceField(required=False)
    skip_unknown = forms.BooleanField(label="Pass over rows whose plant or type is not known", required=False)
    unknown_columns = unknown_columns_field()
    # The reader asks for these where the file leaves them open.
    date_order = forms.ChoiceField(choices=DATE_ORDERS, required=False, widget=forms.HiddenInput)
    struck_rows = forms.ChoiceField(choices=MARKED_ROWS, required=False, widget=forms.HiddenInput)
    hidden_rows = forms.ChoiceField(choices=MARKED_ROWS, required=False, widget=forms.HiddenInput)


class DrawForm(forms.Form):
    count = forms.IntegerField(
        label="Vehicles",
        initial=3,
        help_text="Test them in the order drawn, until the sample is complete.",
    )
    variant = forms.ChoiceField(required=False)
    skip_tested = forms.BooleanField(label="Leave out vehicles that are tested already", required=False, initial=True)
    skip_unbuilt = forms.BooleanField(label="Leave out vehicles that are not yet built", required=False, initial=True)


def _offer(form: forms.Form, name: str, nothing: str, codes: Iterable[str]) -> None:
    field: Any = form.fields[name]
    field.choices = [("", nothing), *((code, code) for code in sorted(set(codes)))]


def _list(request: HttpRequest, pk: int) -> ProductionList:
    return get_object_or_404(ProductionList.objects.visible_to(user_of(request)), pk=pk)


def all_lists(request: HttpRequest) -> HttpResponse:
    user = user_of(request)

    def draw_link(row: ProductionList) -> str:
        return format_html('<a href="{}">Draw</a>', reverse("sampling:new_draw", args=[row.pk]))

    columns = [
        Col("list", "List", "pk", lambda row: link(row, row.pk), "pk"),
        TYPE,
        PLANT,
        Col("vehicles", "Vehicles", "size", sort="size", numeric=True),
        *([Col("next", "Next", lambda _: None, draw_link)] if user.can_upload and "export" not in request.GET else []),
        Col("uploaded_at", "Uploaded", "uploaded_at", sort="uploaded_at"),
        Col("draws", "Draws", "drawn", numeric=True),
    ]
    rows = ProductionList.objects.visible_to(user).select_related("plant", "vehicle_type")
    return list_page(
        request,
        rows.annotate(drawn=Count("draws")),
        columns,
        title="Production lists",
        empty="There is no production list yet. With one, Lurban draws the vehicles to test at random.",
        filters=PlantAndTypeFilter,
        template="sampling/list.html",
        context={"tab": "lists"},
    )


def _list_form(request: HttpRequest, user: User, named: dict[str, str]) -> ListForm:
    """What the address has `named` holds unless the request says otherwise."""
    sent = request.method == "POST"
    form = ListForm({**named, **request.POST.dict()}, request.FILES) if sent else ListForm(initial=named)
    _offer(form, "plant", "All in the file", Plant.objects.visible_to(user).values_list("code", flat=True))
    _offer(form, "type", "All in the file", VehicleType.objects.visible_to(user).values_list("code", flat=True))
    if not named:
        ask_for_manufacturer(form, user)
    return form


@only(*UPLOADERS)
def upload_list(request: HttpRequest, pk: int | None = None, plant_pk: int | None = None) -> HttpResponse:
    user, named = user_of(request), {}
    owner: Manufacturer | None = None
    if pk is not None and plant_pk is not None:
        plant, vehicle_type = series_or_404(request, pk, plant_pk)
        owner, named = plant.manufacturer, {"plant": plant.code, "type": vehicle_type.code}
    form = _list_form(request, user, named)
    context: dict[str, Any] = {"form": form, "title": "Upload a production list"}
    if form.is_valid():
        file, *terms = (form.cleaned_data[name] for name in ("file", "plant", "type", "skip_unknown"))
        with refusal_on(form):
            owner, options = owner or answered_manufacturer(form, user), answers_in(request.POST)
            # The form's own box says this each time.
            context["options"] = json.dumps(replace(options, unknown_columns=None).to_json())
            try:
                return _stored(request, *lists.add_lists(user, owner.pk, content_of(file), file.name, options, *terms))
            except InputRefused as refusal:
                told = refusal.to_json()
                context |= {"refused": told, "problems": grouped(told["problems"])}
    return render(
        request, "sampling/asked.html" if "HX-Request" in request.headers else "sampling/upload.html", context
    )


def _stored(request: HttpRequest, stored: list[ProductionList], notes: list[str]) -> HttpResponse:
    size = sum(each.size for each in stored)
    if len(stored) == 1:
        url, told = stored[0].get_absolute_url(), f"Vehicles in the list: {size:,}."
    else:
        url, told = reverse("sampling:lists"), f"{size:,} vehicles are in {len(stored):,} lists, by plant and type."
    messages.success(request, told)
    if notes:
        messages.info(request, " ".join(notes))
    return HttpResponseClientRedirect(url) if "HX-Request" in request.headers else redirect(url)


def download_list(request: HttpRequest, pk: int) -> HttpResponse:
    vehicles = [each.stated for each in _list(request, pk).vehicles.order_by("vin")]
    return download(write_table(*production_table(vehicles, keep=["date"]), "csv"), f"production-list-{pk}.csv")


@require_POST
@only(*UPLOADERS)
def remove_list(request: HttpRequest, pk: int) -> HttpResponse:
    stored = _list(request, pk)
    try:
        if kept := lists.remove_list(user_of(request), stored, "whole_file" in request.POST):
            messages.info(request, f"These lists stay on record for their draws: {listed(each.pk for each in kept)}.")
    except Refusal as refusal:
        messages.error(request, str(refusal))
    return redirect(stored)


@only(*UPLOADERS)
def new_draw(request: HttpRequest, pk: int) -> HttpResponse:
    stored, form = _list(request, pk), DrawForm(request.POST or None)
    _offer(form, "variant", "Any", variants := drawing.variants_in(stored))
    if not variants:
        del form.fields["variant"]
    if form.is_valid():
        with refusal_on(form):
            return redirect(drawing.draw_vehicles(user_of(request), stored, **form.cleaned_data))
    lead = (
        f"From the {stored.size:,} vehicles of {stored.vehicle_type} at {stored.plant} in list {stored.pk}. "
        "Every draw stays on record, with its seed and what it left out."
    )
    return form_page(request, form, title="Draw vehicles", submit="Draw", back=stored.get_absolute_url(), lead=lead)


def _draw(request: HttpRequest, pk: int) -> Draw:
    return get_object_or_404(Draw.objects.visible_to(user_of(request)), pk=pk)


def draw_detail(request: HttpRequest, pk: int) -> HttpResponse:
    user, draw = user_of(request), _draw(request, pk)
    stored = draw.production_list
    line = {"plant": stored.plant_id, "vehicle_type": stored.vehicle_type_id}
    tests = StoredTest.objects.visible_to(user).filter(status=Status.CURRENT, **line).only("vin", "test_id", "verdict")
    by_vin = {normalised(test.vin): test for test in tests.order_by("date", "pk")}
    marks = {vin: [Draw.GROUNDS[ground] for ground, vins in draw.marked.items() if vin in vins] for vin in draw.vins}
    # Those from other lists too, or a second upload would hide a second try.
    others = Draw.objects.filter(production_list__in=ProductionList.objects.filter(**line)).exclude(pk=draw.pk)
    context = {
        "title": f"{draw}: {stored.vehicle_type} at {stored.plant}",
        "draw": draw,
        "list": stored,
        "vehicles": [(vin, marks[vin], by_vin.get(normalised(vin))) for vin in draw.vins],
        "left_out": [(Draw.GROUNDS[ground], count) for ground, count in draw.left_out_counts.items()],
        "candidates": stored.size - sum(draw.left_out_counts.values()),
        "replays": drawing.replay(draw) == draw.vins,
        "others": others.only("drawn_at")[:LATEST],
        "earlier": max(others.count() - LATEST, 0),
    }
    return render(request, "sampling/draw.html", context)


def download_draw(request: HttpRequest, pk: int) -> HttpResponse:
    draw = _draw(request, pk)
    grounds = {vin: ground for ground, vins in draw.left_out.items() for vin in vins}
    rows = [(vin, grounds.get(vin, "candidate")) for vin in draw.production_list.vins()]
    return download(write_table(["vin", "status"], rows, "csv"), f"draw-{pk}.csv")
