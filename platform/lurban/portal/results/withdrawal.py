"""Withdrawing one test, such as one that was sent again under a mended id."""

from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.utils import timezone

from lurban.portal.access import Refusal
from lurban.portal.accounts.models import User
from lurban.portal.batches.rights import may_change
from lurban.portal.journal.log import record
from lurban.portal.organisations.models import lock_manufacturer
from lurban.portal.results.deriving import refresh
from lurban.portal.results.models import Status, StoredTest


def require_right(user: User, test: StoredTest) -> None:
    if not may_change(user, test.batch) or not StoredTest.objects.visible_to(user).filter(pk=test.pk).exists():
        raise PermissionDenied("A test is withdrawn by the manager, or by the team of its plant.")


@transaction.atomic
def withdraw_test(user: User, test: StoredTest, reason: str) -> None:
    """It stays visible but counts no more. Its earlier forms stay superseded: they are of the same test."""
    require_right(user, test)
    if not reason.strip():
        raise Refusal("A withdrawal needs a reason.")
    lock_manufacturer(test.plant.manufacturer_id)
    test.refresh_from_db()
    if test.status != Status.CURRENT:
        raise Refusal(f"This test is {test.status} already, and does not count.")
    test.status, test.withdrawn_at, test.withdrawal_reason = Status.WITHDRAWN, timezone.now(), reason
    test.save(update_fields=["status", "withdrawn_at", "withdrawal_reason"])
    test.results.update(is_current=False)
    refresh(test.plant.manufacturer_id, {(test.plant_id, test.vehicle_type_id): test.date})
    before, after = ({"status": str(status), "verdict": test.verdict} for status in (Status.CURRENT, test.status))
    record(user, "test.withdrawn", test, before, after, reason)
