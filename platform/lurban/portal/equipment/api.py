from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, viewsets
from rest_framework.decorators import action
from rest_framework.generics import get_object_or_404
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.routers import SimpleRouter

from lurban.portal.access import MANAGERS, require, user_of
from lurban.portal.api import validated
from lurban.portal.equipment import actions
from lurban.portal.equipment.forms import MAX_NAME, EquipmentFilter
from lurban.portal.equipment.models import CONDITIONS, Certificate, Equipment, ServiceEvent
from lurban.portal.files.attachments import document_of
from lurban.portal.organisations.models import Plant


class CertificateSerializer(serializers.ModelSerializer[Certificate]):
    file = serializers.FileField(write_only=True, required=False)
    last_day = serializers.DateField(read_only=True, allow_null=True)

    class Meta:
        model = Certificate
        fields = [
            "id", "issued", "valid_until", "last_day", "reference", "issuer", "file", "file_name", "withdrawal_reason",
        ]  # fmt: skip
        read_only_fields = ["file_name", "withdrawal_reason"]
        extra_kwargs = {"reference": {"max_length": MAX_NAME}, "issuer": {"max_length": MAX_NAME}}


class ServiceEventSerializer(serializers.ModelSerializer[ServiceEvent]):
    class Meta:
        model = ServiceEvent
        fields = ["id", "date", "description"]
        extra_kwargs = {"description": {"max_length": MAX_NAME}}


class EquipmentSerializer(serializers.ModelSerializer[Equipment]):
    plant = serializers.CharField(source="plant.code", read_only=True)
    plant_id = serializers.IntegerField()
    state = serializers.ChoiceField([each.state for each in CONDITIONS], source="condition.state", read_only=True)
    valid_until = serializers.DateField(read_only=True, allow_null=True)
    certificates = CertificateSerializer(many=True, read_only=True)
    events = ServiceEventSerializer(many=True, read_only=True)

    class Meta:
        model = Equipment
        fields = [
            "id", "plant", "plant_id", "kind", "code", "description", "state", "valid_until", "last_used",
            "certificates", "events",
        ]  # fmt: skip
        read_only_fields = ["last_used"]
        extra_kwargs = {"description": {"max_length": MAX_NAME}}


class EquipmentViewSet(viewsets.ReadOnlyModelViewSet[Equipment]):
    """Tracks and instruments, with their certificates and service events."""

    queryset = Equipment.objects.none()
    serializer_class = EquipmentSerializer
    filterset_class = EquipmentFilter
    lookup_value_converter = "int"

    def get_queryset(self) -> QuerySet[Equipment]:
        equipment = Equipment.objects.visible_to(user_of(self.request))
        return equipment.select_related("plant").prefetch_related("certificates", "events")

    def create(self, request: Request) -> Response:
        """List a track or an instrument."""
        user = user_of(request)
        require(user, *MANAGERS)
        sent = validated(EquipmentSerializer(data=request.data))
        plant = get_object_or_404(Plant.objects.visible_to(user), pk=sent.pop("plant_id"))
        return Response(EquipmentSerializer(actions.add_equipment(user, plant, **sent)).data, 201)

    @extend_schema(request=CertificateSerializer, responses={201: CertificateSerializer})
    @action(["POST"], detail=True)
    def certificates(self, request: Request, pk: int) -> Response:
        """Record a certificate."""
        require(user_of(request), *MANAGERS)
        equipment = self.get_object()
        sent = validated(CertificateSerializer(data=request.data))
        upload = sent.pop("file", None)
        document = document_of(upload) if upload else None
        certificate = actions.add_certificate(user_of(request), equipment, document=document, **sent)
        return Response(CertificateSerializer(certificate).data, 201)

    @extend_schema(request=ServiceEventSerializer, responses={201: ServiceEventSerializer})
    @action(["POST"], detail=True)
    def events(self, request: Request, pk: int) -> Response:
        """Record a service event."""
        require(user_of(request), *MANAGERS)
        equipment = self.get_object()
        sent = validated(ServiceEventSerializer(data=request.data))
        event = actions.add_event(user_of(request), equipment, **sent)
        return Response(ServiceEventSerializer(event).data, 201)


router = SimpleRouter(use_regex_path=False)
router.register("equipment", EquipmentViewSet, basename="equipment")
urlpatterns = router.urls
