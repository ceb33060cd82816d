import re
from collections.abc import Callable
from typing import Any

import django_filters
from django import forms

from lurban.portal.accounts.models import User
from lurban.portal.additional_sound.coverage import without_asep, without_rd_asep
from lurban.portal.additional_sound.models import OtherAssessment
from lurban.portal.additional_sound.planning import HIGHEST_SEED
from lurban.portal.files import attachments
from lurban.portal.organisations.models import Plant
from lurban.portal.ui.filters import PlantAndTypeFilter, date_from, date_to
from lurban.portal.ui.forms import DateInput, Text, variant_select
from lurban.portal.vehicles.models import VehicleType, approved_of


class DatedFilter(PlantAndTypeFilter):
    date_from = date_from("date")
    date_to = date_to("date")


class FleetFilter(DatedFilter):
    """`mode` and `by` choose among the runs, once these are read from their tests."""

    mode = django_filters.CharFilter(label="Mode", method="_keep")
    by = django_filters.ChoiceFilter(
        label="Colour by",
        method="_keep",
        empty_label=None,
        choices=[(key, key.title()) for key in ("type", "plant", "mode")],
    )

    def _keep(self, tests: Any, name: str, value: str) -> Any:
        return tests


def _type_field(user: User, excuse: Callable[[VehicleType], str]) -> "forms.ModelChoiceField[VehicleType]":
    seen = VehicleType.objects.visible_to(user)
    fitting = [each.pk for each in seen.select_related("current") if not excuse(each)]
    return forms.ModelChoiceField(seen.filter(pk__in=fitting), label="Vehicle type", empty_label="Choose a type")


class PlanForm(forms.Form):
    modes = forms.CharField(
        label="Driving modes", required=False, max_length=400, help_text="Separated by commas, such as comfort, sport."
    )
    ratios = forms.CharField(
        label="Gear ratios",
        required=False,
        max_length=400,
        help_text="In km/h per 1000 1/min from first gear up, separated by spaces, such as 8.1 13.9 20.8. "
        "If empty, they are taken from the type's recent tests, and the rest is estimated.",
    )
    seed = forms.IntegerField(
        required=False, min_value=0, max_value=HIGHEST_SEED, help_text="Leave it empty, unless the authority names one."
    )

    def __init__(self, user: User, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["vehicle_type"] = _type_field(user, without_rd_asep)
        self.fields["plant"] = forms.ModelChoiceField(Plant.objects.visible_to(user), empty_label="Choose a plant")
        if widget := variant_select(approved_of(VehicleType.objects.visible_to(user).select_related("current"))):
            self.fields["variant"] = forms.CharField(widget=widget, required=False)
        self.order_fields(["vehicle_type", "variant", "plant"])

    def clean_modes(self) -> list[str]:
        return re.split("[,;]", self.cleaned_data["modes"])

    def clean_ratios(self) -> list[float]:
        words = re.split(r",?[\s;]+", self.cleaned_data["ratios"])
        try:
            return [float(word.replace(",", ".")) for word in words if word]
        except ValueError as error:
            raise forms.ValidationError("Enter numbers separated by spaces.") from error


class AssessmentForm(forms.Form):
    vin = forms.CharField(label="VIN", required=False, max_length=200, help_text="If one vehicle was assessed.")
    date = forms.DateField(label="Date", widget=DateInput)
    means = forms.ChoiceField(label="Means", choices=OtherAssessment.Means.choices)
    description = forms.CharField(label="What was assessed, and how", widget=Text, max_length=5000)
    complies = forms.TypedChoiceField(
        label="Outcome",
        choices=[("yes", "Complies with ASEP"), ("no", "Does not comply")],
        coerce=lambda answer: answer == "yes",
        widget=forms.RadioSelect,
    )
    file = forms.FileField(label="Attachment", required=False, help_text=attachments.HELP)

    def __init__(self, user: User, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["vehicle_type"] = _type_field(user, without_asep)
        plants = Plant.objects.visible_to(user)
        self.fields["plant"] = forms.ModelChoiceField(plants, label="Plant", required=False, empty_label="All plants")
        self.order_fields(["vehicle_type", "plant"])
