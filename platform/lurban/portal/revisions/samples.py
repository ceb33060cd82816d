"""Which samples a revision changed."""

import datetime
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from lurban.portal.results.events import Touched
from lurban.portal.results.filters import judged_by_older_rules
from lurban.portal.results.lines import Line, in_parts
from lurban.portal.results.models import Sample, SampleState, StoredTest
from lurban.portal.revisions.models import Revision, SampleChange


@dataclass(frozen=True)
class _Formed:
    opened: datetime.date = field(compare=False)
    tests: tuple[str, ...]
    state: str
    warnings: tuple[str, ...]

    def __lt__(self, other: "_Formed") -> bool:
        return (self.opened, self.tests, self.state) < (other.opened, other.tests, other.state)


def _of(fields: Mapping[str, Any]) -> _Formed:
    tests = tuple(each["test_id"] for each in fields["members"])
    return _Formed(fields["opened"], tests, fields["state"], tuple(each["message"] for each in fields["findings"]))


def _formed(line: Line) -> set[_Formed]:
    rows = Sample.objects.filter(plant=line[0], vehicle_type=line[1]).order_by()
    return set(map(_of, rows.values("opened", "members", "state", "findings")))


def _sharing_tests(samples: set[_Formed]) -> Iterator[list[_Formed]]:
    """One sample may become two, or two one. Those that share a test make one change."""
    holders = defaultdict(list)
    for sample in samples:
        for test_id in sample.tests:
            holders[test_id].append(sample)
    left = set(samples)
    for first in sorted(samples):
        group, reached = [], [first]
        while reached:
            if (sample := reached.pop()) in left:
                left.remove(sample)
                group.append(sample)
                reached += [other for test_id in sample.tests for other in holders[test_id]]
        if group:
            yield sorted(group)


def _told(group: list[_Formed], side: set[_Formed]) -> list[dict[str, object]]:
    return [{"tests": each.tests, "state": each.state, "warnings": each.warnings} for each in group if each in side]


def _changes(revision: Revision | None, line: Line, before: set[_Formed], after: set[_Formed]) -> list[SampleChange]:
    return [
        SampleChange(
            revision=revision,
            plant_id=line[0],
            vehicle_type_id=line[1],
            opened=group[0].opened,
            before=_told(group, before),
            after=_told(group, after),
        )
        for group in _sharing_tests(before ^ after)
    ]


def _test_ids(samples: Iterable[Mapping[str, Any]]) -> set[str]:
    return {test_id for sample in samples for test_id in sample["tests"]}


def _only_grew(change: SampleChange, older: set[str]) -> bool:
    """An open sample got new tests, as it would have under any rules."""
    if len(change.before) != 1 or len(change.after) != 1 or change.before[0]["state"] != SampleState.AWAITING:
        return False
    had, has = change.before[0]["tests"], change.after[0]["tests"]
    return has != had and has[: len(had)] == had and older.isdisjoint(has[len(had) :])


def keep_for_reevaluation(stored: Iterable[Sample], formed: Mapping[Line, list[dict[str, Any]]]) -> None:
    """An upload forms samples of older rules by today's. The re-evaluation must still list how they changed."""
    before = defaultdict(set)
    for sample in stored:
        before[sample.plant_id, sample.vehicle_type_id].add(_of(vars(sample)))
    after = {line: set(map(_of, formed[line])) for line in before}
    lines = [line for line in before if before[line] - after[line]]
    pks = [member["pk"] for line in lines for fields in formed[line] for member in fields["members"]]
    older = defaultdict(set)
    for part in in_parts(pks):
        tests = judged_by_older_rules(StoredTest.objects.filter(pk__in=part)).order_by()
        for plant_id, type_id, test_id in tests.values_list("plant", "vehicle_type", "test_id"):
            older[plant_id, type_id].add(test_id)
    changes = [
        change
        for line, test_ids in older.items()
        for change in _changes(None, line, before[line], after[line])
        if test_ids & _test_ids(change.before + change.after) and not _only_grew(change, test_ids)
    ]
    SampleChange.objects.bulk_create(changes, batch_size=2000)


def _undone(samples: set[_Formed], kept: Iterable[SampleChange]) -> set[_Formed]:
    """The samples as they were before these changes, which come latest first."""
    for change in kept:
        replaced = _test_ids(change.before + change.after)
        samples = {sample for sample in samples if replaced.isdisjoint(sample.tests)}
        for each in change.before:
            samples.add(_Formed(change.opened, tuple(each["tests"]), each["state"], tuple(each["warnings"])))
    return samples


def samples_by_plant(type_ids: Collection[int]) -> dict[int, set[_Formed]]:
    found = defaultdict(set)
    rows = Sample.objects.filter(vehicle_type__in=type_ids).order_by()
    for fields in rows.values("plant", "opened", "members", "state", "findings"):
        found[fields["plant"]].add(_of(fields))
    return found


def changes_between(
    revision: Revision, type_id: int, before: Mapping[int, set[_Formed]], after: Mapping[int, set[_Formed]]
) -> list[SampleChange]:
    """From `samples_by_plant`, before and after a join."""
    sides = ((plant, before.get(plant, set()), after.get(plant, set())) for plant in sorted({*before, *after}))
    return [change for plant, old, new in sides for change in _changes(revision, (plant, type_id), old, new)]


@contextmanager
def recording_samples(revision: Revision, touched: Touched) -> Iterator[None]:
    """Keep with the revision how the samples of these plants and types change inside the block, or did ahead of it."""
    kept = {line: SampleChange.objects.filter(revision=None, plant=line[0], vehicle_type=line[1]) for line in touched}
    earlier = {line: _undone(_formed(line), kept[line].order_by("-pk")) for line in touched}
    yield
    for line, before in earlier.items():
        kept[line].delete()
        SampleChange.objects.bulk_create(_changes(revision, line, before, _formed(line)), batch_size=2000)
