"""Sign-in through an OpenID Connect provider. It proves who someone is; roles stay Lurban's, and no user is made."""

import logging
from functools import lru_cache
from typing import Any
from urllib.parse import quote_plus

import jwt
import requests
from django.conf import settings
from django.contrib import messages
from django.contrib.auth.decorators import login_not_required
from django.core.exceptions import SuspiciousOperation
from django.db import transaction
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect
from mozilla_django_oidc import auth, views

from lurban.portal.accounts.models import User
from lurban.portal.journal.log import record

logger = logging.getLogger(__name__)

_ENDPOINTS = {
    "OIDC_OP_AUTHORIZATION_ENDPOINT": "authorization_endpoint",
    "OIDC_OP_TOKEN_ENDPOINT": "token_endpoint",
    "OIDC_OP_USER_ENDPOINT": "userinfo_endpoint",
    "OIDC_OP_JWKS_ENDPOINT": "jwks_uri",
}
_FAILURES = (requests.RequestException, jwt.PyJWTError, SuspiciousOperation, KeyError)
CLOCK_LEEWAY_SECONDS = 120


@lru_cache
def _discovered(issuer: str) -> dict[str, Any]:
    answer = requests.get(f"{issuer.rstrip('/')}/.well-known/openid-configuration", timeout=settings.OIDC_TIMEOUT)
    answer.raise_for_status()
    provider: dict[str, Any] = answer.json()
    if provider["issuer"].rstrip("/") != issuer.rstrip("/"):
        raise SuspiciousOperation(f"The provider calls itself {provider['issuer']}, not {issuer}.")
    return provider


def _provider() -> dict[str, Any]:
    return _discovered(settings.LURBAN_OIDC_ISSUER)


class _Discovering:
    @staticmethod
    def get_settings(name: str, *default: Any) -> Any:
        if name in _ENDPOINTS:
            return _provider()[_ENDPOINTS[name]]
        return getattr(settings, name, *default)


def _token_requests(form: dict[str, str]) -> list[dict[str, Any]]:
    """Each way to present the secret that the provider offers. HTTP Basic, the standard's default, is first."""
    offered = _provider().get("token_endpoint_auth_methods_supported", [])
    in_form = [{"data": form}] if "client_secret_post" in offered else []
    if in_form and "client_secret_basic" not in offered:
        return in_form
    rest = {name: value for name, value in form.items() if name != "client_secret"}
    client, secret = form["client_id"], form["client_secret"]
    # RFC 6749, 2.3.1 asks for the encoded pair, but some providers do not decode it.
    pairs = dict.fromkeys([(quote_plus(client), quote_plus(secret)), (client, secret)])
    return [*({"data": rest, "auth": (name.encode(), word.encode())} for name, word in pairs), *in_form]


class Backend(_Discovering, auth.OIDCAuthenticationBackend):  # type: ignore[misc]
    def __init__(self) -> None:
        """Django makes one for every request. The provider is asked only when someone signs in through it."""

    def get_user(self, user_id: int) -> User | None:
        return User.objects.filter(pk=user_id, is_active=True).first()

    def authenticate(self, request: HttpRequest | None, **credentials: Any) -> Any:
        if "nonce" not in credentials:
            return None
        super().__init__()
        return super().authenticate(request, **credentials)

    def get_token(self, payload: dict[str, str]) -> Any:
        """Only the client's registration says which way is right. A wrong one does not use up the code."""
        answers = []
        for way in _token_requests(payload):
            answer = requests.post(self.OIDC_OP_TOKEN_ENDPOINT, timeout=settings.OIDC_TIMEOUT, **way)
            if answer.status_code == 200:
                return answer.json()
            answers.append(f"{answer.status_code} {answer.text[:300]}")
            if answer.status_code not in (400, 401) or "invalid_grant" in answer.text:
                break
        raise requests.HTTPError(f"The provider gave no token: {'; '.join(answers)}")

    def get_payload_data(self, token: str, key: Any) -> dict[str, Any]:
        """As the library does, but for two clocks that differ a little."""
        algorithms = [settings.OIDC_RP_SIGN_ALGO]
        return jwt.decode(token, key, algorithms, options={"verify_aud": False}, leeway=CLOCK_LEEWAY_SECONDS)

    def get_or_create_user(self, access_token: str, id_token: str, payload: dict[str, Any]) -> User | None:
        # Signature, expiry and nonce are checked, but not by whom and for whom the token was made.
        audience = payload["aud"] if isinstance(payload["aud"], list) else [payload["aud"]]
        if payload["iss"] != _provider()["issuer"] or settings.OIDC_RP_CLIENT_ID not in audience:
            raise SuspiciousOperation("The token is of another issuer or for another client.")
        subject = f"{payload['iss']} {payload['sub']}"
        if known := User.objects.filter(oidc_subject=subject).first():
            return known
        claims = payload if "email" in payload else self.get_userinfo(access_token, id_token, payload)
        if claims["sub"] != payload["sub"]:
            raise SuspiciousOperation("The user information is of someone else.")
        if not claims.get("email") or not (claims.get("email_verified") is True or settings.LURBAN_OIDC_TRUST_EMAIL):
            raise SuspiciousOperation("The provider gave no verified email address.")
        return _link(claims["email"], subject)


@transaction.atomic
def _link(email: str, subject: str) -> User:
    """Only the first sign-in goes by the address, which a provider may later give to someone else."""
    found = list(User.objects.filter(email__iexact=email, is_active=True, oidc_subject=""))
    if len(found) != 1:
        raise SuspiciousOperation(f"{len(found)} active users without single sign-on have the address {email!r}.")
    user = found[0]
    user.oidc_subject = subject
    user.save(update_fields=["oidc_subject"])
    record(user, "user.single_sign_on_linked", user, after={"subject": subject})
    return user


class _Start(_Discovering, views.OIDCAuthenticationRequestView):  # type: ignore[misc]
    pass


class _Return(views.OIDCAuthenticationCallbackView):  # type: ignore[misc]
    def get(self, request: HttpRequest) -> Any:
        if error := request.GET.get("error"):
            detail = request.GET.get("error_description", "")
            raise SuspiciousOperation(f"The provider answered {error[:100]}: {detail[:300]}")
        return super().get(request)

    def login_failure(self) -> HttpResponse:
        advice = "Ask your manager or administrator to invite you with the email address that you have there."
        messages.error(self.request, f"You could not be signed in with {settings.LURBAN_OIDC_NAME}. {advice}")
        return redirect("accounts:login")


def _through(view: Any, request: HttpRequest) -> HttpResponse:
    if not settings.LURBAN_OIDC_ISSUER:
        raise Http404
    try:
        response: HttpResponse = view.as_view()(request)
    except _FAILURES as error:
        logger.warning("Single sign-on failed: %r", error)
        messages.error(request, f"Signing in with {settings.LURBAN_OIDC_NAME} failed. The server's log has the cause.")
        return redirect("accounts:login")
    return response


@login_not_required
def start(request: HttpRequest) -> HttpResponse:
    return _through(_Start, request)


@login_not_required
def come_back(request: HttpRequest) -> HttpResponse:
    return _through(_Return, request)
