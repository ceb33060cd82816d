from typing import TYPE_CHECKING

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.urls import reverse

from lurban.portal.access import PLANT_AND_TYPE, Restricted, Role, Scope
from lurban.portal.organisations.models import Manufacturer, Plant
from lurban.portal.vehicles.models import Joinable, VehicleType
from lurban.regulation.outcome import CHARACTERISTICS, CharacteristicKind
from lurban.spc.drift import MIN_TEST_DAYS, Level
from lurban.spc.drift.records import RESULT, Component
from lurban.spc.drift.wording import sensitivity_sentence

if TYPE_CHECKING:
    from lurban.portal.accounts.models import User


CHANNELS = (Component.LEFT_CHANNEL.value, Component.RIGHT_CHANNEL.value)


class State(models.TextChoices):
    OPEN = "open"
    ACKNOWLEDGED = "acknowledged"
    CLOSED = "closed"


class Confirmation(models.TextChoices):
    AWAITED = "awaited"
    CONFIRMED = "confirmed"


class Signal(Restricted):
    """A detected shift, as a work item. Its figures cover all its parts: show them through `reading.as_seen`."""

    manufacturer = models.ForeignKey(Manufacturer, models.PROTECT, related_name="+")
    plant = models.ForeignKey(Plant, models.PROTECT, null=True, related_name="+")
    vehicle_type = models.ForeignKey(VehicleType, models.PROTECT, null=True, related_name="+")
    characteristic = models.CharField(max_length=30)
    direction = models.CharField(max_length=4, choices=[("up", "Up"), ("down", "Down")])
    raised = models.DateField()
    since = models.DateField()
    size = models.FloatField()
    low = models.FloatField()
    high = models.FloatField()
    gradual = models.BooleanField()
    lasting = models.BooleanField()
    explained_by = models.ForeignKey("self", models.SET_NULL, null=True, related_name="explains")
    # Corrected or back-dated results no longer raise it. The row stays, for its notes.
    withdrawn = models.BooleanField(default=False)
    state = models.CharField(max_length=12, choices=State.choices, default=State.OPEN)
    size_when_closed = models.FloatField(null=True)
    owner = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    due = models.DateField(null=True)
    # The results from `confirm_from` must show that the action has worked, or that an accepted level stays put.
    confirmation = models.CharField(max_length=10, choices=Confirmation.choices, blank=True, default="")
    confirm_from = models.DateField(null=True)
    accepted = models.BooleanField(default=False)
    # An earlier release raised it from results of this count and sum. While they stand, so do the signal's dates.
    inherited = models.JSONField(null=True)
    component = models.CharField(max_length=30, blank=True, default="")
    # As in spc.drift.Signal: what the size measures, what each component did, and where a ramp ends.
    quantity = models.CharField(max_length=30, default=RESULT)
    evidence = models.JSONField(default=list)
    until = models.DateField(null=True)

    class Meta:
        ordering = ["-raised", "-pk"]

    def __str__(self) -> str:
        return f"Signal for {self.vehicle_type or 'the types'} at {self.plant or 'its plants'}"

    def get_absolute_url(self) -> str:
        return reverse("drift:signal", args=[self.pk])

    @classmethod
    def visibility(cls, user: "User") -> Q:
        if user.role == Role.MANAGER:
            return Scope("manufacturer").of(user)
        return Q(pk__in=SignalPart.objects.visible_to(user).values("signal"))

    @property
    def level(self) -> Level:
        return Level.of(self.plant_id, self.vehicle_type_id)

    @property
    def kind(self) -> CharacteristicKind:
        return CHARACTERISTICS[self.characteristic]

    @property
    def is_worse(self) -> bool:
        """A channel that reads too low hides loud vehicles, so it is for the worse too."""
        return (self.direction == "up") == self.kind.higher_is_worse or self.component in CHANNELS

    @property
    def holds_zero(self) -> bool:
        return self.low <= 0 <= self.high

    @property
    def stands(self) -> bool:
        """The same as STANDS."""
        return self.lasting and not (self.withdrawn or self.explained_by_id or self.holds_zero)


