from typing import Any

from django.db.models import QuerySet
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import path
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import mixins, serializers, viewsets
from rest_framework.decorators import action
from rest_framework.fields import empty
from rest_framework.request import Request
from rest_framework.routers import SimpleRouter
from rest_framework.views import APIView

from lurban.portal.access import MANAGERS, UPLOADERS, Refusal, require, user_of
from lurban.portal.accounts.models import User
from lurban.portal.additional_sound.assessments import record_assessment
from lurban.portal.additional_sound.forms import DatedFilter
from lurban.portal.additional_sound.models import OtherAssessment, Plan
from lurban.portal.additional_sound.planning import HIGHEST_SEED, draw_plan
from lurban.portal.additional_sound.run_sheet import run_sheet
from lurban.portal.additional_sound.statement import statement_pdf
from lurban.portal.files.download import download, downloads
from lurban.portal.organisations.choosing import manufacturer_for
from lurban.portal.organisations.models import Plant
from lurban.portal.ui.filters import PlantAndTypeFilter
from lurban.portal.vehicles.models import VehicleType, coded

BYTES = downloads()


def _type_and_plant(user: User, data: dict[str, Any]) -> tuple[VehicleType, Plant | None]:
    """Takes the codes out of `data`."""
    maker = manufacturer_for(user, data.pop("manufacturer", None))
    type_code, plant_code = data.pop("vehicle_type")["code"], data.pop("plant", {}).get("code")
    vehicle_type = VehicleType.objects.visible_to(user).filter(coded(type_code, ""), manufacturer=maker).first()
    plant = Plant.objects.visible_to(user).filter(manufacturer=maker, code=plant_code).first()
    if vehicle_type is None:
        raise Refusal(f"There is no type {type_code}.")
    if plant is None and plant_code is not None:
        raise Refusal(f"There is no plant {plant_code}.")
    return vehicle_type, plant


def _manufacturer_field() -> serializers.IntegerField:
    return serializers.IntegerField(
        write_only=True, required=False, help_text="Its id; only an administrator has to say."
    )


class RdAsepTargetSerializer(serializers.Serializer[Any]):
    gear = serializers.CharField()
    mode = serializers.CharField()
    v_aa = serializers.IntegerField()
    pedal = serializers.IntegerField(help_text="Per cent; 0 is constant speed.")
    v_bb = serializers.FloatField(help_text="An estimate.")
    n_bb = serializers.FloatField(allow_null=True, help_text="An estimate; null in D.")


class RdAsepPlanSerializer(serializers.ModelSerializer[Plan]):
    manufacturer = _manufacturer_field()
    type = serializers.CharField(source="vehicle_type.code")
    plant = serializers.CharField(source="plant.code")
    variant = serializers.CharField(required=False, allow_blank=True, help_text="Needed where the type has several.")
    seed = serializers.IntegerField(required=False, min_value=0, max_value=HIGHEST_SEED)
    modes = serializers.ListField(child=serializers.CharField(max_length=100), required=False)
    ratios = serializers.ListField(
        child=serializers.FloatField(),
        write_only=True,
        required=False,
        help_text="km/h per 1000 1/min, first gear first.",
    )
    ratios_used = serializers.DictField(source="ratios", child=serializers.FloatField(), read_only=True)
    targets = RdAsepTargetSerializer(many=True, read_only=True)

    class Meta:
        model = Plan
        fields = [
            "id", "manufacturer", "type", "plant", "seed", "seed_was_given", "method", "modes", "ratios", "ratios_used",
            "targets", "created_at", "variant",
        ]  # fmt: skip
        read_only_fields = ["seed_was_given", "method"]

    def create(self, validated_data: dict[str, Any]) -> Plan:
        user = user_of(self.context["request"])
        code = validated_data["vehicle_type"]["code"]
        vehicle_type, plant = _type_and_plant(user, validated_data)
        assert plant is not None
        if former := vehicle_type.former_types.filter(code=code).first():
            validated_data.setdefault("variant", former.joined_as)
        return draw_plan(user, vehicle_type, plant, **validated_data)


