import datetime

from django.utils import timezone

from lurban.portal.jobs.queue import job, periodic
from lurban.portal.notices.send import notify
from lurban.portal.oversight.models import AuditRequest, RequestState


@job("oversight.announce_fulfilled")
def announce_fulfilled(request_ids: list[int]) -> None:
    for request in AuditRequest.objects.filter(pk__in=request_ids, state=RequestState.FULFILLED):
        verdicts = ", ".join(f"{member['test_id']}: {member['verdict']}" for member in request.members)
        key = f"audit-{request.pk}-fulfilled-{verdicts}"
        notify(
            "other", title=f"{request}: driven", body=verdicts, url=request.get_absolute_url(), key=key, about=request
        )


@periodic("oversight.overdue", every=datetime.timedelta(hours=6))
def remind() -> None:
    for request in AuditRequest.objects.filter(state=RequestState.OPEN, due__lt=timezone.localdate()):
        notify(
            "overdue",
            title=f"{request}: overdue",
            body=request.next_step,
            url=request.get_absolute_url(),
            key=f"audit-{request.pk}",
            about=request,
        )
