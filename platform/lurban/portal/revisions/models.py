import datetime
from dataclasses import replace
from functools import cached_property

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.urls import reverse

from lurban.intake import record_from_json
from lurban.portal.access import NOTHING, PLANT_AND_TYPE, Restricted, Scope
from lurban.portal.accounts.models import User
from lurban.portal.organisations.models import Manufacturer, Plant
from lurban.portal.results.models import StoredTest
from lurban.portal.vehicles.models import TypeVersion, VehicleType, Versions
from lurban.regulation import records


class RevisionState(models.TextChoices):
    PREVIEWING = "previewing", "Working out the effect"
    READY = "ready", "Waiting to be applied"
    APPLYING = "applying", "Re-evaluating"
    APPLIED = "applied", "Applied"
    DISCARDED = "discarded", "Discarded"
    FAILED = "failed", "Failed"


class Revision(Restricted):
    """New versions of types, a join of types, or else a re-evaluation of what newer rules or versions left behind."""

    manufacturer = models.ForeignKey(Manufacturer, models.PROTECT, related_name="+")
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)
    reason = models.TextField(blank=True)
    proposed = models.JSONField(default=list)
    # For a join: {"type": the code of the approved type, "variants": {a type's code: its code as a variant}},
    # and "notes" where other apps tell what it changes for them.
    joining = models.JSONField(default=dict)
    # The cases that a join changes, each with: case, plant, tests, before, after.
    case_changes = models.JSONField(null=True)
    # By type code, the id of its newest version when the change was proposed.
    based_on = models.JSONField(default=dict)
    valid_from = models.DateField(null=True)
    state = models.CharField(max_length=12, choices=RevisionState.choices)
    applied_at = models.DateTimeField(null=True)
    # How many tests the current stage judges; empty until that is known.
    test_count = models.PositiveIntegerField(null=True)
    failure = models.TextField(blank=True)

    scope = Scope("manufacturer")

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"Change {self.pk}"

    def get_absolute_url(self) -> str:
        return reverse("revisions:detail", args=[self.pk])

    @classmethod
    def visibility(cls, user: User) -> Q:
        """Its totals span the plants, so it is not for one plant's team."""
        return cls.scope.of(user) if user.can_manage else NOTHING

    @cached_property
    def declarations(self) -> list[records.VehicleType]:
        return [record_from_json(records.VehicleType, each) for each in self.proposed]

    @property
    def type_codes(self) -> list[str]:
        return [self.joining["type"]] if self.joining else list(dict.fromkeys(each["type"] for each in self.proposed))

    def compared(self) -> list[tuple[records.VehicleType, records.VehicleType | None]]:
        """Each declaration with the one that it replaces. A new type or variant replaces none."""
        bases = TypeVersion.objects.in_bulk(self.based_on.values()) if self.proposed else {}
        versions = Versions(base.vehicle_type_id for base in bases.values())

        def replaced(new: records.VehicleType) -> records.VehicleType | None:
            if (base := bases.get(self.based_on.get(new.type))) is None:
                return None
            own = versions.covering(base.vehicle_type_id, datetime.date.max, new.variant)
            old = next((each for each in own if each.pk <= base.pk), None)
            # The type may since have become a variant.
            if not new.variant and (old is None or base.record.type != new.type):
                return replace(base.record, type=new.type, variant="")
            return old.record if old else None

        return [(new, replaced(new)) for new in self.declarations]

    @property
    def progress(self) -> int:
        return 100 * self.slices.filter(is_done=True).count() // (self.slices.count() or 1)

    @property
    def is_working(self) -> bool:
        return self.state in (RevisionState.PREVIEWING, RevisionState.APPLYING)


class Slice(models.Model):
    """The tests that one job of a revision judges. It has none where the job reads times of day from a file."""

    revision = models.ForeignKey(Revision, models.CASCADE, related_name="slices")
    tests = models.JSONField()
    is_done = models.BooleanField(default=False)
    # (plant id, type id, date) of what it changed.
    touched = models.JSONField(default=list)

    def __str__(self) -> str:
        return f"{len(self.tests)} tests of {self.revision}"


class VerdictChange(Restricted):
    """Foreseen while the revision is a proposal; a fact once it is applied."""

    revision = models.ForeignKey(Revision, models.CASCADE, related_name="changes")
    test = models.ForeignKey(StoredTest, models.PROTECT, related_name="+")
    # Each: verdict, level, limit.
    before = models.JSONField()
    after = models.JSONField()

    scope = Scope("test__plant__manufacturer", "test__plant", "test__vehicle_type__authority")

    def __str__(self) -> str:
        return f"{self.test}: {self.before['verdict']} to {self.after['verdict']}"


class SampleChange(Restricted):
    """Samples that an applied revision formed differently. Those that share tests make one row."""

    # Empty where samples of older rules were formed again before their re-evaluation, which takes the row over.
    revision = models.ForeignKey(Revision, models.CASCADE, null=True, related_name="sample_changes")
    plant = models.ForeignKey(Plant, models.PROTECT, related_name="+")
    vehicle_type = models.ForeignKey(VehicleType, models.PROTECT, related_name="+")
    opened = models.DateField()
    # Each a list of samples: tests, state, warnings.
    before = models.JSONField()
    after = models.JSONField()

    scope = PLANT_AND_TYPE

    def __str__(self) -> str:
        return f"Samples of {self.vehicle_type} at {self.plant} from {self.opened}"
