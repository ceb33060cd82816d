"""Each authority verifies each plant, normally once every two years (§8.2)."""

import datetime
from typing import NamedTuple

from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from lurban.portal.access import Refusal, Role, require
from lurban.portal.accounts.models import User
from lurban.portal.equipment.dates import check_past, months_after
from lurban.portal.files.attachments import Document, keep
from lurban.portal.journal.log import record
from lurban.portal.notices.send import candidates, notify
from lurban.portal.organisations.models import Authority, Plant
from lurban.portal.oversight.models import Outcome, Verification, authority_of
from lurban.portal.results.models import Standing
from lurban.portal.ui.hooks import Tone

INTERVAL_MONTHS = 24
WARNING_TIME = datetime.timedelta(days=90)


@transaction.atomic
def record_verification(
    user: User,
    plant: Plant,
    *,
    date: datetime.date,
    outcome: str,
    report: str = "",
    next_due: datetime.date | None = None,
    document: Document | None = None,
) -> Verification:
    authority = authority_of(user)
    plant = Plant.objects.visible_to(user).get(pk=plant.pk)
    check_past(date, "The date of the verification")
    if Outcome(outcome) != Outcome.SATISFACTORY and not (report.strip() or document):
        raise Refusal("Say what was found, or attach the report.")
    if next_due and next_due <= date:
        raise Refusal("The next verification must be due after this one.")
    next_due = next_due or months_after(date, INTERVAL_MONTHS)
    facts = {"date": date, "outcome": outcome, "report": report, "next_due": next_due}
    verification = Verification.objects.create(
        authority=authority, plant=plant, recorded_by=user, **facts, **keep(document)
    )
    notify(
        "other",
        title=f"{verification}: {verification.label.lower()}",
        body=f"Recorded by {verification.authority}. The next is due on {next_due}.",
        url=verification.get_absolute_url(),
        key=f"verification-{verification.pk}",
        about=verification,
        to=candidates(verification).exclude(pk=user.pk),
    )
    record(user, "verification.recorded", verification, after=facts)
    return verification


@transaction.atomic
def withdraw_verification(user: User, verification: Verification, reason: str) -> None:
    require(user, Role.AUDITOR)
    verification = Verification.objects.visible_to(user).get(pk=verification.pk)
    if not reason.strip():
        raise Refusal("Say why the record is withdrawn.")
    if not Verification.objects.filter(pk=verification.pk, withdrawal_reason="").update(withdrawal_reason=reason):
        raise Refusal("This record is already withdrawn.")
    record(user, "verification.withdrawn", verification, reason=reason)


class Due(NamedTuple):
    plant: Plant
    authority: Authority
    latest: Verification | None

    @property
    def state(self) -> tuple[Tone, str]:
        if self.latest is None:
            return "neutral", "None on record"
        today = timezone.localdate()
        if self.latest.next_due < today:
            return "warn", "Overdue"
        return ("info", "Due soon") if self.latest.next_due <= today + WARNING_TIME else ("good", "Up to date")


def schedule(user: User) -> list[Due]:
    """A line for each plant and each authority that approved one of its types, the soonest due first."""
    approved = Standing.objects.visible_to(user).filter(~Q(vehicle_type__authority=None))
    pairs = set(approved.values_list("plant", "vehicle_type__authority"))
    if not pairs:
        return []
    plants = Plant.objects.select_related("manufacturer").in_bulk({plant for plant, _ in pairs})
    authorities = Authority.objects.in_bulk({authority for _, authority in pairs})
    standing = Verification.objects.visible_to(user).filter(withdrawal_reason="")
    latest = {(each.plant_id, each.authority_id): each for each in standing.order_by("date", "pk")}
    lines = [Due(plants[plant], authorities[authority], latest.get((plant, authority))) for plant, authority in pairs]
    return sorted(
        lines,
        key=lambda due: (due.latest.next_due if due.latest else datetime.date.max, due.plant.code, due.authority.code),
    )
