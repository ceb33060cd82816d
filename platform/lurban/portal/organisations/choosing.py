"""For which manufacturer an action is meant. Only an administrator has to say."""

from django import forms

from lurban.portal.access import Refusal
from lurban.portal.accounts.models import User
from lurban.portal.organisations.models import Manufacturer


def manufacturer_for(user: User, chosen_id: int | None = None) -> Manufacturer:
    choices = Manufacturer.objects.visible_to(user)
    found = list((choices if chosen_id is None else choices.filter(pk=chosen_id))[:2])
    if len(found) > 1:
        raise Refusal("Say which manufacturer this is for: give its id as `manufacturer`.")
    if not found:
        raise Refusal("There is no such manufacturer. An administrator adds one under Organisations.")
    return found[0]


def ask_for_manufacturer(form: forms.BaseForm, user: User) -> None:
    """Put the question first in a form, where there is a choice."""
    choices = Manufacturer.objects.visible_to(user)
    if choices.count() > 1:
        form.fields["manufacturer"] = forms.ModelChoiceField(choices, empty_label="Choose a manufacturer")
        form.order_fields(["manufacturer"])


def answered_manufacturer(form: forms.BaseForm, user: User) -> Manufacturer:
    return form.cleaned_data.get("manufacturer") or manufacturer_for(user)


def only_manufacturer(user: User) -> Manufacturer | None:
    """The one that is meant when none is named."""
    found = list(Manufacturer.objects.visible_to(user)[:2])
    return found[0] if len(found) == 1 else None
