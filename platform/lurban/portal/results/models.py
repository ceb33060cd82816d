import datetime
from dataclasses import replace
from functools import cached_property
from typing import Any, Literal

from django.db import models
from django.db.models import Q
from django.urls import reverse

from lurban.intake import ProducedVehicle, record_from_json
from lurban.intake.details import completed
from lurban.portal.access import PLANT_AND_TYPE, Restricted
from lurban.portal.batches.models import Batch, BatchState
from lurban.portal.organisations.models import Plant
from lurban.portal.results.parts import PartsField
from lurban.portal.ui.facts import result_text
from lurban.portal.vehicles.models import Choice, TypeVersion, VehicleType, Versions, evaluate
from lurban.regulation import RuleSet, outcome, rule_set
from lurban.regulation.characteristics import rules_giving
from lurban.regulation.facts import with_facts
from lurban.regulation.plan import Measure
from lurban.regulation.records import VehicleTest
from lurban.spc.margins import MEAN_OF, has_failed, margin_of

OF_A_STANDING_BATCH = Q(batch__state=BatchState.DONE, batch__withdrawn_at=None)
_DETAILS_ADDED = "It only adds what the vehicle was built with."
_LISTED = {"variant": "variant", "built": "date", "tyre": "tyre", "parts": "parts"}
"""From a test's details to the fields of a production list that hold them."""


class Status(models.TextChoices):
    STAGED = "staged"
    CURRENT = "current"
    SUPERSEDED = "superseded"
    WITHDRAWN = "withdrawn"


def measures_from(stored: dict[str, list[Any]] | None) -> dict[str, Measure]:
    return {key: Measure(*fields) for key, fields in (stored or {}).items()}


