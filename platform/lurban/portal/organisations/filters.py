import django_filters
from django.db.models import Q, QuerySet

from lurban.portal.organisations.models import Plant
from lurban.portal.ui.filters import IdFilter


class PlantSearch(django_filters.FilterSet):  # type: ignore[misc]
    q = django_filters.CharFilter(method="search", label="Code or name")

    def search(self, plants: QuerySet[Plant], name: str, text: str) -> QuerySet[Plant]:
        return plants.filter(Q(code__icontains=text) | Q(name__icontains=text))


class PlantApiFilter(PlantSearch):
    code = django_filters.CharFilter()
    name = django_filters.CharFilter()
    manufacturer = IdFilter("manufacturer_id", help_text="The manufacturer's id.")
