from collections.abc import Callable
from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.routers import SimpleRouter

from lurban.portal.access import user_of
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
    size_db = Decibels(source="size")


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
    size_db = Decibels(source="found.size", help_text="Negative when down.")
    size_interval_db = serializers.ListField(source="found.interval", child=Decibels())
    gradual = serializers.BooleanField(source="row.gradual")
    lasting = serializers.BooleanField(source="row.lasting")
    withdrawn = serializers.BooleanField(source="row.withdrawn", help_text="Corrected results no longer raise it.")
    explained_by = serializers.IntegerField(source="row.explained_by_id", allow_null=True, help_text="A wider signal.")
    text = serializers.CharField(source="sentence")
    risk = serializers.FloatField(
        help_text="The highest chance that a vehicle fails: now, or in half a year if rising."
    )
    state = serializers.ChoiceField(State.choices, source="row.state")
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


class SignalReasonSerializer(serializers.Serializer[None]):
    reason = serializers.CharField(max_length=5000)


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

    def _step(self, step: Callable[[User, Signal, str], None], body: type[serializers.Serializer[None]]) -> Response:
        signal = self.get_object()
        (text,) = validated(body(data=self.request.data)).values()
        step(user_of(self.request), signal, text)
        return Response(SignalSerializer(self.get_object()).data)

    @extend_schema(request=SignalCauseSerializer)
    @action(["post"], detail=True)
    def acknowledge(self, request: Request, pk: str) -> Response:
        """Acknowledge it with a cause."""
        return self._step(actions.acknowledge, SignalCauseSerializer)

    @extend_schema(request=SignalActionSerializer)
    @action(["post"], detail=True)
    def close(self, request: Request, pk: str) -> Response:
        """Close it with the action taken."""
        return self._step(actions.close, SignalActionSerializer)

    @extend_schema(request=SignalReasonSerializer)
    @action(["post"], detail=True)
    def reopen(self, request: Request, pk: str) -> Response:
        """Open a closed signal again."""
        return self._step(actions.reopen, SignalReasonSerializer)


router = SimpleRouter()
router.register("signals", Signals, basename="signal")
urlpatterns = router.urls
