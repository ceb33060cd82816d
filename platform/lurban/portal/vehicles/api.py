from typing import Any

from django.db.models import QuerySet
from django.utils import timezone
from rest_framework import routers, serializers, viewsets

from lurban.portal.access import user_of
from lurban.portal.vehicles.columns import values_of
from lurban.portal.vehicles.filters import TypeFilter
from lurban.portal.vehicles.models import VehicleType
from lurban.regulation import limit_of, limits_of, type_warnings


class TypeSerializer(serializers.ModelSerializer[VehicleType]):
    """A declared type also has every column of the types file, its `limit`, its `limits` and its `warnings`.

    `left_empty` names the columns that were not filled in, and whose value here is only a guess.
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
        declared = instance.current.record
        warnings = [finding._asdict() for finding in type_warnings(declared, timezone.localdate())]
        columns = values_of(declared) | {"left_empty": list(declared.left_empty)}
        return {**shown, **columns, "limit": limit_of(declared), "limits": limits_of(declared), "warnings": warnings}


class TypeViewSet(viewsets.ReadOnlyModelViewSet[VehicleType]):
    queryset = VehicleType.objects.none()
    serializer_class = TypeSerializer
    filterset_class = TypeFilter
    lookup_value_regex = r"\d+"

    def get_queryset(self) -> QuerySet[VehicleType]:
        return VehicleType.objects.visible_to(user_of(self.request)).select_related("current")


_router = routers.SimpleRouter()
_router.register("types", TypeViewSet, "type")
urlpatterns = _router.urls
