from functools import cached_property
from typing import Any, ClassVar

from django.contrib.auth import models as auth
from django.db import models
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone

from lurban.portal.access import MANAGERS, UPLOADERS, Restricted, Role
from lurban.portal.organisations.models import Authority, Manufacturer, Plant


class UserManager(auth.UserManager["User"]):
    def create_superuser(
        self, username: str, email: str | None = None, password: str | None = None, **more: Any
    ) -> "User":
        """Django's `createsuperuser` makes an administrator."""
        return self.create_user(username, email, password, role=Role.ADMIN, **more)

    def visible_to(self, user: "User") -> models.QuerySet["User"]:
        """Colleagues: the users of one's own manufacturer or authority."""
        if not user.is_active:
            return self.none()
        if user.role == Role.ADMIN:
            return self.all()
        if user.role == Role.AUDITOR:
            return self.filter(authority=user.authority_id) if user.authority_id else self.none()
        return self.filter(manufacturer=user.manufacturer_id) if user.manufacturer_id else self.none()


class User(auth.AbstractUser):
    role = models.CharField(max_length=10, choices=Role.choices)
    manufacturer = models.ForeignKey(Manufacturer, models.PROTECT, null=True, blank=True, related_name="users")
    authority = models.ForeignKey(Authority, models.PROTECT, null=True, blank=True, related_name="users")
    plants = models.ManyToManyField(Plant, blank=True, related_name="users")
    # Who this user is at the OpenID provider, fixed at the first sign-in there.
    oidc_subject = models.TextField(blank=True)
    # When it last lost a plant or changed its role.
    access_narrowed_at = models.DateTimeField(null=True)

    objects: ClassVar[UserManager] = UserManager()

    class Meta:
        ordering = ["username"]

    def get_absolute_url(self) -> str:
        return reverse("accounts:user", args=[self.pk])

    @cached_property
    def plant_ids(self) -> list[int]:
        return list(self.plants.values_list("pk", flat=True))

    @property
    def can_upload(self) -> bool:
        return self.role in UPLOADERS

    @property
    def can_manage(self) -> bool:
        return self.role in MANAGERS

    @property
    def is_admin(self) -> bool:
        return self.role == Role.ADMIN

    @property
    def is_invited(self) -> bool:
        """Has neither chosen a password nor signed in yet."""
        return not self.has_usable_password() and self.last_login is None


class Token(Restricted):
    """Lets a script act as its user. Only the hash of the secret is kept."""

    user = models.ForeignKey(User, models.CASCADE, related_name="tokens")
    name = models.CharField(max_length=100)
    digest = models.CharField(max_length=64, unique=True)
    created_at = models.DateTimeField(auto_now_add=True)
    expires_at = models.DateTimeField()
    revoked_at = models.DateTimeField(null=True)
    last_used = models.DateField(null=True)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return f"{self.name} ({self.user})"

    @classmethod
    def visibility(cls, user: User) -> Q:
        if user.role == Role.MANAGER:
            return Q(user__in=User.objects.visible_to(user))
        return Q(user=user)

    @property
    def is_valid(self) -> bool:
        return self.revoked_at is None and self.expires_at > timezone.now()
