"""How forms are drawn, and the page that holds one."""

from typing import Any

from django import forms
from django.forms.renderers import TemplatesSetting
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render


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
