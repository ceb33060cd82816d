from typing import Any, TypeVar

from django.db.models import Model, QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, status, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.routers import SimpleRouter

from lurban.intake import InputRefused
from lurban.portal.access import MANAGERS, UPLOADERS, Refusal, require, user_of
from lurban.portal.accounts.models import User
from lurban.portal.api import validated
from lurban.portal.drift.models import Watch
from lurban.portal.files.api_input import PARSERS, sent_table
from lurban.portal.organisations.choosing import manufacturer_for
from lurban.portal.organisations.models import Plant
from lurban.portal.sampling import drawing, lists, planning
from lurban.portal.sampling import serializers as shapes
from lurban.portal.sampling.figures import figures_of_all
from lurban.portal.sampling.models import Draw, Plan, ProductionList
from lurban.portal.sampling.series import series_for
from lurban.portal.ui.filters import ManufacturerFilter, PlantAndTypeFilter
from lurban.portal.vehicles.models import VehicleType, coded

Row = TypeVar("Row", bound=Model)


class Visible(viewsets.ReadOnlyModelViewSet[Row]):
    model: Any
    related: tuple[str, ...] = ("plant", "vehicle_type")

    def get_queryset(self) -> QuerySet[Row]:
        if getattr(self, "swagger_fake_view", False):
            nothing: QuerySet[Row] = self.model.objects.none()
            return nothing
        return self.rows_for(user_of(self.request))

    def rows_for(self, user: User) -> QuerySet[Row]:
        rows: QuerySet[Row] = self.model.objects.visible_to(user).select_related(*self.related)
        return rows

    def created(self, row: Row) -> Response:
        return Response(self.get_serializer(row).data, status.HTTP_201_CREATED)


def _named_series(user: User, given: dict[str, Any]) -> tuple[Plant, VehicleType]:
    """Takes the plant, the type and the manufacturer out of `given`."""
    manufacturer = manufacturer_for(user, given.pop("manufacturer", None))
    plant = Plant.objects.visible_to(user).filter(manufacturer=manufacturer, code=given.pop("plant")).first()
    vehicle_type = (
        VehicleType.objects.visible_to(user).filter(coded(given.pop("type"), ""), manufacturer=manufacturer).first()
    )
    if not (plant and vehicle_type):
        raise Refusal(f"There is no such {'type' if plant else 'plant'}.")
    return plant, vehicle_type


class Statistics(mixins.ListModelMixin, viewsets.GenericViewSet[Watch]):
    """Capability, risk and recommended frequency of each type at each plant, as advice."""

    queryset = Watch.objects.none()
    serializer_class = shapes.StatisticsSerializer
    filterset_class = PlantAndTypeFilter

    def get_queryset(self) -> QuerySet[Watch]:
        if getattr(self, "swagger_fake_view", False):
            return Watch.objects.none()
        return series_for(user_of(self.request)).select_related("vehicle_type__current")

    def paginate_queryset(self, queryset: Any) -> list[Any]:
        return figures_of_all(user_of(self.request), super().paginate_queryset(queryset) or [])


class Plans(mixins.DestroyModelMixin, Visible[Plan]):
    """Sampling plans, with due and overdue tests."""

    model = Plan
    serializer_class = shapes.PlanSerializer
    filterset_class = PlantAndTypeFilter

    @extend_schema(request=shapes.NewPlanSerializer)
    def create(self, request: Request) -> Response:
        """Set or replace the plan of a type at a plant."""
        require(user := user_of(request), *MANAGERS)
        given = validated(shapes.NewPlanSerializer(data=request.data))
        plant, vehicle_type = _named_series(user, given)
        return self.created(planning.set_plan(user, plant, vehicle_type, **given))

    def perform_destroy(self, instance: Plan) -> None:
        planning.end_plan(user_of(self.request), instance)


class ProductionLists(mixins.DestroyModelMixin, Visible[ProductionList]):
    """The vehicles that were built, from which samples are drawn."""

    model = ProductionList
    serializer_class = shapes.ProductionListSerializer
    filterset_class = PlantAndTypeFilter
    parser_classes = PARSERS

    @extend_schema(request=shapes.NewProductionListSerializer, responses={201: shapes.StoredListsSerializer})
    def create(self, request: Request) -> Response:
        """Upload a table of produced vehicles. It gives a list for each plant and type."""
        require(user := user_of(request), *UPLOADERS)
        sent = sent_table(request, shapes.NewProductionListSerializer)
        named = (sent.fields[name] for name in ("plant", "type", "skip_unknown"))
        try:
            stored, notes = lists.add_lists(user, sent.manufacturer.pk, sent.content, sent.name, sent.options, *named)
        except InputRefused as refusal:
            told = refusal.to_json()
            why = {"detail": drawing.problems_text(refusal), "errors": told["problems"], "question": told["question"]}
            return Response(why, status.HTTP_400_BAD_REQUEST)
        whole = shapes.StoredListsSerializer(
            {"size": sum(each.size for each in stored), "lists": stored, "notes": notes}
        )
        only = whole.data["lists"][0] if len(stored) == 1 else {}
        return Response({**only, **whole.data}, status.HTTP_201_CREATED)

    def perform_destroy(self, instance: ProductionList) -> None:
        lists.remove_list(user_of(self.request), instance)


class DrawFilter(ManufacturerFilter):
    manufacturer_lookup = "production_list__plant__manufacturer"


class Draws(Visible[Draw]):
    """Random draws: the candidates of a list with the lowest SHA-256 of "seed:VIN"."""

    model = Draw
    related = ("production_list__plant", "production_list__vehicle_type", "drawn_by")
    serializer_class = shapes.DrawSerializer
    filterset_class = DrawFilter

    @extend_schema(request=shapes.NewDrawSerializer)
    def create(self, request: Request) -> Response:
        """Draw vehicles from a production list."""
        require(user := user_of(request), *UPLOADERS)
        given = validated(shapes.NewDrawSerializer(data=request.data))
        stored = ProductionList.objects.visible_to(user).filter(pk=given.pop("production_list")).first()
        if stored is None:
            raise Refusal("There is no such production list.")
        return self.created(drawing.draw_vehicles(user, stored, **given))

    @extend_schema(responses=shapes.ReplaySerializer)
    @action(["get"], detail=True)
    def replay(self, request: Request, pk: str) -> Response:
        """Draw again with the recorded seed."""
        draw = self.get_object()
        vins = drawing.replay(draw)
        pool = {"candidates": draw.candidates(), "left_out": draw.left_out}
        return Response({"vins": vins, "agrees": vins == draw.vins, **pool})


router = SimpleRouter()
router.register("statistics", Statistics, basename="statistics")
router.register("sampling-plans", Plans, basename="sampling-plan")
router.register("production-lists", ProductionLists, basename="production-list")
router.register("draws", Draws, basename="draw")
urlpatterns = router.urls
