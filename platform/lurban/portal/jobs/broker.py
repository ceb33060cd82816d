"""Tells Celery workers of a job. Nothing waits for this or relies on it: the sweeper repeats what gets lost."""

import logging
import os
import threading
from functools import cache
from queue import SimpleQueue
from typing import Any

from django.conf import settings

RUN_TASK = "lurban.run_job"
SOCKET_SECONDS = 2

log = logging.getLogger(__name__)


def celery_settings() -> dict[str, Any]:
    """What senders and workers must agree on."""
    return {
        "broker_url": settings.REDIS_URL,
        "broker_connection_timeout": SOCKET_SECONDS,
        "broker_transport_options": {
            "max_retries": 0,
            "socket_timeout": SOCKET_SECONDS,
            "socket_connect_timeout": SOCKET_SECONDS,
            "global_keyprefix": "lurban:",
        },
        "task_publish_retry": False,
        "task_ignore_result": True,
        "task_serializer": "json",
        "accept_content": ["json"],
    }


def announce(job_id: int, queue: str) -> None:
    # The workers' mail threads read the table themselves.
    if settings.REDIS_URL and queue != "mail":
        _outbox(os.getpid()).put((job_id, str(queue)))


@cache
def _outbox(process: int) -> SimpleQueue[tuple[int, str]]:
    """One for each process, since a thread does not survive a fork."""
    outbox: SimpleQueue[tuple[int, str]] = SimpleQueue()
    threading.Thread(target=_send, args=[outbox], name=f"announcer-{process}", daemon=True).start()
    return outbox


def _send(outbox: SimpleQueue[tuple[int, str]]) -> None:
    from celery import Celery

    client = Celery(set_as_current=False)
    client.conf.update(celery_settings())
    while True:
        job_id, queue = outbox.get()
        try:
            with client.connection_for_write() as connection:
                while True:
                    client.send_task(RUN_TASK, [job_id], queue=queue, connection=connection)
                    if outbox.empty():
                        break
                    job_id, queue = outbox.get()
        except Exception as error:
            log.warning("The broker is out of reach; jobs wait in the database", extra={"error": str(error)})
            while not outbox.empty():
                outbox.get()


def is_reachable() -> bool:
    import redis

    try:
        with redis.Redis.from_url(
            settings.REDIS_URL, socket_timeout=SOCKET_SECONDS, socket_connect_timeout=SOCKET_SECONDS
        ) as client:
            return bool(client.ping())
    except (redis.RedisError, OSError, ValueError):
        return False
