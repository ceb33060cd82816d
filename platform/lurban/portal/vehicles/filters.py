import django_filters
from django import forms
from django.db.models import Q, QuerySet

from lurban.portal.vehicles.models import VehicleType
from lurban.regulation import records


def _one_of(name: str, label: str) -> django_filters.ChoiceFilter:
    column = next(spec.column for spec in records.columns_of(records.VehicleType) if spec.name == name)
    choices = [(each, each) for each in column.choices]
    return django_filters.ChoiceFilter(f"current__declared__{name}", label=label, choices=choices, empty_label="All")


class TypeFilter(django_filters.FilterSet):  # type: ignore[misc]
    type = django_filters.CharFilter("code", label="Code", widget=forms.HiddenInput)
    name = django_filters.CharFilter(method="search", label="Code or name")
    category = _one_of("category", "Category")
    rules = _one_of("rules", "Rules")

    def search(self, types: QuerySet[VehicleType], name: str, text: str) -> QuerySet[VehicleType]:
        return types.filter(Q(code__icontains=text) | Q(name__icontains=text))