HOLDS_ZERO = Q(low__lte=0, high__gte=0)
STANDS = Q(withdrawn=False, lasting=True, explained_by=None) & ~HOLDS_ZERO
"""The results still show the shift, and no wider signal speaks for it."""
NEEDS_WORK = STANDS & ~Q(state=State.CLOSED)
UNCONFIRMED = STANDS & Q(state=State.CLOSED, confirmation=Confirmation.AWAITED)
IN_VIEW = NEEDS_WORK | UNCONFIRMED


class SignalPart(Restricted):
    """A signal's size in one series, from that series' results alone."""

    signal = models.ForeignKey(Signal, models.CASCADE, related_name="parts")
    plant = models.ForeignKey(Plant, models.PROTECT, related_name="+")
    vehicle_type = models.ForeignKey(VehicleType, models.PROTECT, related_name="+")
    size = models.FloatField()
    error = models.FloatField()
    # Copied from the series' Watch, for ranking.
    risk = models.FloatField(default=0)
    margin = models.FloatField(null=True)
    reaches_limit = models.DateField(null=True)

    scope = PLANT_AND_TYPE

    class Meta:
        ordering = ["vehicle_type__code", "plant__code"]

    def __str__(self) -> str:
        return f"{self.vehicle_type} at {self.plant}"


class SignalNote(Restricted):
    """A step of the work on a signal. Free text may name any of its parts, so only who sees them all may read it."""

    signal = models.ForeignKey(Signal, models.PROTECT, related_name="notes")
    state = models.CharField(max_length=12, choices=State.choices)
    text = models.TextField()
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return str(self.signal)

    def get_absolute_url(self) -> str:
        return reverse("drift:signal", args=[self.signal_id])

    @property
    def label(self) -> str:
        """Lurban's own notes have no author."""
        if self.state == State.CLOSED:
            return "Action" if self.author_id else "Confirmed"
        return "Cause" if self.state == State.ACKNOWLEDGED else "Opened again"

    @classmethod
    def visibility(cls, user: "User") -> Q:
        return Q(signal__in=wholly_visible(user))


def wholly_visible(user: "User") -> models.QuerySet[Signal]:
    signals = Signal.objects.visible_to(user)
    if user.can_manage:
        return signals
    return signals.exclude(models.Exists(SignalPart.objects.hidden_from(user).filter(signal=models.OuterRef("pk"))))


class Watch(Restricted):
    """How well one series is known and how it stands at its present level. Derived after each batch."""

    plant = models.ForeignKey(Plant, models.PROTECT, related_name="+")
    vehicle_type = models.ForeignKey(VehicleType, models.PROTECT, related_name="+", db_index=False)
    characteristic = models.CharField(max_length=30)
    is_principal = models.BooleanField()
    test_days = models.PositiveIntegerField()
    last_date = models.DateField()
    sample_state = models.CharField(max_length=12, blank=True)
    # Where the latest shift began, and whether it is a gradual one for the worse.
    level_since = models.DateField(null=True)
    rising = models.BooleanField(default=False)
    # From spc.outlook; empty without a limit or with too few tests.
    tests = models.PositiveIntegerField()
    failed = models.PositiveIntegerField(null=True)
    chance_ahead = models.FloatField(null=True)
    margin = models.FloatField(null=True)
    ppk = models.FloatField(null=True)
    vehicle_fails = models.FloatField(null=True)
    non_conform = models.FloatField(null=True)
    reaches_limit = models.DateField(null=True)
    recommended_days = models.PositiveIntegerField()
    recommended_because = models.TextField()
    # Changes of conditions and outliers, each as [ISO date, label, result id or null].
    marks = models.JSONField(default=list)
    # A lasting shift of this size would probably have been seen by now.
    detectable = models.FloatField(null=True)
    # What no signal would show, each as a sentence: a level well above the approved one from the start, and a recent
    # step for the worse that came with a stated change.
    above_approved = models.TextField(blank=True, default="")
    step_at_change = models.TextField(blank=True, default="")
    # Its figures wait to be worked out again.
    stale = models.BooleanField(default=False)

    scope = PLANT_AND_TYPE

    class Meta:
        constraints = [models.UniqueConstraint(fields=["vehicle_type", "plant", "characteristic"], name="one_watch")]

    def __str__(self) -> str:
        return f"{self.vehicle_type} at {self.plant}"

    @property
    def kind(self) -> CharacteristicKind:
        return CHARACTERISTICS[self.characteristic]

    @property
    def sensitivity(self) -> str:
        return sensitivity_sentence(self.detectable, self.kind)

    @property
    def too_few(self) -> bool:
        return self.test_days < MIN_TEST_DAYS


