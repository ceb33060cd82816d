"""Proposing, applying and discarding a change."""

import datetime
from collections.abc import Collection, Mapping, Sequence

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from lurban.intake import record_to_json
from lurban.portal.access import MANAGERS, Refusal, require
from lurban.portal.accounts.models import User
from lurban.portal.jobs.queue import enqueue
from lurban.portal.journal.log import record
from lurban.portal.organisations.models import Manufacturer, lock_manufacturer
from lurban.portal.results.deriving import in_parts, refresh
from lurban.portal.results.details import fill_in
from lurban.portal.results.lines import Line, of_lines
from lurban.portal.results.models import Status, StoredTest
from lurban.portal.revisions import joining
from lurban.portal.revisions.models import Revision, RevisionState
from lurban.portal.vehicles.models import Versions
from lurban.portal.vehicles.variants import completed_change
from lurban.portal.vehicles.versions import by_type, keep_kind, store_types, types_by_code, under_present_codes
from lurban.regulation import records, rule_set


def outdated(tests: QuerySet[StoredTest]) -> list[int]:
    """The current tests that another version of their type or of the rules judged than would now."""
    of_test = ("pk", "vehicle_type", "date", "variant", "assumed_variant", "listed")
    judged_by = (f"evaluations__{name}" for name in ("type_version", "lacks_variant", "rival_variant", "rules_version"))
    current = tests.filter(status=Status.CURRENT, evaluations__is_current=True)
    rows = list(current.order_by("pk").values_list(*of_test, *judged_by))
    versions = Versions(row[1] for row in rows)
    stale = []
    for pk, type_id, date, variant, assumed, listed, *then in rows:
        version, _, lacks, rival = versions.choose(type_id, date, variant, assumed, (listed or {}).get("variant", ""))
        if [version.pk, lacks, rival, rule_set(version.record.rules).version] != then:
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
    known, given = types_by_code(manufacturer.pk), by_type(under_present_codes(manufacturer.pk, declarations))
    spellings = {code.casefold(): code for code in known}
    for code in given.keys() - known.keys():
        if twin := spellings.get(code.casefold()):
            raise Refusal(f"There is a type {twin} already. Write {code} the same way, or choose another code.")
    declared = {code: known[code].pk for code in given if code in known and known[code].current}
    versions, changed = Versions(declared.values()), []
    for code, rows in given.items():
        stored = versions.family(declared[code]) if code in declared else {}
        if stored:
            approved = versions.approved(declared[code])
            keep_kind(approved.first, rows[0])
            rows = completed_change(approved, rows, valid_from is not None)
        changed += [
            row for row in rows if row.variant not in stored or not stored[row.variant].record.is_repeated_by(row)
        ]
    return Revision(
        manufacturer=manufacturer,
        author=user,
        reason=reason,
        valid_from=valid_from,
        proposed=[record_to_json(each) for each in changed],
        based_on={each.type: _newest(versions, declared[each.type]) for each in changed if each.type in declared},
    )


def _newest(versions: Versions, type_id: int) -> int | None:
    return max((each.pk for each in versions.of(type_id)), default=None)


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


@transaction.atomic
def join_types(
    user: User,
    manufacturer: Manufacturer,
    code: str,
    variants: Mapping[str, str],
    reason: str,
    preview: bool = True,
) -> Revision:
    """Make stored types the variants of the approved type `code`. `variants` gives each one's code as a variant."""
    require(user, *MANAGERS)
    lock_manufacturer(manufacturer.pk)
    if not reason.strip():
        raise Refusal("Give a reason for joining the types.")
    asked = joining.checked(manufacturer.pk, code, variants)
    revision = Revision(manufacturer=manufacturer, author=user, reason=reason, joining=asked)
    if preview:
        _start(revision, RevisionState.PREVIEWING)
        record(user, "revision.proposed", revision, after=asked, reason=reason)
    else:
        _join(user, revision)
    return revision


def _join(user: User, revision: Revision) -> None:
    revision.state, revision.applied_at = RevisionState.APPLIED, timezone.now()
    revision.save()
    catch_up(
        revision.manufacturer_id, joining.carry_out(user, revision), f"Tests of a type that {revision} gave variants"
    )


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
    if revision.joining:
        _join(user, revision)
        return
    types = {each.code: each.pk for each in revision.manufacturer.types.filter(code__in=by_type(revision.declarations))}
    versions = Versions(types.values())
    for code, type_id in types.items():
        if _newest(versions, type_id) != revision.based_on.get(code):
            raise Refusal(f"{code} has been changed since this preview. Discard it, and edit the type again.")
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


def follow_lists(manufacturer_id: int, lines: Collection[Line]) -> None:
    """After a production list of these lines came or went. The caller holds the manufacturer's lock."""
    for tests in of_lines(StoredTest.objects.filter(status=Status.CURRENT), lines):
        touched, moved = fill_in(tests)
        refresh(manufacturer_id, touched)
        for part in in_parts(moved):
            reason = "Tests whose variant a production list has given or taken"
            catch_up(manufacturer_id, StoredTest.objects.filter(pk__in=part), reason)


def catch_up(
    manufacturer_id: int,
    tests: QuerySet[StoredTest],
    reason: str = "Tests that came to count after their type or the rules had changed",
) -> None:
    """For tests that have just become current: their type may have changed while they did not count."""
    if stale := outdated(tests):
        codes = tests.filter(pk__range=(stale[0], stale[-1])).order_by().values_list("vehicle_type__code", flat=True)
        based_on = dict.fromkeys(codes.distinct())
        _start(Revision(manufacturer_id=manufacturer_id, reason=reason, based_on=based_on), RevisionState.APPLYING)
