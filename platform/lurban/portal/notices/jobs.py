import datetime

from django.conf import settings
from django.urls import reverse
from django.utils import timezone

from lurban.portal.jobs.queue import enqueue, job, periodic
from lurban.portal.notices.failures import tell_of_failures
from lurban.portal.notices.mail import attachments, send_mail
from lurban.portal.notices.models import Notice

_KEEP_TRYING = datetime.timedelta(days=2)
_BETWEEN_TRIES = datetime.timedelta(hours=1)


@job("notices.mail")
def mail(notice_id: int) -> None:
    due = Notice.objects.filter(pk=notice_id, mail_due__lte=timezone.now(), user__is_active=True)
    notice = due.select_related("user").first()
    # Claimed first, so that a job which runs twice at once sends one mail. If this process dies, the claim runs out.
    if not notice or not due.update(mail_due=timezone.now() + _BETWEEN_TRIES):
        return
    base = settings.LURBAN_LINK_BASE
    footer = f"Choose which mail you get: {base}{reverse('notices:choices')}"
    try:
        files = attachments[notice.kind](notice) if notice.kind in attachments else ()
        send_mail(notice.user, f"Lurban: {notice.title}", [notice.title, notice.body, base + notice.url, footer], files)
    except Exception:
        Notice.objects.filter(pk=notice_id).update(mail_due=notice.mail_due)
        raise
    Notice.objects.filter(pk=notice_id).update(mail_due=None)


@periodic("notices.resend", every=_BETWEEN_TRIES)
def resend() -> None:
    """A job's own retries last half a minute; a mail server may be away for longer."""
    if not settings.LURBAN_SENDS_MAIL:
        return
    now = timezone.now()
    unsent = Notice.objects.filter(mail_due__lte=now, created_at__gt=now - _KEEP_TRYING, user__is_active=True)
    for pk in unsent.values_list("pk", flat=True):
        enqueue("notices.mail", queue="mail", key=f"notice {pk}", notice_id=pk)


@job("notices.vehicles_failed")
def vehicles_failed(test_ids: list[int], event: str) -> None:
    tell_of_failures(test_ids, event)
