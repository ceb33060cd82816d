"""The review of each month, for the managers who chose to get it."""

import datetime

from django.urls import reverse
from django.utils import timezone

from lurban.portal.access import Role
from lurban.portal.accounts.models import User
from lurban.portal.jobs.queue import periodic
from lurban.portal.notices.mail import Attached
from lurban.portal.notices.models import Kind, Notice, mailed_kinds
from lurban.portal.notices.send import notify
from lurban.portal.summary.conclusion import conclusion_of
from lurban.portal.summary.documents import as_pdf, file_name, title_of
from lurban.portal.summary.review import Review
from lurban.portal.summary.selection import ONE_DAY, Period, Selection


@periodic("summary.monthly", every=datetime.timedelta(hours=6), queue="bulk")
def tell_of_last_month() -> None:
    month = Period.around(timezone.localdate().replace(day=1) - ONE_DAY, 1)
    url = reverse("summary:review", query={"period": month.name})
    told = Notice.objects.filter(kind=Kind.REVIEW, url=url).values("user")
    managers = User.objects.filter(role=Role.MANAGER, is_active=True).exclude(pk__in=told)
    for user in managers.select_related("mail_choice", "manufacturer"):
        if user.manufacturer and Kind.REVIEW in mailed_kinds(user):
            review = Review(Selection(user, month))
            body = "\n".join(each.text for each in conclusion_of(review))
            notify(
                Kind.REVIEW,
                title=title_of(review),
                body=body,
                url=url,
                key=month.name,
                about=user.manufacturer,
                to=[user],
            )


def attached_review(notice: Notice) -> list[Attached]:
    month = Period.named(notice.url.rpartition("=")[2])
    assert month
    review = Review(Selection(notice.user, month))
    return [(file_name(review, "pdf"), as_pdf(review), "application/pdf")]
