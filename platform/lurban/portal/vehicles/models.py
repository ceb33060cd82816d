import datetime
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.urls import reverse

from lurban.intake import record_from_json
from lurban.portal.access import Restricted, Scope
from lurban.portal.organisations.models import Authority, Manufacturer
from lurban.regulation import records
from lurban.regulation.outcome import Evaluation
from lurban.regulation.variants import ApprovedType, evaluate_variant


class VehicleType(Restricted):
    """An approved type's identity. What is declared of it and of its variants stands in its versions."""

    manufacturer = models.ForeignKey(Manufacturer, models.PROTECT, related_name="types")
    code = models.CharField(max_length=200)
    name = models.TextField(blank=True)
    authority = models.ForeignKey(Authority, models.PROTECT, null=True, blank=True, related_name="types")
    # With variants, that of the first. Empty for a type that is known only from imported history.
    current = models.ForeignKey("TypeVersion", models.PROTECT, null=True, related_name="+")
    # A type that has become a variant of another keeps its row, for its code and for the change log.
    joined_into = models.ForeignKey("self", models.PROTECT, null=True, related_name="former_types")
    joined_as = models.TextField(blank=True, default="", db_default="")

    scope = Scope("manufacturer", authority="authority")
    unpublished = Q(joined_into__isnull=False)

    class Meta:
        ordering = ["code", "pk"]
        constraints = [models.UniqueConstraint(fields=["manufacturer", "code"], name="type_code_once")]

    def __str__(self) -> str:
        return self.code

    def get_absolute_url(self) -> str:
        return reverse("dashboard:type", args=[self.joined_into_id or self.pk])

    @property
    def has_variants(self) -> bool:
        return bool(self.current and self.current.variant)

    def approved(self) -> ApprovedType | None:
        """What is declared of it now. Only a type with variants takes a query; for many, use `approved_of`."""
        return approved_of([self]).get(self.pk)

    def declarations(self) -> list[records.VehicleType]:
        """Those of its variants, or else its own."""
        approved = self.approved()
        return approved.built_as if approved else []


class Joinable(Restricted):
    """A record that was made for a type, and must go on saying so when that type becomes a variant."""

    joined_as = models.TextField(blank=True, default="", db_default="")

    class Meta:
        abstract = True

    @property
    def made_for(self) -> str:
        return f"{getattr(self, 'vehicle_type', '')} {self.joined_as}".strip()


def coded(code: str, lookup: str = "vehicle_type") -> Q:
    """For the rows of a type, by its code or by one that a variant of it had as a type of its own."""
    former = VehicleType.objects.filter(code=code, joined_into__isnull=False).values_list("joined_into", flat=True)
    prefix = f"{lookup}__" if lookup else ""
    return Q((f"{prefix}code", code)) | Q((f"{prefix}pk__in", list(former)))


class TypeVersion(Restricted):
    """Each variant has versions of its own. What one declares never changes; a join only gives it other codes."""

    vehicle_type = models.ForeignKey(VehicleType, models.PROTECT, related_name="versions")
    # Empty for the type itself.
    variant = models.TextField(blank=True, default="", db_default="")
    number = models.PositiveIntegerField()
    declared = models.JSONField()
    # Empty: it judges every test of the type, however old.
    valid_from = models.DateField(null=True)
    reason = models.TextField(blank=True)
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)

    scope = Scope("vehicle_type__manufacturer", authority="vehicle_type__authority")

    class Meta:
        ordering = ["vehicle_type_id", "-number"]
        constraints = [
            models.UniqueConstraint(fields=["vehicle_type", "variant", "number"], name="variant_version_once")
        ]

    def __str__(self) -> str:
        return f"{name_of(self.record)} version {self.number}"

    def get_absolute_url(self) -> str:
        query = {"variant": self.variant} if self.variant else {}
        return reverse("vehicles:detail", args=[self.vehicle_type_id], query={**query, "version": self.number})

    @cached_property
    def record(self) -> records.VehicleType:
        return record_from_json(records.VehicleType, self.declared)


