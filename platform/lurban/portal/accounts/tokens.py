"""API tokens."""

import datetime
import hashlib
import secrets

from django.db import transaction
from django.utils import timezone

from lurban.portal.access import Refusal
from lurban.portal.accounts.models import Token, User
from lurban.portal.journal.log import record

USUAL_DAYS = 90
MOST_DAYS = 730


def _digest(secret: str) -> str:
    # 256 random bits cannot be guessed, so they need no salt and no slow hash.
    return hashlib.sha256(secret.encode()).hexdigest()


@transaction.atomic
def issue_token(user: User, name: str = "Command line", days: int = USUAL_DAYS) -> str:
    """Returns the secret, which cannot be had again."""
    if not user.is_active:
        raise Refusal(f"The user {user} is deactivated.")
    if not 1 <= days <= MOST_DAYS:
        raise Refusal(f"A token lasts from 1 to {MOST_DAYS} days, not {days}.")
    secret = f"lurban_{secrets.token_urlsafe(32)}"
    expires_at = timezone.now() + datetime.timedelta(days=days)
    token = Token.objects.create(user=user, name=name[:100], digest=_digest(secret), expires_at=expires_at)
    record(user, "token.issued", token, after={"name": token.name, "expires": expires_at.date()})
    return secret


def find_token(secret: str) -> Token | None:
    return Token.objects.select_related("user").filter(digest=_digest(secret)).first()


@transaction.atomic
def revoke_token(user: User, token: Token, reason: str = "") -> None:
    if Token.objects.visible_to(user).filter(pk=token.pk, revoked_at=None).update(revoked_at=timezone.now()):
        record(user, "token.revoked", token, reason=reason)
