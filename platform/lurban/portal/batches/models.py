from typing import TYPE_CHECKING

from django.conf import settings
from django.db import models
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.urls import reverse

from lurban.portal.access import PLANT_AND_TYPE, Restricted, Role, Scope
from lurban.portal.files.models import StoredFile
from lurban.portal.organisations.models import Manufacturer, Plant
from lurban.portal.vehicles.models import VehicleType

if TYPE_CHECKING:
    from lurban.portal.accounts.models import User


class Kind(models.TextChoices):
    RUNS = "runs", "Test runs"
    RESULTS = "results", "Result history, without runs"


class BatchState(models.TextChoices):
    QUEUED = "queued"
    RUNNING = "running"
    DONE = "done"
    REJECTED = "rejected"
    FAILED = "failed"


class FurtherRuns(models.TextChoices):
    """What becomes of a file that holds only further runs of a stored test."""

    REPLACE = "replace", "Replace the stored runs"
    ADD = "add", "Add them after the stored runs"
    ASK = "ask", "Ask"


class Batch(Restricted):
    manufacturer = models.ForeignKey(Manufacturer, models.PROTECT, related_name="batches")
    kind = models.CharField(max_length=10, choices=Kind.choices, default=Kind.RUNS)
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")
    file_name = models.TextField()
    uploaded_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    uploaded_at = models.DateTimeField(auto_now_add=True)
    # lurban.intake.ReadOptions: as asked for, and once the file is read, as used.
    options = models.JSONField(default=dict)
    correction_reason = models.TextField(blank=True)
    create_missing = models.BooleanField(default=False)
    further_runs = models.CharField(max_length=10, choices=FurtherRuns.choices, default=FurtherRuns.REPLACE)
    # The batch whose file joins this one's further runs to their tests. This one then stores nothing itself.
    continued_in = models.ForeignKey("self", models.PROTECT, null=True, related_name="sources")
    # For a file that Lurban wrote: the keys of the stored tests whose runs it took over, if any.
    written_from = models.JSONField(null=True)

    state = models.CharField(max_length=10, choices=BatchState.choices, default=BatchState.QUEUED)
    # Counts the times it was queued, so that a job left over from an earlier try does nothing.
    attempt = models.PositiveIntegerField(default=1)
    finished_at = models.DateTimeField(null=True)
    total = models.PositiveIntegerField(default=0)
    stored = models.PositiveIntegerField(default=0)
    skipped = models.PositiveIntegerField(default=0)
    corrected = models.PositiveIntegerField(default=0)
    # Stored tests to which it only added what their vehicles were built with.
    completed = models.PositiveIntegerField(default=0, db_default=0)
    problems = models.JSONField(default=list)
    question = models.JSONField(null=True)
    notes = models.JSONField(default=list)
    failure = models.TextField(blank=True)

    withdrawn_at = models.DateTimeField(null=True)
    withdrawn_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    withdrawal_reason = models.TextField(blank=True)

    is_mixed: bool  # Only on rows from `seen_by`.

    class Meta:
        ordering = ["-pk"]
        verbose_name_plural = "batches"
        constraints = [
            models.UniqueConstraint(
                fields=["manufacturer", "file"], condition=Q(withdrawn_at=None), name="same_bytes_are_one_batch"
            )
        ]

    def __str__(self) -> str:
        return f"Batch {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("batches:detail", args=[self.pk])

    @classmethod
    def visibility(cls, user: "User") -> Q:
        own = Scope("manufacturer").of(user)
        if user.role == Role.MANAGER:
            return own
        sent = own & Q(uploaded_by=user)
        if user.access_narrowed_at:
            # Nothing says which plants a rejected file names, and its refusal may quote their stored readings.
            sent &= Q(finished_at=None) | Q(finished_at__gt=user.access_narrowed_at)
        return Q(pk__in=Coverage.objects.visible_to(user).values("batch")) | sent

    @classmethod
    def seen_by(cls, user: "User") -> "QuerySet[Batch]":
        """The visible batches. `is_mixed` marks a file that also holds plants or types outside the user's scope."""
        unseen = Coverage.objects.hidden_from(user).filter(batch=OuterRef("pk"))
        batches: QuerySet[Batch] = cls.objects.visible_to(user).annotate(is_mixed=Exists(unseen))
        return batches

    def wholly_visible_to(self, user: "User") -> bool:
        """A file may mix plants and types. Its bytes, totals and errors are only for who may see all of them."""
        return Batch.seen_by(user).filter(Q(is_mixed=False), pk=self.pk).exists()

    def original_visible_to(self, user: "User") -> bool:
        """Where one sheet was chosen, the others may hold anyone's tests."""
        trusted = user.can_manage or self.uploaded_by_id == user.pk
        return (trusted or not self.options.get("sheet")) and self.wholly_visible_to(user)

    @property
    def progress(self) -> int:
        """Per cent. Reading the file counts as the first tenth, and 100 waits until the results are published."""
        if self.state in (BatchState.DONE, BatchState.REJECTED):
            return 100
        if not self.total:
            return 0
        waiting = self.chunks.aggregate(size=models.Sum("size"))["size"] or 0
        return 10 + 85 * (self.total - waiting) // self.total

    @property
    def can_be_sent_again(self) -> bool:
        return self.state in (BatchState.REJECTED, BatchState.FAILED) and not self.withdrawn_at

    @property
    def shown_state(self) -> str:
        if self.withdrawn_at:
            return "withdrawn"
        return "question" if self.question else self.state

    @property
    def is_working(self) -> bool:
        return self.state in (BatchState.QUEUED, BatchState.RUNNING)


class Coverage(Restricted):
    """A plant and type of which a batch's file holds rows."""

    batch = models.ForeignKey(Batch, models.CASCADE, related_name="coverage")
    plant = models.ForeignKey(Plant, models.PROTECT, related_name="+")
    vehicle_type = models.ForeignKey(VehicleType, models.PROTECT, related_name="+")

    scope = PLANT_AND_TYPE

    def __str__(self) -> str:
        return f"{self.vehicle_type} at {self.plant} in {self.batch}"


class Chunk(models.Model):
    """Some of a batch's records, waiting for a worker. Deleted when they are staged."""

    batch = models.ForeignKey(Batch, models.CASCADE, related_name="chunks")
    size = models.PositiveIntegerField()
    records = models.BinaryField()

    def __str__(self) -> str:
        return f"{self.size} records of {self.batch}"


class ReadingHabit(models.Model):
    """A plant's answers about its files (order of dates, headers), kept for its next upload."""

    plant = models.ForeignKey(Plant, models.CASCADE, related_name="+")
    kind = models.CharField(max_length=10, choices=[*Kind.choices, ("production", "Production lists")])
    options = models.JSONField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["plant", "kind"], name="one_habit_for_a_plant")]

    def __str__(self) -> str:
        return f"How {self.plant} writes {self.kind}"
