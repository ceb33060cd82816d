"""The administrator's page of jobs. Jobs span manufacturers and their errors may quote data: no one else sees them."""

from datetime import timedelta

import django_filters
from django.contrib import messages
from django.db import transaction
from django.db.models import Case, Count, When
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.template.loader import render_to_string
from django.utils import timezone
from django.utils.html import format_html
from django.views.decorators.http import require_POST

from lurban.portal.access import Role, only, user_of
from lurban.portal.jobs import leases
from lurban.portal.jobs.models import Job, JobState, Queue
from lurban.portal.journal.log import record
from lurban.portal.operations import health
from lurban.portal.ui.listing import Col, list_page
from lurban.portal.ui.tags import badge, state


class JobFilter(django_filters.FilterSet):  # type: ignore[misc]
    state = django_filters.ChoiceFilter(choices=JobState.choices, empty_label="All")
    queue = django_filters.ChoiceFilter(choices=Queue.choices, empty_label="All")
    name = django_filters.CharFilter(lookup_expr="icontains", label="Name")


def span(time: timedelta) -> str:
    seconds = max(0, int(time.total_seconds()))
    for unit, size in (("d", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * size:
            return f"{seconds // size} {unit}"
    return f"{seconds} s"


def _state(job: Job) -> str:
    return badge("good", "Done") if job.state == JobState.DONE else state(job.state)


def _subject(job: Job) -> str:
    return ", ".join(f"{name} {value}" for name, value in job.payload.items())


def _named(job: Job) -> str:
    return format_html('{}<br><span class="muted small">{}</span>', job.name, _subject(job)[:80])


@only(Role.ADMIN)
def job_list(request: HttpRequest) -> HttpResponse:
    now = timezone.now()

    def trouble(job: Job) -> str:
        return render_to_string("jobs/trouble.html", {"job": job}, request) if job.error else ""

    columns = [
        Col("id", "No.", "pk", sort="pk", numeric=True),
        Col("name", "Job", "name", _named, sort="name"),
        Col("subject", "", _subject),
        Col("queue", "Queue", "queue", sort="queue"),
        Col("state", "State", "state", _state, sort="state"),
        Col(
            "created", "Age", lambda job: job.created_at.isoformat(), lambda job: span(now - job.created_at), "pk", True
        ),
        Col("attempts", "Attempts", "attempts", sort="attempts", numeric=True),
        Col("worker", "", "worker"),
        Col("error", "Last error", "error", trouble),
    ]
    urgent_first = [JobState.FAILED, JobState.RUNNING, JobState.QUEUED, JobState.DONE]
    urgency = Case(*(When(state=each, then=rank) for rank, each in enumerate(urgent_first)))
    counts = dict(Job.objects.order_by().values_list("state").annotate(Count("pk")))
    return list_page(
        request,
        Job.objects.order_by(urgency, "-pk"),
        columns,
        title="Jobs",
        empty="No jobs. Each upload makes some.",
        filters=JobFilter,
        template="jobs/list.html",
        context={"counts": [(each.label, counts.get(each, 0)) for each in urgent_first], "checks": health.checks()},
    )


@require_POST
@only(Role.ADMIN)
def retry(request: HttpRequest, pk: int) -> HttpResponse:
    job = get_object_or_404(Job, pk=pk)
    with transaction.atomic():
        if leases.queue_again(job):
            record(user_of(request), "job.retried", job, before={"error": job.error})
            messages.success(request, f"{job} is queued again.")
        else:
            messages.info(request, f"{job} is {job.state}: only a failed job can be retried.")
    return redirect("jobs:list")
