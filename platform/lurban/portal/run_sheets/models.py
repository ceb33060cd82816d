from dataclasses import replace
from functools import cached_property

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.urls import reverse

from lurban.intake import record_from_json
from lurban.portal.access import PLANT_AND_TYPE, Restricted
from lurban.portal.batches.models import Batch
from lurban.portal.organisations.models import Plant
from lurban.portal.results.details import listings
from lurban.portal.results.models import StoredTest
from lurban.portal.vehicles.models import Choice, VehicleType, Versions, evaluate
from lurban.regulation import records
from lurban.regulation.outcome import Evaluation, Verdict


class SheetState(models.TextChoices):
    OPEN = "open"
    FINISHED = "finished"
    ABANDONED = "abandoned"


class Sheet(Restricted):
    """One vehicle's test while it is driven. It counts nowhere: finishing it uploads a file, and that counts."""

    plant = models.ForeignKey(Plant, models.PROTECT, related_name="+")
    vehicle_type = models.ForeignKey(VehicleType, models.PROTECT, related_name="+")
    amends = models.ForeignKey(StoredTest, models.PROTECT, null=True, related_name="+")
    # The test without its runs, as a stored record. The two columns below repeat what is searched for.
    facts = models.JSONField()
    test_id = models.TextField()
    vin = models.TextField(db_index=True)
    started_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    started_at = models.DateTimeField(auto_now_add=True)

    verdict = models.CharField(max_length=10, default="incomplete")
    runs_entered = models.PositiveIntegerField(default=0)
    # Once true it stays so, whatever is discarded or changed later.
    has_shown_fail = models.BooleanField(default=False)

    state = models.CharField(max_length=10, choices=SheetState.choices, default=SheetState.OPEN, db_index=True)
    closed_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    closed_at = models.DateTimeField(null=True)
    reason = models.TextField(blank=True)
    batch = models.ForeignKey(Batch, models.PROTECT, null=True, related_name="+")
    # A finding for the stored test, on what was discarded here.
    caution = models.JSONField(null=True)

    scope = PLANT_AND_TYPE

    class Meta:
        ordering = ["-pk"]
        verbose_name = "run sheet"
        constraints = [
            models.UniqueConstraint(
                fields=["plant", "vehicle_type", "vin"], condition=Q(state="open"), name="one_open_sheet_for_a_vehicle"
            )
        ]

    def __str__(self) -> str:
        return f"Run sheet {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("run_sheets:detail", args=[self.pk])

    @property
    def is_open(self) -> bool:
        return self.state == SheetState.OPEN

    @cached_property
    def choice(self) -> Choice:
        """What will judge the stored test."""
        test, versions = self.test_of([]), Versions([self.vehicle_type_id])
        assumed, listed = self.amends.assumed_variant if self.amends else None, ""
        if versions.has_variants(self.vehicle_type_id):
            (listing,) = listings([(self.plant_id, self.vehicle_type_id, test.vin)])
            has_failed = self.amends and self.amends.verdict == Verdict.FAIL and not test.variant
            listing = self.amends.listed if self.amends and has_failed else listing
            listed = (listing or {}).get("variant", "")
        return versions.choose(self.vehicle_type_id, test.date, test.variant or listed, assumed, listed)

    @cached_property
    def vehicle(self) -> records.VehicleType:
        """While its variant is not known, another of the type stands in, so that the sheet has its fields."""
        return self.choice.version.record

    def evaluate(self, test: records.VehicleTest) -> Evaluation:
        variant = test.variant if self.choice.lacks_variant else self.choice.version.variant
        return replace(evaluate(replace(test, variant=variant), self.choice), test=test)

    def test_of(self, runs: list[records.Run]) -> records.VehicleTest:
        return replace(record_from_json(records.VehicleTest, self.facts), runs=runs)

    def test(self) -> records.VehicleTest:
        return self.test_of([run.record for run in self.runs.all()])


class SheetRun(models.Model):
    """Its values never change, and it is never deleted. A correction discards it and takes its place."""

    sheet = models.ForeignKey(Sheet, models.PROTECT, related_name="runs")
    place = models.PositiveIntegerField()
    values = models.JSONField()
    # Names the request that brought it, so that one sent twice stores it once. Empty for a run of the amended test.
    key = models.CharField(max_length=64, blank=True)
    is_correction = models.BooleanField(default=False)
    entered_at = models.DateTimeField(auto_now_add=True)
    why_discarded = models.TextField(blank=True)

    class Meta:
        ordering = ["place", "pk"]

    def __str__(self) -> str:
        return f"A run of {self.sheet}"

    @property
    def as_entered(self) -> records.Run:
        return record_from_json(records.Run, self.values)

    @property
    def record(self) -> records.Run:
        """As the file holds it."""
        run = self.as_entered
        if not self.why_discarded:
            return run
        return replace(run, valid=False, run_note="; ".join(filter(None, (run.run_note, self.why_discarded))))
