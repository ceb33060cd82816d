from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema, extend_schema_field, extend_schema_serializer
from rest_framework import serializers, viewsets
from rest_framework.decorators import action
from rest_framework.generics import get_object_or_404
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.routers import SimpleRouter

from lurban.portal.access import MANAGERS, require, user_of
from lurban.portal.api import validated
from lurban.portal.equipment import actions
from lurban.portal.equipment._sharing import SharedTracks
from lurban.portal.equipment.forms import MAX_NAME, MAX_TEXT, EquipmentFilter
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


@extend_schema_serializer(component_name="TrackEntry")
class _EntrySerializer(serializers.ModelSerializer[Equipment]):
    plant = serializers.CharField(source="plant.code")

    class Meta:
        model = Equipment
        fields = ["id", "plant", "plant_id", "code", "last_used"]


@extend_schema_serializer(component_name="TrackSharing")
class _SharingSerializer(serializers.Serializer[None]):
    plant_id = serializers.IntegerField()
    code = serializers.CharField(max_length=MAX_NAME, allow_blank=True, default="")


@extend_schema_serializer(component_name="TrackJoining")
class _JoiningSerializer(serializers.Serializer[None]):
    equipment_id = serializers.IntegerField()


@extend_schema_serializer(component_name="TrackSeparation")
class _SeparationSerializer(serializers.Serializer[None]):
    reason = serializers.CharField(max_length=MAX_TEXT)


@extend_schema_serializer(component_name="EquipmentRetirement")
class _RetirementSerializer(serializers.Serializer[None]):
    last_used = serializers.DateField(allow_null=True)
    reason = serializers.CharField(max_length=MAX_TEXT, allow_blank=True, default="")


class EquipmentSerializer(serializers.ModelSerializer[Equipment]):
    plant = serializers.CharField(source="plant.code", read_only=True)
    plant_id = serializers.IntegerField()
    state = serializers.ChoiceField([each.state for each in CONDITIONS], source="condition.state", read_only=True)
    valid_until = serializers.DateField(read_only=True, allow_null=True)
    certificates = CertificateSerializer(many=True, read_only=True)
    events = ServiceEventSerializer(many=True, read_only=True)
    shared_with = serializers.SerializerMethodField("_shared_with")
    other_plant_ids = serializers.ListField(child=serializers.IntegerField(), write_only=True, required=False)

    class Meta:
        model = Equipment
        fields = [
            "id", "plant", "plant_id", "kind", "code", "description", "state", "valid_until", "last_used",
            "certificates", "events", "shared_with", "other_plant_ids",
        ]  # fmt: skip
        read_only_fields = ["last_used"]
        extra_kwargs = {"description": {"max_length": MAX_NAME}}

    @extend_schema_field(_EntrySerializer(many=True))
    def _shared_with(self, equipment: Equipment) -> Any:
        shared = self.context.get("shared")
        return _EntrySerializer(shared.others(equipment) if shared else [], many=True).data


class EquipmentViewSet(viewsets.ReadOnlyModelViewSet[Equipment]):
    """Tracks and instruments, with their certificates and service events."""

    queryset = Equipment.objects.none()
    serializer_class = EquipmentSerializer
    filterset_class = EquipmentFilter
    lookup_value_converter = "int"

    def get_queryset(self) -> QuerySet[Equipment]:
        equipment = Equipment.objects.visible_to(user_of(self.request))
        return equipment.select_related("plant").prefetch_related("certificates", "events")

    def get_serializer(self, *args: Any, **kwargs: Any) -> serializers.BaseSerializer[Equipment]:
        serializer = super().get_serializer(*args, **kwargs)
        if args:  # The schema is made without rows, and without a user.
            serializer.context["shared"] = SharedTracks(user_of(self.request))
        return serializer

    def _answer(self, equipment: Equipment, status: int = 200) -> Response:
        return Response(self.get_serializer(self.get_queryset().get(pk=equipment.pk)).data, status)

    def _plant(self, pk: int) -> Plant:
        return get_object_or_404(Plant.objects.visible_to(user_of(self.request)), pk=pk)

    def create(self, request: Request) -> Response:
        """List a track or an instrument."""
        user = user_of(request)
        require(user, *MANAGERS)
        sent = validated(EquipmentSerializer(data=request.data))
        plant, *others = map(self._plant, [sent.pop("plant_id"), *sent.pop("other_plant_ids", ())])
        return self._answer(actions.add_equipment(user, plant, other_plants=others, **sent), 201)

    @extend_schema(request=_SharingSerializer, responses={201: EquipmentSerializer})
    @action(["POST"], detail=True)
    def share(self, request: Request, pk: int) -> Response:
        """Let another plant use this track. The answer is that plant's entry."""
        require(user_of(request), *MANAGERS)
        track, sent = self.get_object(), validated(_SharingSerializer(data=request.data))
        entry = actions.share_track(user_of(request), track, self._plant(sent["plant_id"]), sent["code"])
        return self._answer(entry, 201)

    @extend_schema(request=_JoiningSerializer)
    @action(["POST"], detail=True)
    def join(self, request: Request, pk: int) -> Response:
        """Make one track of this entry and another plant's."""
        require(user_of(request), *MANAGERS)
        track, sent = self.get_object(), validated(_JoiningSerializer(data=request.data))
        actions.join_tracks(user_of(request), track, get_object_or_404(self.get_queryset(), pk=sent["equipment_id"]))
        return self._answer(track)

    @extend_schema(request=_SeparationSerializer)
    @action(["POST"], detail=True)
    def separate(self, request: Request, pk: int) -> Response:
        """Undo a sharing that was an error. Each entry keeps its certificates."""
        require(user_of(request), *MANAGERS)
        track = self.get_object()
        actions.separate_track(user_of(request), track, **validated(_SeparationSerializer(data=request.data)))
        return self._answer(track)

    @extend_schema(request=_RetirementSerializer)
    @action(["POST"], detail=True)
    def retire(self, request: Request, pk: int) -> Response:
        """Set this plant's last day of use, or clear it with null."""
        require(user_of(request), *MANAGERS)
        equipment, sent = self.get_object(), validated(_RetirementSerializer(data=request.data))
        return self._answer(actions.retire_equipment(user_of(request), equipment, **sent))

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
