import datetime

from django.db import transaction
from django.utils import timezone

from lurban.portal.cases.models import Case, CaseEvent, CaseState
from lurban.portal.jobs.queue import job, periodic
from lurban.portal.journal.log import record
from lurban.portal.notices.send import notify


@job("cases.announce")
def announce() -> None:
    """Bring the cases' events to the change log and the notices, outside the transaction that publishes a batch."""
    waiting = CaseEvent.objects.filter(announced=False).select_related("case__plant", "case__vehicle_type")
    told: set[tuple[int, int]] = set()
    for event in waiting:
        case = event.case
        with transaction.atomic():
            if not CaseEvent.objects.filter(pk=event.pk, announced=False).update(announced=True):
                continue
            # A file of several years may open many cases on one type: one notice is enough.
            if _raises_the_flag(event) and (case.plant_id, case.vehicle_type_id) not in told:
                told.add((case.plant_id, case.vehicle_type_id))
                notify(
                    "vehicle_failed",
                    title=f"{case.vehicle_type} does not conform at {case.plant}",
                    body=f"{case}: {event.text} {case.next_step}",
                    url=case.get_absolute_url(),
                    key=f"case-event-{event.pk}",
                    about=case,
                )
            before = {"state": event.former_state} if event.former_state else None
            action = "case.state_updated" if before else "case.opened"
            record(None, action, case, before=before, after={"state": event.state}, reason=event.text)


def _raises_the_flag(event: CaseEvent) -> bool:
    unflagged = ("", CaseState.CLOSED, CaseState.LAPSED)
    return event.former_state in unflagged and event.state not in unflagged


@periodic("cases.overdue", every=datetime.timedelta(hours=6))
def remind() -> None:
    late = Case.objects.filter(state=CaseState.OPEN, due__lt=timezone.localdate())
    for case in late.select_related("plant", "vehicle_type"):
        with transaction.atomic():
            notify(
                "other",
                title=f"The corrective action on {case.vehicle_type} at {case.plant} is overdue",
                body=f"{case} was due on {case.due}. {case.next_step}",
                url=case.get_absolute_url(),
                key=f"case-overdue-{case.pk}-{case.due}",
                about=case,
            )
