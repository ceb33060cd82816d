from collections.abc import Iterable
from typing import Any

import django_filters
from django import forms
from django.db.models import Q, QuerySet

from lurban.portal.ui.filters import ManufacturerFilter
from lurban.portal.ui.searching import named
from lurban.portal.vehicles.kinds import kinds_seen
from lurban.portal.vehicles.models import VehicleType, approved_of, coded
from lurban.regulation import records


def _choices(name: str, kinds: Iterable[records.KindOfTest]) -> list[tuple[str, str]]:
    specs = (spec for kind in kinds for spec in records.columns_of(kind.type_record) if spec.name == name)
    return [(each, each) for spec in specs for each in spec.column.choices]


def _one_of(name: str, label: str) -> django_filters.ChoiceFilter:
    choices = _choices(name, records.KINDS_OF_TEST.values())
    return django_filters.ChoiceFilter(name, method="declaring", label=label, choices=choices, empty_label="All")


def types_named(types: QuerySet[VehicleType], text: str) -> QuerySet[VehicleType]:
    """Also by the code or the name that a variant had as a type of its own."""
    former = named(VehicleType.objects.filter(joined_into__in=types), text).values("joined_into")
    return named(types, text) | types.filter(pk__in=former)


class TypeFilter(ManufacturerFilter):
    type = django_filters.CharFilter("code", method="with_code", label="Code", widget=forms.HiddenInput)
    name = django_filters.CharFilter(method="search", label="Code or name")
    category = _one_of("category", "Category")
    rules = _one_of("rules", "Rules")

    def with_code(self, types: QuerySet[VehicleType], name: str, code: str) -> QuerySet[VehicleType]:
        return types.filter(coded(code, ""))

    def search(self, types: QuerySet[VehicleType], name: str, text: str) -> QuerySet[VehicleType]:
        return types_named(types, text)

    def declaring(self, types: QuerySet[VehicleType], name: str, value: str) -> QuerySet[VehicleType]:
        varied = approved_of(types.filter(current__variant__gt="").select_related("current"))
        some = [pk for pk, own in varied.items() if any(getattr(each, name) == value for each in own.built_as)]
        return types.filter(Q((f"current__declared__{name}", value)) | Q(pk__in=some))


class OwnTypeFilter(TypeFilter):
    """For the page: it offers only the categories and rules of the user's kinds of test."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if kinds := kinds_seen(self.request):
            for name in ("category", "rules"):
                self.filters[name].extra["choices"] = _choices(name, kinds)
