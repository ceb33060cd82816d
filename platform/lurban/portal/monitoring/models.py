from collections.abc import Sequence
from typing import TYPE_CHECKING

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.urls import reverse

from lurban.portal.access import NOTHING, Restricted, Role, Scope
from lurban.portal.files.models import StoredFile
from lurban.portal.organisations.models import Authority, Manufacturer
from lurban.portal.results.models import Status, StoredEvaluation, StoredTest

if TYPE_CHECKING:
    from lurban.portal.accounts.models import User
    from lurban.portal.monitoring.left_out import LeftOut

FILES = {"workbook": "xlsx", "pdf": "pdf", "csv": "csv", "checksums": "sha256"}
"""A submission's files by their field, with their suffix."""


class State(models.TextChoices):
    SUBMITTED = "submitted"
    ACCEPTED = "accepted"
    RETURNED = "returned"


class Submission(Restricted):
    """One revision of the RD-ASEP data sent to an authority. Only the decision is ever added to it."""

    manufacturer = models.ForeignKey(Manufacturer, models.PROTECT, related_name="submissions")
    authority = models.ForeignKey(Authority, models.PROTECT, related_name="submissions")
    number = models.PositiveIntegerField()
    revision = models.PositiveIntegerField()
    replaces = models.OneToOneField("self", models.PROTECT, null=True, related_name="replaced_by")
    period_start = models.DateField()
    period_end = models.DateField()
    note = models.TextField(blank=True)
    # What the period as a whole lacked, as sentences.
    missing = models.JSONField(default=list)
    # The ids of the tests that its files name as left out.
    left_out_at_first = models.JSONField(default=list)
    submitted_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    submitted_at = models.DateTimeField()

    workbook = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")
    pdf = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")
    csv = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")
    checksums = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")

    state = models.CharField(max_length=10, choices=State.choices, default=State.SUBMITTED)
    decided_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    decided_at = models.DateTimeField(null=True)
    reason = models.TextField(blank=True)

    scope = Scope("manufacturer", authority="authority")

    left_out: "Sequence[LeftOut]" = ()
    """Not stored: see `load_left_out`."""

    class Meta:
        ordering = ["-pk"]
        constraints = [models.UniqueConstraint(fields=["manufacturer", "number", "revision"], name="revision_once")]

    def __str__(self) -> str:
        return f"Submission {self.number}" + (f", revision {self.revision}" if self.revision > 1 else "")

    def get_absolute_url(self) -> str:
        return reverse("monitoring:detail", args=[self.pk])

    @classmethod
    def visibility(cls, user: "User") -> Q:
        """Its files span plants, so no plant's team sees it."""
        return NOTHING if user.role == Role.PLANT else cls.scope.of(user)

    @property
    def checksum(self) -> str:
        """The SHA-256 of the list that holds the SHA-256 of each file."""
        return self.checksums_id

    def file_name(self, kind: str) -> str:
        return f"rd-asep-submission-{self.number}-revision-{self.revision}.{FILES[kind]}"


class SubmittedTest(models.Model):
    """A test as it was judged when it was submitted. It is seen through its submission."""

    submission = models.ForeignKey(Submission, models.PROTECT, related_name="items")
    test = models.ForeignKey(StoredTest, models.PROTECT, related_name="+")
    evaluation = models.ForeignKey(StoredEvaluation, models.PROTECT, related_name="+")
    case = models.PositiveSmallIntegerField()
    excess = models.FloatField()
    missing = models.JSONField(default=list)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"{self.test} in {self.submission}"

    @property
    def changed_since(self) -> bool:
        return self.test.status != Status.CURRENT or not self.evaluation.is_current
