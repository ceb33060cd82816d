from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.utils import timezone

from lurban.portal.access import Refusal, Role
from lurban.portal.accounts.models import User
from lurban.portal.batches.models import Batch, BatchState
from lurban.portal.batches.runs import LINE_AND_DATE, set_status
from lurban.portal.journal.log import record
from lurban.portal.organisations.models import lock_manufacturer
from lurban.portal.results.deriving import in_parts, refresh, touched_by
from lurban.portal.results.models import Status, StoredTest
from lurban.portal.revisions.actions import catch_up


def may_withdraw(user: User, batch: Batch) -> bool:
    return user.role in (Role.PLANT, Role.MANAGER) and batch.wholly_visible_to(user)


def require_right(user: User, batch: Batch) -> None:
    if not may_withdraw(user, batch):
        raise PermissionDenied("A batch is withdrawn by the manager, or by the team of all the plants in it.")


def _replaced_by(batch: Batch) -> list[int]:
    """For each current test of the batch, the latest earlier form of it that has not been withdrawn."""
    found: list[int] = []
    newer = list(batch.tests.filter(status=Status.CURRENT, supersedes__isnull=False).values_list("pk", flat=True))
    while newer:
        parts = (StoredTest.objects.filter(corrections__in=part) for part in in_parts(newer))
        earlier = [row for part in parts for row in part.values_list("pk", "status")]
        found += [pk for pk, status in earlier if status == Status.SUPERSEDED]
        newer = [pk for pk, status in earlier if status == Status.WITHDRAWN]
    return found


@transaction.atomic
def withdraw(user: User, batch: Batch, reason: str) -> None:
    """Its tests stay visible but no longer count. A test that one of them had corrected counts again."""
    require_right(user, batch)
    if not reason.strip():
        raise Refusal("A withdrawal needs a reason.")
    lock_manufacturer(batch.manufacturer_id)
    batch.refresh_from_db()
    if batch.withdrawn_at:
        raise Refusal("This batch has been withdrawn already.")
    if batch.state != BatchState.DONE:
        raise Refusal("Only a batch that is done can be withdrawn: this one has stored nothing.")

    replaced = _replaced_by(batch)
    restored = [StoredTest.objects.filter(pk__in=part) for part in in_parts(replaced)]
    touched = touched_by(
        *(rows.values_list(*LINE_AND_DATE) for rows in (batch.tests.all(), batch.results.all(), *restored))
    )
    batch.tests.update(status=Status.WITHDRAWN)
    batch.results.update(is_current=False)
    for tests in restored:
        set_status(tests, Status.CURRENT)
        catch_up(batch.manufacturer_id, tests)
    batch.withdrawn_at, batch.withdrawn_by, batch.withdrawal_reason = timezone.now(), user, reason
    batch.save()
    refresh(batch.manufacturer_id, touched)
    after = {"withdrawn": True, "tests_restored": len(replaced)}
    record(user, "batch.withdrawn", batch, before={"withdrawn": False}, after=after, reason=reason)
