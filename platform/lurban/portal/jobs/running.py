"""Runs a claimed job, the same way under every kind of worker."""

import logging
import os
import socket
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from django.conf import settings
from django.db import Error, connection
from django.db.models import QuerySet

from lurban.portal.files.full_disk import is_disk_full
from lurban.portal.jobs import leases
from lurban.portal.jobs.models import Job, JobState, Queue
from lurban.portal.jobs.registry import Hopeless, definitions

DISK_FULL = "The server's disk is full. Ask the administrator to free some space, then try again."

log = logging.getLogger(__name__)


def worker_name() -> str:
    return os.environ.get("LURBAN_WORKER_NAME") or f"{socket.gethostname()}:{os.getpid()}"


def claim_next(queues: Sequence[str], among: QuerySet[Job] | None = None) -> Job | None:
    """The oldest job that is due, of the first queue that has one."""
    among = leases.due() if among is None else among
    for queue in queues:
        while (oldest := among.filter(queue=queue).order_by("pk").values_list("pk", flat=True).first()) is not None:
            if claimed := leases.claim(oldest, worker_name(), among):
                return claimed
    return None


@contextmanager
def _heartbeat(job: Job, on_overrun: Callable[[], object] | None) -> Iterator[None]:
    ended = threading.Event()
    limit = settings.LURBAN_JOB_LIMIT_SECONDS
    deadline = time.monotonic() + limit

    def beat() -> None:
        while not ended.wait(settings.LURBAN_JOB_LEASE_SECONDS / 4):
            overrun = time.monotonic() > deadline
            try:
                if overrun:
                    leases.fail(job, f"The job ran for more than {limit:g} s and was stopped.")
                else:
                    leases.renew(job)
            except Error as error:
                log.warning("A lease could not be renewed", extra={"job": job.pk, "error": str(error)})
            finally:
                connection.close()
            if overrun:
                log.error("A job ran over its time limit", extra={"job": job.pk, "job_name": job.name})
                if on_overrun and not ended.is_set():
                    on_overrun()
                return

    threading.Thread(target=beat, name=f"lease-{job.pk}", daemon=True).start()
    try:
        yield
    finally:
        ended.set()


def _message(error: Exception) -> str:
    if is_disk_full(error):
        return DISK_FULL
    text = (str(error) if isinstance(error, Hopeless) else f"{type(error).__name__}: {error}")[:2000]
    # PostgreSQL stores neither NUL nor a lone surrogate.
    return text.replace("\0", "").encode(errors="replace").decode()


def run(job: Job, on_overrun: Callable[[], object] | None = None) -> Exception | None:
    """Returns what the job raised. If the database is gone, that raises here and the job's lease runs out."""
    started = time.monotonic()
    fields = {"job": job.pk, "job_name": job.name, "attempt": job.attempts}
    try:
        with _heartbeat(job, on_overrun):
            if job.name not in definitions():
                raise LookupError(f"this version of Lurban has no job named {job.name}")
            definitions()[job.name].run(**job.payload)
    except Exception as error:
        log.exception("A job raised an error", extra=fields)
        if not connection.in_atomic_block:
            connection.close_if_unusable_or_obsolete()
        leases.fail(job, _message(error), for_good=isinstance(error, Hopeless))
        return error
    leases.finish(job)
    log.info("Job done", extra={**fields, "seconds": round(time.monotonic() - started, 3)})
    return None


def run_pending(*, raise_errors: bool = True) -> int:
    """Work off the table in this process, without waiting between attempts. Returns the number of attempts made."""
    count = 0
    while job := claim_next(Queue.values, Job.objects.filter(state=JobState.QUEUED)):
        count += 1
        if (error := run(job)) and raise_errors:
            raise error
    return count
