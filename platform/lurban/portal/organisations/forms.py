from typing import Any, cast

from django import forms

from lurban.intake import MAX_CODE_LENGTH
from lurban.portal.accounts.models import User
from lurban.portal.organisations.actions import code_is_fixed
from lurban.portal.organisations.choosing import only_manufacturer
from lurban.portal.organisations.models import Manufacturer, Plant


class ManufacturerForm(forms.Form):
    name = forms.CharField(max_length=200, widget=forms.TextInput({"autofocus": True}))


class AuthorityForm(forms.Form):
    code = forms.CharField(
        max_length=200,
        widget=forms.TextInput({"autofocus": True}),
        help_text="As the authority column of a types file names it, such as E1. Its auditors see those types.",
    )
    name = forms.CharField(max_length=200, required=False, help_text="Optional: the code serves as the name.")


class PlantForm(forms.Form):
    manufacturer = forms.ModelChoiceField(Manufacturer.objects.none(), empty_label="Choose a manufacturer")
    code = forms.CharField(
        max_length=MAX_CODE_LENGTH,
        widget=forms.TextInput({"autofocus": True}),
        help_text="As the plant column of your runs files names it, such as Graz.",
    )
    name = forms.CharField(max_length=200, required=False, help_text="Optional: the code serves as the name.")

    def __init__(self, *args: Any, user: User, plant: Plant, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        choice = cast("forms.ModelChoiceField[Manufacturer]", self.fields["manufacturer"])
        choice.queryset = Manufacturer.objects.visible_to(user)
        if known := plant.manufacturer if plant.pk else only_manufacturer(user):
            self.initial["manufacturer"] = known.pk
            choice.disabled, choice.widget = True, forms.HiddenInput()
        if code_is_fixed(plant):
            self.fields["code"].disabled = True
            self.fields["code"].help_text = "Uploaded files name the plant by this code, so it stays."
