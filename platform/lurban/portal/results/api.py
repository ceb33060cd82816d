from collections.abc import Sequence
from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import routers, serializers, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from lurban.intake import runs_table
from lurban.portal.access import user_of
from lurban.portal.api import validated
from lurban.portal.results import withdrawal
from lurban.portal.results.aqdef import dfq_download
from lurban.portal.results.details import DETAIL_FIELDS
from lurban.portal.results.filters import ResultFilter, SampleFilter, StoredTestFilter
from lurban.portal.results.models import Result, Sample, StoredTest
from lurban.portal.results.presentation import findings_of, load_evaluations

_KEPT_UP_TO_DATE = ("type", *DETAIL_FIELDS)
"""A join or a production list changes these without a new evaluation."""


def _part() -> serializers.DictField:
    return serializers.DictField(required=False)


class StoredTestSerializer(serializers.ModelSerializer[StoredTest]):
    """The keys of `lurban evaluate --json`, and where the test stands in the portal."""

    plant = serializers.CharField(source="plant.code")
    type = serializers.CharField(source="vehicle_type.code")
    type_version = serializers.IntegerField(source="evaluation.type_version.number")
    parts = serializers.DictField(child=serializers.CharField(), help_text="By the part's name.")
    findings = serializers.ListField(child=serializers.DictField(), required=False)
    pass_by, stationary, air, asep, rd_asep, exhaust = (_part() for _ in range(6))

    class Meta:
        model = StoredTest
        fields = [
            "id", "batch", "status", "test_id", "plant", "type", "type_version", "vin", "date", "purpose", "limit",
            "verdict", "findings", "pass_by", "stationary", "air", "asep", "rd_asep", "exhaust",
            "time", "withdrawn_at", "withdrawal_reason", "variant", "built", "tyre", "track", "parts",
        ]  # fmt: skip


class TestWithdrawalSerializer(serializers.Serializer[Any]):
    reason = serializers.CharField(max_length=2000)


class StoredTestViewSet(viewsets.ReadOnlyModelViewSet[StoredTest]):
    queryset = StoredTest.objects.none()
    serializer_class = StoredTestSerializer
    filterset_class = StoredTestFilter

    def get_queryset(self) -> QuerySet[StoredTest]:
        tests = StoredTest.objects.visible_to(user_of(self.request))
        return tests.prefetch_related("plant", "vehicle_type").order_by("date", "pk")

    def filter_queryset(self, queryset: Any) -> Any:
        return queryset if self.detail else super().filter_queryset(queryset)

    def _summaries(self, tests: Sequence[StoredTest]) -> list[dict[str, Any]]:
        findings = findings_of(user_of(self.request), tests)
        return [
            dict(self.get_serializer(test).data)
            | {key: value for key, value in test.evaluation.summary.items() if key not in _KEPT_UP_TO_DATE}
            | {"findings": [finding._asdict() for finding in findings[test.pk]]}
            for test in tests
        ]

    def list(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        tests = self.paginate_queryset(self.filter_queryset(self.get_queryset())) or []
        load_evaluations(tests)
        return self.get_paginated_response(self._summaries(tests))

    def retrieve(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        """Also gives `steps`, and `runs` with whether each counted."""
        test = self.get_object()
        headers, rows = runs_table([test.record])
        runs = [
            {**dict(zip(headers, row, strict=True)), "counted": use._asdict()}
            for row, use in zip(rows, test.evaluation.run_uses, strict=True)
        ]
        steps = [step._asdict() for step in test.evaluation.steps]
        return Response(self._summaries([test])[0] | {"steps": steps, "runs": runs})

    @extend_schema(request=TestWithdrawalSerializer)
    @action(detail=True, methods=["post"])
    def withdraw(self, request: Request, pk: str) -> Response:
        """The test stays visible but no longer counts. The rest of its batch stays as it is."""
        user, test = user_of(request), self.get_object()
        withdrawal.require_right(user, test)
        withdrawal.withdraw_test(user, test, validated(TestWithdrawalSerializer(data=request.data))["reason"])
        return Response(self._summaries([test])[0])


class SampleSerializer(serializers.ModelSerializer[Sample]):
    plant = serializers.CharField(source="plant.code")
    type = serializers.CharField(source="vehicle_type.code")
    tests = serializers.ListField(source="test_ids", child=serializers.CharField())
    steps = serializers.ListField(
        child=serializers.DictField(), allow_null=True, help_text="Of a sequential plan: one for each vehicle."
    )

    class Meta:
        model = Sample
        fields = ["id", "plant", "type", "tests", "state", "next_action", "opened", "last_tested", "findings", "steps"]


class SampleViewSet(viewsets.ReadOnlyModelViewSet[Sample]):
    queryset = Sample.objects.none()
    serializer_class = SampleSerializer
    filterset_class = SampleFilter

    def get_queryset(self) -> QuerySet[Sample]:
        samples = Sample.objects.visible_to(user_of(self.request))
        return samples.prefetch_related("plant", "vehicle_type").order_by("opened", "position", "pk")


class ResultSerializer(serializers.ModelSerializer[Result]):
    plant = serializers.CharField(source="plant.code")
    type = serializers.CharField(source="vehicle_type.code")
    parts = serializers.DictField(child=serializers.CharField(), help_text="By the part's name.")

    class Meta:
        model = Result
        fields = [
            "id", "plant", "type", "characteristic", "date", "value", "limit", "vin", "basis", "track", "tyre",
            "air_temp", "test", "batch", "variant", "built", "parts",
        ]  # fmt: skip


class ResultViewSet(viewsets.ReadOnlyModelViewSet[Result]):
    """The charts' points. One without a `test` was reported by the plant, not recomputed."""

    queryset = Result.objects.none()
    serializer_class = ResultSerializer
    filterset_class = ResultFilter

    def get_queryset(self) -> QuerySet[Result]:
        results = Result.objects.visible_to(user_of(self.request)).filter(is_current=True)
        return results.prefetch_related("plant", "vehicle_type").order_by("date", "pk")

    @extend_schema(responses={(200, "application/octet-stream"): OpenApiTypes.BINARY}, filters=True)
    @action(detail=False, pagination_class=None)
    def dfq(self, request: Request) -> HttpResponse:
        """The same results as one file in the Q-DAS ASCII transfer format (AQDEF)."""
        return dfq_download(user_of(request), request.query_params)


_router = routers.SimpleRouter()
_router.register("tests", StoredTestViewSet, "test")
_router.register("samples", SampleViewSet)
_router.register("results", ResultViewSet)
urlpatterns = _router.urls
