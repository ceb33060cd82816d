from typing import Any

import django_filters
from django import forms

from lurban.portal.accounts.models import User
from lurban.portal.monitoring.candidates import Period
from lurban.portal.monitoring.models import State, Submission
from lurban.portal.organisations.choosing import answered_manufacturer, ask_for_manufacturer
from lurban.portal.organisations.models import Authority
from lurban.portal.ui.filters import ManufacturerFilter
from lurban.portal.ui.forms import DateInput, Text
from lurban.portal.vehicles.models import VehicleType

LONGEST_TEXT = 5000


class SubmissionFilter(ManufacturerFilter):
    state = django_filters.ChoiceFilter(choices=State.choices, label="State", empty_label="All")


def authorities_of(user: User) -> "forms.ModelChoiceField[Authority]":
    approved = VehicleType.objects.visible_to(user).values("authority")
    return forms.ModelChoiceField(Authority.objects.visible_to(user).filter(pk__in=approved), empty_label=None)


class PeriodForm(forms.Form):
    period_start = forms.DateField(label="From", widget=DateInput)
    period_end = forms.DateField(label="To", widget=DateInput)

    def __init__(self, user: User, replaces: Submission | None, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.user, self.replaces = user, replaces
        if not replaces:
            self.fields["authority"] = authorities_of(user)
            self.order_fields(["authority"])
            ask_for_manufacturer(self, user)

    def period(self) -> Period:
        dates = self.cleaned_data["period_start"], self.cleaned_data["period_end"]
        if self.replaces:
            return Period(self.replaces.manufacturer, self.replaces.authority, *dates)
        return Period(answered_manufacturer(self, self.user), self.cleaned_data["authority"], *dates)


class NoteForm(forms.Form):
    note = forms.CharField(label="Note to the authority", required=False, widget=Text, max_length=LONGEST_TEXT)


class DecisionForm(forms.Form):
    reason = forms.CharField(
        label="Reason", required=False, widget=Text, max_length=LONGEST_TEXT, help_text="Needed to return it."
    )
