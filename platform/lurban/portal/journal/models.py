import datetime
import hashlib
import json
from typing import TYPE_CHECKING, Any

from django.apps import apps
from django.conf import settings
from django.db import models
from django.db.models import Exists, OuterRef, Q
from django.urls import reverse

from lurban.portal.access import Restricted, Role, Scope
from lurban.portal.organisations.models import Authority, Manufacturer, Plant
from lurban.portal.vehicles.models import VehicleType

if TYPE_CHECKING:
    from lurban.portal.accounts.models import User


class Entry(Restricted):
    """One change. It gets its place in the chain once, and the database refuses any later change to it."""

    at = models.DateTimeField(db_index=True)
    # No constraints: an entry outlives what it names, and writing one locks no other table.
    user = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.DO_NOTHING, null=True, db_constraint=False, related_name="+"
    )
    username = models.TextField(blank=True)
    action = models.CharField(max_length=100)
    subject_kind = models.CharField(max_length=100)
    subject_id = models.BigIntegerField(null=True)
    subject = models.TextField()
    manufacturer = models.ForeignKey(Manufacturer, models.DO_NOTHING, null=True, db_constraint=False, related_name="+")
    plant = models.ForeignKey(Plant, models.DO_NOTHING, null=True, db_constraint=False, related_name="+")
    vehicle_type = models.ForeignKey(VehicleType, models.DO_NOTHING, null=True, db_constraint=False, related_name="+")
    # Text, since PostgreSQL's JSON type rewrites numbers and the order of keys.
    before_json = models.TextField()
    after_json = models.TextField()
    reason = models.TextField(blank=True)
    # The checksums of the stored files to which the subject referred, by field.
    files_json = models.TextField()

    position = models.PositiveBigIntegerField(null=True, unique=True)
    digest = models.CharField(max_length=64, blank=True)

    class Meta:
        ordering = ["-pk"]
        verbose_name_plural = "entries"
        indexes = [models.Index(fields=["subject_kind", "subject_id"])]

    def __str__(self) -> str:
        return f"{self.title}: {self.subject}"

    def get_absolute_url(self) -> str:
        return reverse("journal:entry", args=[self.pk])

    @classmethod
    def visibility(cls, user: "User") -> Q:
        """A manager sees all of its manufacturer. Others see the entries about what they can see today."""
        if user.role == Role.MANAGER:
            return Scope("manufacturer").of(user) | Q(subject_kind=Authority._meta.label_lower)
        seen = Q(subject_kind=user._meta.label_lower, subject_id=user.pk)
        kinds = set(cls.objects.order_by().values_list("subject_kind", flat=True).distinct())
        for model in apps.get_models():
            if issubclass(model, Restricted) and model._meta.label_lower in kinds:
                subject = model.objects.visible_to(user).filter(pk=OuterRef("subject_id"))
                seen |= Q(subject_kind=model._meta.label_lower) & Q(Exists(subject))
        joined = VehicleType.objects.filter(joined_into__in=VehicleType.objects.visible_to(user))
        return seen | Q(subject_kind=VehicleType._meta.label_lower, subject_id__in=joined.values("pk"))

    @property
    def title(self) -> str:
        words = self.action.replace("rd_asep", "RD-ASEP").replace("asep", "ASEP").replace(".", " ").replace("_", " ")
        return words[:1].upper() + words[1:]

    @property
    def before(self) -> Any:
        return json.loads(self.before_json)

    @property
    def after(self) -> Any:
        return json.loads(self.after_json)

    def digest_after(self, previous: str) -> str:
        """Stored chains depend on this form, which docs/security.md describes."""
        at = self.at.astimezone(datetime.UTC).isoformat(timespec="microseconds")
        content = [
            previous, self.position, at, self.user_id, self.username, self.action, self.subject_kind, self.subject_id,
            self.subject, self.manufacturer_id, self.plant_id, self.vehicle_type_id, self.before_json, self.after_json,
            self.reason, self.files_json,
        ]  # fmt: skip
        return hashlib.sha256(json.dumps(content, separators=(",", ":")).encode()).hexdigest()


class Verification(models.Model):
    """One check of the whole chain and of all stored files."""

    asked_at = models.DateTimeField(auto_now_add=True)
    finished_at = models.DateTimeField(null=True)
    length = models.PositiveBigIntegerField(default=0)
    digest = models.CharField(max_length=64, blank=True)
    files = models.PositiveBigIntegerField(default=0)
    problems = models.JSONField(default=list)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"Verification {self.pk}"

    @property
    def anchor(self) -> str:
        return f"{self.length}:{self.digest}"
