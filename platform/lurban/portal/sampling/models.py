import datetime

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone

from lurban.intake import ProducedVehicle
from lurban.portal.access import PLANT_AND_TYPE, Restricted, Scope
from lurban.portal.files.models import StoredFile
from lurban.portal.organisations.models import Plant
from lurban.portal.results.parts import PartsField
from lurban.portal.ui.hooks import Tone
from lurban.portal.vehicles.models import Joinable, VehicleType

NOTICE = datetime.timedelta(days=7)
NOTICE_SHARE = 0.8
"""A test is due in the last week of its interval, or once this share of the interval or of its vehicles has gone."""


class Plan(Restricted):
    """A test every so many days or vehicles, whichever comes first."""

    plant = models.ForeignKey(Plant, models.PROTECT, related_name="+")
    vehicle_type = models.ForeignKey(VehicleType, models.PROTECT, related_name="+", db_index=False)
    every_days = models.PositiveIntegerField(null=True)
    every_vehicles = models.PositiveIntegerField(null=True)
    started = models.DateField()
    # Derived from the samples and the production lists.
    last_tested = models.DateField(null=True)
    built_since = models.PositiveIntegerField(default=0)
    due_on = models.DateField(null=True)
    # A vehicle of the latest sample has failed, so the next test does not wait for its day.
    after_failure = models.BooleanField(default=False)

    scope = PLANT_AND_TYPE

    class Meta:
        ordering = ["vehicle_type__code", "plant__code", "pk"]
        constraints = [models.UniqueConstraint(fields=["vehicle_type", "plant"], name="one_plan")]

    def __str__(self) -> str:
        return f"{self.vehicle_type} at {self.plant}"

    def get_absolute_url(self) -> str:
        return reverse("sampling:series", args=[self.vehicle_type_id, self.plant_id])

    @property
    def rule(self) -> str:
        counts = ((self.every_days, "day"), (self.every_vehicles, "vehicle"))
        return "Every " + " or ".join(f"{count:,} {unit}s" if count > 1 else unit for count, unit in counts if count)

    @property
    def state(self) -> str:
        """on_plan, due or overdue"""
        left = self.due_on - timezone.localdate() if self.due_on else datetime.timedelta.max
        if left.days < 0:
            return "overdue"
        notice = min(NOTICE, datetime.timedelta(days=(self.every_days or 0) * (1 - NOTICE_SHARE)))
        nearly_built = self.every_vehicles and self.built_since >= NOTICE_SHARE * self.every_vehicles
        return "due" if left <= notice or nearly_built or self.after_failure else "on_plan"

    @property
    def badge(self) -> tuple[Tone, str]:
        if self.after_failure and self.state == "due":
            return "warn", "Due after a failure"
        badges: dict[str, tuple[Tone, str]] = {"overdue": ("warn", "Test overdue"), "due": ("info", "Test due")}
        return badges.get(self.state, ("good", "On plan"))


class ProductionList(Joinable):
    """The vehicles of one type at one plant that a file named. Its VINs never change, so a draw can be replayed."""

    plant = models.ForeignKey(Plant, models.PROTECT, related_name="+")
    vehicle_type = models.ForeignKey(VehicleType, models.PROTECT, related_name="+")
    # Not served: it may name other plants and types.
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")
    name = models.TextField()
    size = models.PositiveIntegerField()
    uploaded_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    uploaded_at = models.DateTimeField(auto_now_add=True)

    scope = PLANT_AND_TYPE

    class Meta:
        ordering = ["-pk"]
        # After a join, one type may have several lists of one file. The manufacturer's lock keeps out repeats.
        constraints = []

    def __str__(self) -> str:
        return f"Production list {self.pk} of {self.made_for} at {self.plant}"

    def get_absolute_url(self) -> str:
        return reverse("sampling:series", args=[self.vehicle_type_id, self.plant_id])

    def vins(self) -> list[str]:
        return sorted(self.vehicles.values_list("vin", flat=True))


class ListedVehicle(models.Model):
    production_list = models.ForeignKey(ProductionList, models.CASCADE, related_name="vehicles", db_index=False)
    vin = models.TextField()
    normalised_vin = models.TextField(default="", db_default="")
    # Where the file gives none, the day of the upload, which only sampling plans may use.
    built = models.DateField()
    is_dated = models.BooleanField(default=False, db_default=False)
    variant = models.TextField(blank=True, default="", db_default="")
    tyre = models.TextField(blank=True, default="", db_default="")
    parts = PartsField(blank=True, default=dict, db_default="")

    class Meta:
        indexes = [models.Index(fields=["production_list", "built"]), models.Index(fields=["normalised_vin"])]

    def __str__(self) -> str:
        return self.vin

    @property
    def stated(self) -> ProducedVehicle:
        date = self.built if self.is_dated else None
        return ProducedVehicle(self.vin, date=date, variant=self.variant, tyre=self.tyre, parts=self.parts)


class Draw(Restricted):
    """Never changed or removed: drawing again until the result suits would show."""

    production_list = models.ForeignKey(ProductionList, models.PROTECT, related_name="draws")
    seed = models.CharField(max_length=32)
    vins = models.JSONField()
    drawn_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    drawn_at = models.DateTimeField(auto_now_add=True)
    variant = models.TextField(blank=True, default="", db_default="")
    skip_tested = models.BooleanField(default=False, db_default=False)
    skip_unbuilt = models.BooleanField(default=False, db_default=False)
    # Each holds VINs by a key of GROUNDS, as things stood at the draw: later tests and days must not change a replay.
    left_out = models.JSONField(default=dict)
    marked = models.JSONField(default=dict)

    GROUNDS = {"other_variant": "Not listed as this variant", "tested": "Tested already", "unbuilt": "Not yet built"}

    scope = Scope(
        "production_list__plant__manufacturer", "production_list__plant", "production_list__vehicle_type__authority"
    )

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"Draw {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("sampling:draw", args=[self.pk])

    def candidates(self) -> list[str]:
        left_out = {vin for vins in self.left_out.values() for vin in vins}
        return [vin for vin in self.production_list.vins() if vin not in left_out]

    @property
    def left_out_counts(self) -> dict[str, int]:
        return {ground: len(self.left_out[ground]) for ground in self.GROUNDS if ground in self.left_out}
