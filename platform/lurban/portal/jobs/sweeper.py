"""Keeps the table moving, whatever was lost. Any number of sweepers may run at once."""

from datetime import datetime, timedelta

from django.conf import settings
from django.db import transaction
from django.utils import timezone

from lurban.portal.jobs import broker, leases
from lurban.portal.jobs.models import Job, JobState, Queue, Schedule
from lurban.portal.jobs.queue import enqueue
from lurban.portal.jobs.registry import definitions

SWEEP = "jobs.sweep"
RESENT_AT_ONCE = 500
LONGEST_SILENCE = timedelta(minutes=2)


def sweep() -> None:
    now = timezone.now()
    leases.take_back(Job.objects.filter(lease_until__lt=now))
    _queue_periodic(now)
    if settings.REDIS_URL:
        _resend(now)
    if not Schedule.objects.filter(name=SWEEP).update(last_run=now):
        Schedule.objects.get_or_create(name=SWEEP, defaults={"last_run": now})


def last_sweep() -> datetime | None:
    return Schedule.objects.filter(name=SWEEP).values_list("last_run", flat=True).first()


def _queue_periodic(now: datetime) -> None:
    last_runs = dict(Schedule.objects.values_list("name", "last_run"))
    for name, definition in definitions().items():
        last = last_runs.get(name)
        # A last run in the future means that the clock was set back.
        if definition.every is None or (last and abs(now - last) < definition.every):
            continue
        if Job.objects.filter(state__in=[JobState.QUEUED, JobState.RUNNING], name=name).exists():
            continue
        with transaction.atomic():
            if last is None:
                won = Schedule.objects.get_or_create(name=name, defaults={"last_run": now})[1]
            else:
                won = bool(Schedule.objects.filter(name=name, last_run=last).update(last_run=now))
            if won:
                enqueue(name, queue=definition.queue)


def _resend(now: datetime) -> None:
    """Less often the longer jobs have waited, so that a backlog does not fill the broker with copies."""
    shortest = timedelta(seconds=2 * settings.LURBAN_SWEEP_SECONDS)
    for queue in Queue.values:
        overdue = leases.due().filter(queue=queue, resend_at__lte=now).order_by("pk")
        with transaction.atomic():
            jobs = list(overdue.select_for_update(skip_locked=True)[:RESENT_AT_ONCE])
            for job in jobs:
                job.resend_at = now + max(shortest, min((now - job.not_before) / 4, LONGEST_SILENCE))
            Job.objects.bulk_update(jobs, ["resend_at"])
        for job in jobs:
            broker.announce(job.pk, queue)