class StoredTest(Restricted):
    """One vehicle's test, kept narrow for lists. Only a `current` one counts; a `staged` one is not published yet."""

    batch = models.ForeignKey(Batch, models.PROTECT, related_name="tests")
    plant = models.ForeignKey(Plant, models.PROTECT, related_name="tests", db_index=False)
    vehicle_type = models.ForeignKey(VehicleType, models.PROTECT, related_name="tests", db_index=False)
    test_id = models.TextField()
    vin = models.TextField()
    date = models.DateField()
    # As 14:05:00. Where the stored runs have none, a later file that holds the same test may supply it.
    time = models.CharField(max_length=8, blank=True, default="", db_default="")
    purpose = models.CharField(max_length=12)
    track = models.TextField(blank=True)
    calibrator = models.TextField(blank=True)
    system = models.TextField(blank=True)
    content_digest = models.CharField(max_length=64)
    readings_digest = models.CharField(max_length=64, blank=True)
    status = models.CharField(max_length=10, choices=Status.choices, default=Status.STAGED)
    supersedes = models.ForeignKey("self", models.PROTECT, null=True, related_name="corrections")
    # Set where the test was withdrawn by itself, and not with its batch.
    withdrawn_at = models.DateTimeField(null=True)
    withdrawal_reason = models.TextField(blank=True, default="", db_default="")
    # It supersedes a test only to add what the vehicle was built with.
    is_completion = models.BooleanField(default=False, db_default=False)

    # What the vehicle was built with: as the test states it, or else as a production list does.
    variant = models.TextField(blank=True, default="", db_default="")
    built = models.DateField(null=True)
    tyre = models.TextField(blank=True, default="", db_default="")
    parts = PartsField(blank=True, default=dict, db_default="")
    # What the production lists say of its VIN, as a stored ProducedVehicle. `refused_variant` holds one that they give
    # in vain, since it would undo the test's failure.
    listed = models.JSONField(null=True)
    # The type and the variant that its runs stand for, since their own type was joined into another.
    renamed = models.JSONField(null=True)
    # The type's only declaration when the test was first stored: a variant, or "" for the type itself.
    assumed_variant = models.TextField(null=True, default="", db_default="")

    # Copied from the current evaluation.
    verdict = models.CharField(max_length=10, choices=[(each.value, each.value.title()) for each in outcome.Verdict])
    level = models.FloatField(null=True)
    level_exact = models.FloatField(null=True)
    limit = models.FloatField(null=True)
    # Where the rules judge several results, the one that `level` and `limit` are of. Empty for the level in motion.
    characteristic = models.CharField(max_length=30, blank=True, default="", db_default="")
    # What a sequential plan takes from the test: by characteristic, the fields of a Measure in order.
    measures = models.JSONField(null=True)
    has_asep = models.BooleanField(default=False)
    has_rd_asep = models.BooleanField(default=False)

    scope = PLANT_AND_TYPE
    unpublished = Q(status=Status.STAGED)

    class Meta:
        ordering = ["-date", "-pk"]
        verbose_name = "test"
        constraints = [
            models.UniqueConstraint(fields=["plant", "test_id"], condition=Q(status="current"), name="test_id_once")
        ]
        indexes = [
            models.Index(fields=["vehicle_type", "plant", "date"]),
            models.Index(fields=["vehicle_type", "date", "id"]),
            models.Index(fields=["date", "id"]),
            models.Index(fields=["verdict", "date"]),
            models.Index(fields=["vin"]),
            models.Index(fields=["readings_digest"]),
            models.Index(fields=["date"], condition=Q(has_rd_asep=True), name="with_rd_asep"),
        ]

    def __str__(self) -> str:
        return self.test_id

    def get_absolute_url(self) -> str:
        return reverse("results:test", args=[self.pk])

    @property
    def passed_by_second_series(self) -> bool:
        """Only method A passes a level that the allowance does not cover, by three results of four."""
        if self.verdict != outcome.Verdict.PASS or self.level is None or self.limit is None or self.level <= self.limit:
            return False
        if self.purpose == "approval":
            return True
        rules = rule_set(self.evaluations.values_list("rules", flat=True).get(is_current=True))
        return self.level > rules.passes_up_to(self.limit)

    @property
    def result(self) -> str:
        return result_text(self.characteristic, self.level)

    @property
    def measured(self) -> dict[str, Measure]:
        return measures_from(self.measures)

    @property
    def why_it_supersedes(self) -> str:
        return _DETAILS_ADDED if self.is_completion else self.batch.correction_reason

    @cached_property
    def stated(self) -> VehicleTest:
        """As the plant gave it."""
        return self.stated_in(self.raw.record)

    @cached_property
    def record(self) -> VehicleTest:
        """As it is judged."""
        return self.filled_in(self.stated)

    def stated_in(self, raw: dict[str, Any]) -> VehicleTest:
        return record_from_json(VehicleTest, {**raw, "time": self.time, **(self.renamed or {})})

    def filled_in(self, stated: VehicleTest) -> VehicleTest:
        if not self.listed:
            return stated
        vehicle = record_from_json(ProducedVehicle, self.listed)
        if vehicle.date and vehicle.date > stated.date:  # That day was only planned.
            vehicle.date = None
        return completed(stated, replace(stated, **{name: getattr(vehicle, own) for name, own in _LISTED.items()}))

    def choice(self, versions: Versions, variant: str | None = None) -> Choice:
        """What would judge it now."""
        named, listed = self.record.variant if variant is None else variant, (self.listed or {}).get("variant", "")
        return versions.choose(self.vehicle_type_id, self.date, named, self.assumed_variant, listed)

    def is_saved_by(self, variant: str, versions: Versions) -> bool:
        """Whether it has failed, and would not as this variant. Only a correction, with its reason, may do that."""
        if self.verdict != outcome.Verdict.FAIL or variant == self.record.variant:
            return False
        trial = evaluate(replace(self.record, variant=variant), self.choice(versions, variant))
        return trial.verdict != outcome.Verdict.FAIL

    @cached_property
    def evaluation(self) -> "StoredEvaluation":
        return self.evaluations.select_related("type_version").get(is_current=True)


class RawTest(models.Model):
    """A test's runs as they were read. Never changed."""

    test = models.OneToOneField(StoredTest, models.CASCADE, primary_key=True, related_name="raw")
    record = models.JSONField()

    def __str__(self) -> str:
        return f"Runs of {self.test}"


