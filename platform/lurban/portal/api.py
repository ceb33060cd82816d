"""What all API routes share."""

from typing import Any

from rest_framework import exceptions, pagination, serializers, views
from rest_framework.response import Response

from lurban.portal.access import Refusal


class Pages(pagination.PageNumberPagination):
    page_size = 200
    page_size_query_param = "page_size"
    max_page_size = 1000


def validated(sent: serializers.Serializer[Any]) -> dict[str, Any]:
    """The fields of a request; what is wrong with them is answered with 400."""
    sent.is_valid(raise_exception=True)
    return dict(sent.validated_data)


def exception_handler(error: Exception, context: dict[str, Any]) -> Response | None:
    if isinstance(error, Refusal):
        error = exceptions.ValidationError({"detail": str(error)})
    return views.exception_handler(error, context)
