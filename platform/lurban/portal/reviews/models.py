from typing import TYPE_CHECKING

from django.conf import settings
from django.db import models
from django.db.models import Q

from lurban.portal.access import Restricted
from lurban.portal.batches.models import Batch
from lurban.portal.ui.hooks import Tone

if TYPE_CHECKING:
    from lurban.portal.accounts.models import User


class Outcome(models.TextChoices):
    ACCEPTED = "accepted", "Reviewed"
    QUERIED = "queried", "Queried"


class Review(Restricted):
    """A later review of the same batch is added beside it."""

    batch = models.ForeignKey(Batch, models.PROTECT, related_name="reviews")
    outcome = models.CharField(max_length=10, choices=Outcome.choices)
    note = models.TextField(blank=True)
    reviewer = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    at = models.DateTimeField(auto_now_add=True)
    is_current = models.BooleanField(default=True)

    class Meta:
        ordering = ["-pk"]
        constraints = [
            models.UniqueConstraint(fields=["batch"], condition=Q(is_current=True), name="one_current_review")
        ]

    def __str__(self) -> str:
        return f"Review of batch {self.batch_id}"

    def get_absolute_url(self) -> str:
        return self.batch.get_absolute_url()

    @classmethod
    def visibility(cls, user: "User") -> Q:
        return Q(batch__in=Batch.objects.visible_to(user))

    @property
    def tone(self) -> Tone:
        return "good" if self.outcome == Outcome.ACCEPTED else "warn"

    def note_for(self, user: "User") -> str:
        """A note may speak of any test in the file, so it is only for who may see them all."""
        return self.note if self.note and self.batch.wholly_visible_to(user) else ""