class StoredEvaluation(models.Model):
    """How one version of the type and of the rules judged a test. A later one is added beside it."""

    test = models.ForeignKey(StoredTest, models.CASCADE, related_name="evaluations")
    type_version = models.ForeignKey(TypeVersion, models.PROTECT, related_name="+", db_index=False)
    # As in vehicles.models.Choice.
    lacks_variant = models.BooleanField(default=False, db_default=False)
    rival_variant = models.TextField(blank=True, default="", db_default="")
    rules = models.CharField(max_length=30)
    rules_version = models.CharField(max_length=30)
    is_current = models.BooleanField(default=True)
    created_at = models.DateTimeField(auto_now_add=True)
    summary = models.JSONField()
    # Steps, run uses and characteristics, each as a list of its fields in order. From 1.2 on, their facts too.
    workings = models.JSONField()

    class Meta:
        ordering = ["-pk"]
        indexes = [models.Index(fields=["rules", "rules_version"], condition=Q(is_current=True), name="judged_by")]

    def __str__(self) -> str:
        return f"{self.test} under {self.type_version}"

    @property
    def steps(self) -> list[outcome.Step]:
        return self._with_facts("steps", [outcome.Step(*step) for step in self.workings["steps"]])

    @property
    def run_uses(self) -> list[outcome.RunUse]:
        return self._with_facts("run_uses", [outcome.RunUse(*use) for use in self.workings["run_uses"]])

    @property
    def characteristics(self) -> list[outcome.Characteristic]:
        return [outcome.Characteristic(*each) for each in self.workings["characteristics"]]

    @property
    def findings(self) -> list[outcome.Finding]:
        return [outcome.Finding(**finding) for finding in self.summary["findings"]]

    @property
    def findings_with_facts(self) -> list[outcome.Finding]:
        """It reads the workings, which lists do not load."""
        return self._with_facts("findings", self.findings)

    def _with_facts(self, name: str, records: list[Any]) -> list[Any]:
        facts = self.workings.get("facts")
        return list(map(with_facts, records, facts[name])) if facts else records


class Result(Restricted):
    """One point of a chart. Without a test it was reported by the plant, not recomputed."""

    batch = models.ForeignKey(Batch, models.PROTECT, related_name="results")
    test = models.ForeignKey(StoredTest, models.CASCADE, null=True, related_name="results")
    plant = models.ForeignKey(Plant, models.PROTECT, related_name="results", db_index=False)
    vehicle_type = models.ForeignKey(VehicleType, models.PROTECT, related_name="results", db_index=False)
    characteristic = models.CharField(max_length=30)
    date = models.DateField()
    value = models.FloatField()
    limit = models.FloatField(null=True)
    fails_from = models.FloatField(null=True)
    vin = models.TextField(blank=True)
    basis = models.TextField(blank=True)
    track = models.TextField(blank=True)
    tyre = models.TextField(blank=True)
    variant = models.TextField(blank=True, default="", db_default="")
    built = models.DateField(null=True)
    parts = PartsField(blank=True, default=dict, db_default="")
    air_temp = models.FloatField(null=True)
    # On a test's principal result, the fields of its spc.drift Components in order. No verdict rests on them.
    components = models.JSONField(null=True)
    # False while its batch is unpublished, and once it is superseded or withdrawn.
    is_current = models.BooleanField(default=False)

    scope = PLANT_AND_TYPE

    class Meta:
        indexes = [
            models.Index(fields=["vehicle_type", "plant", "characteristic", "date"]),
            models.Index(fields=["vehicle_type", "characteristic", "date", "id"]),
            models.Index(fields=["characteristic", "date"]),
        ]

    def __str__(self) -> str:
        return f"{self.characteristic} of {self.vehicle_type} at {self.plant} on {self.date}"

    def get_absolute_url(self) -> str:
        if self.test_id is None:
            return reverse("batches:detail", args=[self.batch_id])
        return reverse("results:test", args=[self.test_id])


class Detail(Restricted):
    """A variant, tyre, track or part that a type has had at a plant. Filters offer these without reading all tests."""

    plant = models.ForeignKey(Plant, models.PROTECT, related_name="+")
    vehicle_type = models.ForeignKey(VehicleType, models.PROTECT, related_name="+", db_index=False)
    # As in a file, such as tyre or “part: silencer”.
    column = models.TextField()
    value = models.TextField()

    scope = PLANT_AND_TYPE

    class Meta:
        constraints = [models.UniqueConstraint(fields=["vehicle_type", "plant", "column", "value"], name="detail_once")]

    def __str__(self) -> str:
        return f"{self.column} {self.value}"


class Repeat(models.Model):
    """A batch's file holds a test, or a reported result, that another batch had stored already."""

    batch = models.ForeignKey(Batch, models.PROTECT, related_name="repeats")
    test = models.ForeignKey(StoredTest, models.PROTECT, null=True, related_name="+")
    result = models.ForeignKey(Result, models.PROTECT, null=True, related_name="+")

    def __str__(self) -> str:
        return f"{self.test or self.result} again in {self.batch}"

    @classmethod
    def standing(cls) -> "models.QuerySet[Repeat]":
        return cls.objects.filter(OF_A_STANDING_BATCH)

    @classmethod
    def held(cls, what: Literal["test", "result"]) -> Q:
        """For a query of tests or results: its own batch stands, or one that repeats it."""
        return OF_A_STANDING_BATCH | Q(models.Exists(cls.standing().filter(Q((what, models.OuterRef("pk"))))))


