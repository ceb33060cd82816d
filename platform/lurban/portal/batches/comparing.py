"""What a test of a file is to the stored test with its id: the same, its completion, or its correction."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from lurban.intake import content_digest
from lurban.intake.details import completed
from lurban.portal.results.lines import in_parts
from lurban.portal.results.models import Status, StoredTest
from lurban.regulation.records import VehicleTest

NEW, SAME, COMPLETION, CORRECTION = "new", "same", "completion", "correction"


class Stored(NamedTuple):
    pk: int
    digest: str
    time: str
    assumed_variant: str | None
    type_id: int

    def is_same_as(self, digest: str, time: str) -> bool:
        return digest == self.digest and self.may_be_at(time)

    def may_be_at(self, time: str) -> bool:
        """A time of day that only one of the two has makes no other test of it."""
        return time == self.time or not time or not self.time


class Match(NamedTuple):
    test: VehicleTest
    """Unless it is a correction, with the details that only the stored test has."""
    effect: str
    stored: Stored | None = None


def current_tests(plant_ids: Collection[int], test_ids: Sequence[str]) -> dict[tuple[int, str], Stored]:
    """Each current test with one of these ids, by its plant and id."""
    current = StoredTest.objects.filter(status=Status.CURRENT, plant__in=plant_ids).order_by()
    rows = current.values_list("plant", "test_id", "pk", "content_digest", "time", "assumed_variant", "vehicle_type")
    return {row[:2]: Stored(*row[2:]) for part in in_parts(test_ids) for row in rows.filter(test_id__in=part)}


def settled(pks: Iterable[int]) -> dict[int, VehicleTest]:
    tests = StoredTest.objects.select_related("raw").order_by()
    return {test.pk: test.settled for part in in_parts(list(pks)) for test in tests.filter(pk__in=part)}


def compared(pairs: Sequence[tuple[VehicleTest, Stored | None]], exact: Collection[int] = ()) -> list[Match]:
    """A file that lacks a stored detail does not remove it, unless it was written from that test, which is `exact`."""
    differing = {at for at, (new, old) in enumerate(pairs) if old and not old.is_same_as(content_digest(new), new.time)}
    records = settled(old.pk for at, (_, old) in enumerate(pairs) if old and at in differing)
    return [
        _match(new, old, records[old.pk], old.pk in exact)
        if old and at in differing
        else Match(new, SAME if old else NEW, old)
        for at, (new, old) in enumerate(pairs)
    ]


def _match(new: VehicleTest, stored: Stored, old: VehicleTest, is_exact: bool) -> Match:
    whole = new if is_exact else completed(new, old)
    if not stored.may_be_at(new.time) or _digest(whole) != _digest(completed(old, new)):
        return Match(new, CORRECTION, stored)
    if _digest(whole) == _digest(old):
        return Match(whole, SAME, stored)
    return Match(replace(whole, time=new.time or old.time), COMPLETION, stored)


def _digest(test: VehicleTest) -> str:
    """Upper and lower case are the same in variants and parts."""
    parts = {name.casefold(): value.casefold() for name, value in test.parts.items()}
    return content_digest(replace(test, variant=test.variant.casefold(), parts=parts))
