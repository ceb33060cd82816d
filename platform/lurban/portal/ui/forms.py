"""How forms are drawn, and the page that holds one."""

import json
from collections.abc import Mapping
from typing import Any

from django import forms
from django.forms.renderers import TemplatesSetting
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from lurban.regulation.variants import ApprovedType


class Renderer(TemplatesSetting):
    form_template_name = "ui/form.html"
    field_template_name = "ui/field.html"


class DateInput(forms.DateInput):
    input_type = "date"


class Text(forms.Textarea):
    def __init__(self, attrs: dict[str, Any] | None = None) -> None:
        super().__init__({"rows": 3, **(attrs or {})})


def form_page(
    request: HttpRequest, form: forms.BaseForm, *, title: str, submit: str, back: str, lead: str = ""
) -> HttpResponse:
    context = {"form": form, "title": title, "submit": submit, "back": back, "lead": lead}
    return render(request, "ui/form_page.html", context)


def variant_select(types: Mapping[int, ApprovedType]) -> forms.Select | None:
    """For a form with the field `vehicle_type`, from the types by id. None where no type has variants."""
    varied = {pk: each for pk, each in types.items() if each.variants}
    groups = [(each.first.type, [(code, code) for code in each.variants]) for each in varied.values()]
    by_type = json.dumps({pk: list(each.variants) for pk, each in varied.items()})
    return forms.Select({"data-variants": by_type}, [("", ""), *groups]) if varied else None
