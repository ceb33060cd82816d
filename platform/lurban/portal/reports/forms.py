from typing import Any

from django import forms
from django.urls import reverse

from lurban.portal.accounts.models import User
from lurban.portal.organisations.models import Manufacturer, Plant
from lurban.portal.reports.actions import plants_of
from lurban.portal.ui.forms import DateInput
from lurban.portal.vehicles.models import VehicleType


class TypeChoice(forms.ModelChoiceField):  # type: ignore[type-arg]
    with_manufacturer = False

    def label_from_instance(self, obj: VehicleType) -> str:
        label = f"{obj.code}: {obj.name}" if obj.name else obj.code
        return f"{label} ({obj.manufacturer})" if self.with_manufacturer else label


class DossierForm(forms.Form):
    type = TypeChoice(VehicleType.objects.none(), label="Vehicle type", empty_label="Choose a type")
    plants = forms.MultipleChoiceField(
        required=False, widget=forms.CheckboxSelectMultiple, help_text="None ticked means all."
    )
    since = forms.DateField(label="From", required=False, widget=DateInput, help_text="Empty: from the first result.")
    until = forms.DateField(label="To", required=False, widget=DateInput, help_text="Empty: up to today.")

    def __init__(self, user: User, data: Any = None, initial: dict[str, Any] | None = None) -> None:
        super().__init__(data, initial=initial)
        types, plants = self.fields["type"], self.fields["plants"]
        assert isinstance(types, TypeChoice) and isinstance(plants, forms.MultipleChoiceField)
        types.queryset = VehicleType.objects.visible_to(user).select_related("manufacturer")
        types.with_manufacturer = Manufacturer.objects.visible_to(user).count() > 1
        # The plants on offer follow the type.
        types.widget.attrs |= {
            "hx-get": reverse("reports:dossiers"),
            "hx-target": "#plants",
            "hx-select": "#plants",
            "hx-swap": "outerHTML",
        }
        try:
            self.chosen_type: VehicleType | None = types.clean(self["type"].value())
        except forms.ValidationError:
            self.chosen_type = None
        self.offered = {str(plant.pk): plant for plant in plants_of(user, self.chosen_type)} if self.chosen_type else {}
        plants.choices = [(pk, plant.code) for pk, plant in self.offered.items()]

    def clean_plants(self) -> list[Plant]:
        return [self.offered[pk] for pk in self.cleaned_data["plants"]]
