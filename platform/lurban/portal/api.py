"""What all API routes share."""

from typing import Any

from django.db.models import QuerySet
from rest_framework import exceptions, pagination, serializers, views
from rest_framework.request import Request
from rest_framework.response import Response

from lurban.portal.access import Refusal
from lurban.portal.ui.listing import in_one_order
from lurban.portal.ui.paging import WholePages


class Pages(pagination.PageNumberPagination):
    django_paginator_class = WholePages
    page_size = 200
    page_size_query_param = "page_size"
    max_page_size = 1000

    def paginate_queryset(self, queryset: Any, request: Request, view: Any = None) -> list[Any] | None:
        rows = in_one_order(queryset) if isinstance(queryset, QuerySet) else queryset
        return super().paginate_queryset(rows, request, view)


def validated(sent: serializers.Serializer[Any]) -> dict[str, Any]:
    """The fields of a request; what is wrong with them is answered with 400."""
    sent.is_valid(raise_exception=True)
    return dict(sent.validated_data)


def exception_handler(error: Exception, context: dict[str, Any]) -> Response | None:
    if isinstance(error, Refusal):
        error = exceptions.ValidationError({"detail": str(error)})
    return views.exception_handler(error, context)