class SampleState(models.TextChoices):
    CONFORM = "conform", "Conforms"
    AWAITING = "awaiting", "Awaiting vehicles"
    NON_CONFORM = "non_conform", "Does not conform"


class Sample(Restricted):
    """Derived from the current tests. A row lives as long as the same test id opens it."""

    plant = models.ForeignKey(Plant, models.PROTECT, related_name="samples", db_index=False)
    vehicle_type = models.ForeignKey(VehicleType, models.PROTECT, related_name="samples", db_index=False)
    state = models.CharField(max_length=12, choices=SampleState.choices)
    next_action = models.TextField(blank=True)
    opened = models.DateField()
    last_tested = models.DateField()
    # In order: {"pk", "test_id", "vin", "verdict"}.
    members = models.JSONField()
    # Its place among the samples that opened on its day.
    position = models.PositiveIntegerField(default=0, db_default=0)
    # Each as the fields of an outcome.Finding, and from 1.2 on its `facts`.
    findings = models.JSONField(default=list)
    # Under a sequential plan, one for each member.
    steps = models.JSONField(null=True)

    scope = PLANT_AND_TYPE

    class Meta:
        ordering = ["-opened", "-position", "-pk"]
        indexes = [
            models.Index(fields=["vehicle_type", "plant", "opened"]),
            models.Index(fields=["state", "opened"]),
            models.Index(fields=["opened", "id"]),
        ]

    def __str__(self) -> str:
        return f"Sample of {self.vehicle_type} at {self.plant} from {self.opened}"

    def get_absolute_url(self) -> str:
        return reverse("sampling:sample", args=[self.pk])

    @property
    def rules(self) -> RuleSet:
        """Only a declared type has samples."""
        assert self.vehicle_type.current
        return rule_set(self.vehicle_type.current.declared["rules"])

    @property
    def test_ids(self) -> list[str]:
        return [member["test_id"] for member in self.members]

    @property
    def has_warning(self) -> bool:
        return any(finding["severity"] != outcome.Severity.NOTE for finding in self.findings)

    @property
    def place(self) -> tuple[datetime.date, int, str]:
        """Orders the samples of a plant and type. Those that 1.0.0 formed have no position, and go by their ids."""
        return self.opened, self.position, self.test_ids[0]


class Standing(Restricted):
    """Where a type stands at a plant: derived, so that the overview reads one row for each cell."""

    plant = models.ForeignKey(Plant, models.PROTECT, related_name="standings")
    vehicle_type = models.ForeignKey(VehicleType, models.PROTECT, related_name="standings")
    # Of the latest sample; empty where there is none.
    sample_state = models.CharField(max_length=12, choices=SampleState.choices, blank=True)
    next_action = models.TextField(blank=True)
    characteristics = models.JSONField(default=list)
    # The principal one, or of several the one nearest its limit. Empty in a row that 1.0.0 wrote: a level in motion.
    characteristic = models.CharField(max_length=30, blank=True, default="", db_default="")
    # Its latest results, oldest first, and the date and limit of the last.
    # Where its variants have different limits, all results are stated under the lowest.
    recent = models.JSONField(default=list)
    last_date = models.DateField(null=True)
    limit = models.FloatField(null=True)

    scope = PLANT_AND_TYPE

    MEAN_OF = MEAN_OF

    class Meta:
        constraints = [models.UniqueConstraint(fields=["vehicle_type", "plant"], name="one_standing")]

    def __str__(self) -> str:
        return f"{self.vehicle_type} at {self.plant}"

    def get_absolute_url(self) -> str:
        return reverse("dashboard:type", args=[self.vehicle_type_id])

    @property
    def kind(self) -> outcome.CharacteristicKind:
        return outcome.CHARACTERISTICS[self.characteristic or "l_urban"]

    @property
    def has_failed(self) -> bool:
        """Whether the latest sample is bad news. Under some plans an open one is not."""
        return has_failed(self.sample_state, rules_giving(self.characteristic or "l_urban").plan)

    @property
    def margin(self) -> float | None:
        """In the characteristic's unit of differences."""
        return margin_of(self.recent, self.limit, self.has_failed, self.kind)
