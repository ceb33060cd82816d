from typing import Any

from django.db.models import Prefetch, QuerySet
from django.http import HttpResponse
from drf_spectacular.utils import extend_schema
from rest_framework import status, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.routers import SimpleRouter
from rest_framework.serializers import BaseSerializer

from lurban.portal.access import MANAGERS, Refusal, Role, require, user_of
from lurban.portal.accounts.models import User
from lurban.portal.api import validated
from lurban.portal.files.download import download, downloads
from lurban.portal.monitoring import serializers, submitting
from lurban.portal.monitoring.candidates import Period, candidates_of, untested_types
from lurban.portal.monitoring.forms import SubmissionFilter
from lurban.portal.monitoring.left_out import load_left_out
from lurban.portal.monitoring.models import Submission, SubmittedTest
from lurban.portal.monitoring.serializers import SubmissionDecisionSerializer, SubmissionSerializer
from lurban.portal.organisations.choosing import manufacturer_for
from lurban.portal.organisations.models import Authority


def _period(user: User, given: dict[str, Any]) -> Period:
    authority = Authority.objects.visible_to(user).filter(code=given["authority"]).first()
    if authority is None:
        raise Refusal(f"There is no authority with the code {given['authority']}.")
    return Period(
        manufacturer_for(user, given.get("manufacturer")), authority, given["period_start"], given["period_end"]
    )


def _freeze(user: User, period: Period, given: dict[str, Any], replaces: Submission | None = None) -> Response:
    tests = given.get("tests")
    if tests is None:
        tests = [each.test.pk for each in candidates_of(user, period) if not each.obstacles]
        if not tests:
            raise Refusal("The period has no RD-ASEP test that can be submitted. submissions/check/ says why.")
    submission = submitting.freeze(user, period, tests, given["note"], replaces)
    return Response(SubmissionSerializer(submission).data, status.HTTP_201_CREATED)


class Submissions(viewsets.ReadOnlyModelViewSet[Submission]):
    """RD-ASEP monitoring data as sent to an authority: one entry for each revision."""

    queryset = Submission.objects.none()
    serializer_class = SubmissionSerializer
    filterset_class = SubmissionFilter

    def get_queryset(self) -> QuerySet[Submission]:
        items = SubmittedTest.objects.select_related("test__plant", "test__vehicle_type", "evaluation")
        items = items.defer("evaluation__summary", "evaluation__workings")
        return (
            Submission.objects.visible_to(user_of(self.request))
            .select_related("manufacturer", "authority", "submitted_by", "decided_by")
            .prefetch_related(Prefetch("items", items))
        )

    def get_serializer(self, *args: Any, **kwargs: Any) -> BaseSerializer[Submission]:
        if args:
            load_left_out(user_of(self.request), args[0] if kwargs.get("many") else [args[0]])
        return super().get_serializer(*args, **kwargs)

    @extend_schema(parameters=[serializers.SubmissionPeriodSerializer], responses=serializers.SubmissionCheckSerializer)
    @action(detail=False)
    def check(self, request: Request) -> Response:
        """The tests of a period and what is missing. Stores nothing."""
        user = user_of(request)
        require(user, *MANAGERS)
        period = _period(user, validated(serializers.SubmissionPeriodSerializer(data=request.query_params)))
        found = candidates_of(user, period)
        missing = untested_types(user, period, (each for each in found if not each.obstacles))
        return Response(serializers.SubmissionCheckSerializer({"tests": found, "missing": missing}).data)

    @extend_schema(request=serializers.NewSubmissionSerializer, responses={201: SubmissionSerializer})
    def create(self, request: Request) -> Response:
        """Number, freeze and submit the tests of a period."""
        user = user_of(request)
        require(user, *MANAGERS)
        given = validated(serializers.NewSubmissionSerializer(data=request.data))
        return _freeze(user, _period(user, given), given)

    @extend_schema(request=serializers.SubmissionRevisionSerializer, responses={201: SubmissionSerializer})
    @action(detail=True, methods=["post"])
    def revise(self, request: Request, pk: str) -> Response:
        """Submit the next revision of a returned submission."""
        user, returned = user_of(request), self.get_object()
        require(user, *MANAGERS)
        submitting.check_revisable(returned)
        given = validated(serializers.SubmissionRevisionSerializer(data=request.data))
        dates = given.get("period_start", returned.period_start), given.get("period_end", returned.period_end)
        return _freeze(user, Period(returned.manufacturer, returned.authority, *dates), given, returned)

    @extend_schema(request=SubmissionDecisionSerializer)
    @action(detail=True, methods=["post"])
    def accept(self, request: Request, pk: str) -> Response:
        """For an auditor."""
        submission = self.get_object()
        submitting.accept(user_of(request), submission, self._reason())
        return Response(self.get_serializer(submission).data)

    @extend_schema(request=SubmissionDecisionSerializer)
    @action(detail=True, methods=["post"], url_path="return", url_name="return")
    def send_back(self, request: Request, pk: str) -> Response:
        """For an auditor, with a reason."""
        submission = self.get_object()
        submitting.send_back(user_of(request), submission, self._reason())
        return Response(self.get_serializer(submission).data)

    @extend_schema(responses=downloads("xlsx"))
    @action(detail=True)
    def workbook(self, request: Request, pk: str) -> HttpResponse:
        return self._file("workbook")

    @extend_schema(responses=downloads("pdf"))
    @action(detail=True)
    def pdf(self, request: Request, pk: str) -> HttpResponse:
        return self._file("pdf")

    @extend_schema(responses=downloads("csv"))
    @action(detail=True)
    def csv(self, request: Request, pk: str) -> HttpResponse:
        return self._file("csv")

    @extend_schema(responses=downloads("txt"))
    @action(detail=True)
    def checksums(self, request: Request, pk: str) -> HttpResponse:
        return self._file("checksums")

    def _reason(self) -> str:
        require(user_of(self.request), Role.AUDITOR)
        return str(validated(SubmissionDecisionSerializer(data=self.request.data))["reason"])

    def _file(self, kind: str) -> HttpResponse:
        submission = self.get_object()
        return download(getattr(submission, kind).read(), submission.file_name(kind))


router = SimpleRouter()
router.register("submissions", Submissions, "submission")
urlpatterns = router.urls
