"""Which samples a revision changed."""

import datetime
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from lurban.portal.results.events import Touched
from lurban.portal.results.models import Sample
from lurban.portal.revisions.models import Revision, SampleChange


class _Formed(NamedTuple):
    opened: datetime.date
    tests: tuple[str, ...]
    state: str
    warnings: tuple[str, ...]


def _formed(line: tuple[int, int]) -> set[_Formed]:
    rows = Sample.objects.filter(plant=line[0], vehicle_type=line[1]).order_by()
    return {
        _Formed(opened, tuple(each["test_id"] for each in members), state, tuple(each["message"] for each in findings))
        for opened, members, state, findings in rows.values_list("opened", "members", "state", "findings")
    }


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


@contextmanager
def recording_samples(revision: Revision, touched: Touched) -> Iterator[None]:
    """Keep with the revision how the samples of these plants and types change inside the block."""
    earlier = {line: _formed(line) for line in touched}
    yield
    for line, before in earlier.items():
        after = _formed(line)
        changes = [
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
        SampleChange.objects.bulk_create(changes, batch_size=2000)
