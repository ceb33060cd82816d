"""Production lists and draws."""

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from lurban.intake import MAX_FILE_BYTES, ReadOptions, write_table
from lurban.portal.access import UPLOADERS, Refusal, only, user_of
from lurban.portal.files.download import download
from lurban.portal.results.models import Status, StoredTest
from lurban.portal.sampling import drawing
from lurban.portal.sampling.models import Draw, ProductionList
from lurban.portal.sampling.views import series_or_404
from lurban.portal.ui.forms import form_page
from lurban.portal.ui.refusals import refusal_on

DATE_ORDERS = [("", "As the file shows"), ("dmy", "Day first"), ("mdy", "Month first"), ("ymd", "Year first")]
MARKED_ROWS = [("", "There are none"), ("skip", "Leave them out"), ("count", "They count")]


class ListForm(forms.Form):
    file = forms.FileField(help_text="A table with the column vin, and optionally date (when built), plant and type.")
    date_order = forms.ChoiceField(label="Dates", choices=DATE_ORDERS, required=False)
    struck_rows = forms.ChoiceField(label="Rows that are struck through", choices=MARKED_ROWS, required=False)
    hidden_rows = forms.ChoiceField(label="Rows that are hidden or filtered out", choices=MARKED_ROWS, required=False)


class DrawForm(forms.Form):
    count = forms.IntegerField(
        label="Vehicles",
        initial=3,
        help_text="Test them in the order drawn, until the sample is complete.",
    )


def _list(request: HttpRequest, pk: int) -> ProductionList:
    return get_object_or_404(ProductionList.objects.visible_to(user_of(request)), pk=pk)


@only(*UPLOADERS)
def upload_list(request: HttpRequest, pk: int, plant_pk: int) -> HttpResponse:
    plant, vehicle_type = series_or_404(request, pk, plant_pk)
    form = ListForm(request.POST, request.FILES) if request.method == "POST" else ListForm()
    if form.is_valid():
        file, options = form.cleaned_data["file"], ReadOptions.from_json(form.cleaned_data)
        with refusal_on(form):
            content = file.read(MAX_FILE_BYTES + 1)
            stored, notes = drawing.add_list(user_of(request), plant, vehicle_type, content, file.name, options)
            messages.success(request, " ".join([f"Vehicles in the list: {stored.size:,}.", *notes]))
            return redirect(stored)
    title, back = f"Production list of {vehicle_type} at {plant}", reverse("sampling:series", args=[pk, plant_pk])
    return form_page(request, form, title=title, submit="Upload", back=back)


def download_list(request: HttpRequest, pk: int) -> HttpResponse:
    vehicles = _list(request, pk).vehicles.order_by("vin").values_list("vin", "built")
    return download(write_table(["vin", "date"], vehicles, "csv"), f"production-list-{pk}.csv")


@require_POST
@only(*UPLOADERS)
def remove_list(request: HttpRequest, pk: int) -> HttpResponse:
    stored = _list(request, pk)
    try:
        drawing.remove_list(user_of(request), stored)
    except Refusal as refusal:
        messages.error(request, str(refusal))
    return redirect(stored)


@only(*UPLOADERS)
def new_draw(request: HttpRequest, pk: int) -> HttpResponse:
    stored, form = _list(request, pk), DrawForm(request.POST or None)
    if form.is_valid():
        try:
            return redirect(drawing.draw_vehicles(user_of(request), stored, form.cleaned_data["count"]))
        except Refusal as refusal:
            form.add_error("count", str(refusal))
    lead = f"From the {stored.size:,} vehicles of list {stored.pk}. Every draw stays on record, with its seed."
    return form_page(request, form, title="Draw vehicles", submit="Draw", back=stored.get_absolute_url(), lead=lead)


def draw_detail(request: HttpRequest, pk: int) -> HttpResponse:
    user = user_of(request)
    draw = get_object_or_404(Draw.objects.visible_to(user), pk=pk)
    stored = draw.production_list
    tests = StoredTest.objects.visible_to(user).filter(
        status=Status.CURRENT, plant=stored.plant_id, vehicle_type=stored.vehicle_type_id, vin__in=draw.vins
    )
    by_vin = {test.vin: test for test in tests.order_by("date", "pk")}
    context = {
        "title": f"{draw}: {stored.vehicle_type} at {stored.plant}",
        "draw": draw,
        "list": stored,
        "vehicles": [(vin, by_vin.get(vin)) for vin in draw.vins],
        "replays": drawing.replay(draw) == draw.vins,
        "others": stored.draws.exclude(pk=draw.pk),
    }
    return render(request, "sampling/draw.html", context)
