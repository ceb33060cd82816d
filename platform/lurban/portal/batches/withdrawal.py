from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.db.models import BooleanField, ExpressionWrapper, QuerySet
from django.utils import timezone

from lurban.portal.access import Refusal
from lurban.portal.accounts.models import User
from lurban.portal.batches import repeats, rights
from lurban.portal.batches.models import Batch, BatchState
from lurban.portal.batches.runs import LINE_AND_DATE, set_status
from lurban.portal.journal.log import record
from lurban.portal.organisations.models import lock_manufacturer
from lurban.portal.results.deriving import in_parts, refresh, touched_by
from lurban.portal.results.details import fill_in
from lurban.portal.results.models import Repeat, Result, Status, StoredTest
from lurban.portal.revisions.actions import catch_up


def may_withdraw(user: User, batch: Batch) -> bool:
    return rights.may_change(user, batch) and batch.wholly_visible_to(user)


def require_right(user: User, batch: Batch) -> None:
    if not may_withdraw(user, batch):
        raise PermissionDenied(
            "A batch is withdrawn by the manager, by the team of all the plants in it, "
            "or by the administrator who uploaded it."
        )


def _replaced_by(tests: QuerySet[StoredTest]) -> list[int]:
    """For each of these that is current, the latest earlier form of it that a standing batch holds."""
    found: list[int] = []
    newer = list(tests.filter(status=Status.CURRENT, supersedes__isnull=False).values_list("pk", flat=True))
    is_held = ExpressionWrapper(Repeat.held("test"), BooleanField())
    while newer:
        parts = (StoredTest.objects.filter(corrections__in=part) for part in in_parts(newer))
        earlier = [row for part in parts for row in part.values_list("pk", is_held)]
        found += [pk for pk, stays in earlier if stays]
        newer = [pk for pk, stays in earlier if not stays]
    return found


def _left_without_a_batch(batch: Batch) -> tuple[QuerySet[StoredTest], QuerySet[Result]]:
    """The tests and reported results in its file that no standing batch holds."""
    tests = StoredTest.objects.filter(pk__in=repeats.tests_in_file(batch))
    results = Result.objects.filter(pk__in=repeats.results_in_file(batch), test=None)
    return tests.exclude(Repeat.held("test")), results.exclude(Repeat.held("result"))


@transaction.atomic
def withdraw(user: User, batch: Batch, reason: str, keep_repeated: bool = True) -> None:
    """Its tests stay visible but no longer count. A test that one of them had corrected counts again.

    With `keep_repeated`, what a later file holds too goes on counting until that batch is withdrawn as well.
    """
    require_right(user, batch)
    if not reason.strip():
        raise Refusal("A withdrawal needs a reason.")
    lock_manufacturer(batch.manufacturer_id)
    batch.refresh_from_db()
    if batch.withdrawn_at:
        raise Refusal("This batch has been withdrawn already.")
    if batch.state != BatchState.DONE:
        raise Refusal("Only a batch that is done can be withdrawn: this one has stored nothing.")
    if batch.continued_in_id:
        raise Refusal(f"Its runs were stored in batch {batch.continued_in_id}. Withdraw that one.")
    if user.is_admin and not keep_repeated and repeats.of(batch).exclude(batch__uploaded_by=user).exists():
        raise Refusal(f"Someone else's file holds some of it too. {rights.ONLY_THEIR_OWN}")

    batch.withdrawn_at, batch.withdrawn_by, batch.withdrawal_reason = timezone.now(), user, reason
    batch.save()
    batch.sources.update(withdrawn_at=batch.withdrawn_at, withdrawn_by=user, withdrawal_reason=reason)
    if not keep_repeated:
        repeats.of(batch).delete()
    going, reported = _left_without_a_batch(batch)
    replaced = _replaced_by(going)
    restored = [StoredTest.objects.filter(pk__in=part) for part in in_parts(replaced)]
    touched = touched_by(*(rows.values_list(*LINE_AND_DATE) for rows in (going, reported, *restored)))
    set_status(going, Status.WITHDRAWN)
    reported.update(is_current=False)
    for tests in restored:
        set_status(tests, Status.CURRENT)
        fill_in(tests)
        catch_up(batch.manufacturer_id, tests)
    refresh(batch.manufacturer_id, touched)
    after = {"withdrawn": True, "tests_restored": len(replaced), "kept_by_later_files": repeats.count_kept(batch)}
    record(user, "batch.withdrawn", batch, before={"withdrawn": False}, after=after, reason=reason)
