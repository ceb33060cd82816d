from typing import TYPE_CHECKING

from django.db import models
from django.db.models import Q
from django.urls import reverse

from lurban.portal.access import Restricted, Role, Scope

if TYPE_CHECKING:
    from lurban.portal.accounts.models import User


class Authority(Restricted):
    code = models.CharField(max_length=200, unique=True, help_text="As the types file names it, such as E1.")
    name = models.CharField(max_length=200)

    class Meta:
        ordering = ["code"]
        verbose_name_plural = "authorities"

    def __str__(self) -> str:
        return self.name

    @classmethod
    def visibility(cls, user: "User") -> Q:
        return Q(pk=user.authority_id) if user.role == Role.AUDITOR else Q()


class Manufacturer(Restricted):
    name = models.CharField(max_length=200, unique=True)

    scope = Scope("pk")

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

    @classmethod
    def visibility(cls, user: "User") -> Q:
        if user.role == Role.AUDITOR:
            return Q(pk__in=cls.objects.filter(Scope("pk", authority="types__authority").of(user)))
        return cls.scope.of(user)


def lock_manufacturer(manufacturer_id: int) -> None:
    """Until the transaction ends, no one else changes this manufacturer's types, tests, samples or results."""
    # no_key lets other transactions go on inserting rows that refer to the manufacturer.
    Manufacturer.objects.select_for_update(no_key=True).get(pk=manufacturer_id)


class Plant(Restricted):
    manufacturer = models.ForeignKey(Manufacturer, models.PROTECT, related_name="plants")
    code = models.CharField(max_length=200, help_text="As the plant column of a runs file names it.")
    name = models.CharField(max_length=200)

    scope = Scope("manufacturer", "pk", "standings__vehicle_type__authority")

    class Meta:
        ordering = ["code", "pk"]
        constraints = [models.UniqueConstraint(fields=["manufacturer", "code"], name="plant_code_once")]

    def __str__(self) -> str:
        return self.code

    def get_absolute_url(self) -> str:
        return reverse("summary:plant", args=[self.pk])

    @classmethod
    def visibility(cls, user: "User") -> Q:
        """An auditor sees the plants that have tested a type of its authority."""
        seen = cls.scope.of(user)
        return Q(pk__in=cls.objects.filter(seen)) if user.role == Role.AUDITOR else seen
