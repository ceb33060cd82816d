"""The request log, and clear answers when the disk is full or the database is away."""

import logging
import time
from collections.abc import Callable

from django.db import InterfaceError, OperationalError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string

from lurban.portal.operations.disk import BODY_NOT_STORED, has_room, is_disk_full

log = logging.getLogger("lurban.requests")

PROBES = ("healthz", "readyz", "metrics")
DISK_FULL = (
    507,
    "The server's disk is full",
    "Nothing of this request was stored. Ask the administrator to free some space, then send it again.",
)
DATABASE_AWAY = (
    503,
    "The database is not available",
    "Try again in a moment. It is safe to send a file again: the same file is stored only once.",
)


def _refusal(request: HttpRequest, status: int, title: str, advice: str) -> HttpResponse:
    if request.path.startswith("/api/"):
        response: HttpResponse = JsonResponse({"detail": f"{title}. {advice}"}, status=status)
    else:
        # Rendered without the request, whose user would need the database.
        page = render_to_string("operations/unavailable.html", {"title": title, "advice": advice})
        response = HttpResponse(page, status=status)
    response["Retry-After"] = "10"
    return response


def _cannot_be_stored(request: HttpRequest) -> bool:
    if request.META.get(BODY_NOT_STORED):
        return True
    length = str(request.META.get("CONTENT_LENGTH", ""))
    as_json = request.method == "POST" and request.path_info == "/api/v1/batches/"
    is_upload = as_json or request.content_type == "multipart/form-data"
    return is_upload and not has_room(int(length) if length.isdecimal() else 0)


class OperationsMiddleware:
    """Stands before everything that reads a request's body or the database."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        started = time.monotonic()
        if _cannot_be_stored(request):
            log.error("An upload was refused: the disk is full")
            response = _refusal(request, *DISK_FULL)
        else:
            response = self.get_response(request)
        # Django has turned an error into its plain 500 by now, also one that came from another middleware.
        if response.status_code == 500 and (error := getattr(request, "lurban_error", None)):
            if is_disk_full(error):
                response = _refusal(request, *DISK_FULL)
            elif isinstance(error, OperationalError | InterfaceError):
                response = _refusal(request, *DATABASE_AWAY)
        self._log(request, response, time.monotonic() - started)
        return response

    @staticmethod
    def _log(request: HttpRequest, response: HttpResponse, seconds: float) -> None:
        match = request.resolver_match
        if match and match.url_name in PROBES:
            return
        # The route, not the path: an invitation's path is a secret.
        fields = {"method": request.method, "route": match.route if match else None, "status": response.status_code}
        log.info("Request", extra={**fields, "seconds": round(seconds, 3)})
