"""Keeping samples and standings true to the current tests. The caller holds the manufacturer's lock."""

import datetime
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from math import inf
from typing import Any, TypeVar

from django.db.models import Exists, OuterRef, QuerySet

from lurban.portal.results.events import Touched, results_changed
from lurban.portal.results.models import (
    Repeat,
    Result,
    Sample,
    SampleState,
    Standing,
    Status,
    StoredTest,
    measures_from,
)
from lurban.portal.vehicles.models import VehicleType
from lurban.regulation import principal_characteristic, records, rule_set
from lurban.regulation.characteristics import rules_giving
from lurban.regulation.outcome import CHARACTERISTICS, Verdict
from lurban.regulation.sampling import SampleEntry, fails_asep, form_samples
from lurban.spc.margins import has_failed, margin_of

RECENT = 30
SAMPLE_FIELDS = ("state", "next_action", "opened", "last_tested", "members", "position", "findings", "steps")
IDS_IN_A_QUERY = 5000

Id = TypeVar("Id")


def in_parts(ids: Sequence[Id]) -> Iterator[Sequence[Id]]:
    """SQLite takes 32,766 values in one statement."""
    return (ids[start : start + IDS_IN_A_QUERY] for start in range(0, len(ids), IDS_IN_A_QUERY))


def touched_by(*rows: Iterable[tuple[int, int, datetime.date]]) -> Touched:
    """From (plant id, type id, date)."""
    touched: Touched = {}
    for part in rows:
        for plant_id, type_id, date in part:
            touched[plant_id, type_id] = min(date, touched.get((plant_id, type_id), date))
    return touched


def characteristic_of(vehicle_type: VehicleType) -> str:
    """The one that the overview shows."""
    return principal_characteristic(vehicle_type.current.record) if vehicle_type.current else "l_urban"


def _first_day_to_form(line: dict[str, int], since: datetime.date) -> datetime.date:
    """The last day up to the change on whose morning no sample was open, so that all before it stays as it is."""
    latest = _latest_sample(line)
    start = min(since, latest.opened) if latest and latest.state == SampleState.AWAITING else since
    spans = Sample.objects.filter(**line).order_by("-opened", "-last_tested").values_list("opened", "last_tested")
    while (span := spans.filter(opened__lt=start).first()) and span[1] >= start:
        start = span[0]
    return start


def _entries(tests: QuerySet[StoredTest], by_values: bool) -> tuple[list[SampleEntry], dict[str, int]]:
    """Also returns the primary key of each test id."""
    fields = ("test_id", "vin", "date", "purpose", "verdict", "time", "has_asep")
    rows = list(tests.order_by().values_list("pk", *fields))
    measures = dict(tests.filter(measures__isnull=False).values_list("pk", "measures")) if by_values else {}
    failed_asep = set()
    if any(verdict == Verdict.FAIL and has_asep for *_, verdict, _time, has_asep in rows):
        failed = tests.filter(verdict=Verdict.FAIL, has_asep=True, evaluations__is_current=True)
        failed_asep = {pk for pk, part in failed.values_list("pk", "evaluations__summary__asep") if fails_asep(part)}
    entries = [SampleEntry(*row[1:], failed_asep=row[0] in failed_asep) for row in rows]
    if by_values:
        entries = [
            each._replace(measures=measures_from(measures.get(row[0]))) for each, row in zip(entries, rows, strict=True)
        ]
    return entries, {row[1]: row[0] for row in rows}


def _refresh_samples(line: dict[str, int], declared: records.VehicleType, since: datetime.date) -> None:
    samples = Sample.objects.filter(**line)
    start = _first_day_to_form(line, since)
    tests = StoredTest.objects.filter(**line, status=Status.CURRENT, date__gte=start)
    entries, pks = _entries(tests, by_values=rule_set(declared.rules).plan.sequential is not None)
    by_id = {entry.test_id: entry for entry in entries}
    old = {sample.test_ids[0]: sample for sample in samples.filter(opened__gte=start)}

    new, changed = [], []
    opened_on: Counter[datetime.date] = Counter()
    for formed in form_samples(entries, declared):
        members = [by_id[test_id] for test_id in formed.tests]
        fields: dict[str, Any] = {
            "state": str(formed.state),
            "next_action": formed.next_action,
            "opened": members[0].date,
            "last_tested": members[-1].date,
            "members": [
                {"pk": pks[m.test_id], "test_id": m.test_id, "vin": m.vin, "verdict": m.verdict} for m in members
            ],
            "position": opened_on[members[0].date],
            "findings": [finding._asdict() for finding in formed.findings],
            "steps": list(formed.steps) or None,
        }
        opened_on[members[0].date] += 1
        kept = old.pop(formed.tests[0], None)
        if kept is None:
            new.append(Sample(**line, **fields))
        elif any(getattr(kept, name) != value for name, value in fields.items()):
            changed.append(Sample(pk=kept.pk, **fields))
    for part in in_parts([sample.pk for sample in old.values()]):
        Sample.objects.filter(pk__in=part).delete()
    Sample.objects.bulk_update(changed, SAMPLE_FIELDS, batch_size=100)
    Sample.objects.bulk_create(new, batch_size=2000)


