"""Inviting, changing and deactivating users."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from django.contrib.auth import SESSION_KEY
from django.contrib.sessions.models import Session
from django.core.exceptions import PermissionDenied
from django.db import IntegrityError, transaction
from django.utils import timezone

from lurban.portal.access import MANAGERS, Refusal, Role, require
from lurban.portal.accounts.models import User
from lurban.portal.accounts.tokens import revoke_token
from lurban.portal.journal.log import record
from lurban.portal.notices.send import drop_notices_out_of_scope
from lurban.portal.organisations.models import Authority, Manufacturer, Plant


@dataclass(frozen=True)
class Access:
    """A role and where it applies. What the role does not need is ignored."""

    role: str
    manufacturer: Manufacturer | None = None
    plants: Sequence[Plant] = ()
    authority: Authority | None = None


def roles_to_give(actor: User) -> list[Role]:
    return list(Role) if actor.is_admin else [Role.PLANT, Role.MANAGER]


def _checked(actor: User, wanted: Access) -> Access:
    if wanted.role not in roles_to_give(actor):
        raise PermissionDenied("Only an administrator gives this role.")
    if wanted.role == Role.ADMIN:
        return Access(Role.ADMIN)
    if wanted.role == Role.AUDITOR:
        if not wanted.authority:
            raise Refusal("Choose the auditor's authority. If it is not in the list, add it under Organisations.")
        return Access(Role.AUDITOR, authority=wanted.authority)
    if wanted.role == Role.MANAGER:
        access = Access(Role.MANAGER, wanted.manufacturer or actor.manufacturer)
        if not access.manufacturer:
            raise Refusal("Choose the manager's manufacturer. If it is not in the list, add it under Organisations.")
    else:
        if not wanted.plants:
            raise Refusal("Choose at least one plant. If it is not in the list, add it under Plants.")
        if len({plant.manufacturer_id for plant in wanted.plants}) > 1:
            raise Refusal("Choose plants of one manufacturer.")
        access = Access(Role.PLANT, wanted.plants[0].manufacturer, wanted.plants)
    if not actor.is_admin and access.manufacturer != actor.manufacturer:
        raise PermissionDenied("A manager keeps the users of its own manufacturer.")
    return access


def may_take_over(actor: User, user: User) -> bool:
    """Whether the actor may see the user's password link, or choose the address to which it is mailed.

    Either would let a manager upload under one name and review under another, so it ends when the account is in use.
    """
    return actor.is_admin or actor == user or user.is_invited


def described(user: User) -> dict[str, Any]:
    facts = {
        "email": user.email,
        "role": user.role,
        "manufacturer": user.manufacturer and user.manufacturer.name,
        "plants": [plant.code for plant in user.plants.all()],
        "authority": user.authority and user.authority.code,
    }
    return {name: value for name, value in facts.items() if value}


def _store(user: User, email: str, access: Access) -> None:
    if email and email != user.email and User.objects.filter(email__iexact=email).exclude(pk=user.pk).exists():
        raise Refusal(f"Another user has the address {email}.")
    if email.lower() != user.email.lower():
        user.oidc_subject = ""
    user.email, user.role, user.manufacturer, user.authority = email, access.role, access.manufacturer, access.authority
    user.save()
    user.plants.set(access.plants)


@transaction.atomic
def add_user(actor: User, username: str, email: str, access: Access) -> User:
    """The new user has no password until it follows the link of `passwords.offer_link`."""
    require(actor, *MANAGERS)
    user = User(username=User.normalize_username(username))
    user.set_unusable_password()
    taken = Refusal(f"The user name {username} is taken.")
    if User.objects.filter(username__iexact=user.username).exists():
        raise taken
    try:
        _store(user, email, _checked(actor, access))
    except IntegrityError as error:
        raise taken from error
    record(actor, "user.invited", user, after=described(user))
    return user


def managed(actor: User, user: User) -> User:
    """The user as stored now, locked. The actor is locked too: two administrators cannot depose each other."""
    both = {row.pk: row for row in User.objects.select_for_update(no_key=True).filter(pk__in=[actor.pk, user.pk])}
    require(both[actor.pk], *MANAGERS)
    if not User.objects.visible_to(both[actor.pk]).filter(pk=user.pk).exists():
        raise PermissionDenied("A manager keeps the users of its own manufacturer.")
    return both[user.pk]


@transaction.atomic
def change_user(actor: User, user: User, email: str, access: Access, reason: str = "") -> None:
    user, access = managed(actor, user), _checked(actor, access)
    if user == actor and access.role != user.role:
        raise Refusal("You cannot change your own role. Ask another administrator or manager.")
    if email != user.email and not may_take_over(actor, user):
        raise Refusal("Only an administrator changes the address of a colleague whose account is in use.")
    before: dict[str, Any] | None = described(user)
    if user.manufacturer and user.manufacturer != access.manufacturer:
        # Two entries, so that neither manufacturer reads the other's plants.
        record(actor, "user.left", user, before)
        before = None
    if access.role != user.role or set(user.plants.all()) - set(access.plants):
        user.access_narrowed_at = timezone.now()
    _store(user, email, access)
    user = User.objects.get(pk=user.pk)
    if (after := described(user)) != before:
        drop_notices_out_of_scope(user)
        record(actor, "user.changed", user, before, after, reason)


@transaction.atomic
def set_active(actor: User, user: User, is_active: bool, reason: str = "") -> None:
    """Deactivating ends sessions and tokens for good: they do not come back with the user."""
    user = managed(actor, user)
    if user == actor:
        raise Refusal("You cannot deactivate yourself. Ask another administrator or manager.")
    if user.is_active == is_active:
        return
    user.is_active = is_active
    user.save(update_fields=["is_active"])
    if not is_active:
        sessions = Session.objects.iterator()
        own = [session.pk for session in sessions if session.get_decoded().get(SESSION_KEY) == str(user.pk)]
        Session.objects.filter(pk__in=own).delete()
        for token in user.tokens.all():
            revoke_token(actor, token, "The user was deactivated.")
    action = "user.reactivated" if is_active else "user.deactivated"
    record(actor, action, user, {"active": not is_active}, {"active": is_active}, reason)
