"""The links with which a user chooses a password: on invitation, and when it is forgotten."""

import datetime

from django.conf import settings
from django.contrib.auth.tokens import default_token_generator
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.db.models import Q, QuerySet
from django.urls import reverse
from django.utils import timezone
from django.utils.http import urlsafe_base64_encode

from lurban.portal.access import Refusal
from lurban.portal.accounts.models import User
from lurban.portal.accounts.people import managed, may_take_over
from lurban.portal.jobs.models import Job, JobState, Queue
from lurban.portal.jobs.queue import enqueue
from lurban.portal.journal.log import record
from lurban.portal.journal.models import Entry

LINK_DAYS = settings.PASSWORD_RESET_TIMEOUT // 86400
_BETWEEN_MAILS = datetime.timedelta(minutes=5)


def password_path(user: User) -> str:
    """It stops working when it is used, when the user signs in, and when the user's address changes."""
    uid = urlsafe_base64_encode(str(user.pk).encode())
    return reverse("accounts:set_password", args=[uid, default_token_generator.make_token(user)])


def can_be_mailed(user: User) -> bool:
    return bool(settings.LURBAN_SENDS_MAIL and user.email)


def link_mails() -> QuerySet[Job]:
    """The jobs that mail links, the latest first. `payload["user_id"]` says to whom."""
    return Job.objects.filter(name="accounts.mail_link", queue=Queue.MAIL, state__in=JobState.values)


def is_held_up(mail: Job | None) -> bool:
    return mail is not None and bool(mail.error) and mail.state != JobState.DONE


def _drop_unsent_mail(user: User) -> None:
    link_mails().filter(payload__user_id=user.pk, state__in=[JobState.QUEUED, JobState.FAILED]).delete()


def _mail_link(user: User) -> None:
    _drop_unsent_mail(user)
    enqueue("accounts.mail_link", queue=Queue.MAIL, user_id=user.pk, invitation=user.is_invited)


@transaction.atomic
def offer_link(actor: User, user: User, show: bool = False) -> str | None:
    """Mails the link. With `show`, or where it cannot be mailed, returns its path for the actor to pass on."""
    user = managed(actor, user)
    if not user.is_active:
        raise Refusal(f"The user {user} is deactivated. Reactivate it first.")
    if can_be_mailed(user) and not show:
        _mail_link(user)
        record(actor, "user.password_link_mailed", user, after={"to": user.email})
        return None
    if not may_take_over(actor, user):
        raise PermissionDenied("The link cannot be mailed, and only an administrator sees that of an account in use.")
    _drop_unsent_mail(user)
    record(actor, "user.password_link_shown", user)
    return password_path(user)


@transaction.atomic
def request_reset(name_or_address: str) -> None:
    """Anyone may ask, so this says nothing of who exists, and a mailbox cannot be flooded with it."""
    named = Q(username=name_or_address) | Q(email__iexact=name_or_address)
    for user in User.objects.filter(named, is_active=True).exclude(email=""):
        asked = Entry.objects.filter(subject_kind=user._meta.label_lower, subject_id=user.pk, action="user.reset_asked")
        only_single_sign_on = user.oidc_subject and not user.has_usable_password()
        if not only_single_sign_on and not asked.filter(at__gt=timezone.now() - _BETWEEN_MAILS).exists():
            _mail_link(user)
            record(None, "user.reset_asked", user)
