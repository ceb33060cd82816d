from typing import Any

import django_filters
from django import forms
from django.db.models import QuerySet

from lurban.portal.accounts.models import User
from lurban.portal.equipment.models import CONDITIONS, Equipment, Kind
from lurban.portal.files import attachments
from lurban.portal.organisations.models import Plant
from lurban.portal.ui.filters import PlantFilter
from lurban.portal.ui.forms import DateInput, Text

MAX_NAME = 200
MAX_TEXT = 2000
CODE_HELP = (
    "As the runs files write it in the column track (a room too), calibrator or system. Case and spaces do not matter."
)


class EquipmentFilter(PlantFilter):
    kind = django_filters.ChoiceFilter(choices=Kind.choices, label="Kind", empty_label="All")
    state = django_filters.ChoiceFilter(
        choices=[(each.state, each.label) for each in CONDITIONS], label="State", empty_label="All", method="in_state"
    )

    def in_state(self, rows: QuerySet[Equipment], _: str, state: str) -> QuerySet[Equipment]:
        return rows.filter(pk__in=[each.pk for each in rows if each.condition.state == state])


class PlantField(forms.ModelChoiceField):  # type: ignore[type-arg]
    """Two manufacturers may use the same code, so a user who sees several is told whose plant it is."""

    def offer(self, user: User) -> None:
        self.queryset = Plant.objects.visible_to(user).select_related("manufacturer")
        self.name_manufacturer = user.manufacturer_id is None

    def label_from_instance(self, plant: Any) -> str:
        return f"{plant} ({plant.manufacturer})" if self.name_manufacturer else str(plant)


class NewEquipmentForm(forms.Form):
    plant = PlantField(Plant.objects.none(), empty_label="Choose a plant")
    kind = forms.ChoiceField(choices=Kind.choices, widget=forms.RadioSelect)
    code = forms.CharField(max_length=MAX_NAME, help_text=CODE_HELP)
    description = forms.CharField(max_length=MAX_NAME, required=False, help_text="Such as make and serial number.")
    other_plants = forms.ModelMultipleChoiceField(
        Plant.objects.none(),
        label="Other plants that use it",
        widget=forms.CheckboxSelectMultiple,
        required=False,
        help_text="Only for a track. Its certificates then count for all of them.",
    )

    def __init__(self, data: Any, user: User) -> None:
        super().__init__(data)
        plant: Any = self.fields["plant"]
        others: Any = self.fields["other_plants"]
        plant.offer(user)
        others.queryset, others.label_from_instance = plant.queryset, plant.label_from_instance
        if len(plant.queryset) < 2:
            del self.fields["other_plants"]


class EquipmentForm(forms.Form):
    code = forms.CharField(max_length=MAX_NAME, help_text=CODE_HELP)
    description = forms.CharField(max_length=MAX_NAME, required=False)
    last_used = forms.DateField(
        label="Last day of use", widget=DateInput, required=False, help_text="Retires it. Its certificates stay."
    )


class CertificateForm(forms.Form):
    issued = forms.DateField(label="Date of certification", widget=DateInput)
    valid_until = forms.DateField(
        label="End stated on the certificate",
        widget=DateInput,
        required=False,
        help_text="Optional. It can shorten the regulation's period, never lengthen it.",
    )
    reference = forms.CharField(label="Certificate number", max_length=MAX_NAME, required=False)
    issuer = forms.CharField(label="Issued by", max_length=MAX_NAME, required=False)
    file = forms.FileField(label="Copy", required=False, help_text=f"Optional. {attachments.HELP}")


class EventForm(forms.Form):
    date = forms.DateField(widget=DateInput)
    description = forms.CharField(label="What was done", max_length=MAX_NAME, help_text="Such as: resurfaced.")


class ReasonForm(forms.Form):
    reason = forms.CharField(widget=Text, max_length=MAX_TEXT)
