"""The Celery app: two thin tasks and the schedule. `celery -A lurban_workers.celery_app` finds it too."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

import django
from celery import Celery, signals
from django.apps import apps
from django.conf import settings
from django.db import Error, close_old_connections

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "lurban.portal.settings")
if not apps.ready:
    django.setup()

from lurban.portal.jobs import broker, leases, running, sweeper
from lurban_workers.lifeline import abandon
from lurban_workers.mail import start_mail_thread
from lurban_workers.start import log, warm_up

SWEEP_TASK = "lurban.sweep"

# Celery's own Django support would reconnect to the database for every task, and run the system checks at each start.
app = Celery("lurban", fixups=[])
app.conf.update(
    broker.celery_settings(),
    broker_connection_max_retries=None,
    broker_connection_retry_on_startup=True,
    broker_channel_error_retry=True,
    task_default_queue="quick",
    # A solo worker fetches a message only between tasks, so it needs no limit on prefetching. With one, a single
    # acknowledgement that is lost while Redis restarts would use up the limit, and the worker would idle for ever.
    worker_pool="solo",
    worker_prefetch_multiplier=0,
    worker_enable_remote_control=False,
    worker_cancel_long_running_tasks_on_connection_loss=True,
    worker_redirect_stdouts=False,
    beat_scheduler="celery.beat:Scheduler",
    beat_schedule={
        "sweep": {
            "task": SWEEP_TASK,
            "schedule": settings.LURBAN_SWEEP_SECONDS,
            "options": {"expires": max(60, 2 * settings.LURBAN_SWEEP_SECONDS)},
        }
    },
)


@signals.setup_logging.connect
def keep_the_portal_s_logging(**_: object) -> None:
    """Any receiver of this signal keeps Celery from configuring logging itself."""


@signals.worker_ready.connect
def send_mail_too(**_: object) -> None:
    start_mail_thread()


@contextmanager
def _database() -> Iterator[None]:
    close_old_connections()
    try:
        yield
    except Error as error:
        log.warning("The database cannot be used; the sweeper will make up for it", extra={"error": str(error)})


@app.task(name=broker.RUN_TASK)
def run_job(job_id: int) -> None:
    with _database():
        if job := leases.claim(job_id, running.worker_name()):
            running.run(job, on_overrun=abandon)


@app.task(name=SWEEP_TASK)
def sweep() -> None:
    with _database():
        sweeper.sweep()


def run_worker(queues: list[str]) -> None:
    """One process, one job at a time: to do more, start more of them."""
    warm_up(queues)
    alone = ["--without-gossip", "--without-mingle", "--without-heartbeat"]
    app.start(["--quiet", "worker", "--concurrency=1", f"--queues={','.join(queues)}", *alone])


def run_beat() -> None:
    app.start(["--quiet", "beat"])
