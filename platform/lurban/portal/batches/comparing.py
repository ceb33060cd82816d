"""What a test of a file is to the stored test with its id: the same, its completion, or its correction."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from lurban.intake import content_digest
from lurban.intake.details import completed
from lurban.portal.results.lines import in_parts
from lurban.portal.results.models import Status, StoredTest
from lurban.portal.vehicles.models import Versions
from lurban.regulation.outcome import Verdict
from lurban.regulation.records import VehicleTest

NEW, SAME, COMPLETION, CORRECTION = "new", "same", "completion", "correction"


class Stored(NamedTuple):
    pk: int
    digest: str
    time: str
    assumed_variant: str | None
    type_id: int
    verdict: str
    listed: dict[str, Any] | None

    def is_same_as(self, digest: str, time: str) -> bool:
        return digest == self.digest and self.may_be_at(time)

    def may_be_at(self, time: str) -> bool:
        """A time of day that only one of the two has makes no other test of it."""
        return time == self.time or not time or not self.time


class Match(NamedTuple):
    test: VehicleTest
    """Where nothing else differs, with the details that only the stored test has."""
    effect: str
    stored: Stored | None = None


def current_tests(plant_ids: Collection[int], test_ids: Sequence[str]) -> dict[tuple[int, str], Stored]:
    """Each current test with one of these ids, by its plant and id."""
    current = StoredTest.objects.filter(status=Status.CURRENT, plant__in=plant_ids).order_by()
    own = ("pk", "content_digest", "time", "assumed_variant", "vehicle_type", "verdict", "listed")
    rows = current.values_list("plant", "test_id", *own)
    return {row[:2]: Stored(*row[2:]) for part in in_parts(test_ids) for row in rows.filter(test_id__in=part)}


def with_their_runs(pks: Iterable[int]) -> dict[int, StoredTest]:
    tests = StoredTest.objects.select_related("raw").order_by()
    return {test.pk: test for part in in_parts(list(pks)) for test in tests.filter(pk__in=part)}


def compared(pairs: Sequence[tuple[VehicleTest, Stored | None]], exact: Collection[int] = ()) -> list[Match]:
    """A file that lacks a stored detail does not remove it, unless it was written from that test, which is `exact`."""
    differing = {at for at, (new, old) in enumerate(pairs) if old and not old.is_same_as(content_digest(new), new.time)}
    rows = with_their_runs(old.pk for at, (_, old) in enumerate(pairs) if old and at in differing)
    versions = Versions(row.vehicle_type_id for row in rows.values() if row.verdict == Verdict.FAIL)
    return [
        _match(new, old, rows[old.pk], old.pk in exact, versions)
        if old and at in differing
        else Match(new, SAME if old else NEW, old)
        for at, (new, old) in enumerate(pairs)
    ]


def _match(new: VehicleTest, stored: Stored, row: StoredTest, is_exact: bool, versions: Versions) -> Match:
    old = row.stated
    whole = new if is_exact else completed(new, old)
    if not stored.may_be_at(new.time) or _digest(whole) != _digest(completed(old, new)):
        return Match(new, CORRECTION, stored)
    if _digest(whole) == _digest(old):
        return Match(whole, SAME, stored)
    if whole.variant and not old.variant and row.is_saved_by(whole.variant, versions):
        return Match(whole, CORRECTION, stored)
    return Match(replace(whole, time=new.time or old.time), COMPLETION, stored)


def _digest(test: VehicleTest) -> str:
    """Upper and lower case are the same in variants and parts."""
    parts = {name.casefold(): value.casefold() for name, value in test.parts.items()}
    return content_digest(replace(test, variant=test.variant.casefold(), parts=parts))
