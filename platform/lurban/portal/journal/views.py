import re
from typing import Any

import django_filters
from django import forms
from django.db import transaction
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.text import Truncator

from lurban.portal.access import Refusal, user_of
from lurban.portal.jobs.queue import enqueue
from lurban.portal.journal.models import Entry, Verification
from lurban.portal.journal.reading import changes, entries_for, subject_url
from lurban.portal.journal.verification import holds_anchor
from lurban.portal.ui.filters import PlantAndTypeFilter, date_from, date_to
from lurban.portal.ui.listing import Col, link, list_page
from lurban.portal.ui.searching import holding


class EntryFilter(PlantAndTypeFilter):
    q = django_filters.CharFilter(method="search", label="Search")
    since = date_from("at__date")
    until = date_to("at__date")
    about = django_filters.CharFilter(method="of_subject", widget=forms.HiddenInput)

    def of_type(self, entries: QuerySet[Entry], name: str, code: str) -> QuerySet[Entry]:
        """An entry goes on naming a type that was joined into another."""
        return entries.filter(Q(vehicle_type__code=code) | Q(vehicle_type__joined_into__code=code))

    def search(self, entries: QuerySet[Entry], name: str, text: str) -> QuerySet[Entry]:
        for word in text.split()[:10]:
            entries = entries.filter(holding(word, "username", "action", "subject", "reason"))
        return entries

    def of_subject(self, entries: QuerySet[Entry], name: str, text: str) -> QuerySet[Entry]:
        match = re.fullmatch(r"(.+):([0-9]{1,18})", text)
        return entries.filter(subject_kind=match[1], subject_id=match[2]) if match else entries.none()


def _summary(entry: Entry) -> str:
    parts = (f"{field}: {f'{old} → ' if old else ''}{new or '–'}" for field, old, new in changes(entry))
    return Truncator(re.sub(r"(\S{20})\S{10,}", r"\1…", "; ".join(parts))).chars(90)


_COLUMNS = [
    Col("position", "", "position"),
    Col("at", "When", lambda entry: entry.at.isoformat(), lambda entry: timezone.localtime(entry.at), sort="at"),
    Col("user", "Who", lambda entry: entry.username or "Lurban", sort="username"),
    Col("action", "What", "action", lambda entry: link(entry, entry.title), sort="action"),
    Col("subject", "Subject", "subject", lambda entry: Truncator(entry.subject).chars(60)),
    Col("change", "Change", _summary),
    Col("before", "", "shown_before"),
    Col("after", "", "shown_after"),
    Col("reason", "Why", "reason", lambda entry: Truncator(entry.reason).chars(90)),
    Col("hash", "", "digest"),
]


def _last_verification() -> Verification | None:
    return Verification.objects.exclude(finished_at=None).order_by("-finished_at").first()


def entries(request: HttpRequest) -> HttpResponse:
    return list_page(
        request,
        entries_for(user_of(request)),
        _COLUMNS,
        title="Change log",
        empty="Nothing has changed yet. Every upload, edit and decision will be listed here.",
        filters=EntryFilter,
        template="journal/list.html",
        context={"last": _last_verification()},
    )


def entry(request: HttpRequest, pk: int) -> HttpResponse:
    user = user_of(request)
    found = get_object_or_404(entries_for(user), pk=pk)
    context = {"title": found.title, "entry": found, "changes": changes(found), "url": subject_url(user, found)}
    return render(request, "journal/entry.html", context)


def verification(request: HttpRequest) -> HttpResponse:
    running = Verification.objects.filter(finished_at=None)
    if request.method == "POST":
        with transaction.atomic():
            if not running.exists():
                enqueue("journal.verify", queue="bulk", verification_id=Verification.objects.create().pk)
        return redirect("journal:verify")
    context: dict[str, Any] = {"title": "Verify", "is_running": running.exists(), "last": _last_verification()}
    if anchor := request.GET.get("anchor"):
        try:
            context["holds"] = holds_anchor(anchor)
        except Refusal as refusal:
            context["refusal"] = refusal
    return render(request, "journal/verify.html", context)
