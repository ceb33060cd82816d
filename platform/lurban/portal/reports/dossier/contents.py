"""The tests and samples of a dossier, read at one moment."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from lurban.portal.access import Refusal
from lurban.portal.accounts.models import User
from lurban.portal.batches.models import Batch
from lurban.portal.organisations.models import Plant, lock_manufacturer
from lurban.portal.reports.models import Dossier
from lurban.portal.results.models import RawTest, Result, Sample, SampleState, Status, StoredEvaluation, StoredTest
from lurban.portal.vehicles.models import TypeVersion, VehicleType, Versions
from lurban.regulation import rule_set
from lurban.regulation.records import VehicleTest
from lurban.regulation.sampling import id_order
from lurban.regulation.variants import ApprovedType

MAX_TESTS = 20_000
_IDS_IN_A_QUERY = 900


class TypesTable(NamedTuple):
    """The rows of one types file of the archive."""

    name: str
    versions: tuple[TypeVersion, ...]

    @property
    def approved(self) -> ApprovedType:
        return ApprovedType(tuple(version.record for version in self.versions))

    @property
    def order(self) -> tuple[bool, int, str]:
        return len(self.versions) > 1, len(self.name), self.name


class Judgement(NamedTuple):
    version: TypeVersion
    rules: str
    rules_version: str
    table: "TypesTable | None" = None
    """Where the type had variants."""
    lacks_variant: bool = False
    rival_variant: str = ""

    @property
    def types(self) -> "TypesTable":
        return self.table or TypesTable(f"version-{self.version.number}", (self.version,))

    @property
    def by_older_rules(self) -> bool:
        return self.rules_version != rule_set(self.rules).version


@dataclass(frozen=True)
class Contents:
    dossier: Dossier
    made: datetime.datetime
    plants: dict[int, Plant]
    samples: list[Sample]
    """Those that were open at some time in the period, plant by plant and oldest first."""
    tests: list[StoredTest]
    """Those of the period, corrected and withdrawn ones too, and the samples' members from before and after it."""
    judgements: dict[int, Judgement]
    history: QuerySet[Result]
    """Results that the plants reported without runs. Read later and in parts: there may be very many."""
    batches: dict[int, Batch]

    @property
    def user(self) -> User:
        return self.dossier.requested_by

    @property
    def vehicle_type(self) -> VehicleType:
        return self.dossier.vehicle_type

    def in_period(self, date: datetime.date) -> bool:
        return self.dossier.since <= date <= self.dossier.until

    @cached_property
    def counted(self) -> list[StoredTest]:
        """The current tests of the period."""
        return [test for test in self.tests if test.status == Status.CURRENT and self.in_period(test.date)]

    @cached_property
    def versions(self) -> list[TypeVersion]:
        used = {judgement.version for judgement in self.judgements.values()}
        return sorted(used, key=lambda each: (each.variant, each.number))

    @cached_property
    def tables(self) -> list[TypesTable]:
        return sorted({judgement.types for judgement in self.judgements.values()}, key=lambda each: each.order)

    def place_in_period(self, test: StoredTest) -> str:
        return "within" if self.in_period(test.date) else "before" if test.date < self.dossier.since else "after"


def tests_in(
    user: User, vehicle_type: VehicleType, plants: Sequence[Plant], since: datetime.date, until: datetime.date
) -> QuerySet[StoredTest]:
    tests = StoredTest.objects.visible_to(user)
    return tests.filter(vehicle_type=vehicle_type, plant__in=plants, date__range=(since, until))


def check_size(tests: QuerySet[StoredTest]) -> None:
    if (count := tests.count()) > MAX_TESTS:
        raise Refusal(
            f"These plants and this period have {count:,} tests, and a dossier holds at most {MAX_TESTS:,}. "
            "Choose a shorter period or fewer plants."
        )


def _judgements(vehicle_type: VehicleType, tests: QuerySet[StoredTest]) -> dict[int, Judgement]:
    """A test of a variant is reproduced beside the other variants as they were declared for its date."""
    versions = Versions([vehicle_type.pk])
    by_pk = {version.pk: version for version in versions}
    names: dict[tuple[TypeVersion, ...], str] = {}
    judged = StoredEvaluation.objects.filter(test__in=tests, is_current=True).order_by("test__date", "test__pk")
    fields = ("test__pk", "test__date", "type_version", "rules", "rules_version", "lacks_variant", "rival_variant")
    found = {}
    for pk, date, version_id, rules, rules_version, lacks_variant, rival, assumed, renamed in judged.values_list(
        *fields, "test__assumed_variant", "test__renamed"
    ):
        version, table = by_pk[version_id], None
        if version.variant or lacks_variant:
            family = versions.family(vehicle_type.pk, date) | {version.variant: version}
            # The type's own row would fill the variants' empty cells, so it stands there only where it must.
            rows = [each for each in family.values() if each.variant or (lacks_variant and len(family) == 2)]
            may_name_none = assumed == version.variant and not (lacks_variant or renamed)
            own = (version,) if may_name_none else tuple(rows)
            table = TypesTable(names.setdefault(own, f"variants-{len(names) + 1}"), own)
        found[pk] = Judgement(version, rules, rules_version, table, lacks_variant, rival)
    return found


@transaction.atomic
def read_contents(dossier: Dossier) -> Contents:
    """Under the manufacturer's lock, so that no upload comes between the samples and their tests."""
    user, vehicle_type, since, until = dossier.requested_by, dossier.vehicle_type, dossier.since, dossier.until
    lock_manufacturer(vehicle_type.manufacturer_id)
    plants = list(Plant.objects.visible_to(user).filter(pk__in=dossier.plants.all()))
    check_size(tests_in(user, vehicle_type, plants, since, until))
    lines = Q(vehicle_type=vehicle_type, plant__in=plants)

    still_open = Q(last_tested__gte=since) | Q(state=SampleState.AWAITING)
    samples = list(Sample.objects.visible_to(user).filter(lines, still_open, opened__lte=until))
    reaching_out = [sample for sample in samples if sample.opened < since or sample.last_tested > until]
    members = [member["pk"] for sample in reaching_out for member in sample.members]
    tests = StoredTest.objects.visible_to(user).filter(lines, Q(date__range=(since, until)) | Q(pk__in=members))
    history = Result.objects.visible_to(user).filter(lines, test=None, is_current=True, date__range=(since, until))

    batches = Batch.objects.filter(Q(pk__in=tests.values("batch")) | Q(pk__in=history.values("batch")))
    by_pk = {plant.pk: plant for plant in plants}
    return Contents(
        dossier=dossier,
        made=timezone.now(),
        plants=by_pk,
        samples=sorted(samples, key=lambda sample: (by_pk[sample.plant_id].code, sample.place)),
        tests=sorted(tests, key=lambda test: (by_pk[test.plant_id].code, test.date, id_order(test.test_id), test.pk)),
        judgements=_judgements(vehicle_type, tests),
        history=history.order_by("date", "pk"),
        batches={batch.pk: batch for batch in batches.select_related("file").defer("file__content").order_by("pk")},
    )


def records_of(tests: Sequence[StoredTest]) -> list[VehicleTest]:
    """Their runs, in the same order. Not cached on the rows, since all of a dossier's runs would fill the memory."""
    records: list[VehicleTest] = []
    for start in range(0, len(tests), _IDS_IN_A_QUERY):
        part = tests[start : start + _IDS_IN_A_QUERY]
        stored = dict(RawTest.objects.filter(pk__in=[test.pk for test in part]).values_list("pk", "record"))
        records += [test.filled_in(test.stated_in(stored[test.pk])) for test in part]
    return records
