from typing import TYPE_CHECKING

from django.conf import settings
from django.core.exceptions import PermissionDenied
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone

from lurban.portal.access import PLANT_AND_TYPE, Restricted, Role, Scope, require
from lurban.portal.batches.models import Batch
from lurban.portal.files.models import StoredFile
from lurban.portal.organisations.models import Authority, Manufacturer, Plant
from lurban.portal.results.models import StoredTest
from lurban.portal.ui.hooks import Tone
from lurban.portal.vehicles.models import Joinable, VehicleType

if TYPE_CHECKING:
    from lurban.portal.accounts.models import User

Subject = StoredTest | VehicleType | Batch


def authority_of(user: "User") -> Authority:
    """For whom an auditor acts. No other role may."""
    require(user, Role.AUDITOR)
    if user.authority is None:
        raise PermissionDenied("Your account belongs to no authority.")
    return user.authority


class Thread(Joinable):
    """What one authority and the manufacturer say about a test (with its plant and type), a type or a batch."""

    authority = models.ForeignKey(Authority, models.PROTECT, related_name="+")
    manufacturer = models.ForeignKey(Manufacturer, models.PROTECT, related_name="+")
    plant = models.ForeignKey(Plant, models.PROTECT, null=True, related_name="+")
    vehicle_type = models.ForeignKey(VehicleType, models.PROTECT, null=True, related_name="+")
    test = models.ForeignKey(StoredTest, models.PROTECT, null=True, related_name="+")
    batch = models.ForeignKey(Batch, models.PROTECT, null=True, related_name="+")
    awaits_reply = models.BooleanField(default=False)
    last_comment_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["-awaits_reply", "-last_comment_at", "-pk"]

    def __str__(self) -> str:
        return f"Comments on {self.title[0].lower()}{self.title[1:]}"

    def get_absolute_url(self) -> str:
        return f"{self.subject.get_absolute_url()}#comments"

    @classmethod
    def visibility(cls, user: "User") -> Q:
        if user.role == Role.AUDITOR:
            # A type that moves to another authority takes its comments from the first and gives none to the second.
            subjects = Q(vehicle_type__in=VehicleType.objects.visible_to(user))
            return Q(authority=user.authority_id) & (subjects | Q(batch__in=Batch.objects.visible_to(user)))
        seen = Scope("manufacturer", "plant").of(user)
        # Comments on a type, or on someone else's file, may speak of other plants.
        return seen | (Scope("manufacturer").of(user) & Q(batch__uploaded_by=user))

    @property
    def subject(self) -> Subject:
        subject = self.test or self.batch or self.vehicle_type
        assert subject is not None
        return subject

    @property
    def title(self) -> str:
        if self.test:
            return f"Test {self.test} of {self.vehicle_type} at {self.plant}"
        return str(self.batch) if self.batch else f"Type {self.made_for}"


class Comment(Restricted):
    """Never changed or deleted."""

    thread = models.ForeignKey(Thread, models.PROTECT, related_name="comments")
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    by_authority = models.BooleanField()
    text = models.TextField()
    at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"Comment {self.pk}"

    @classmethod
    def visibility(cls, user: "User") -> Q:
        return Q(thread__in=Thread.objects.visible_to(user))


class RequestState(models.TextChoices):
    OPEN = "open", "Requested"
    FULFILLED = "fulfilled", "Fulfilled"
    CANCELLED = "cancelled", "Cancelled"


class AuditRequest(Joinable):
    authority = models.ForeignKey(Authority, models.PROTECT, related_name="+")
    plant = models.ForeignKey(Plant, models.PROTECT, related_name="+")
    vehicle_type = models.ForeignKey(VehicleType, models.PROTECT, related_name="+")
    requested_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    requested = models.DateField()
    vehicles = models.PositiveSmallIntegerField()
    due = models.DateField(null=True)
    note = models.TextField(blank=True)
    cancellation_reason = models.TextField(blank=True)
    # Derived from the audit tests, unless cancelled. Members are as those of Sample.
    state = models.CharField(max_length=10, choices=RequestState.choices, default=RequestState.OPEN)
    members = models.JSONField(default=list)

    class Meta:
        ordering = ["-requested", "-pk"]

    def __str__(self) -> str:
        return f"Audit sample of {self.made_for} at {self.plant}"

    def get_absolute_url(self) -> str:
        return reverse("oversight:request", args=[self.pk])

    @classmethod
    def visibility(cls, user: "User") -> Q:
        seen = PLANT_AND_TYPE.of(user)
        return seen & Q(authority=user.authority_id) if user.role == Role.AUDITOR else seen

    @property
    def test_ids(self) -> list[str]:
        return [member["test_id"] for member in self.members]

    @property
    def is_stranded(self) -> bool:
        """Its type has moved to another authority, so the one that asked no longer sees it."""
        return self.vehicle_type.authority_id != self.authority_id

    def may_cancel(self, user: "User") -> bool:
        return user.role == Role.AUDITOR or (user.can_manage and self.is_stranded)

    @property
    def is_overdue(self) -> bool:
        return self.state == RequestState.OPEN and self.due is not None and self.due < timezone.localdate()

    @property
    def tone(self) -> Tone:
        tones: dict[str, Tone] = {"open": "warn", "fulfilled": "good", "cancelled": "neutral"}
        return tones[self.state]

    @property
    def next_step(self) -> str:
        if self.state != RequestState.OPEN:
            return ""
        missing = self.vehicles - len(self.members)
        vehicles = f"{missing} {'more ' if self.members else ''}vehicle{'s' if missing > 1 else ''}"
        due = f" It {'was' if self.is_overdue else 'is'} due on {self.due}." if self.due else ""
        return f"Drive {vehicles} of {self.made_for} at {self.plant}, with “audit” in the column purpose.{due}"


class Outcome(models.TextChoices):
    SATISFACTORY = "satisfactory", "Satisfactory"
    REMARKS = "remarks", "With remarks"
    UNSATISFACTORY = "unsatisfactory", "Unsatisfactory"


class Verification(Restricted):
    """An authority's check of a plant's conformity control. One that was entered in error is withdrawn."""

    authority = models.ForeignKey(Authority, models.PROTECT, related_name="+")
    plant = models.ForeignKey(Plant, models.PROTECT, related_name="+")
    date = models.DateField()
    outcome = models.CharField(max_length=20, choices=Outcome.choices)
    report = models.TextField(blank=True)
    file = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+")
    file_name = models.TextField(blank=True)
    next_due = models.DateField()
    recorded_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    withdrawal_reason = models.TextField(blank=True)

    scope = Scope("plant__manufacturer", "plant", "authority")

    class Meta:
        ordering = ["-date", "-pk"]

    def __str__(self) -> str:
        return f"Verification of {self.plant} on {self.date}"

    def get_absolute_url(self) -> str:
        return reverse("oversight:verification", args=[self.pk])

    @property
    def tone(self) -> Tone:
        tones: dict[str, Tone] = {"satisfactory": "good", "remarks": "warn", "unsatisfactory": "bad"}
        return "neutral" if self.withdrawal_reason else tones[self.outcome]

    @property
    def label(self) -> str:
        return "Withdrawn" if self.withdrawal_reason else self.get_outcome_display()
