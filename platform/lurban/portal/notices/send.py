"""Telling users of something: in the portal always, and by mail where they chose it."""

import hashlib
from collections.abc import Iterable

from django.apps import apps
from django.conf import settings
from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from lurban.portal.access import Restricted
from lurban.portal.accounts.models import User
from lurban.portal.jobs.queue import enqueue
from lurban.portal.journal.log import storable
from lurban.portal.journal.subjects import belonging
from lurban.portal.notices.models import Kind, Notice, mailed_kinds


def candidates(about: Restricted) -> QuerySet[User]:
    """Everyone who may be able to see it: other manufacturers' users need not be asked."""
    users = User.objects.filter(is_active=True).select_related("mail_choice")
    manufacturer_id = belonging(about).manufacturer_id
    return users.filter(Q(manufacturer=manufacturer_id) | Q(manufacturer=None)) if manufacturer_id else users


@transaction.atomic
def notify(
    kind: str,
    *,
    title: str,
    body: str = "",
    url: str = "",
    key: str,
    about: Restricted,
    to: Iterable[User] | None = None,
) -> None:
    """Tell those who can see `about`, each once for a kind and key. `to` narrows them down; `url` is a path."""
    digest = hashlib.sha256(storable(f"{Kind(kind)} {key}").encode()).hexdigest()
    told = set(Notice.objects.filter(key=digest).values_list("user", flat=True))
    content = {
        "kind": kind,
        "title": storable(title),
        "body": storable(body),
        "url": url,
        "about_kind": about._meta.label_lower,
        "about_id": about.pk,
    }
    for user in candidates(about) if to is None else to:
        if user.pk in told or not type(about).objects.visible_to(user).filter(pk=about.pk).exists():
            continue
        by_mail = settings.LURBAN_SENDS_MAIL and user.email and kind in mailed_kinds(user)
        mail_due = timezone.now() if by_mail else None
        notice, is_new = Notice.objects.get_or_create(user=user, key=digest, defaults={**content, "mail_due": mail_due})
        if is_new and by_mail:
            enqueue("notices.mail", queue="mail", key=f"notice {notice.pk}", notice_id=notice.pk)


def drop_notices_out_of_scope(user: User) -> None:
    notices = Notice.objects.visible_to(user)
    for kind in set(notices.values_list("about_kind", flat=True)):
        seen = apps.get_model(kind).objects.visible_to(user)
        notices.filter(about_kind=kind).exclude(about_id__in=seen.values("pk")).delete()
