"""What holds for every request."""

import ipaddress
from collections.abc import Callable

from django.conf import settings
from django.http import HttpRequest, HttpResponse

Handler = Callable[[HttpRequest], HttpResponse]


def keep_out_of_caches(get_response: Handler) -> Handler:
    """On a shared tablet, the Back button must not show the last user's pages."""

    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        response.headers.setdefault("Cache-Control", "no-store")
        return response

    return middleware


def client_address(request: HttpRequest) -> str | None:
    """Of X-Forwarded-For only the end counts, which our own proxies wrote: the client can write the rest."""
    hops = [*request.headers.get("X-Forwarded-For", "").split(","), request.META.get("REMOTE_ADDR", "")]
    for hop in hops[-1 - settings.LURBAN_PROXIES :]:
        try:
            return str(ipaddress.ip_address(hop.strip()))
        except ValueError:
            continue
    return None


def is_single_sign_on(request: HttpRequest, credentials: object = None) -> bool:
    """It guesses no password and has no user name, so a lock would shut out everyone behind one address."""
    return request.resolver_match is not None and request.resolver_match.view_name == "accounts:oidc_return"
