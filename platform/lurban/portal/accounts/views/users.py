"""Keeping the users: for the administrator, and for a manager within its manufacturer."""

import datetime
from urllib.parse import urlsplit

import django_filters
from django.conf import settings
from django.contrib import messages
from django.db import transaction
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.http.request import split_domain_port
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.http import require_POST

from lurban.portal.access import MANAGERS, Refusal, Role, only, user_of
from lurban.portal.accounts import forms, passwords, people
from lurban.portal.accounts.models import Token, User
from lurban.portal.jobs.models import Job, JobState
from lurban.portal.organisations.guide import way_back
from lurban.portal.ui.filters import ManufacturerFilter
from lurban.portal.ui.hooks import Tone
from lurban.portal.ui.listing import Col, link, list_page
from lurban.portal.ui.refusals import refusal_on
from lurban.portal.ui.searching import holding
from lurban.portal.ui.tags import badge


class UserFilter(ManufacturerFilter):
    q = django_filters.CharFilter(method="search", label="Name or address")
    role = django_filters.ChoiceFilter(choices=Role.choices, label="Role", empty_label="All")

    def search(self, users: QuerySet[User], name: str, text: str) -> QuerySet[User]:
        return users.filter(holding(text, "username", "email"))


def _last_mail(user: User) -> Job | None:
    return passwords.link_mails().filter(payload__user_id=user.pk).first()


def _state(user: User) -> tuple[Tone, str]:
    if not user.is_active:
        return "neutral", "Deactivated"
    if not user.is_invited:
        return "good", "Active"
    mail = _last_mail(user)
    if mail is None or mail.state == JobState.DONE:
        return "info", "Invited"
    return "warn" if passwords.is_held_up(mail) else "info", "Invitation not sent"


def _scope(user: User) -> str:
    if user.role == Role.PLANT:
        return f"{user.manufacturer}: {', '.join(plant.code for plant in user.plants.all())}"
    return str(user.manufacturer or user.authority or "Everything")


def _last_day(user: User) -> datetime.date | None:
    return timezone.localdate(user.last_login) if user.last_login else None


_COLUMNS = [
    Col("user", "User", "username", link, sort="username"),
    Col("email", "Email address", lambda user: user.email or None, sort="email"),
    Col("role", "Role", User.get_role_display, sort="role"),
    Col("sees", "Sees", _scope),
    Col("state", "State", lambda user: _state(user)[1], lambda user: badge(*_state(user)), sort="is_active"),
    Col("signed_in", "Last sign-in", _last_day, sort="last_login"),
]


@only(*MANAGERS)
def users(request: HttpRequest) -> HttpResponse:
    rows = User.objects.visible_to(user_of(request)).select_related("manufacturer", "authority")
    return list_page(
        request,
        rows.prefetch_related("plants"),
        _COLUMNS,
        title="Users",
        empty="Invite a colleague.",
        filters=UserFilter,
        template="accounts/users.html",
    )


def _offer_link(request: HttpRequest, user: User) -> HttpResponse:
    back = way_back(request, reverse("accounts:users"))
    show = "show" in request.POST and passwords.is_held_up(_last_mail(user))
    if not (path := passwords.offer_link(user_of(request), user, show)):
        told = f"Lurban will mail a link to {user.email}. The page of the user {user} shows whether it has been sent."
        messages.success(request, told)
        return redirect(back)
    address = settings.LURBAN_URL + path if settings.LURBAN_URL else request.build_absolute_uri(path)
    context = {"title": f"Pass this link on to {user}", "link": address, "days": passwords.LINK_DAYS, "back": back}
    is_local = split_domain_port(urlsplit(address).netloc)[0] in settings.LURBAN_LOOPBACK_HOSTS
    context |= {"is_local": is_local, "sends_mail": settings.LURBAN_SENDS_MAIL, "is_held_up": show}
    return render(request, "accounts/link.html", context)


@only(*MANAGERS)
def invite(request: HttpRequest) -> HttpResponse:
    actor = user_of(request)
    form = forms.InviteForm(request.POST if request.method == "POST" else None, actor=actor)
    if form.is_valid():
        with refusal_on(form), transaction.atomic():
            given = form.cleaned_data
            return _offer_link(request, people.add_user(actor, given["username"], given["email"], form.access()))
    back = way_back(request, reverse("accounts:users"))
    lead = "They choose their own password, through a link."
    context = {"form": form, "title": "Invite a user", "submit": "Invite", "back": back, "lead": lead}
    return render(request, "accounts/invite.html", context)


def _user(request: HttpRequest, pk: int) -> User:
    return get_object_or_404(User.objects.visible_to(user_of(request)), pk=pk)


@only(*MANAGERS)
def detail(request: HttpRequest, pk: int) -> HttpResponse:
    actor, user = user_of(request), _user(request, pk)
    initial = {name: getattr(user, name) for name in ("email", "role", "manufacturer", "authority")}
    posted = request.POST if request.method == "POST" else None
    form = forms.ChangeUserForm(posted, actor=actor, initial={**initial, "plants": user.plant_ids})
    if not (may_take_over := people.may_take_over(actor, user)):
        form.fields["email"].disabled = True
        form.fields["email"].help_text = "Password links go there, so only an administrator changes it."
    if form.is_valid():
        with refusal_on(form):
            people.change_user(actor, user, form.cleaned_data["email"], form.access(), form.cleaned_data["reason"])
            messages.success(request, f"The user {user} is saved.")
            return redirect("accounts:users")
    context = {
        "title": user.username,
        "person": user,
        "state": badge(*_state(user)),
        "form": form,
        "may_give_link": may_take_over or passwords.can_be_mailed(user),
        "mail": (mail := _last_mail(user)),
        "may_show_link": may_take_over and passwords.is_held_up(mail),
        "tokens": Token.objects.visible_to(actor).filter(user=user),
    }
    return render(request, "accounts/user.html", context)


@require_POST
@only(*MANAGERS)
def new_link(request: HttpRequest, pk: int) -> HttpResponse:
    user = _user(request, pk)
    try:
        return _offer_link(request, user)
    except Refusal as refusal:
        messages.error(request, str(refusal))
        return redirect(user)


@require_POST
@only(*MANAGERS)
def set_active(request: HttpRequest, pk: int, is_active: bool) -> HttpResponse:
    user, form = _user(request, pk), forms.ReasonForm(request.POST)
    try:
        if not form.is_valid():
            raise Refusal(str(form.errors["reason"][0]))
        people.set_active(user_of(request), user, is_active, form.cleaned_data["reason"])
    except Refusal as refusal:
        messages.error(request, str(refusal))
    else:
        done = "can sign in again" if is_active else "is deactivated: its sessions and tokens have ended"
        messages.success(request, f"The user {user} {done}.")
    return redirect(user)
