from collections.abc import Callable
from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.routers import SimpleRouter

from lurban.portal.access import UPLOADERS, Refusal, require, user_of
from lurban.portal.accounts.models import User
from lurban.portal.api import validated
from lurban.portal.drift import actions
from lurban.portal.drift.filters import SignalFilter
from lurban.portal.drift.models import Signal, SignalNote, SignalPart, State
from lurban.portal.drift.reading import as_seen, listed, signals_for
from lurban.regulation.rounding import half_up


class Decibels(serializers.FloatField):
    def to_representation(self, value: Any) -> Any:
        return half_up(value, 2)


class SignalSeriesSerializer(serializers.Serializer[SignalPart]):
    plant = serializers.CharField(source="plant.code")
    type = serializers.CharField(source="vehicle_type.code")
    size = Decibels()
    size_db = serializers.SerializerMethodField()

    def get_size_db(self, part: SignalPart) -> float | None:
        return half_up(part.size, 2) if part.signal.kind.difference_unit == "dB" else None


class ShiftSerializer(serializers.Serializer[Any]):
    """How far the result or one of its components has moved."""

    quantity = serializers.CharField()
    size = serializers.FloatField()
    error = serializers.FloatField(help_text="The standard error.")


class SignalNoteSerializer(serializers.Serializer[SignalNote]):
    state = serializers.ChoiceField(State.choices)
    text = serializers.CharField()
    author = serializers.CharField(source="author.username", allow_null=True)
    created_at = serializers.DateTimeField()


class SignalSerializer(serializers.Serializer[Signal]):
    id = serializers.IntegerField(source="row.pk")
    plant = serializers.CharField(source="found.plant", allow_null=True, help_text="Null: the type at all its plants.")
    type = serializers.CharField(source="found.type", allow_null=True, help_text="Null: all types at the plant.")
    level = serializers.CharField(source="row.level.value", help_text="series, type or plant")
    characteristic = serializers.CharField(source="row.characteristic")
    direction = serializers.ChoiceField(["up", "down"], source="row.direction")
    raised = serializers.DateField(source="row.raised")
    since = serializers.DateField(source="row.since")
    size = serializers.FloatField(source="summary.size", help_text="In `unit`; negative when down.")
    size_interval = serializers.ListField(source="summary.size_interval", child=serializers.FloatField())
    unit = serializers.CharField()
    size_db = serializers.FloatField(source="summary.size_db", allow_null=True, help_text="Null in another unit.")
    size_interval_db = serializers.ListField(
        source="summary.size_interval_db", child=serializers.FloatField(), allow_null=True
    )
    component = serializers.CharField(
        source="found.component",
        allow_null=True,
        help_text="tyre_road, power_train, left_channel or right_channel. Null where the data does not tell.",
    )
    quantity = serializers.CharField(source="row.quantity", help_text="What the size measures: result, or a component.")
    evidence = ShiftSerializer(source="found.evidence", many=True)
    gradual = serializers.BooleanField(source="row.gradual")
    lasting = serializers.BooleanField(source="row.lasting")
    withdrawn = serializers.BooleanField(source="row.withdrawn", help_text="Corrected results no longer raise it.")
    explained_by = serializers.IntegerField(source="row.explained_by_id", allow_null=True, help_text="A wider signal.")
    text = serializers.CharField(source="sentence")
    risk = serializers.FloatField(
        help_text="The highest chance that a vehicle fails: now, or in half a year if rising."
    )
    state = serializers.ChoiceField(State.choices, help_text="Also closed while its interval holds zero.")
    status = serializers.CharField(help_text="The state as the pages give it.")
    unconfirmed = serializers.BooleanField(help_text="It is closed, but later results have yet to confirm that.")
    owner = serializers.CharField(source="owner.username", allow_null=True)
    due = serializers.DateField(source="row.due", allow_null=True)
    cause = serializers.CharField()
    action = serializers.CharField()
    series = SignalSeriesSerializer(source="parts", many=True)
    notes = SignalNoteSerializer(many=True)

    def to_representation(self, instance: Any) -> dict[str, Any]:
        seen: Any = as_seen(instance)
        return super().to_representation(seen)


class SignalCauseSerializer(serializers.Serializer[None]):
    cause = serializers.CharField(max_length=5000)


class SignalActionSerializer(serializers.Serializer[None]):
    action = serializers.CharField(max_length=5000)
    effective = serializers.DateField(required=False, allow_null=True, help_text="Results from this day on check it.")


class SignalOwnerSerializer(serializers.Serializer[None]):
    owner = serializers.CharField(required=False, allow_null=True, help_text="A user name.")
    due = serializers.DateField(required=False, allow_null=True)


class SignalReasonSerializer(serializers.Serializer[None]):
    reason = serializers.CharField(max_length=5000)


def _assign(user: User, signal: Signal, **sent: Any) -> None:
    owner = signal.owner
    if "owner" in sent:
        owner = actions.possible_owners(signal).filter(username=sent["owner"]).first()
        if sent["owner"] and owner is None:
            require(user, *UPLOADERS)
            raise Refusal("The owner must be a CoP manager, or a member of the team at the signal's plant.")
    actions.assign(user, signal, owner, sent.get("due", signal.due))


class Signals(viewsets.ReadOnlyModelViewSet[Signal]):
    """Drift signals, those that need work first, by falling risk."""

    queryset = Signal.objects.none()
    serializer_class = SignalSerializer
    filterset_class = SignalFilter

    def get_queryset(self) -> QuerySet[Signal]:
        if getattr(self, "swagger_fake_view", False):
            return Signal.objects.none()
        signals = signals_for(user_of(self.request))
        return signals if self.detail else listed(signals)

    def _step(self, step: Callable[..., None], body: type[serializers.Serializer[None]]) -> Response:
        signal = self.get_object()
        step(user_of(self.request), signal, **validated(body(data=self.request.data)))
        return Response(SignalSerializer(self.get_object()).data)

    @extend_schema(request=SignalCauseSerializer)
    @action(["post"], detail=True)
    def acknowledge(self, request: Request, pk: str) -> Response:
        """Acknowledge it with a cause."""
        return self._step(actions.acknowledge, SignalCauseSerializer)

    @extend_schema(request=SignalActionSerializer)
    @action(["post"], detail=True)
    def close(self, request: Request, pk: str) -> Response:
        """Close it with the action taken. It opens again unless later results confirm the action."""
        return self._step(actions.close, SignalActionSerializer)

    @extend_schema(request=SignalReasonSerializer)
    @action(["post"], detail=True)
    def accept(self, request: Request, pk: str) -> Response:
        """Close it with the new level as it is. It opens again if the level goes further."""
        return self._step(actions.accept, SignalReasonSerializer)

    @extend_schema(request=SignalOwnerSerializer)
    @action(["post"], detail=True)
    def assign(self, request: Request, pk: str) -> Response:
        """Give it an owner or a due date. What is left out stays."""
        return self._step(_assign, SignalOwnerSerializer)

    @extend_schema(request=SignalReasonSerializer)
    @action(["post"], detail=True)
    def reopen(self, request: Request, pk: str) -> Response:
        """Open a closed signal again."""
        return self._step(actions.reopen, SignalReasonSerializer)


router = SimpleRouter()
router.register("signals", Signals, basename="signal")
urlpatterns = router.urls
