"""What other apps use of the jobs."""

from datetime import timedelta
from functools import partial
from typing import Any

from django.conf import settings
from django.db import transaction
from django.utils import timezone

from lurban.portal.jobs import broker
from lurban.portal.jobs.models import Job, JobState, Queue
from lurban.portal.jobs.registry import job, periodic
from lurban.portal.jobs.running import run_pending

__all__ = ["enqueue", "job", "periodic", "run_pending"]


def enqueue(name: str, /, *, queue: str = Queue.QUICK, key: str = "", **payload: Any) -> Job:
    """Add a job as part of the caller's transaction. With a `key` it joins an identical one that has not started."""
    queue = Queue(queue)
    with transaction.atomic(savepoint=False):
        if key:
            # The row lock keeps a worker from starting the job before the caller's changes are visible to it.
            waiting = Job.objects.select_for_update(skip_locked=True).filter(
                state=JobState.QUEUED, queue=queue, name=name, key=key, attempts=0
            )
            if same := next((each for each in waiting if each.payload == payload), None):
                return same
        resend_at = timezone.now() + timedelta(seconds=2 * settings.LURBAN_SWEEP_SECONDS)
        added = Job.objects.create(name=name, queue=queue, key=key, payload=payload, resend_at=resend_at)
        transaction.on_commit(partial(broker.announce, added.pk, queue))
        return added
