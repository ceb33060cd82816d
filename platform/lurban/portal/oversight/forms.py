from typing import Any

import django_filters
from django import forms

from lurban.portal.accounts.models import User
from lurban.portal.dashboard.overview import Cell, cells
from lurban.portal.equipment.forms import PlantField
from lurban.portal.files import attachments
from lurban.portal.organisations.models import Plant
from lurban.portal.oversight.audits import MAX_VEHICLES
from lurban.portal.oversight.models import Outcome, RequestState
from lurban.portal.results.models import Standing
from lurban.portal.ui import filters
from lurban.portal.ui.forms import DateInput, Text

MAX_TEXT = 10_000


class ThreadFilter(filters.PlantAndTypeFilter):
    awaits_reply = django_filters.BooleanFilter(
        label="Reply", widget=forms.Select(choices=[("", "All"), ("true", "Awaited"), ("false", "Not awaited")])
    )


class RequestFilter(filters.PlantAndTypeFilter):
    state = django_filters.ChoiceFilter(choices=RequestState.choices, label="State", empty_label="All")


class VerificationFilter(filters.PlantFilter):
    outcome = django_filters.ChoiceFilter(choices=Outcome.choices, label="Outcome", empty_label="All")
    date_from = filters.date_from("date")
    date_to = filters.date_to("date")


class CommentForm(forms.Form):
    text = forms.CharField(label="Comment", widget=Text, max_length=MAX_TEXT)
    wants_reply = forms.BooleanField(label="Ask for a reply", required=False)


class StandingField(forms.ModelChoiceField):  # type: ignore[type-arg]
    def label_from_instance(self, standing: Any) -> str:
        return f"{standing} ({standing.plant.manufacturer})"


def _most_in_trouble(user: User, type_code: str, manufacturer: str) -> Standing | None:
    """Of the type's plants. Where no type is named, only real trouble is offered."""

    def is_meant(cell: Cell) -> bool:
        own = cell.standing.vehicle_type
        if not type_code:
            return cell.tone in ("bad", "warn")
        return own.code == type_code and manufacturer in ("", str(own.manufacturer_id))

    worst = min(filter(is_meant, cells(user)), key=lambda cell: cell.urgency, default=None)
    return worst.standing if worst else None


class RequestForm(forms.Form):
    where = StandingField(Standing.objects.none(), label="Type and plant", empty_label="Choose")
    vehicles = forms.IntegerField(
        min_value=1,
        max_value=MAX_VEHICLES,
        initial=1,
        help_text="One is usual. Where the type's sample needs more, the plant is asked for them in any case.",
    )
    due = forms.DateField(label="Due date", widget=DateInput, required=False)
    note = forms.CharField(
        widget=Text, required=False, max_length=MAX_TEXT, help_text="Such as how the vehicles are to be chosen."
    )

    def __init__(self, data: Any, user: User, type_code: str, manufacturer: str = "") -> None:
        super().__init__(data)
        seen = Standing.objects.visible_to(user).select_related("plant__manufacturer", "vehicle_type")
        seen = seen.order_by("vehicle_type__code", "plant__code")
        self.fields["where"].queryset = seen  # type: ignore[attr-defined]
        self.initial["where"] = _most_in_trouble(user, type_code, manufacturer)


class VerificationForm(forms.Form):
    plant = PlantField(Plant.objects.none(), empty_label="Choose a plant")
    date = forms.DateField(widget=DateInput)
    outcome = forms.ChoiceField(choices=Outcome.choices, widget=forms.RadioSelect)
    report = forms.CharField(label="What was found", widget=Text, required=False, max_length=MAX_TEXT)
    file = forms.FileField(label="Report", required=False, help_text=f"Optional. {attachments.HELP}")
    next_due = forms.DateField(
        label="Next due", widget=DateInput, required=False, help_text="Two years after the date, if left empty."
    )

    def __init__(self, data: Any, files: Any, user: User, initial: dict[str, Any]) -> None:
        super().__init__(data, files, initial=initial)
        self.fields["plant"].offer(user)  # type: ignore[attr-defined]
