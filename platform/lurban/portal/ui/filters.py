"""Filters that the lists and the API share."""

from typing import Any

import django_filters
from django import forms
from django.db.models import QuerySet
from django.utils.choices import CallableChoiceIterator

from lurban.portal.access import user_of
from lurban.portal.organisations.models import Plant
from lurban.portal.ui.forms import DateInput
from lurban.portal.vehicles.models import VehicleType

HIGHEST_ID = 2**63 - 1
"""SQLite raises an error for a number beyond 64 bits."""


class PlantFilter(django_filters.FilterSet):  # type: ignore[misc]
    """By code. The drop-down lists offer only what the user may see."""

    plant = django_filters.CharFilter("plant__code", label="Plant")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.request is not None:
            user = user_of(self.request)
            self._offer("plant", Plant.objects.visible_to(user))
            self._offer("type", VehicleType.objects.visible_to(user))

    def _offer(self, name: str, rows: QuerySet[Any]) -> None:
        def choices() -> list[tuple[str, str]]:
            return [("", "All"), *((code, code) for code in dict.fromkeys(rows.values_list("code", flat=True)))]

        if name in self.filters:
            self.filters[name].extra["widget"] = forms.Select(choices=CallableChoiceIterator(choices))


class PlantAndTypeFilter(PlantFilter):
    type = django_filters.CharFilter("vehicle_type__code", label="Type")


class IdFilter(django_filters.NumberFilter):  # type: ignore[misc]
    field_class = forms.IntegerField

    def __init__(self, field_name: str, **kwargs: Any) -> None:
        super().__init__(field_name, min_value=0, max_value=HIGHEST_ID, **kwargs)


def date_from(field: str) -> django_filters.DateFilter:
    return django_filters.DateFilter(field, "gte", label="From", widget=DateInput)


def date_to(field: str) -> django_filters.DateFilter:
    return django_filters.DateFilter(field, "lte", label="To", widget=DateInput)