class Pending(models.Model):
    """A change of results that detection has yet to take in."""

    manufacturer = models.ForeignKey(Manufacturer, models.CASCADE, related_name="+")
    since = models.DateField()
    # [plant id, type id] of each series touched.
    series = models.JSONField()

    def __str__(self) -> str:
        return f"Results from {self.since}"


class Checkpoint(models.Model):
    """The detector after all results up to `date`. Only a short cut: any may be deleted at any time."""

    manufacturer = models.ForeignKey(Manufacturer, models.CASCADE, related_name="+")
    characteristic = models.CharField(max_length=30)
    date = models.DateField()
    state = models.BinaryField()

    def __str__(self) -> str:
        return f"{self.characteristic} up to {self.date}"


class Baseline(Joinable):
    """The frozen centre and σ of a series' control charts. Never changed: a new version is added.

    On a logarithmic scale the centre is a geometric mean, and σ is in per cent.
    """

    plant = models.ForeignKey(Plant, models.PROTECT, related_name="+")
    vehicle_type = models.ForeignKey(VehicleType, models.PROTECT, related_name="+", db_index=False)
    characteristic = models.CharField(max_length=30)
    number = models.PositiveIntegerField()
    centre = models.FloatField()
    sigma = models.FloatField()
    count = models.PositiveIntegerField()
    first_date = models.DateField()
    last_date = models.DateField()
    # Basis, track and tyre of its results; each empty where not stated.
    conditions = models.JSONField()
    reason = models.TextField()
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)

    scope = PLANT_AND_TYPE

    class Meta:
        ordering = ["-number", "-pk"]
        constraints = [
            models.UniqueConstraint(fields=["vehicle_type", "plant", "characteristic", "number"], name="baseline_once")
        ]

    def __str__(self) -> str:
        return f"Baseline {self.number} of {self.vehicle_type} at {self.plant}"


class EventKind(models.TextChoices):
    TYRE = "tyre", "New tyre"
    SUPPLIER = "supplier", "Supplier change"
    DESIGN = "design", "Design change"
    TRACK = "track", "Track resurfaced"
    INSTRUMENTS = "instruments", "Instruments changed"
    OTHER = "other", "Other event"


class Event(Restricted):
    """Something that happened to a type, a plant or a type at a plant, marked on its charts."""

    manufacturer = models.ForeignKey(Manufacturer, models.PROTECT, related_name="+")
    plant = models.ForeignKey(Plant, models.PROTECT, null=True, related_name="+")
    vehicle_type = models.ForeignKey(VehicleType, models.PROTECT, null=True, related_name="+")
    date = models.DateField()
    kind = models.CharField(max_length=12, choices=EventKind.choices)
    text = models.CharField(max_length=200, blank=True)
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["date", "pk"]

    def __str__(self) -> str:
        return f"{self.get_kind_display()}: {self.text}" if self.text else self.get_kind_display()

    @classmethod
    def visibility(cls, user: "User") -> Q:
        plant = Q(plant=None) | Q(plant__in=Plant.objects.visible_to(user))
        return plant & (Q(vehicle_type=None) | Q(vehicle_type__in=VehicleType.objects.visible_to(user)))
