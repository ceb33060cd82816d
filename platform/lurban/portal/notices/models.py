from typing import TYPE_CHECKING

from django.conf import settings
from django.db import models
from django.db.models import Q

if TYPE_CHECKING:
    from lurban.portal.accounts.models import User


class Kind(models.TextChoices):
    VEHICLE_FAILED = "vehicle_failed", "A vehicle failed"
    SIGNAL = "signal", "A drift signal was raised"
    OVERDUE = "overdue", "A test is overdue"
    SUBMISSION_RETURNED = "submission_returned", "A submission was returned"
    OTHER = "other", "Anything else, such as a request from an authority"
    REVIEW = "review", "A month has ended: its review, as a PDF"


class NoticeManager(models.Manager["Notice"]):
    def visible_to(self, user: "User") -> models.QuerySet["Notice"]:
        """One's own, also for the administrator."""
        return self.filter(user=user)


class Notice(models.Model):
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="notices", db_index=False)
    kind = models.CharField(max_length=20, choices=Kind.choices)
    # The SHA-256 of the sender's key, which may be of any length.
    key = models.CharField(max_length=64)
    title = models.TextField()
    body = models.TextField(blank=True)
    url = models.TextField(blank=True)
    about_kind = models.CharField(max_length=100)
    about_id = models.BigIntegerField()
    created_at = models.DateTimeField(auto_now_add=True)
    read_at = models.DateTimeField(null=True)
    # From when a job may mail it; empty once it is sent, and where no mail is wanted.
    mail_due = models.DateTimeField(null=True, db_index=True)

    objects = NoticeManager()

    class Meta:
        ordering = ["-pk"]
        constraints = [models.UniqueConstraint(fields=["key", "user"], name="notice_once")]
        indexes = [
            models.Index(fields=["user", "id"]),
            models.Index(fields=["user"], condition=Q(read_at=None), name="unread_notices"),
        ]

    def __str__(self) -> str:
        return self.title


class MailChoice(models.Model):
    """The kinds of notice that a user also wants by mail."""

    user = models.OneToOneField(settings.AUTH_USER_MODEL, models.CASCADE, primary_key=True, related_name="mail_choice")
    kinds = models.JSONField()

    def __str__(self) -> str:
        return f"Mail to {self.user}"


def mailed_kinds(user: "User") -> list[str]:
    """Until they choose, a manufacturer's users get all but the review. Auditors and administrators get none."""
    if choice := getattr(user, "mail_choice", None):
        return list(choice.kinds)
    return [kind for kind in Kind.values if kind != Kind.REVIEW] if user.manufacturer_id else []
