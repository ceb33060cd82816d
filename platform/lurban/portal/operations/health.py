"""What the installation's parts say of themselves."""

from datetime import timedelta

from django.conf import settings
from django.db import Error
from django.utils import timezone

from lurban.portal.jobs import broker
from lurban.portal.jobs.sweeper import last_sweep
from lurban.portal.operations.disk import has_room

SILENCE = timedelta(minutes=2)


def workers_are_alive() -> bool:
    """A sweep takes a worker, and with Celery also beat and the broker."""
    last = last_sweep()
    return last is not None and timezone.now() - last < SILENCE + timedelta(seconds=settings.LURBAN_SWEEP_SECONDS)


def checks() -> dict[str, bool]:
    try:
        found = {"database": True, "workers": workers_are_alive()}
    except Error:
        found = {"database": False, "workers": False}
    found["disk"] = has_room()
    if settings.REDIS_URL:
        found["broker"] = broker.is_reachable()
    return found
