from functools import cached_property

from django.contrib.auth.models import AbstractUser
from django.db import models

from lurban.portal.access import MANAGERS, UPLOADERS, Role
from lurban.portal.organisations.models import Authority, Manufacturer, Plant


class User(AbstractUser):
    role = models.CharField(max_length=10, choices=Role.choices)
    manufacturer = models.ForeignKey(Manufacturer, models.PROTECT, null=True, blank=True, related_name="users")
    authority = models.ForeignKey(Authority, models.PROTECT, null=True, blank=True, related_name="users")
    plants = models.ManyToManyField(Plant, blank=True, related_name="users")

    @cached_property
    def plant_ids(self) -> list[int]:
        return list(self.plants.values_list("pk", flat=True))

    @property
    def can_upload(self) -> bool:
        return self.role in UPLOADERS

    @property
    def can_manage(self) -> bool:
        return self.role in MANAGERS
