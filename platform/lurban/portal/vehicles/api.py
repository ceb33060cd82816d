from functools import cached_property
from typing import Any

from django.db.models import QuerySet
from rest_framework import routers, serializers, viewsets

from lurban.portal.access import user_of
from lurban.portal.vehicles.columns import values_of, warnings_of
from lurban.portal.vehicles.filters import TypeFilter
from lurban.portal.vehicles.models import TypeVersion, VehicleType, Versions
from lurban.regulation import limit_of, limits_of


class TypeSerializer(serializers.ModelSerializer[VehicleType]):
    """A declared type also has every column of the types file, its `limit`, its `limits` and its `warnings`.

    `left_empty` names the columns that were not filled in, and whose value here is only a guess.
    `variants` has the same keys for each variant. The type then has null wherever they differ.
    """

    type = serializers.CharField(source="code")
    version = serializers.IntegerField(source="current.number", allow_null=True)

    class Meta:
        model = VehicleType
        fields = ["id", "type", "code", "name", "manufacturer", "version"]

    def to_representation(self, instance: VehicleType) -> dict[str, Any]:
        shown = super().to_representation(instance)
        if instance.current is None:
            return shown
        if not instance.has_variants:
            return shown | _declared(instance.current) | {"variants": [], "former_codes": {}}
        versions = Versions([instance.pk]) if self.parent is None else self._versions_of_the_page
        variants = [each for each in versions.family(instance.pk).values() if each.variant]
        own = [_declared(version) | {"version": version.number} for version in variants]
        shared = {key: value if all(each[key] == value for each in own) else None for key, value in own[0].items()}
        warnings = [finding._asdict() for finding in warnings_of([each.record for each in variants])]
        former = {each.code: each.joined_as for each in instance.former_types.all()}
        of_the_type = {"name": instance.name, "variant": "", "warnings": warnings}
        return shown | shared | of_the_type | {"variants": own, "former_codes": former}

    @cached_property
    def _versions_of_the_page(self) -> Versions:
        return Versions(each.pk for each in self.parent.instance or () if each.has_variants)


def _declared(version: TypeVersion) -> dict[str, Any]:
    declared = version.record
    warnings = [finding._asdict() for finding in warnings_of([declared])]
    columns = values_of(declared) | {"left_empty": list(declared.left_empty)}
    return {**columns, "limit": limit_of(declared), "limits": limits_of(declared), "warnings": warnings}


class TypeViewSet(viewsets.ReadOnlyModelViewSet[VehicleType]):
    queryset = VehicleType.objects.none()
    serializer_class = TypeSerializer
    filterset_class = TypeFilter
    lookup_value_regex = r"\d+"

    def get_queryset(self) -> QuerySet[VehicleType]:
        types = VehicleType.objects.visible_to(user_of(self.request))
        return types.select_related("current").prefetch_related("former_types")


_router = routers.SimpleRouter()
_router.register("types", TypeViewSet, "type")
urlpatterns = _router.urls
