"""Keeping samples and standings true to the current tests. The caller holds the manufacturer's lock."""

import datetime
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any

from django.db.models import Exists, OuterRef, Q, Subquery

from lurban.portal.results.dated_ahead import take_off_the_charts
from lurban.portal.results.events import Touched, results_changed, samples_formed_again
from lurban.portal.results.lines import FEW_LINES, Line, by_line, first_of_each, of_lines
from lurban.portal.results.lines import IDS_IN_A_QUERY as IDS_IN_A_QUERY
from lurban.portal.results.lines import Id as Id
from lurban.portal.results.lines import in_parts as in_parts
from lurban.portal.results.models import (
    Repeat,
    Result,
    Sample,
    SampleState,
    Status,
    StoredEvaluation,
    StoredTest,
    measures_from,
)
from lurban.portal.results.sample_doubts import review_doubts
from lurban.portal.results.standings import RECENT as RECENT
from lurban.portal.results.standings import refresh_standings
from lurban.portal.results.variant_limits import VariantLimits
from lurban.portal.vehicles.models import VehicleType
from lurban.regulation import principal_characteristic, records
from lurban.regulation.facts import stored_finding
from lurban.regulation.outcome import Verdict
from lurban.regulation.sampling import SAMPLED_PURPOSES, SampleEntry, form_samples

SAMPLE_FIELDS = ("state", "next_action", "opened", "last_tested", "members", "position", "findings", "steps")
LINES_AT_ONCE = 500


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


def _first_day_to_form(line: Line, since: datetime.date) -> datetime.date:
    """The last day up to the change on whose morning no sample was open, so that all before it stays as it is."""
    samples = Sample.objects.filter(plant=line[0], vehicle_type=line[1])
    last_day = samples.filter(opened=samples.order_by("-opened").values("opened")[:1])
    latest = max(last_day, key=lambda sample: sample.place, default=None)
    start = min(since, latest.opened) if latest and latest.state == SampleState.AWAITING else since
    spans = samples.order_by("-opened", "-last_tested").values_list("opened", "last_tested")
    while (span := spans.filter(opened__lt=start).first()) and span[1] >= start:
        start = span[0]
    return start


def _first_days_to_form(touched: Touched) -> Touched:
    """Of many lines, only the few with a sample that reaches into the change are looked at one by one."""
    if len(touched) <= FEW_LINES:
        return {line: _first_day_to_form(line, since) for line, since in touched.items()}
    reaching = Sample.objects.filter(Q(state=SampleState.AWAITING) | Q(last_tested__gte=min(touched.values())))
    spans = by_line(of_lines(reaching, touched), "opened", "last_tested", "state")

    def is_open(line: Line, day: datetime.date) -> bool:
        return any(first < day and (last >= day or state == SampleState.AWAITING) for first, last, state in spans[line])

    return {line: _first_day_to_form(line, day) if is_open(line, day) else day for line, day in touched.items()}


def _before_left_out_tests(starts: Touched) -> Touched:
    """A failed or unfinished test that joins no sample bears on the next one, so forming must begin with it."""
    later = Sample.objects.filter(plant=OuterRef("plant"), vehicle_type=OuterRef("vehicle_type"))
    following = later.filter(opened__gt=OuterRef("date")).order_by("opened").values("opened")[:1]
    left_out = StoredTest.objects.filter(
        Q(verdict=Verdict.INCOMPLETE) | Q(verdict=Verdict.FAIL, measures={}),
        status=Status.CURRENT,
        purpose__in=SAMPLED_PURPOSES,
    )
    found = by_line(of_lines(left_out.annotate(following=Subquery(following)).order_by(), starts), "date", "following")
    for line, tests in found.items():
        for date, opened in sorted(tests, key=lambda test: test[0], reverse=True):
            if date < starts[line] <= (opened or starts[line]):
                starts[line] = _first_day_to_form(line, date)
    return starts


def _entries(starts: Touched) -> dict[Line, dict[int, SampleEntry]]:
    """Each line's current tests from its start, by their primary keys."""
    tests = StoredTest.objects.filter(status=Status.CURRENT, date__gte=min(starts.values())).order_by()
    fields = ("test_id", "vin", "date", "purpose", "verdict", "time", "has_asep")
    found = by_line(of_lines(tests, starts), "pk", "measures", *fields)
    entries = {
        line: {
            pk: entry
            for pk, measures, *row in found[line]
            for entry in [SampleEntry(*row)._replace(measures=measures_from(measures))]
            if entry.date >= start
        }
        for line, start in starts.items()
    }
    _add_causes(entries.values())
    return entries