class Plans(mixins.CreateModelMixin, viewsets.ReadOnlyModelViewSet[Plan]):
    """Target conditions of RD-ASEP tests, drawn at random with a recorded seed."""

    queryset = Plan.objects.none()
    serializer_class = RdAsepPlanSerializer
    filterset_class = PlantAndTypeFilter

    def get_queryset(self) -> QuerySet[Plan]:
        return Plan.objects.visible_to(user_of(self.request)).select_related("plant", "vehicle_type", "type_version")

    def create(self, request: Request, *args: Any, **kwargs: Any) -> Any:
        require(user_of(request), *UPLOADERS)
        return super().create(request, *args, **kwargs)

    @extend_schema(parameters=[OpenApiParameter("as", enum=["xlsx", "csv"])], responses=downloads("xlsx", "csv"))
    @action(detail=True, url_path="run-sheet")
    def run_sheet(self, request: Request, pk: str) -> HttpResponse:
        plan, suffix = self.get_object(), "csv" if request.query_params.get("as") == "csv" else "xlsx"
        return download(run_sheet(plan, suffix), f"rd-asep-plan-{plan.pk}.{suffix}")


class _StatedBoolean(serializers.BooleanField):
    """Required in a multipart request too, where an absent boolean would read as false."""

    default_empty_html = empty


class AsepAssessmentSerializer(serializers.ModelSerializer[OtherAssessment]):
    manufacturer = _manufacturer_field()
    type = serializers.CharField(source="vehicle_type.code")
    plant = serializers.CharField(source="plant.code", required=False, allow_null=True, help_text="Null: all plants.")
    complies = _StatedBoolean()
    description = serializers.CharField(max_length=5000)
    file = serializers.FileField(write_only=True, required=False)
    file_sha256 = serializers.CharField(source="file_id", read_only=True, allow_null=True)

    class Meta:
        model = OtherAssessment
        fields = [
            "id", "manufacturer", "type", "plant", "vin", "date", "means", "complies", "description", "file",
            "file_name", "file_sha256", "created_at",
        ]  # fmt: skip
        read_only_fields = ["file_name"]

    def create(self, validated_data: dict[str, Any]) -> OtherAssessment:
        user = user_of(self.context["request"])
        vehicle_type, plant = _type_and_plant(user, validated_data)
        return record_assessment(user, vehicle_type, plant=plant, **validated_data)


class Assessments(mixins.CreateModelMixin, viewsets.ReadOnlyModelViewSet[OtherAssessment]):
    """Assessments of ASEP by other means than the test (Annex 6 §2.3)."""

    queryset = OtherAssessment.objects.none()
    serializer_class = AsepAssessmentSerializer
    filterset_class = DatedFilter

    def get_queryset(self) -> QuerySet[OtherAssessment]:
        return OtherAssessment.objects.visible_to(user_of(self.request)).select_related("plant", "vehicle_type")

    def create(self, request: Request, *args: Any, **kwargs: Any) -> Any:
        require(user_of(request), *MANAGERS)
        return super().create(request, *args, **kwargs)

    @extend_schema(responses=BYTES)
    @action(detail=True)
    def file(self, request: Request, pk: str) -> HttpResponse:
        assessment = self.get_object()
        if assessment.file is None:
            raise Http404
        return download(assessment.file.read(), assessment.file_name)


class Statement(APIView):
    @extend_schema(responses={(200, "application/pdf"): OpenApiTypes.BINARY})
    def get(self, request: Request, pk: int) -> HttpResponse:
        """The statement of compliance of Annex 7 Appendix 1, to be signed."""
        vehicle_type = get_object_or_404(VehicleType.objects.visible_to(user_of(request)), pk=pk)
        return download(statement_pdf(user_of(request), vehicle_type), f"asep-statement-{vehicle_type.code}.pdf")


router = SimpleRouter()
router.register("rd-asep-plans", Plans, "rd-asep-plan")
router.register("asep-assessments", Assessments, "asep-assessment")
urlpatterns = [path("types/<int:pk>/asep-statement/", Statement.as_view(), name="asep-statement"), *router.urls]
