from typing import Any

from rest_framework import serializers
from rest_framework.serializers import (
    BooleanField,
    CharField,
    DateField,
    FloatField,
    IntegerField,
    ListField,
    Serializer,
)

from lurban.portal.access import user_of
from lurban.portal.files.api_input import TableSerializer
from lurban.portal.sampling.figures import Figures, figures_of
from lurban.portal.sampling.planning import MOST_DAYS, MOST_VEHICLES


class EstimateSerializer(Serializer[Any]):
    """With its 95 % interval."""

    value = FloatField()
    low = FloatField()
    high = FloatField()


class CrossingSerializer(Serializer[Any]):
    """A date is null where it lies more than ten years ahead."""

    rise_per_year = FloatField()
    expected = DateField(allow_null=True)
    earliest = DateField(allow_null=True)
    latest = DateField(allow_null=True)


class OutlookSerializer(Serializer[Any]):
    mean = EstimateSerializer()
    sigma = FloatField()
    level_now = FloatField()
    margin = FloatField(help_text="As on the overview: the limit minus the last five results' mean, or their worst.")
    cpk = EstimateSerializer(help_text="To `limit`.")
    ppk = EstimateSerializer(help_text="To `limit`.")
    ppk_to_failure = EstimateSerializer(help_text="To `fails_from`, like the chances.")
    tolerance_bound = FloatField(help_text="With 95 % confidence, 95 % of the vehicles lie below it.")
    failed = IntegerField()
    beyond_normal = BooleanField(help_text="The chances come from counting the failures.")
    vehicle_fails = FloatField(source="chances.vehicle_fails")
    non_conform = FloatField(source="chances.non_conform", allow_null=True, help_text="Null under a sequential plan.")
    reaches_limit = CrossingSerializer(allow_null=True)
    starts_failing = CrossingSerializer(allow_null=True)


class OperatingPointSerializer(Serializer[Any]):
    mean = FloatField()
    vehicle_fails = FloatField()
    non_conform = FloatField()


class StatisticsSerializer(Serializer[Any]):
    plant = CharField(source="watch.plant.code")
    type = CharField(source="watch.vehicle_type.code")
    characteristic = CharField(source="watch.characteristic")
    unit = CharField(source="watch.kind.unit")
    difference_unit = CharField(source="watch.kind.difference_unit", help_text="Of the margin, σ and shifts.")
    detectable = FloatField(source="watch.detectable", allow_null=True, help_text="A step that would have been seen.")
    above_approved = CharField(source="watch.above_approved")
    step_at_change = CharField(source="watch.step_at_change")
    too_few_tests = BooleanField(source="watch.too_few")
    tests = IntegerField(source="watch.tests")
    first_date = DateField(allow_null=True)
    last_date = DateField(source="watch.last_date")
    limit = FloatField(allow_null=True)
    limits = ListField(
        child=FloatField(),
        help_text="Where the variants have different limits, these. Each result is then lowered by as much as its "
        "own limit lies above `limit`. Otherwise empty.",
    )
    fails_from = FloatField(allow_null=True)
    outlook = OutlookSerializer(allow_null=True)
    next_phase_limit = IntegerField(allow_null=True)
    next_phase_margin = FloatField(allow_null=True)
    recommended_days = IntegerField(source="watch.recommended_days")
    recommended_because = CharField(source="watch.recommended_because")
    operating_characteristic = OperatingPointSerializer(many=True)

    def to_representation(self, instance: Any) -> dict[str, Any]:
        figures = instance if isinstance(instance, Figures) else figures_of(user_of(self.context["request"]), instance)
        shown = super().to_representation(figures)
        if shown["outlook"] and not figures.is_one_then_two:
            shown["outlook"]["non_conform"] = None
        return shown


class OfASeries(Serializer[Any]):
    id = IntegerField()
    plant = CharField(source="plant.code")
    type = CharField(source="vehicle_type.code")


class ForASeries(Serializer[Any]):
    plant = CharField()
    type = CharField()
    manufacturer = IntegerField(required=False, help_text="Only an administrator needs to say.")


class PlanSerializer(OfASeries):
    every_days = IntegerField(allow_null=True)
    every_vehicles = IntegerField(allow_null=True)
    last_tested = DateField(allow_null=True)
    built_since = IntegerField()
    due_on = DateField(allow_null=True)
    state = serializers.ChoiceField(["on_plan", "due", "overdue"])


class NewPlanSerializer(ForASeries):
    every_days = IntegerField(required=False, allow_null=True, min_value=1, max_value=MOST_DAYS)
    every_vehicles = IntegerField(required=False, allow_null=True, min_value=1, max_value=MOST_VEHICLES)
    reason = CharField(required=False, allow_blank=True, max_length=2000)


class ProductionListSerializer(OfASeries):
    size = IntegerField()
    sha256 = CharField(source="file_id")
    uploaded_at = serializers.DateTimeField()


class NewProductionListSerializer(TableSerializer, ForASeries):
    plant = CharField(default="", allow_blank=True, help_text="Store only its rows, and those without a plant.")
    type = CharField(default="", allow_blank=True, help_text="Store only its rows, and those without a type.")
    skip_unknown = BooleanField(default=False, help_text="Pass over rows whose plant or type is unknown or empty.")


class StoredListsSerializer(Serializer[Any]):
    """A file that gives just one list is also answered with that list's keys."""

    size = IntegerField(help_text="Of all the lists together.")
    lists = ProductionListSerializer(many=True)
    notes = serializers.ListField(child=CharField(), help_text="What was passed over, or taken to be so.")


def _vins_by_ground(help_text: str) -> serializers.DictField:
    return serializers.DictField(child=serializers.ListField(child=CharField()), help_text=help_text)


class DrawSerializer(Serializer[Any]):
    id = IntegerField()
    production_list = IntegerField(source="production_list_id")
    plant = CharField(source="production_list.plant.code")
    type = CharField(source="production_list.vehicle_type.code")
    seed = CharField()
    vins = serializers.ListField(child=CharField())
    drawn_by = CharField(source="drawn_by.username")
    drawn_at = serializers.DateTimeField()
    variant = CharField()
    skip_tested = BooleanField()
    skip_unbuilt = BooleanField()
    left_out = serializers.DictField(
        source="left_out_counts", child=IntegerField(), help_text="How many, by other_variant, tested and unbuilt."
    )
    marked = _vins_by_ground("The drawn vehicles that were tested already or unbuilt.")


class NewDrawSerializer(Serializer[Any]):
    production_list = IntegerField()
    count = IntegerField(default=3)
    variant = CharField(default="", allow_blank=True, help_text="Draw only vehicles that the list gives this variant.")
    skip_tested = BooleanField(default=False, help_text="Otherwise such a vehicle can be drawn, and is marked.")
    skip_unbuilt = BooleanField(default=False, help_text="The same for a vehicle whose date is still to come.")


class ReplaySerializer(Serializer[Any]):
    vins = serializers.ListField(child=CharField())
    agrees = BooleanField()
    candidates = serializers.ListField(child=CharField())
    left_out = _vins_by_ground("The list's other vehicles.")
