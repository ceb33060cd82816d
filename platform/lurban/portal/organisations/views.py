from collections.abc import Callable
from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import Count, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from lurban.portal.access import MANAGERS, Role, only, user_of
from lurban.portal.accounts.models import User
from lurban.portal.organisations import actions, guide
from lurban.portal.organisations.filters import PlantSearch
from lurban.portal.organisations.forms import AuthorityForm, ManufacturerForm, PlantForm
from lurban.portal.organisations.models import Authority, Manufacturer, Plant
from lurban.portal.ui.forms import form_page
from lurban.portal.ui.listing import Col, link, list_page
from lurban.portal.ui.refusals import refusal_on


@only(Role.ADMIN)
def set_up(request: HttpRequest) -> HttpResponse:
    steps = guide.steps(user_of(request))
    context = {"title": "Set up Lurban", "steps": steps, "next": guide.next_step(steps)}
    return render(request, "organisations/guide.html", context)


@only(Role.ADMIN)
def organisations(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    counts = {
        "type_count": Count("types", distinct=True),
        "user_count": Count("users", filter=Q(users__is_active=True), distinct=True),
    }
    manufacturers = Manufacturer.objects.visible_to(user).annotate(plant_count=Count("plants", distinct=True), **counts)
    context = {
        "title": "Organisations",
        "manufacturers": manufacturers.order_by("name"),
        "authorities": Authority.objects.visible_to(user).annotate(**counts).order_by("code"),
    }
    return render(request, "organisations/list.html", context)


@only(*MANAGERS)
def plants(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    team = Count("users", filter=Q(users__is_active=True))
    rows = Plant.objects.visible_to(user).select_related("manufacturer").annotate(team=team).order_by("code", "pk")
    columns = [
        Col("code", "Code", "code", link, sort="code"),
        Col("name", "Name", "name", sort="name"),
        Col("manufacturer", "Manufacturer" if user.is_admin else "", "manufacturer.name", sort="manufacturer__name"),
        Col("team", "Team members", "team", sort="team", numeric=True),
    ]
    empty = "No plant yet. Add each plant under the code that its files use."
    template = "organisations/plants.html"
    return list_page(request, rows, columns, title="Plants", empty=empty, filters=PlantSearch, template=template)


def _edit(
    request: HttpRequest, row: Any, form: forms.Form, save: Callable[[User, Any], Any], list_name: str, lead: str = ""
) -> HttpResponse:
    kind, back = row._meta.verbose_name, guide.way_back(request, reverse(list_name))
    title, submit = (f"Edit {row}", "Save") if row.pk else (f"New {kind}", f"Add the {kind}")
    if form.is_valid():
        for field, value in form.cleaned_data.items():
            setattr(row, field, value)
        with refusal_on(form):
            save(user_of(request), row)
            messages.success(request, f"The {kind} {row} is saved.")
            return redirect(back)
    return form_page(request, form, title=title, submit=submit, back=back, lead=lead)


def _posted(request: HttpRequest) -> Any:
    return request.POST if request.method == "POST" else None


@only(Role.ADMIN)
def manufacturer(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    row = Manufacturer() if pk is None else get_object_or_404(Manufacturer.objects.visible_to(user_of(request)), pk=pk)
    form = ManufacturerForm(_posted(request), initial={"name": row.name})
    return _edit(request, row, form, actions.save_manufacturer, "organisations:list")


@only(Role.ADMIN)
def authority(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    user = user_of(request)
    row = Authority() if pk is None else get_object_or_404(Authority.objects.visible_to(user), pk=pk)
    code = row.code or next(iter(guide.unknown_authorities(user)), "")
    form = AuthorityForm(_posted(request), initial={"code": code, "name": row.name})
    return _edit(request, row, form, actions.save_authority, "organisations:list")


@only(*MANAGERS)
def plant(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    user = user_of(request)
    row = Plant() if pk is None else get_object_or_404(Plant.objects.visible_to(user), pk=pk)
    if user.is_admin and not Manufacturer.objects.exists():
        messages.info(request, "A plant belongs to a manufacturer: add that first.")
        return redirect("organisations:guide")
    form = PlantForm(_posted(request), initial={"code": row.code, "name": row.name}, user=user, plant=row)
    return _edit(request, row, form, actions.save_plant, "organisations:plants")