def name_of(declared: records.VehicleType) -> str:
    return f"{declared.type} {declared.variant}".strip()


class Choice(NamedTuple):
    """What judges one test."""

    version: TypeVersion
    """Where the variant is not known, the newest of the type, so that any change has the test judged again."""
    approved: ApprovedType
    lacks_variant: bool = False
    rival_variant: str = ""
    """Another variant than the test's own, which a production list gives its vehicle."""


def evaluate(test: records.VehicleTest, choice: Choice) -> Evaluation:
    return evaluate_variant(test, choice.approved, listed=choice.rival_variant)


class Versions:
    """Finds the version that judges a test: the newest one of its variant that is valid on the test's date."""

    def __init__(self, type_ids: Iterable[int]) -> None:
        self._newest_first: dict[int, dict[str, list[TypeVersion]]] = {}
        self._approved: dict[tuple[int, ...], ApprovedType] = {}
        for version in TypeVersion.objects.filter(vehicle_type__in=set(type_ids)).order_by("number"):
            self.add(version)

    def __iter__(self) -> Iterator[TypeVersion]:
        return (version for type_id in self._newest_first for version in self.of(type_id))

    def add(self, version: TypeVersion) -> None:
        """It need not be saved, so that a change can be tried."""
        self._newest_first.setdefault(version.vehicle_type_id, {}).setdefault(version.variant, []).insert(0, version)

    def of(self, type_id: int) -> list[TypeVersion]:
        return [version for versions in self._newest_first.get(type_id, {}).values() for version in versions]

    def has_variants(self, type_id: int) -> bool:
        return any(self._newest_first.get(type_id, ()))

    def covering(self, type_id: int, date: datetime.date, variant: str | None = None) -> Iterator[TypeVersion]:
        """The newest first. A first version covers every date. Without a `variant`, those of the first one."""
        variants = self._newest_first.get(type_id, {})
        versions = variants.get(min(filter(None, variants), default="") if variant is None else variant, [])
        return (each for each in versions if each.valid_from is None or each.valid_from <= date)

    def on(self, type_id: int, date: datetime.date, variant: str | None = None) -> TypeVersion:
        found = next(self.covering(type_id, date, variant), None)
        return found or [*self.covering(type_id, datetime.date.max, variant)][-1]

    def family(self, type_id: int, date: datetime.date = datetime.date.max) -> dict[str, TypeVersion]:
        """By variant, in the order of their codes."""
        return {variant: self.on(type_id, date, variant) for variant in sorted(self._newest_first.get(type_id, ()))}

    def approved(self, type_id: int, date: datetime.date = datetime.date.max) -> ApprovedType:
        return self._of_versions(*self.family(type_id, date).values())

    def choose(
        self, type_id: int, date: datetime.date, variant: str, assumed: str | None = None, listed: str = ""
    ) -> Choice:
        """`assumed` is the variant, or "" for the type itself, that was the only one when the test was stored."""
        family = self.family(type_id, date)
        approved = self._of_versions(*family.values())
        if own := approved.declaration_for(variant):
            rival = approved.variant_named(listed)
            return Choice(family[own.variant], approved, False, rival.variant if rival and rival is not own else "")
        # A variant that was named before the type had any is only a label.
        if assumed in family and not (assumed and variant):
            return Choice(family[assumed], self._of_versions(family[assumed]))
        return Choice(max(family.values(), key=lambda version: version.pk or 0), approved, True)

    def _of_versions(self, *versions: TypeVersion) -> ApprovedType:
        key = tuple(map(id, versions))
        if key not in self._approved:
            self._approved[key] = ApprovedType(tuple(version.record for version in versions))
        return self._approved[key]


def approved_of(types: Iterable[VehicleType]) -> dict[int, ApprovedType]:
    """By id, for those that are declared. Their `current` must be loaded."""
    declared = [(each.pk, each.current) for each in types if each.current]
    versions = Versions(pk for pk, current in declared if current.variant)
    return {
        pk: versions.approved(pk) if current.variant else ApprovedType((current.record,)) for pk, current in declared
    }
