from typing import Any

import django_filters
from django import forms
from django.template.defaultfilters import pluralize

from lurban.portal.accounts.models import User
from lurban.portal.cases.actions import NOTES, blank_siblings, possible_owners
from lurban.portal.cases.models import Case, CaseState
from lurban.portal.files import attachments
from lurban.portal.ui import filters
from lurban.portal.ui.forms import DateInput, Text

MAX_TEXT = 10_000


class CaseFilter(filters.PlantAndTypeFilter):
    state = django_filters.ChoiceFilter(choices=CaseState.choices, label="State", empty_label="All")
    date_from = filters.date_from("opened")
    date_to = filters.date_to("opened")


class CaseForm(forms.Form):
    cause = forms.CharField(widget=Text, required=False, max_length=MAX_TEXT)
    action = forms.CharField(label="Corrective action", widget=Text, required=False, max_length=MAX_TEXT)
    owner = forms.ModelChoiceField(User.objects.none(), required=False, empty_label="No one yet")
    due = forms.DateField(label="Due date", widget=DateInput, required=False)
    action_date = forms.DateField(
        label="Action in effect from",
        widget=DateInput,
        required=False,
        help_text="The first day on which every tested vehicle has the action. Leave it empty while the action is "
        "only planned. Only a sample begun on or after this day can close the case.",
    )

    def __init__(self, data: Any, case: Case) -> None:
        super().__init__(data, initial={name: getattr(case, name) for name in NOTES})
        self.fields["owner"].queryset = possible_owners(case)  # type: ignore[attr-defined]
        if count := blank_siblings(case).count():
            self.fields["siblings"] = forms.BooleanField(
                label=f"Record the same in {count} other open case{pluralize(count)} of this type at {case.plant}",
                required=False,
                help_text="Left out: a case whose sample began after the action was in effect.",
            )


class AttachmentForm(forms.Form):
    file = forms.FileField(help_text=attachments.HELP)
