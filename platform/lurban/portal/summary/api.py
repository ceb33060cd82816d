from typing import Any

from django.urls import path
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import exceptions, serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from lurban.portal.cases.models import CaseState
from lurban.portal.results.models import SampleState, StoredTest
from lurban.portal.summary.conclusion import conclusion_of
from lurban.portal.summary.forms import ReviewFilter
from lurban.portal.summary.level_parts import filters_of
from lurban.portal.summary.review import Review
from lurban.portal.summary.selection import Period
from lurban.regulation.outcome import Verdict
from lurban.regulation.rounding import half_up

FILTERS = {
    "date_from": "The first day, as 2026-01-01.",
    "date_to": "The last day.",
    "period": "In place of the dates: 2026, 2026-Q1 or 2026-03.",
    "manufacturer": "Its id or its name.",
    "plant": "Its code.",
    "type": "Its code.",
}


def _by(what: str) -> serializers.DictField:
    return serializers.DictField(child=serializers.IntegerField(), help_text=f"By {what}.")


def _rows(keys: str) -> serializers.ListField:
    return serializers.ListField(child=serializers.DictField(), help_text=f"Each with {keys}.")


class CountsSerializer(serializers.Serializer[Any]):
    date_from, date_to = (serializers.DateField(allow_null=True) for _ in range(2))
    tests, failed, signals, rd_asep_incomplete = (serializers.IntegerField() for _ in range(4))
    verdicts, samples, cases, rd_asep_cases = _by("verdict"), _by("state"), _by("state"), _by("case")


class SummarySerializer(CountsSerializer):
    previous = CountsSerializer(allow_null=True, help_text="Of the period before; null unless both dates are known.")
    conclusion = serializers.ListField(child=serializers.CharField())
    testing = _rows("manufacturer, plant, type, tests, failed, planned and plan_kept")
    signals_followed = _rows("id, headline, component, state, raised, closed and days_open")
    margins = _rows("manufacturer, type, characteristic, unit, results, mean and smallest")
    plants = _rows("manufacturer, plant, characteristic, unit, types, results, offset, low and high")
    rd_asep_by_type = _rows("manufacturer, type and cases")


def _cases(found: dict[int | None, int]) -> dict[str, int]:
    return {str(case): count for case, count in found.items() if case}


def _counts(review: Review) -> dict[str, Any]:
    return {
        "date_from": review.chosen.period.first,
        "date_to": review.chosen.period.last,
        "tests": review.verdicts.total(),
        "failed": review.verdicts[Verdict.FAIL],
        "verdicts": {each.value: review.verdicts[each] for each in Verdict},
        "samples": {state: review.samples[state] for state in SampleState.values},
        "cases": {state: review.cases[state] for state in CaseState.values},
        "signals": review.signals_raised,
        "rd_asep_cases": _cases(review.rd_asep),
        "rd_asep_incomplete": review.rd_asep[None],
    }


def _details(review: Review) -> dict[str, Any]:
    return {
        "testing": [
            filters_of(each.plant)
            | filters_of(each.vehicle_type)
            | {"tests": each.verdicts.total(), "failed": each.verdicts[Verdict.FAIL]}
            | {"planned": each.planned, "plan_kept": each.is_kept}
            for each in review.testing
        ],
        "signals_followed": [
            {"id": seen.row.pk, "headline": seen.headline, "component": seen.row.component or None}
            | {"state": seen.state, "raised": seen.row.raised, "closed": closed, "days_open": days}
            for seen, closed, days in review.signals
        ],
        "margins": [
            filters_of(each.vehicle_type)
            | {"characteristic": each.characteristic, "unit": each.kind.difference_unit, "results": each.results}
            | {"mean": half_up(each.mean, 3), "smallest": half_up(each.smallest, 3)}
            for each in review.margins
        ],
        "plants": [
            filters_of(each.plant)
            | {"characteristic": each.characteristic, "unit": each.kind.difference_unit}
            | {"types": each.offset.types, "results": each.offset.results}
            | {key: half_up(end, 3) for key, end in zip(("offset", "low", "high"), each.offset.estimate, strict=True)}
            for each in review.compared
        ],
        "rd_asep_by_type": [filters_of(each) | {"cases": _cases(found)} for each, found in review.rd_asep_by_type],
    }


class SummaryView(APIView):
    @extend_schema(
        parameters=[OpenApiParameter(name, str, description=text) for name, text in FILTERS.items()],
        responses=SummarySerializer,
    )
    def get(self, request: Request) -> Response:
        """The review of a period. Without filters it covers all that you see."""
        asked = ReviewFilter(request.query_params, StoredTest.objects.none(), request=request)
        if not asked.is_valid():
            raise exceptions.ValidationError(
                {name.replace("__all__", "detail"): list(told) for name, told in asked.errors.items()}
            )
        review = Review(asked.selection(Period()))
        more = {
            "previous": _counts(review.before) if review.before else None,
            "conclusion": [each.text for each in conclusion_of(review)],
        }
        return Response(_counts(review) | more | _details(review))


urlpatterns = [path("summary/", SummaryView.as_view(), name="summary")]
