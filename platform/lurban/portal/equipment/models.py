import datetime
from typing import TYPE_CHECKING, NamedTuple

from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone

from lurban.portal.access import Restricted
from lurban.portal.equipment.dates import months_after
from lurban.portal.files.models import StoredFile
from lurban.portal.organisations.models import Plant
from lurban.portal.ui.hooks import Tone

if TYPE_CHECKING:
    from lurban.portal.accounts.models import User

WARNING_TIME = datetime.timedelta(days=30)
Period = tuple[datetime.date, datetime.date]


class Kind(models.TextChoices):
    """Each value is also the column in which a test names it, except that a room stands in `track`."""

    TRACK = "track", "Test track"
    CALIBRATOR = "calibrator", "Sound calibrator"
    SYSTEM = "system", "Measuring system"
    ROOM = "room", "Indoor test room"

    @property
    def column(self) -> str:
        return Kind.TRACK.value if self is Kind.ROOM else self.value


VALID_MONTHS: dict[str, int] = {Kind.CALIBRATOR: 12, Kind.SYSTEM: 24}
"""The usual periods, those of R51.03, which sets none for a track. `duties` has those of each rule set."""


def key_of(code: str) -> str:
    """Files write a code in any case and spacing."""
    return "".join(code.split()).casefold()


class Condition(NamedTuple):
    state: str
    tone: Tone
    label: str


CERTIFIED = Condition("certified", "good", "Certified")
EXPIRING = Condition("expiring", "warn", "Expires soon")
EXPIRED = Condition("expired", "bad", "Expired")
UNCERTIFIED = Condition("uncertified", "warn", "No certificate")
RETIRED = Condition("retired", "neutral", "Retired")
CONDITIONS = (EXPIRED, UNCERTIFIED, EXPIRING, CERTIFIED, RETIRED)


class Equipment(Restricted):
    """One plant's entry for a track or an instrument. Prefetch `certificates` for the methods that read them."""

    plant = models.ForeignKey(Plant, models.PROTECT, related_name="equipment")
    kind = models.CharField(max_length=10, choices=Kind.choices)
    code = models.CharField(max_length=200)
    description = models.TextField(blank=True)
    last_used = models.DateField(null=True)
    # The entries of a track that plants share have the same key.
    shared_key = models.CharField(max_length=32, blank=True, default="")

    class Meta:
        ordering = ["plant__code", "kind", "code"]
        verbose_name_plural = "equipment"
        constraints = [models.UniqueConstraint(fields=["plant", "kind", "code"], name="equipment_code_once")]

    def __str__(self) -> str:
        return f"{self.get_kind_display()} {self.code}"

    def get_absolute_url(self) -> str:
        return reverse("equipment:detail", args=[self.pk])

    @classmethod
    def visibility(cls, user: "User") -> Q:
        return Q(plant__in=Plant.objects.visible_to(user))

    @property
    def usual_months(self) -> int | None:
        return VALID_MONTHS.get(self.kind)

    @property
    def periods(self) -> list[Period]:
        return self.periods_of(self.usual_months)

    def periods_of(self, months: int | None) -> list[Period]:
        """The first and last day of each certificate that stands."""
        standing = (each for each in self.certificates.all() if not each.withdrawal_reason)
        return [(each.issued, each.last_day_of(months) or datetime.date.max) for each in standing]

    def certified_until(self, date: datetime.date, months: int | None) -> datetime.date | None:
        """The latest end among the certificates issued up to `date`."""
        return max((last for first, last in self.periods_of(months) if first <= date), default=None)

    def is_certified(self, date: datetime.date, months: int | None) -> bool:
        return any(first <= date <= last for first, last in self.periods_of(months))

    @property
    def service(self) -> Period:
        """When a test that names no equipment may have used it: from its first certificate to its retirement."""
        return min((first for first, _ in self.periods), default=datetime.date.min), self.last_used or datetime.date.max

    @property
    def valid_until(self) -> datetime.date | None:
        until = self.certified_until(timezone.localdate(), self.usual_months)
        return None if until == datetime.date.max else until

    @property
    def condition(self) -> Condition:
        today = timezone.localdate()
        if self.last_used:
            return RETIRED
        until = self.certified_until(today, self.usual_months)
        if until is None:
            return UNCERTIFIED
        return EXPIRED if until < today else EXPIRING if until <= today + WARNING_TIME else CERTIFIED


class OfEquipment(Restricted):
    # The copies that the entries of a shared track hold have the same key.
    shared_key = models.CharField(max_length=32, blank=True, default="")

    class Meta:
        abstract = True

    @classmethod
    def visibility(cls, user: "User") -> Q:
        return Q(equipment__plant__in=Plant.objects.visible_to(user))


class Certificate(OfEquipment):
    """What it states is never changed: one that was entered in error is withdrawn."""

    equipment = models.ForeignKey(Equipment, models.PROTECT, related_name="certificates")
    issued = models.DateField()
    # The end that the document itself states. It can shorten the regulation's period, never lengthen it.
    valid_until = models.DateField(null=True)
    reference = models.TextField(blank=True)
    issuer = models.TextField(blank=True)
    file = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+")
    file_name = models.TextField(blank=True)
    withdrawal_reason = models.TextField(blank=True)

    class Meta:
        ordering = ["-issued", "-pk"]

    def __str__(self) -> str:
        return f"Certificate of {self.issued} for {self.equipment.code}"

    @property
    def last_day(self) -> datetime.date | None:
        return self.last_day_of(self.equipment.usual_months)

    def last_day_of(self, months: int | None) -> datetime.date | None:
        ends = (self.valid_until, months_after(self.issued, months) if months else None)
        return min((end for end in ends if end), default=None)


class ServiceEvent(OfEquipment):
    """Work that may move the results, such as a new surface."""

    equipment = models.ForeignKey(Equipment, models.PROTECT, related_name="events")
    date = models.DateField()
    description = models.TextField()

    class Meta:
        ordering = ["-date", "-pk"]

    def __str__(self) -> str:
        return f"{self.equipment}: {self.description}"
