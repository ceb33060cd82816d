import datetime
from typing import TYPE_CHECKING

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.urls import reverse

from lurban.portal.access import Role
from lurban.portal.organisations.models import Plant
from lurban.portal.vehicles.models import Joinable, VehicleType

if TYPE_CHECKING:
    from lurban.portal.accounts.models import User

KEPT_FOR = datetime.timedelta(days=30)


class DossierState(models.TextChoices):
    QUEUED = "queued"
    DONE = "done"
    FAILED = "failed"
    EXPIRED = "expired"


class Dossier(Joinable):
    """What one user could see of a type, plants and period when it was made. Its files are derived, and expire."""

    requested_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    role = models.CharField(max_length=10, choices=Role.choices)
    requested_at = models.DateTimeField(auto_now_add=True)
    vehicle_type = models.ForeignKey(VehicleType, models.PROTECT, related_name="+")
    plants = models.ManyToManyField(Plant, related_name="+")
    since = models.DateField()
    until = models.DateField()

    state = models.CharField(max_length=10, choices=DossierState.choices, default=DossierState.QUEUED)
    failure = models.TextField(blank=True)
    tests = models.PositiveIntegerField(null=True)
    originals = models.PositiveIntegerField(null=True)
    extracts = models.PositiveIntegerField(null=True)
    # Verdicts and samples that the archive's commands do not reproduce; its README names them.
    not_reproduced = models.PositiveIntegerField(null=True)
    size = models.PositiveBigIntegerField(null=True)
    sha256 = models.CharField(max_length=64, blank=True)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"Dossier {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("reports:dossier", args=[self.pk])

    @classmethod
    def visibility(cls, user: "User") -> Q:
        """Only who asked for it, and only while that user still sees its type and plants."""
        beyond = cls.plants.through.objects.filter(plant__in=Plant.objects.hidden_from(user)).values("dossier")
        types = VehicleType.objects.visible_to(user)
        return Q(requested_by=user, role=user.role, vehicle_type__in=types) & ~Q(pk__in=beyond)

    @property
    def plant_codes(self) -> list[str]:
        return [plant.code for plant in self.plants.all()]

    @property
    def file_stem(self) -> str:
        return f"dossier-{self.made_for}-{self.since}-to-{self.until}"

    @property
    def kept_until(self) -> datetime.datetime:
        return self.requested_at + KEPT_FOR


class DossierFiles(models.Model):
    dossier = models.OneToOneField(Dossier, models.CASCADE, primary_key=True, related_name="+")
    pdf = models.BinaryField()
    archive = models.BinaryField()

    def __str__(self) -> str:
        return f"Files of {self.dossier}"
