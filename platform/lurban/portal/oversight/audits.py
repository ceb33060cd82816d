"""Requests for an audit sample, and the tests that fulfil them."""

import datetime
from collections import defaultdict
from collections.abc import Collection

from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.utils import timezone

from lurban.portal.access import Refusal
from lurban.portal.accounts.models import User
from lurban.portal.equipment.dates import check_past
from lurban.portal.jobs.queue import enqueue
from lurban.portal.journal.log import record
from lurban.portal.notices.send import candidates, notify
from lurban.portal.organisations.models import Plant, lock_manufacturer
from lurban.portal.oversight.models import AuditRequest, RequestState, authority_of
from lurban.portal.results.dated_ahead import dated_ahead
from lurban.portal.results.models import Standing, Status, StoredTest
from lurban.portal.vehicles.models import VehicleType
from lurban.regulation.sampling import SampleEntry, in_order
from lurban.regulation.vins import normalised

MAX_VEHICLES = 20


@transaction.atomic
def request_audit(
    user: User,
    plant: Plant,
    vehicle_type: VehicleType,
    vehicles: int = 1,
    due: datetime.date | None = None,
    note: str = "",
    requested: datetime.date | None = None,
) -> AuditRequest:
    authority = authority_of(user)
    lock_manufacturer(plant.manufacturer_id)
    pair = {"plant": plant, "vehicle_type": vehicle_type}
    requested = requested or timezone.localdate()
    check_past(requested, "The date of the request")
    if not Standing.objects.visible_to(user).filter(**pair).exists():
        raise Refusal("This plant has not tested this type.")
    if not 1 <= vehicles <= MAX_VEHICLES:
        raise Refusal(f"Ask for 1 to {MAX_VEHICLES} vehicles.")
    if due and due < requested:
        raise Refusal("The due date cannot lie before the request.")
    if AuditRequest.objects.visible_to(user).filter(state=RequestState.OPEN, **pair).exists():
        raise Refusal(f"A request for {vehicle_type} at {plant} is still open. To change it, cancel it first.")

    asked = {"requested": requested, "vehicles": vehicles, "due": due, "note": note}
    request = AuditRequest.objects.create(authority=authority, requested_by=user, **pair, **asked)
    _tell(
        user, request, f"{request.authority} asks for an audit sample of {vehicle_type} at {plant}", request.next_step
    )
    record(user, "audit_sample.requested", request, after=asked)
    match_tests([(plant.pk, vehicle_type.pk)])
    request.refresh_from_db()
    return request


def require_right_to_cancel(user: User, request: AuditRequest) -> None:
    if not request.may_cancel(user):
        raise PermissionDenied(
            "The authority cancels its request. A manager may once the type has left that authority."
        )


@transaction.atomic
def cancel_request(user: User, request: AuditRequest, reason: str) -> None:
    lock_manufacturer(request.plant.manufacturer_id)
    request = AuditRequest.objects.visible_to(user).get(pk=request.pk)
    require_right_to_cancel(user, request)
    if request.state != RequestState.OPEN:
        raise Refusal(f"This request is already {request.state}.")
    if not reason.strip():
        raise Refusal("Say why the request is cancelled.")
    request.state, request.cancellation_reason, request.members = RequestState.CANCELLED, reason, []
    request.save(update_fields=["state", "cancellation_reason", "members"])
    _tell(user, request, f"{request}: cancelled", reason)
    record(user, "audit_sample.cancelled", request, {"state": "open"}, {"state": "cancelled"}, reason)
    match_tests([(request.plant_id, request.vehicle_type_id)])


def _tell(user: User, request: AuditRequest, title: str, body: str) -> None:
    others = candidates(request).exclude(pk=user.pk)
    key = f"audit-{request.pk}-{request.state}"
    notify("other", title=title, body=body, url=request.get_absolute_url(), key=key, about=request, to=others)


def match_tests(pairs: Collection[tuple[int, int]]) -> None:
    """Give the audit tests of each plant and type to its requests, oldest first.

    A test counts if it passed or failed on or after the day of the request. It serves one request, and a request
    takes each vehicle once.
    """
    within = {"plant__in": {plant for plant, _ in pairs}, "vehicle_type__in": {type_id for _, type_id in pairs}}
    standing = AuditRequest.objects.filter(**within).exclude(state=RequestState.CANCELLED)
    requests = list(standing.order_by("requested", "pk"))
    if not requests:
        return
    audits = StoredTest.objects.filter(status=Status.CURRENT, purpose="audit", verdict__in=("pass", "fail"), **within)
    free: dict[tuple[int, int], list[StoredTest]] = defaultdict(list)
    tests = list(audits.filter(date__gte=requests[0].requested))
    ahead = dated_ahead(tests)
    for test in tests:
        if test.pk not in ahead:
            free[test.plant_id, test.vehicle_type_id].append(test)
    for of_a_line in free.values():
        by_id = {test.test_id: test for test in of_a_line}
        entries = [SampleEntry(t.test_id, t.vin, t.date, t.purpose, t.verdict, t.time) for t in of_a_line]
        of_a_line[:] = [by_id[entry.test_id] for entry in in_order(entries)]

    changed, newly_fulfilled = [], []
    for request in requests:
        taken = _take(request, free[request.plant_id, request.vehicle_type_id])
        members = [{"pk": t.pk, "test_id": t.test_id, "vin": t.vin, "verdict": t.verdict} for t in taken]
        state = RequestState.FULFILLED if len(members) == request.vehicles else RequestState.OPEN
        if state == RequestState.FULFILLED and request.state != state:
            newly_fulfilled.append(request.pk)
        if members != request.members:
            request.members, request.state = members, state
            changed.append(request)
    AuditRequest.objects.bulk_update(changed, ["members", "state"])
    if newly_fulfilled:
        enqueue("oversight.announce_fulfilled", request_ids=newly_fulfilled)


def _take(request: AuditRequest, free: list[StoredTest]) -> list[StoredTest]:
    by_vehicle: dict[str, StoredTest] = {}
    for test in free:
        is_asked_for = test.date >= request.requested and request.joined_as in ("", test.variant)
        if is_asked_for and len(by_vehicle) < request.vehicles:
            by_vehicle.setdefault(normalised(test.vin), test)
    for test in by_vehicle.values():
        free.remove(test)
    return list(by_vehicle.values())