def _prefer_recomputed(line: dict[str, int], since: datetime.date) -> None:
    """A reported result gives way to the same vehicle's runs of that day, for as long as those count."""
    reported = Result.objects.filter(Repeat.held("result"), **line, test=None, date__gte=since).exclude(vin="")
    same = {name: OuterRef(name) for name in ("characteristic", "date", "vin")}
    recomputed = Exists(Result.objects.filter(**line, **same, test__isnull=False, is_current=True))
    reported.filter(is_current=recomputed).update(is_current=~recomputed)


def _latest_sample(line: dict[str, int]) -> Sample | None:
    samples = Sample.objects.filter(**line)
    last_day = samples.filter(opened=samples.order_by("-opened").values("opened")[:1])
    return max(last_day, key=lambda sample: sample.place, default=None)


def _nearest_its_limit(
    results: QuerySet[Result], present: set[str], principal: str, sample_state: str
) -> tuple[str, list[Any]]:
    """Of the characteristics that can stand for a type, the one with the least margin, and its latest results."""
    deciding = [key for key in CHARACTERISTICS if key in present and key in rules_giving(key).kind.deciding]
    keys = (
        [principal] if principal in present and not rules_giving(principal).kind.deciding else deciding or [principal]
    )
    newest_first = results.order_by("-date", "-vin", "-pk").values_list("date", "value", "limit", named=True)
    latest = {key: list(newest_first.filter(characteristic=key)[:RECENT]) for key in keys}

    def margin(key: str) -> float:
        rows, failed = latest[key], has_failed(sample_state, rules_giving(key).plan)
        found = margin_of(
            [row.value for row in rows[::-1]], rows[0].limit if rows else None, failed, CHARACTERISTICS[key]
        )
        return inf if found is None else found

    shown = min(keys, key=margin)
    return shown, latest[shown]


def _refresh_standing(line: dict[str, int], principal: str) -> None:
    results = Result.objects.filter(**line, is_current=True)
    present = set(results.values_list("characteristic", flat=True).distinct())
    if not present and not StoredTest.objects.filter(**line, status=Status.CURRENT).exists():
        Standing.objects.filter(**line).delete()
        return
    sample = _latest_sample(line)
    shown, latest = _nearest_its_limit(results, present, principal, sample.state if sample else "")
    Standing.objects.update_or_create(
        defaults={
            "sample_state": sample.state if sample else "",
            "next_action": sample.next_action if sample else "",
            "characteristics": [key for key in CHARACTERISTICS if key in present],
            "characteristic": shown,
            "recent": [result.value for result in reversed(latest)],
            "last_date": latest[0].date if latest else None,
            "limit": latest[0].limit if latest else None,
        },
        plant_id=line["plant_id"],
        vehicle_type_id=line["vehicle_type_id"],
    )


def refresh(manufacturer_id: int, touched: Touched) -> None:
    """Recompute what the change touches, and tell the other apps."""
    if not touched:
        return
    types = VehicleType.objects.select_related("current").in_bulk({type_id for _, type_id in touched})
    for (plant_id, type_id), since in sorted(touched.items()):
        line, vehicle_type = {"plant_id": plant_id, "vehicle_type_id": type_id}, types[type_id]
        if vehicle_type.current:
            _refresh_samples(line, vehicle_type.current.record, since)
        _prefer_recomputed(line, since)
        _refresh_standing(line, characteristic_of(vehicle_type))
    results_changed.send(sender=StoredTest, manufacturer_id=manufacturer_id, touched=touched)
