from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone

from lurban.portal.access import PLANT_AND_TYPE, Restricted, Scope
from lurban.portal.files.models import StoredFile
from lurban.portal.organisations.models import Plant
from lurban.portal.ui.hooks import Tone
from lurban.portal.vehicles.models import VehicleType


class CaseState(models.TextChoices):
    OPEN = "open", "Case open"
    CONFIRMING = "confirming", "New sample needed"
    CLOSED = "closed", "Closed"
    LAPSED = "lapsed", "Lapsed"


UNRESOLVED = (CaseState.OPEN, CaseState.CONFIRMING)
TONES: dict[str, Tone] = {"open": "bad", "confirming": "warn", "closed": "good", "lapsed": "neutral"}


class Case(Restricted):
    """Never deleted. Samples are derived and may vanish, so a case holds a copy of its sample, not a reference."""

    plant = models.ForeignKey(Plant, models.PROTECT, related_name="cases")
    vehicle_type = models.ForeignKey(VehicleType, models.PROTECT, related_name="cases")

    # What people write.
    cause = models.TextField(blank=True)
    action = models.TextField(blank=True)
    # The first day on which tested vehicles have the action. Empty while it is only planned.
    action_date = models.DateField(null=True)
    owner = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    due = models.DateField(null=True)

    # What `tracking` derives. Members are those of Sample.
    state = models.CharField(max_length=10, choices=CaseState.choices, db_index=True)
    first_tested = models.DateField()
    opened = models.DateField()
    members = models.JSONField()
    closed = models.DateField(null=True)
    closing_members = models.JSONField(default=list)

    scope = PLANT_AND_TYPE

    class Meta:
        ordering = ["-opened", "-pk"]

    def __str__(self) -> str:
        """NC, for non-conformity, tells it from the numbered cases of RD-ASEP."""
        return f"Case NC-{self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("cases:detail", args=[self.pk])

    @property
    def test_ids(self) -> list[str]:
        return [member["test_id"] for member in self.members]

    @property
    def closing_test_ids(self) -> list[str]:
        return [member["test_id"] for member in self.closing_members]

    @property
    def tone(self) -> Tone:
        return TONES[self.state]

    @property
    def owner_label(self) -> str | None:
        """While work is left, it says so if the owner can no longer do it."""
        if self.owner is None:
            return None
        return (
            f"{self.owner} (deactivated)" if self.state in UNRESOLVED and not self.owner.is_active else str(self.owner)
        )

    @property
    def is_overdue(self) -> bool:
        return self.state == CaseState.OPEN and self.due is not None and self.due < timezone.localdate()

    @property
    def next_step(self) -> str:
        if self.state == CaseState.OPEN:
            missing = "the corrective action" if self.cause else "the cause and the corrective action"
            if self.action:
                missing = "from which day the action is in effect"
            return f"Next, a CoP manager records {missing}. A new sample of other vehicles must then conform."
        if self.state == CaseState.CONFIRMING:
            return (
                f"Drive a new sample of {self.vehicle_type} at {self.plant}, on or after {self.action_date}, "
                "with other vehicles than those of the sample that did not conform. "
                "It must measure what failed, and pass over no unfinished test that may fail."
            )
        if self.state == CaseState.CLOSED:
            return f"The corrective action is recorded, and a new sample of other vehicles conformed on {self.closed}."
        return (
            "After a correction, a withdrawal, a late upload, a re-evaluation or a join of types, these tests no "
            "longer form a sample that does not conform. The case opens again if they do."
        )


THROUGH_CASE = Scope("case__plant__manufacturer", "case__plant", "case__vehicle_type__authority")


class CaseEvent(Restricted):
    """A change of a case's state or of its samples."""

    case = models.ForeignKey(Case, models.PROTECT, related_name="events")
    at = models.DateTimeField(auto_now_add=True)
    former_state = models.CharField(max_length=10, choices=CaseState.choices, blank=True)
    state = models.CharField(max_length=10, choices=CaseState.choices)
    text = models.TextField()
    # Whether it has reached the change log and the notices.
    announced = models.BooleanField(default=False, db_index=True)

    scope = THROUGH_CASE

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.text

    @property
    def tone(self) -> Tone:
        return TONES[self.state]


class Attachment(Restricted):
    case = models.ForeignKey(Case, models.PROTECT, related_name="attachments")
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")
    file_name = models.TextField()
    added_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    added_at = models.DateTimeField(auto_now_add=True)

    scope = THROUGH_CASE

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return self.file_name

    def get_absolute_url(self) -> str:
        return reverse("cases:attachment", args=[self.pk])