def _add_causes(lines: Collection[dict[int, SampleEntry]]) -> None:
    """A summary is large, so it is read only of tests that did not pass, and where compressed air failed."""

    def add(wanted: dict[int, dict[int, SampleEntry]]) -> None:
        current, names = StoredEvaluation.objects.filter(is_current=True), ("asep", "air", "exhaust")
        judged = current.values_list("test__pk", "summary__findings", *(f"summary__{name}" for name in names))
        for part in in_parts(list(wanted)):
            for pk, findings, *parts in judged.filter(test__in=part):
                codes = {finding["code"] for finding in findings}
                wanted[pk][pk] = wanted[pk][pk].with_causes(dict(zip(names, parts, strict=True)), codes)

    add({pk: line for line in lines for pk, e in line.items() if e.verdict in (Verdict.FAIL, Verdict.INCOMPLETE)})
    doubted = [line for line in lines if any(each.air and Verdict.FAIL in each.air.values() for each in line.values())]
    add({pk: line for line in doubted for pk, entry in line.items() if entry.verdict == Verdict.PASS})


def _formed(entries: Mapping[int, SampleEntry], declared: records.VehicleType) -> Iterator[dict[str, Any]]:
    """The fields of each sample."""
    pks = {entry.test_id: pk for pk, entry in entries.items()}
    opened_on: Counter[datetime.date] = Counter()
    for formed in form_samples(entries.values(), declared):
        members = [entries[pks[test_id]] for test_id in formed.tests]
        yield {
            "state": str(formed.state),
            "next_action": formed.next_action,
            "opened": members[0].date,
            "last_tested": members[-1].date,
            "members": [
                {"pk": pks[m.test_id], "test_id": m.test_id, "vin": m.vin, "verdict": m.verdict} for m in members
            ],
            "position": opened_on[members[0].date],
            "findings": list(map(stored_finding, formed.findings)),
            "steps": list(formed.steps) or None,
        }
        opened_on[members[0].date] += 1


def _refresh_samples(touched: Touched, declared: Mapping[int, records.VehicleType]) -> None:
    starts = _before_left_out_tests(_first_days_to_form(touched))
    old = {
        (line, sample.test_ids[0]): sample
        for query in of_lines(Sample.objects.filter(opened__gte=min(starts.values())).order_by(), starts)
        for sample in query
        if sample.opened >= starts[line := (sample.plant_id, sample.vehicle_type_id)]
    }
    formed = {line: list(_formed(entries, declared[line[1]])) for line, entries in _entries(starts).items()}
    review_doubts(formed)
    if old:
        samples_formed_again.send(sender=Sample, stored=list(old.values()), formed=formed)
    new, changed = [], []
    for line, samples in formed.items():
        for fields in samples:
            kept = old.pop((line, fields["members"][0]["test_id"]), None)
            if kept is None:
                new.append(Sample(plant_id=line[0], vehicle_type_id=line[1], **fields))
            elif any(getattr(kept, name) != value for name, value in fields.items()):
                changed.append(Sample(pk=kept.pk, **fields))
    for part in in_parts([sample.pk for sample in old.values()]):
        Sample.objects.filter(pk__in=part).delete()
    Sample.objects.bulk_update(changed, SAMPLE_FIELDS, batch_size=100)
    Sample.objects.bulk_create(new, batch_size=2000)


def _prefer_recomputed(touched: Touched) -> None:
    """A reported result gives way to the same vehicle's runs of that day, for as long as those count."""
    reported = Result.objects.filter(Repeat.held("result"), test=None, date__gte=min(touched.values())).exclude(vin="")
    same = {name: OuterRef(name) for name in ("plant", "vehicle_type", "characteristic", "date", "vin")}
    recomputed = Exists(Result.objects.filter(**same, test__isnull=False, is_current=True))
    for query in of_lines(reported, touched):
        query.filter(is_current=recomputed).update(is_current=~recomputed)


def _in_groups(touched: Touched) -> Iterator[Touched]:
    """A group is read from its earliest date, so few lines go one by one, and many with those of a like date."""
    by_date = sorted(touched.items(), key=lambda entry: (entry[1], entry[0]))
    size = 1 if len(touched) <= FEW_LINES else LINES_AT_ONCE
    return (dict(by_date[start : start + size]) for start in range(0, len(by_date), size))


def refresh(manufacturer_id: int, touched: Touched) -> None:
    """Recompute what the change touches, and tell the other apps."""
    if not touched:
        return
    types = VehicleType.objects.select_related("current").in_bulk({type_id for _, type_id in touched})
    declared = {pk: each.current.record for pk, each in types.items() if each.current}
    # Only a declared type can have tests. Many lines of history have none, and need no more than a standing.
    lines = [line for line in touched if line[1] in declared]
    tested = by_line(first_of_each(StoredTest.objects.all(), lines, ["date"], 1)).keys()
    for group in _in_groups({line: touched[line] for line in tested}):
        _refresh_samples(group, declared)
        _prefer_recomputed(group)
    take_off_the_charts(touched)
    principals = {pk: characteristic_of(each) for pk, each in types.items()}
    refresh_standings({line: principals[line[1]] for line in touched}, tested, VariantLimits(types.values()))
    results_changed.send(sender=StoredTest, manufacturer_id=manufacturer_id, touched=touched)
