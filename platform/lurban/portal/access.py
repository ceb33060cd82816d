"""The one door: which rows a user sees, and which roles may act."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import TYPE_CHECKING, Any, ClassVar, Self, TypeVar, cast

from django.core.exceptions import PermissionDenied
from django.db import models
from django.db.models import Exists, OuterRef, Q
from django.http import HttpRequest
from django.http.response import HttpResponseBase

if TYPE_CHECKING:
    from rest_framework.request import Request

    from lurban.portal.accounts.models import User

NOTHING = Q(pk__in=[])


class Role(models.TextChoices):
    PLANT = "plant", "Plant quality team"
    MANAGER = "manager", "CoP manager"
    AUDITOR = "auditor", "Authority auditor"
    ADMIN = "admin", "Administrator"


MANAGERS = (Role.MANAGER, Role.ADMIN)
UPLOADERS = (Role.PLANT, *MANAGERS)


class Refusal(Exception):
    """An action that cannot be taken, with a message for the user. The API answers it with 400."""


@dataclass(frozen=True)
class Scope:
    """The lookups that lead from a model to what decides who sees its rows."""

    manufacturer: str
    plant: str | None = None
    """Without one, a plant's team sees all rows of its manufacturer."""
    authority: str | None = None
    """Without one, no auditor sees the rows."""

    def of(self, user: "User") -> Q:
        if user.role == Role.AUDITOR:
            return Q(**{self.authority: user.authority_id}) if self.authority and user.authority_id else NOTHING
        if not user.manufacturer_id:
            return NOTHING
        own = Q(**{self.manufacturer: user.manufacturer_id})
        if user.role == Role.PLANT and self.plant:
            return own & Q(**{f"{self.plant}__in": user.plant_ids})
        return own


PLANT_AND_TYPE = Scope("plant__manufacturer", "plant", "vehicle_type__authority")

Row = TypeVar("Row", bound="Restricted", covariant=True)


class RestrictedQuerySet(models.QuerySet[Row]):
    def visible_to(self, user: "User") -> Self:
        if not user.is_active:
            return self.none()
        rows = self.exclude(self.model.unpublished)
        return rows if user.role == Role.ADMIN else rows.filter(self.model.visibility(user))

    def hidden_from(self, user: "User") -> Self:
        """The rows that the user may not see. A NOT IN would read all visible rows again for each of them."""
        return self.exclude(Exists(self.model.objects.visible_to(user).filter(pk=OuterRef("pk"))))


class RestrictedManager(models.Manager[Row]):
    def get_queryset(self) -> RestrictedQuerySet[Row]:
        return RestrictedQuerySet(self.model, using=self._db)

    def visible_to(self, user: "User") -> RestrictedQuerySet[Row]:
        return self.get_queryset().visible_to(user)

    def hidden_from(self, user: "User") -> RestrictedQuerySet[Row]:
        return self.get_queryset().hidden_from(user)


class Restricted(models.Model):
    """A model that serves users. It names its `scope`, or overrides `visibility`."""

    scope: ClassVar[Scope]
    unpublished: ClassVar[Q] = Q()
    """Rows that no one sees yet."""
    objects: ClassVar[RestrictedManager[Self]] = RestrictedManager()

    class Meta:
        abstract = True

    @classmethod
    def visibility(cls, user: "User") -> Q:
        return cls.scope.of(user)


def user_of(request: "HttpRequest | Request") -> "User":
    """The signed-in user; the middleware and the API's permission class let no one else through."""
    return cast("User", request.user)


def require(user: "User", *roles: Role) -> None:
    if user.role not in roles:
        raise PermissionDenied(f"This is for: {', '.join(role.label for role in roles)}.")


View = TypeVar("View", bound=Callable[..., HttpResponseBase])


def only(*roles: Role) -> Callable[[View], View]:
    """Keep a page to some roles."""

    def decorate(view: View) -> View:
        @wraps(view)
        def guarded(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
            require(user_of(request), *roles)
            return view(request, *args, **kwargs)

        return cast(View, guarded)

    return decorate
