"""Telling users of something: in the portal always, and by mail where they chose it."""

import hashlib
from collections.abc import Iterable, Iterator

from django.apps import apps
from django.conf import settings
from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from lurban.portal.access import Restricted
from lurban.portal.accounts.models import User
from lurban.portal.jobs.queue import enqueue
from lurban.portal.journal.log import storable
from lurban.portal.journal.subjects import belonging
from lurban.portal.notices.models import Kind, Notice, mailed_kinds
from lurban.portal.ui.tags import told_to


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
        "url": url,
        "about_kind": about._meta.label_lower,
        "about_id": about.pk,
    }
    for user in candidates(about) if to is None else to:
        if user.pk in told or not type(about).objects.visible_to(user).filter(pk=about.pk).exists():
            continue
        by_mail = settings.LURBAN_SENDS_MAIL and user.email and kind in mailed_kinds(user)
        mail_due = timezone.now() if by_mail else None
        own = {**content, "body": told_to(storable(body), user), "mail_due": mail_due}
        notice, is_new = Notice.objects.get_or_create(user=user, key=digest, defaults=own)
        if is_new and by_mail:
            enqueue("notices.mail", queue="mail", key=f"notice {notice.pk}", notice_id=notice.pk)


def drop_notices_out_of_scope(user: User) -> None:
    """It writes only where something is to go, since it also runs whenever the user opens the notices."""
    notices = Notice.objects.visible_to(user).order_by()
    for kind in set(notices.values_list("about_kind", flat=True).distinct()):
        model = apps.get_model(kind)
        lost = ~Exists(model.objects.visible_to(user).filter(pk=OuterRef("about_id")))
        if (gone := notices.filter(lost, about_kind=kind)).exists():
            gone.delete()
    for pk in list(_naming_what_is_lost(user)):
        notices.filter(pk=pk).delete()


def _naming_what_is_lost(user: User) -> Iterator[int]:
    """A notice of several failed vehicles is about the first, and each of its lines may name another plant or type.

    A review speaks of all plants.
    """
    if user.can_manage:
        return
    yield from Notice.objects.visible_to(user).filter(kind=Kind.REVIEW).values_list("pk", flat=True)
    several = Notice.objects.visible_to(user).filter(about_kind="results.storedtest", kind=Kind.VEHICLE_FAILED)
    bodies = dict(several.filter(body__contains="\n").values_list("pk", "body"))
    seen = apps.get_model("batches.coverage").objects.visible_to(user).values_list("vehicle_type__code", "plant__code")
    starts = tuple(f"{code} at {plant}: " for code, plant in seen.distinct()) if bodies else ()
    for pk, body in bodies.items():
        if any(": test " in line and not line.startswith(starts) for line in body.splitlines()):
            yield pk
