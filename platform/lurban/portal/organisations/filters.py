import django_filters
from django.db.models import QuerySet

from lurban.portal.organisations.models import Plant
from lurban.portal.ui.filters import ManufacturerFilter
from lurban.portal.ui.searching import named


class PlantSearch(ManufacturerFilter):
    q = django_filters.CharFilter(method="search", label="Code or name")

    def search(self, plants: QuerySet[Plant], name: str, text: str) -> QuerySet[Plant]:
        return named(plants, text)


class PlantApiFilter(PlantSearch):
    code = django_filters.CharFilter()
    name = django_filters.CharFilter()
