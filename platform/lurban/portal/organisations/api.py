from typing import Any, ClassVar

from django.db.models import QuerySet
from rest_framework import mixins, routers, serializers, viewsets
from rest_framework.request import Request
from rest_framework.response import Response

from lurban.intake import MAX_CODE_LENGTH
from lurban.portal.access import MANAGERS, Refusal, Role, require, user_of
from lurban.portal.organisations import actions
from lurban.portal.organisations.choosing import only_manufacturer
from lurban.portal.organisations.filters import PlantApiFilter
from lurban.portal.organisations.models import Authority, Manufacturer, Plant


class ManufacturerSerializer(serializers.Serializer[Manufacturer]):
    id = serializers.IntegerField(read_only=True)
    name = serializers.CharField(max_length=200)


class AuthoritySerializer(serializers.Serializer[Authority]):
    id = serializers.IntegerField(read_only=True)
    code = serializers.CharField(max_length=200, help_text="As the types file names it.")
    name = serializers.CharField(max_length=200, required=False, allow_blank=True, help_text="The code, if empty.")


class PlantSerializer(serializers.Serializer[Plant]):
    id = serializers.IntegerField(read_only=True)
    code = serializers.CharField(max_length=MAX_CODE_LENGTH, help_text="As the runs files name it.")
    name = serializers.CharField(max_length=200, required=False, allow_blank=True, help_text="The code, if empty.")
    manufacturer = serializers.IntegerField(
        source="manufacturer_id", required=False, help_text="Its id. An administrator of several must name one."
    )


class _Organisations(mixins.CreateModelMixin, viewsets.ReadOnlyModelViewSet[Any]):
    added_by: ClassVar[tuple[Role, ...]] = (Role.ADMIN,)

    def get_queryset(self) -> QuerySet[Any]:
        rows: QuerySet[Any] = super().get_queryset().model.objects.visible_to(user_of(self.request))
        return rows

    def create(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        require(user_of(request), *self.added_by)
        return super().create(request, *args, **kwargs)


class Manufacturers(_Organisations):
    """Manufacturers. The administrator adds them."""

    queryset = Manufacturer.objects.none()
    serializer_class = ManufacturerSerializer

    def perform_create(self, serializer: serializers.BaseSerializer[Any]) -> None:
        manufacturer = Manufacturer(**serializer.validated_data)
        serializer.instance = actions.save_manufacturer(user_of(self.request), manufacturer)


class Authorities(_Organisations):
    """Approval authorities. The administrator adds them."""

    queryset = Authority.objects.none()
    serializer_class = AuthoritySerializer

    def perform_create(self, serializer: serializers.BaseSerializer[Any]) -> None:
        serializer.instance = actions.save_authority(user_of(self.request), Authority(**serializer.validated_data))


class Plants(_Organisations):
    """Plants. A manager or the administrator adds them."""

    queryset = Plant.objects.none()
    serializer_class = PlantSerializer
    filterset_class = PlantApiFilter
    added_by = MANAGERS

    def perform_create(self, serializer: serializers.BaseSerializer[Any]) -> None:
        user, plant = user_of(self.request), Plant(**serializer.validated_data)
        if "manufacturer_id" not in serializer.validated_data:
            if not (manufacturer := only_manufacturer(user)):
                raise Refusal('Say whose plant it is: "manufacturer" takes an id from manufacturers/.')
            plant.manufacturer = manufacturer
        serializer.instance = actions.save_plant(user, plant)


router = routers.SimpleRouter()
router.register("manufacturers", Manufacturers, basename="manufacturer")
router.register("authorities", Authorities, basename="authority")
router.register("plants", Plants, basename="plant")
urlpatterns = router.urls
