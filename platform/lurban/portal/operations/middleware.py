"""The request log, and clear answers when the disk is full, the database is away or a limit is reached."""

import logging
import math
import sqlite3
import time
from collections.abc import Callable

from django.db import InterfaceError, OperationalError
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.template.loader import render_to_string
from django.utils.deprecation import MiddlewareMixin
from rest_framework.exceptions import Throttled

from lurban.portal.accounts.rates import count_upload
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
NO_LENGTH = (411, "The request has no Content-Length", "Send one, or send the request through the proxy.")
_POSTGRESQL_LIMIT_EXCEEDED = "54"


def _refusal(request: HttpRequest, status: int, title: str, advice: str, wait: float = 10) -> HttpResponse:
    if request.path.startswith("/api/") or "HX-Request" in request.headers:
        response: HttpResponse = JsonResponse({"detail": f"{title}. {advice}"}, status=status)
    else:
        # Rendered without the request, whose user would need the database.
        page = render_to_string("operations/unavailable.html", {"title": title, "advice": advice})
        response = HttpResponse(page, status=status)
    response["Retry-After"] = str(math.ceil(wait))
    return response


def _database_is_away(error: BaseException) -> bool:
    """Both drivers raise the same class for a query that they refuse, which no waiting would mend."""
    cause = error.__cause__
    refused_by_sqlite = getattr(cause, "sqlite_errorcode", None) == sqlite3.SQLITE_ERROR
    refused_by_postgresql = (getattr(cause, "sqlstate", None) or "").startswith(_POSTGRESQL_LIMIT_EXCEEDED)
    return isinstance(error, OperationalError | InterfaceError) and not (refused_by_sqlite or refused_by_postgresql)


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
        if request.path_info.lstrip("/") in PROBES:
            # Monitors ask by IP address. These answers hold no link, so the host's name need not be known.
            request.META["HTTP_HOST"] = "localhost"
        if _cannot_be_stored(request):
            log.error("An upload was refused: the disk is full")
            response = _refusal(request, *DISK_FULL)
        elif "HTTP_TRANSFER_ENCODING" in request.META and not request.META.get("CONTENT_LENGTH"):
            response = _refusal(request, *NO_LENGTH)  # Django would read its body as empty.
        else:
            response = self.get_response(request)
        # Django has turned an error into its plain 500 by now, also one that came from another middleware.
        if response.status_code == 500 and (error := getattr(request, "lurban_error", None)):
            if is_disk_full(error):
                response = _refusal(request, *DISK_FULL)
            elif _database_is_away(error):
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


class UploadLimitMiddleware(MiddlewareMixin):
    """Counts the forms that carry a file. The API counts its own, since only it knows a token's user."""

    def process_view(self, request: HttpRequest, *_: object) -> HttpResponse | None:
        if request.method != "POST" or request.path_info.startswith("/api/"):
            return None
        try:
            if request.user.is_authenticated and request.FILES:
                count_upload(request)
        except Throttled as refusal:
            return self.process_exception(request, refusal)
        return None

    def process_exception(self, request: HttpRequest, error: Exception) -> HttpResponse | None:
        """The upload page counts further files itself, once it has unpacked them."""
        if not isinstance(error, Throttled):
            return None
        return _refusal(request, 429, "Too many uploads", str(error), error.wait)  # type: ignore[attr-defined]
