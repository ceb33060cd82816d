import datetime

from django.conf import settings
from django.contrib.sessions.backends.db import SessionStore

from lurban.portal.accounts.models import User
from lurban.portal.accounts.passwords import LINK_DAYS, password_path
from lurban.portal.jobs.queue import job, periodic
from lurban.portal.notices.mail import send_mail

# Ten minutes apart, after the first few: two days.
_MAIL_ATTEMPTS = 300


@job("accounts.mail_link", attempts=_MAIL_ATTEMPTS)
def mail_link(user_id: int, invitation: bool = False) -> None:
    """The link is made here, so that it is never stored with the job."""
    user = User.objects.get(pk=user_id)
    if not user.is_active or (invitation and not user.is_invited):
        return
    if user.is_invited:
        subject, opening = "Your invitation to Lurban", f"You are invited to Lurban as: {user.get_role_display()}."
    else:
        subject, opening = "Your Lurban password", "A new password was asked for. If that was not you, do nothing."
    lines = [
        opening,
        f"Your user name is {user.username}. Choose your password here:",
        settings.LURBAN_LINK_BASE + password_path(user),
        f"The link works once, within {LINK_DAYS} days.",
    ]
    if settings.LURBAN_OIDC_ISSUER:
        lines.append(f"With {settings.LURBAN_OIDC_NAME} you need no password: sign in at {settings.LURBAN_LINK_BASE}/")
    send_mail(user, subject, lines)


@periodic("accounts.clear_sessions", every=datetime.timedelta(days=1))
def clear_sessions() -> None:
    SessionStore.clear_expired()
