from typing import TYPE_CHECKING

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.urls import reverse

from lurban.portal.access import PLANT_AND_TYPE, Restricted, Scope
from lurban.portal.files.models import StoredFile
from lurban.portal.organisations.models import Plant
from lurban.portal.vehicles.models import Joinable, TypeVersion, VehicleType

if TYPE_CHECKING:
    from lurban.portal.accounts.models import User


class Plan(Restricted):
    """The target conditions of one RD-ASEP test, with all that the draw took. Never changed."""

    plant = models.ForeignKey(Plant, models.PROTECT, related_name="+")
    vehicle_type = models.ForeignKey(VehicleType, models.PROTECT, related_name="+")
    type_version = models.ForeignKey(TypeVersion, models.PROTECT, related_name="+")
    seed = models.PositiveIntegerField()
    seed_was_given = models.BooleanField()
    method = models.PositiveSmallIntegerField()
    modes = models.JSONField()
    # km/h per 1000 1/min, by gear.
    ratios = models.JSONField()
    # The fields of rd_asep.planning.Target, for each run.
    targets = models.JSONField()
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)

    scope = PLANT_AND_TYPE

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"RD-ASEP plan {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("additional_sound:plan", args=[self.pk])

    @property
    def variant(self) -> str:
        return self.type_version.variant


class OtherAssessment(Joinable):
    """The manufacturer's assessment of ASEP by other means than the test (Annex 6 §2.3). Never changed."""

    class Means(models.TextChoices):
        PARTS_CHECK = "parts_check", "Parts check"
        SOFTWARE_CHECK = "software_check", "Software and calibration check"
        SIMULATION = "simulation", "Simulation"
        OTHER = "other", "Other"

    vehicle_type = models.ForeignKey(VehicleType, models.PROTECT, related_name="+")
    # Empty: the type at all its plants.
    plant = models.ForeignKey(Plant, models.PROTECT, null=True, blank=True, related_name="+")
    vin = models.CharField(max_length=200, blank=True)
    date = models.DateField()
    means = models.CharField(max_length=20, choices=Means.choices)
    complies = models.BooleanField()
    description = models.TextField()
    file = models.ForeignKey(StoredFile, models.PROTECT, null=True, blank=True, related_name="+")
    file_name = models.TextField(blank=True)
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)

    scope = Scope("vehicle_type__manufacturer", "plant", "vehicle_type__authority")

    class Meta:
        ordering = ["-date", "-pk"]
        verbose_name = "ASEP assessment"

    def __str__(self) -> str:
        return f"ASEP assessment {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("additional_sound:assessment", args=[self.pk])

    @classmethod
    def visibility(cls, user: "User") -> Q:
        of_the_type = Scope(cls.scope.manufacturer, authority=cls.scope.authority).of(user)
        return cls.scope.of(user) | (of_the_type & Q(plant=None))
