"""Whether a test's track and instruments were certified on its date. This never changes a verdict."""

import datetime
from collections import defaultdict
from collections.abc import Iterator, Sequence

from django.db.models import Exists, OuterRef, Q, QuerySet

from lurban.portal.accounts.models import User
from lurban.portal.equipment.duties import Duty, duty_of, rules_with_own_period
from lurban.portal.equipment.models import Equipment, Kind, Period, key_of
from lurban.portal.results.indoors import INDOOR_LEVEL
from lurban.portal.results.models import Result, Status, StoredEvaluation, StoredTest
from lurban.regulation.facts import finding_of
from lurban.regulation.outcome import Finding, Severity
from lurban.regulation.records import SOUND, kind_under
from lurban.regulation.wording import say

SERVES = SOUND
"""The kind of test that tracks, calibrators and measuring systems are for."""
RECORD = "If a certificate covers that day, have it recorded under Equipment"
RECORD_OR_REPEAT = f"{RECORD}; if not, repeat the test."


def equipment_findings(user: User, tests: Sequence[StoredTest]) -> Iterator[tuple[int, Finding]]:
    lists: dict[int, dict[str, list[Equipment]]] = defaultdict(lambda: defaultdict(list))
    known = Equipment.objects.visible_to(user).filter(plant__in={test.plant_id for test in tests})
    for each in known.prefetch_related("certificates"):
        lists[each.plant_id][each.kind].append(each)
    indoors = _driven_indoors([test for test in tests if lists[test.plant_id].keys() & {Kind.TRACK, Kind.ROOM}])
    for test in tests:
        if kind_under(test.evaluation.rules) is not SERVES:
            continue
        own = lists[test.plant_id]
        marked = test.pk in indoors
        room = next((each for each in own.get(Kind.ROOM, ()) if key_of(each.code) == key_of(test.track)), None)
        if room and not marked and test.level is not None:
            yield test.pk, _room_but_outdoors(room)
        # A plant that lists nothing of a kind keeps those certificates elsewhere.
        for kind, listed in own.items():
            if kind == (Kind.TRACK if marked or room else Kind.ROOM):
                continue
            code, date, duty = getattr(test, Kind(kind).column), test.date, duty_of(test.evaluation.rules, kind)
            finding = _of_named(code, listed, date, duty) if key_of(code) else _of_unnamed(listed, date, duty)
            if finding:
                yield test.pk, finding
        if marked and Kind.TRACK in own and Kind.ROOM not in own:
            yield test.pk, finding_of("equipment.no_room")._replace(code="room_unknown")


def _driven_indoors(tests: Sequence[StoredTest]) -> set[int | None]:
    """The primary keys of those with an indoor result, among others of the same plants and days."""
    if not tests:
        return set()
    days, plants = [test.date for test in tests], {test.plant_id for test in tests}
    results = Result.objects.filter(characteristic=INDOOR_LEVEL, plant__in=plants, date__range=(min(days), max(days)))
    return set(results.values_list("test__pk", flat=True))


def _room_but_outdoors(room: Equipment) -> Finding:
    return finding_of("room_but_outdoors", room=room.code)


def _of_named(code: str, listed: list[Equipment], date: datetime.date, duty: Duty) -> Finding | None:
    used = next((each for each in listed if key_of(each.code) == key_of(code)), None)
    if used is None:
        kind = Kind(listed[0].kind)
        finding = finding_of("equipment.unknown", duty.paragraph, kind=str(kind.label), name=code)
        return finding._replace(code=f"{kind}_unknown", severity=duty.severity.value)
    return None if used.is_certified(date, duty.months) else _not_certified([used], date, duty)


def _of_unnamed(listed: list[Equipment], date: datetime.date, duty: Duty) -> Finding | None:
    in_service = [each for each in listed if each.service[0] <= date <= each.service[1]]
    doubtful = [each for each in in_service if not each.is_certified(date, duty.months)]
    if not doubtful:
        return None
    kind = Kind(doubtful[0].kind)
    name = kind.label.lower()
    if len(doubtful) == len(in_service):
        return _not_certified(doubtful, date, duty, name)
    values = {"kind": name, "column": kind.column, "faults": _faults(doubtful, date, duty)}
    return finding_of("equipment.not_named", duty.paragraph, **values)._replace(code=f"{kind}_not_named")


def _not_certified(used: list[Equipment], date: datetime.date, duty: Duty, unnamed: str = "") -> Finding:
    kind, (fault, *faults) = used[0].kind, _faults(used, date, duty)
    code = f"{kind}_expired" if any(each.certified_until(date, duty.months) for each in used) else f"{kind}_uncertified"
    finding = finding_of("equipment.uncertified", duty.paragraph, kind=unnamed, fault=fault, faults=faults)
    action = finding.action if duty.severity == Severity.WARNING else say("record_certificate")
    return finding._replace(code=code, severity=duty.severity.value, action=action)


def _faults(uncertified: list[Equipment], date: datetime.date, duty: Duty) -> list[str]:
    faults = (
        say("certificate_expired", equipment=str(each), date=str(date), until=str(until))
        if (until := each.certified_until(date, duty.months))
        else say("no_certificate", equipment=str(each), date=str(date))
        for each in uncertified
    )
    return [*faults, *filter(None, [duty.remark])]


def _outside(periods: list[Period]) -> Q:
    return Q(*(~Q(date__range=period) for period in periods), pk__isnull=False)


def tests_without_certificate(user: User, equipment: Equipment) -> QuerySet[StoredTest]:
    """The tests on uncertified days that name this equipment, or that name none while it was in service."""
    uncovered = _outside(equipment.periods)
    evaluations = StoredEvaluation.objects.filter(test=OuterRef("pk"), is_current=True)
    # A rule set's own period is only ever shorter than the usual one.
    for months, rules in rules_with_own_period(equipment.kind).items():
        uncovered |= _outside(equipment.periods_of(months)) & Q(Exists(evaluations.filter(rules__in=rules)))
    return _tests_on(user, equipment, uncovered)


def _tests_on(user: User, equipment: Equipment, days: Q) -> QuerySet[StoredTest]:
    """The tests of these days that name this equipment, or that name none while it was in service."""
    tests = StoredTest.objects.visible_to(user).filter(days, plant=equipment.plant_id, status=Status.CURRENT)
    tests = tests.filter(vehicle_type__current__declared__rules__in=SERVES.rule_sets)
    column = Kind(equipment.kind).column
    written = tests.order_by().values_list(column, flat=True).distinct()
    named = Q(**{f"{column}__in": [code for code in written if key_of(code) == key_of(equipment.code)]})
    unnamed = Q(**{column: ""}, date__range=equipment.service)
    if column == Kind.TRACK:
        indoors = Exists(Result.objects.filter(test=OuterRef("pk"), characteristic=INDOOR_LEVEL))
        unnamed &= Q(indoors if equipment.kind == Kind.ROOM else ~indoors)
    return tests.filter(named | unnamed)
