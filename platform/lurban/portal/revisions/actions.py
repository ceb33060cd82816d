"""Proposing, applying and discarding a change."""

import datetime
from collections.abc import Sequence

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from lurban.intake import record_to_json
from lurban.portal.access import MANAGERS, Refusal, require
from lurban.portal.accounts.models import User
from lurban.portal.jobs.queue import enqueue
from lurban.portal.journal.log import record
from lurban.portal.organisations.models import Manufacturer, lock_manufacturer
from lurban.portal.results.models import Status, StoredTest
from lurban.portal.revisions.models import Revision, RevisionState
from lurban.portal.vehicles.models import Versions
from lurban.portal.vehicles.versions import keep_kind, store_types, types_by_code
from lurban.regulation import records, rule_set


def outdated(tests: QuerySet[StoredTest]) -> list[int]:
    """The current tests that another version of their type or of the rules judged than would now."""
    rows = list(
        tests.filter(status=Status.CURRENT, evaluations__is_current=True)
        .order_by("pk")
        .values_list("pk", "vehicle_type", "date", "evaluations__type_version", "evaluations__rules_version")
    )
    versions = Versions(row[1] for row in rows)
    stale = []
    for pk, type_id, date, version_id, rules_version in rows:
        due = versions.on(type_id, date)
        if (due.pk, rule_set(due.record.rules).version) != (version_id, rules_version):
            stale.append(pk)
    return stale


def _start(revision: Revision, state: RevisionState) -> Revision:
    revision.state, revision.test_count = state, None
    if state == RevisionState.APPLYING:
        revision.applied_at = timezone.now()
    revision.save()
    revision.slices.all().delete()
    revision.changes.all().delete()
    enqueue("revisions.plan", queue="quick", revision_id=revision.pk)
    return revision


def _draft(
    user: User,
    manufacturer: Manufacturer,
    declarations: Sequence[records.VehicleType],
    reason: str,
    valid_from: datetime.date | None,
) -> Revision:
    require(user, *MANAGERS)
    lock_manufacturer(manufacturer.pk)
    known = types_by_code(manufacturer.pk)
    spellings = {code.casefold(): code for code in known}
    for code in (each.type for each in declarations if each.type not in known):
        if twin := spellings.get(code.casefold()):
            raise Refusal(f"There is a type {twin} already. Write {code} the same way, or choose another code.")
    current = {code: each.current for code, each in known.items() if each.current}
    changed = [
        each for each in declarations if each.type not in current or not current[each.type].record.is_repeated_by(each)
    ]
    for each in changed:
        if each.type in current:
            keep_kind(current[each.type].record, each)
    return Revision(
        manufacturer=manufacturer,
        author=user,
        reason=reason,
        valid_from=valid_from,
        proposed=[record_to_json(each) for each in changed],
        based_on={each.type: current[each.type].pk for each in changed if each.type in current},
    )


@transaction.atomic
def change_types(
    user: User,
    manufacturer: Manufacturer,
    declarations: Sequence[records.VehicleType],
    reason: str = "",
    valid_from: datetime.date | None = None,
    preview: bool = True,
) -> Revision | None:
    """With `preview`, a change to a stored type waits for `apply`. None: all is stored already, just so."""
    revision = _draft(user, manufacturer, declarations, reason, valid_from)
    if not revision.proposed:
        return None
    if preview and revision.based_on:
        _start(revision, RevisionState.PREVIEWING)
        record(user, "revision.proposed", revision, after={"types": list(revision.based_on)}, reason=reason)
    else:
        _start(revision, RevisionState.APPLYING)
        store_types(user, manufacturer, revision.declarations, reason, valid_from)
    return revision


def _lock_proposal(user: User, revision: Revision) -> None:
    require(user, *MANAGERS)
    lock_manufacturer(revision.manufacturer_id)
    revision.refresh_from_db()
    if revision.applied_at or revision.state == RevisionState.DISCARDED:
        raise Refusal("This change has already been applied or discarded.")


@transaction.atomic
def apply(user: User, revision: Revision) -> None:
    _lock_proposal(user, revision)
    if revision.state != RevisionState.READY:
        raise Refusal("The effect of this change has not been worked out yet.")
    types = types_by_code(revision.manufacturer_id)
    for declared in revision.declarations:
        if declared.type in types and types[declared.type].current_id != revision.based_on.get(declared.type):
            raise Refusal(f"{declared.type} has been changed since this preview. Discard it, and edit the type again.")
    _start(revision, RevisionState.APPLYING)
    store_types(user, revision.manufacturer, revision.declarations, revision.reason, revision.valid_from)


@transaction.atomic
def discard(user: User, revision: Revision) -> None:
    _lock_proposal(user, revision)
    revision.state = RevisionState.DISCARDED
    revision.save()
    record(user, "revision.discarded", revision)


@transaction.atomic
def reevaluate(user: User, manufacturer: Manufacturer) -> Revision:
    """Bring every test up to the rules of this release."""
    require(user, *MANAGERS)
    revision = Revision(manufacturer=manufacturer, author=user, reason="Re-evaluation under the current rules")
    _start(revision, RevisionState.APPLYING)
    record(user, "revision.reevaluation_started", revision)
    return revision


def catch_up(manufacturer_id: int, tests: QuerySet[StoredTest]) -> None:
    """For tests that have just become current: their type may have changed while they did not count."""
    if stale := outdated(tests):
        codes = tests.filter(pk__range=(stale[0], stale[-1])).order_by().values_list("vehicle_type__code", flat=True)
        reason = "Tests that came to count after their type or the rules had changed"
        based_on = dict.fromkeys(codes.distinct())
        _start(Revision(manufacturer_id=manufacturer_id, reason=reason, based_on=based_on), RevisionState.APPLYING)
