"""Filters that the lists and the API share."""

from typing import Any

import django_filters
from django import forms
from django.db.models import Q, QuerySet
from django.utils.choices import CallableChoiceIterator

from lurban.portal.access import user_of
from lurban.portal.organisations.models import Manufacturer, Plant
from lurban.portal.ui.forms import DateInput
from lurban.portal.vehicles.models import VehicleType, coded

HIGHEST_ID = 2**63 - 1
"""SQLite raises an error for a number beyond 64 bits."""


def manufacturer_named(text: str, lookup: str = "manufacturer") -> Q:
    """By its id or its name. `lookup` leads from the rows to their manufacturer."""
    if text.isdecimal():
        return Q((lookup, int(text)))
    return Q((f"{lookup}__in", Manufacturer.objects.filter(name=text)))


def _not_too_high(text: str) -> None:
    if text.isdecimal() and len(text) >= len(str(HIGHEST_ID)):
        raise forms.ValidationError("No manufacturer has so high an id.")


class ManufacturerFilter(django_filters.FilterSet):  # type: ignore[misc]
    """Every list has it. A page offers it to those who work across manufacturers."""

    manufacturer = django_filters.CharFilter(
        method="of_manufacturer", label="Manufacturer", widget=forms.HiddenInput, validators=[_not_too_high]
    )
    manufacturer_lookup = "manufacturer"

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for each in self.filters.values():
            # Making the API's schema leaves a finished field on the class, which would hide the user's own choices.
            vars(each).pop("_field", None)
        if self.request is not None and not getattr(self.request.user, "manufacturer_id", None):
            self.filters["manufacturer"].extra["widget"] = forms.Select(choices=CallableChoiceIterator(self._makers))

    def _makers(self) -> list[tuple[int | str, str]]:
        return [("", "All"), *Manufacturer.objects.visible_to(user_of(self.request)).values_list("pk", "name")]

    def of_manufacturer(self, rows: QuerySet[Any], name: str, text: str) -> QuerySet[Any]:
        return rows.filter(manufacturer_named(text, self.manufacturer_lookup))


class PlantFilter(ManufacturerFilter):
    """By code. The drop-down lists offer only what the user may see."""

    plant = django_filters.CharFilter("plant__code", label="Plant")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.request is not None:
            user = user_of(self.request)
            self._offer("plant", Plant.objects.visible_to(user))
            self._offer("type", VehicleType.objects.visible_to(user))

    def of_manufacturer(self, rows: QuerySet[Any], name: str, text: str) -> QuerySet[Any]:
        """A row without a manufacturer of its own belongs to that of its type or its plant."""
        lookups = ("manufacturer", "vehicle_type", "plant")
        first = next(lookup for lookup in lookups if hasattr(rows.model, lookup))
        return rows.filter(manufacturer_named(text, first if first == lookups[0] else f"{first}__manufacturer"))

    def _offer(self, name: str, rows: QuerySet[Any]) -> None:
        def choices() -> list[tuple[str, str]]:
            maker = self.form.cleaned_data.get("manufacturer") if self.is_valid() else None
            offered = rows.filter(manufacturer_named(maker)) if maker else rows
            return [("", "All"), *((code, code) for code in dict.fromkeys(offered.values_list("code", flat=True)))]

        if name in self.filters:
            self.filters[name].extra["widget"] = forms.Select(choices=CallableChoiceIterator(choices))


class PlantAndTypeFilter(PlantFilter):
    type = django_filters.CharFilter("vehicle_type__code", label="Type", method="of_type")

    def of_type(self, rows: QuerySet[Any], name: str, code: str) -> QuerySet[Any]:
        return rows.filter(coded(code))


class IdFilter(django_filters.NumberFilter):  # type: ignore[misc]
    field_class = forms.IntegerField

    def __init__(self, field_name: str, **kwargs: Any) -> None:
        super().__init__(field_name, min_value=0, max_value=HIGHEST_ID, **kwargs)


def date_from(field: str) -> django_filters.DateFilter:
    return django_filters.DateFilter(field, "gte", label="From", widget=DateInput)


def date_to(field: str) -> django_filters.DateFilter:
    return django_filters.DateFilter(field, "lte", label="To", widget=DateInput)
