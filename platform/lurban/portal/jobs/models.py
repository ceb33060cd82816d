from django.db import models
from django.utils import timezone


class Queue(models.TextChoices):
    QUICK = "quick"
    BULK = "bulk"
    MAIL = "mail"


class JobState(models.TextChoices):
    QUEUED = "queued"
    RUNNING = "running"
    DONE = "done"
    FAILED = "failed"


class Job(models.Model):
    """A piece of work. This row is the truth; a message in the broker only hurries it."""

    name = models.CharField(max_length=100)
    payload = models.JSONField(default=dict)
    queue = models.CharField(max_length=10, choices=Queue.choices, default=Queue.QUICK)
    key = models.TextField(blank=True)
    state = models.CharField(max_length=10, choices=JobState.choices, default=JobState.QUEUED)
    attempts = models.PositiveIntegerField(default=0)
    error = models.TextField(blank=True)

    created_at = models.DateTimeField(default=timezone.now)
    not_before = models.DateTimeField(default=timezone.now)
    resend_at = models.DateTimeField(default=timezone.now)
    started_at = models.DateTimeField(null=True)
    finished_at = models.DateTimeField(null=True)

    worker = models.TextField(blank=True)
    # New for each claim, so that a worker that lost the job cannot report on it.
    lease = models.UUIDField(null=True)
    lease_until = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-pk"]
        indexes = [models.Index(fields=["state", "queue", "id"])]

    def __str__(self) -> str:
        return f"Job {self.pk} ({self.name})"


class Schedule(models.Model):
    """When a recurring task last began."""

    name = models.CharField(max_length=100, primary_key=True)
    last_run = models.DateTimeField()

    def __str__(self) -> str:
        return self.name
