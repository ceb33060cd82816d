from django.db.models import QuerySet
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import path
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, viewsets
from rest_framework.decorators import action
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.routers import SimpleRouter
from rest_framework.views import APIView

from lurban.portal.access import Refusal, user_of
from lurban.portal.api import validated
from lurban.portal.reports.actions import dossier_download, plants_of, request_dossier
from lurban.portal.reports.models import Dossier
from lurban.portal.reports.vehicle_report import report_download
from lurban.portal.results.models import StoredTest
from lurban.portal.ui.filters import HIGHEST_ID, ManufacturerFilter
from lurban.portal.vehicles.models import VehicleType, coded

PDF = {(200, "application/pdf"): OpenApiTypes.BINARY}
ZIP = {(200, "application/zip"): OpenApiTypes.BINARY}


class AnyAccept(DefaultContentNegotiation):
    """A client that asks for a PDF gets it, and its errors in JSON."""

    def get_accept_list(self, request: Request) -> list[str]:
        return ["*/*"]


class TestReportView(APIView):
    content_negotiation_class = AnyAccept

    @extend_schema(responses=PDF)
    def get(self, request: Request, pk: int) -> HttpResponse:
        """The test report."""
        user = user_of(request)
        return report_download(user, get_object_or_404(StoredTest.objects.visible_to(user), pk=pk))


class DossierSerializer(serializers.ModelSerializer[Dossier]):
    type = serializers.CharField(source="vehicle_type.code")
    plants = serializers.ListField(child=serializers.CharField(), source="plant_codes")

    class Meta:
        model = Dossier
        fields = [
            "id", "type", "plants", "since", "until", "requested_at", "state", "failure", "tests", "originals",
            "extracts", "not_reproduced", "size", "sha256",
        ]  # fmt: skip


class NewDossierSerializer(serializers.Serializer[None]):
    type = serializers.CharField(help_text="Its code.")
    manufacturer = serializers.IntegerField(
        required=False, min_value=1, max_value=HIGHEST_ID, help_text="Its id, where several use this code."
    )
    plants = serializers.ListField(child=serializers.CharField(), default=list, help_text="Codes; all unless given.")
    since = serializers.DateField(default=None, help_text="From the first result unless given.")
    until = serializers.DateField(default=None, help_text="Up to today unless given.")


class DossierFilter(ManufacturerFilter):
    manufacturer_lookup = "vehicle_type__manufacturer"


class DossierViewSet(viewsets.ReadOnlyModelViewSet[Dossier]):
    """Your dossiers. Their files expire after 30 days."""

    queryset = Dossier.objects.none()
    serializer_class = DossierSerializer
    filterset_class = DossierFilter
    content_negotiation_class = AnyAccept
    lookup_value_converter = "int"

    def get_queryset(self) -> QuerySet[Dossier]:
        dossiers = Dossier.objects.visible_to(user_of(self.request))
        return dossiers.select_related("vehicle_type").prefetch_related("plants")

    @extend_schema(request=NewDossierSerializer, responses={202: DossierSerializer})
    def create(self, request: Request) -> Response:
        """Ask for a dossier. Fetch its files once its state is `done`."""
        user, asked = user_of(request), validated(NewDossierSerializer(data=request.data))
        types = VehicleType.objects.visible_to(user).filter(coded(asked["type"], ""))
        found = list(types.filter(manufacturer=asked["manufacturer"]) if "manufacturer" in asked else types)
        if not found:
            raise Http404("There is no such type.")
        if len(found) > 1:
            raise Refusal("Several manufacturers have a type with this code: give the id of one as `manufacturer`.")
        plants = list(plants_of(user, found[0]).filter(code__in=asked["plants"]))
        if unknown := set(asked["plants"]) - {plant.code for plant in plants}:
            raise Refusal(f"You see no results of {found[0]} at {', '.join(sorted(unknown))}.")
        dossier = request_dossier(user, found[0], plants, asked["since"], asked["until"])
        return Response(self.get_serializer(dossier).data, 202)

    @extend_schema(responses=PDF)
    @action(detail=True)
    def pdf(self, request: Request, pk: int) -> HttpResponse:
        """Charts, samples, signals and actions."""
        return dossier_download(self.get_object(), "pdf")

    @extend_schema(responses=ZIP)
    @action(detail=True)
    def archive(self, request: Request, pk: int) -> HttpResponse:
        """The PDF, the files, their checksums, and the commands that reproduce the verdicts."""
        return dossier_download(self.get_object(), "archive")


router = SimpleRouter(use_regex_path=False)
router.register("dossiers", DossierViewSet, basename="dossier")
urlpatterns = [path("tests/<int:pk>/report/", TestReportView.as_view(), name="test-report"), *router.urls]
