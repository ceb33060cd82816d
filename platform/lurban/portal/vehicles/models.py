import datetime
from collections.abc import Iterable, Iterator
from functools import cached_property

from django.conf import settings
from django.db import models
from django.urls import reverse

from lurban.intake import record_from_json
from lurban.portal.access import Restricted, Scope
from lurban.portal.organisations.models import Authority, Manufacturer
from lurban.regulation import records


class VehicleType(Restricted):
    """A type's identity. What is declared of it stands in its versions."""

    manufacturer = models.ForeignKey(Manufacturer, models.PROTECT, related_name="types")
    code = models.CharField(max_length=200)
    name = models.TextField(blank=True)
    authority = models.ForeignKey(Authority, models.PROTECT, null=True, blank=True, related_name="types")
    # Empty for a type that is known only from imported history.
    current = models.ForeignKey("TypeVersion", models.PROTECT, null=True, related_name="+")

    scope = Scope("manufacturer", authority="authority")

    class Meta:
        ordering = ["code", "pk"]
        constraints = [models.UniqueConstraint(fields=["manufacturer", "code"], name="type_code_once")]

    def __str__(self) -> str:
        return self.code

    def get_absolute_url(self) -> str:
        return reverse("dashboard:type", args=[self.pk])


class TypeVersion(Restricted):
    """Never changed once stored."""

    vehicle_type = models.ForeignKey(VehicleType, models.PROTECT, related_name="versions")
    number = models.PositiveIntegerField()
    declared = models.JSONField()
    # Empty: it judges every test of the type, however old.
    valid_from = models.DateField(null=True)
    reason = models.TextField(blank=True)
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)

    scope = Scope("vehicle_type__manufacturer", authority="vehicle_type__authority")

    class Meta:
        ordering = ["vehicle_type_id", "-number"]
        constraints = [models.UniqueConstraint(fields=["vehicle_type", "number"], name="type_version_once")]

    def __str__(self) -> str:
        return f"{self.declared['type']} version {self.number}"

    @cached_property
    def record(self) -> records.VehicleType:
        return record_from_json(records.VehicleType, self.declared)


class Versions:
    """Finds the version that judges a test: the newest one that is valid on the test's date."""

    def __init__(self, type_ids: Iterable[int]) -> None:
        self._newest_first: dict[int, list[TypeVersion]] = {}
        for version in TypeVersion.objects.filter(vehicle_type__in=set(type_ids)):
            self._newest_first.setdefault(version.vehicle_type_id, []).append(version)

    def __iter__(self) -> Iterator[TypeVersion]:
        return (version for versions in self._newest_first.values() for version in versions)

    def covering(self, type_id: int, date: datetime.date) -> Iterator[TypeVersion]:
        """The newest first. A type's first version covers every date."""
        versions = self._newest_first.get(type_id, [])
        return (each for each in versions if each.valid_from is None or each.valid_from <= date)

    def on(self, type_id: int, date: datetime.date) -> TypeVersion:
        return next(self.covering(type_id, date), None) or self._newest_first[type_id][-1]
