"""The changes of a job's state. Each is a conditional update, so that of two who try, one wins."""

import logging
import uuid
from datetime import datetime, timedelta
from functools import partial

from django.conf import settings
from django.db import transaction
from django.db.models import F, QuerySet
from django.utils import timezone

from lurban.portal.jobs import broker
from lurban.portal.jobs.models import Job, JobState
from lurban.portal.jobs.registry import definitions

WORKER_LOST = "The worker stopped while it ran this job."
LONGEST_WAIT = timedelta(minutes=10)

log = logging.getLogger(__name__)


def _lease_end() -> datetime:
    return timezone.now() + timedelta(seconds=settings.LURBAN_JOB_LEASE_SECONDS)


def _held(job: Job) -> QuerySet[Job]:
    return Job.objects.filter(pk=job.pk, state=JobState.RUNNING, lease=job.lease)


def due() -> QuerySet[Job]:
    return Job.objects.filter(state=JobState.QUEUED, not_before__lte=timezone.now())


def claim(job_id: int, worker: str, among: QuerySet[Job] | None = None) -> Job | None:
    lease = uuid.uuid4()
    won = (
        (due() if among is None else among)
        .filter(pk=job_id)
        .update(
            state=JobState.RUNNING,
            attempts=F("attempts") + 1,
            worker=worker,
            lease=lease,
            lease_until=_lease_end(),
            started_at=timezone.now(),
        )
    )
    return Job.objects.filter(pk=job_id, lease=lease).first() if won else None


def renew(job: Job) -> None:
    _held(job).update(lease_until=_lease_end())


def finish(job: Job) -> None:
    _held(job).update(state=JobState.DONE, finished_at=timezone.now(), lease=None, lease_until=None)


def fail(job: Job, message: str, for_good: bool = False) -> None:
    """End an attempt. The job waits twice as long each time, until its attempts are used up."""
    now = timezone.now()
    ended = {"error": message, "lease": None, "lease_until": None}
    definition = definitions().get(job.name)
    if not for_good and job.attempts < ((definition and definition.attempts) or settings.LURBAN_JOB_ATTEMPTS):
        first = settings.LURBAN_JOB_RETRY_SECONDS
        again = now + timedelta(seconds=min(first * 2 ** (job.attempts - 1), max(first, LONGEST_WAIT.total_seconds())))
        _held(job).update(state=JobState.QUEUED, not_before=again, resend_at=again, **ended)
        return
    with transaction.atomic():
        if _held(job).update(state=JobState.FAILED, finished_at=now, **ended) and definition and definition.on_failure:
            try:
                with transaction.atomic():
                    definition.on_failure(message, **job.payload)
            except Exception:
                log.exception("A job's failure handler failed", extra={"job": job.pk, "job_name": job.name})


def take_back(jobs: QuerySet[Job]) -> None:
    """From workers that died. It counts as an attempt: the job may be what killed them."""
    for job in jobs.filter(state=JobState.RUNNING):
        log.warning(WORKER_LOST, extra={"job": job.pk, "job_name": job.name, "worker": job.worker})
        fail(job, WORKER_LOST)


def hand_back(worker: str) -> None:
    """From a worker that was stopped on purpose, which costs no attempt."""
    Job.objects.filter(state=JobState.RUNNING, worker=worker).update(
        state=JobState.QUEUED, attempts=F("attempts") - 1, lease=None, lease_until=None
    )


def queue_again(job: Job) -> bool:
    """Give a failed job all its attempts anew."""
    now = timezone.now()
    with transaction.atomic():
        failed = Job.objects.filter(pk=job.pk, state=JobState.FAILED)
        if not failed.update(state=JobState.QUEUED, attempts=0, not_before=now, resend_at=now, finished_at=None):
            return False
        transaction.on_commit(partial(broker.announce, job.pk, job.queue))
    return True
