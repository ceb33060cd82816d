"""Making the first administrator. No one else on the network may get there first."""

from django.conf import settings
from django.db import connection, transaction
from django.http import HttpRequest
from django.http.request import split_domain_port
from django.urls import reverse
from django.utils.crypto import salted_hmac

from lurban.portal.access import Refusal, Role
from lurban.portal.accounts.models import User
from lurban.portal.journal.log import record

_OF_A_PROXY = ("Forwarded", "X-Forwarded-For", "X-Forwarded-Host", "X-Forwarded-Proto", "X-Real-IP", "Via")


def is_first_start() -> bool:
    return not User.objects.exists()


def first_start_code() -> str:
    """From the secret key, so that every process agrees and only who can read the server's output knows it."""
    return salted_hmac("lurban.first-start", "", algorithm="sha256").hexdigest()[:24]


def first_start_link() -> str | None:
    if not is_first_start():
        return None
    return f"{settings.LURBAN_LINK_BASE}{reverse('accounts:first_start')}?code={first_start_code()}"


def needs_code(request: HttpRequest) -> bool:
    """Not at the machine itself. A proxy's requests come from loopback too, so any sign of one counts."""
    return bool(
        settings.LURBAN_URL
        or request.META.get("REMOTE_ADDR") not in ("127.0.0.1", "::1")
        or split_domain_port(request.get_host())[0] not in settings.LURBAN_LOOPBACK_HOSTS
        or any(header in request.headers for header in _OF_A_PROXY)
    )


@transaction.atomic
def create_administrator(username: str, email: str, password: str) -> User:
    if connection.vendor == "postgresql":  # There is no row to lock yet. SQLite has one writer anyway.
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_xact_lock(%s)", [int.from_bytes(b"first")])
    if not is_first_start():
        raise Refusal("The administrator exists already. Sign in.")
    user = User.objects.create_user(username, email, password, role=Role.ADMIN)
    record(user, "user.created_at_first_start", user, after={"email": user.email, "role": user.role})
    return user
