import uuid
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from django.dispatch import receiver

from lurban.portal.jobs.queue import enqueue
from lurban.portal.results.events import vehicles_failed

if TYPE_CHECKING:
    from lurban.portal.results.models import StoredTest


@receiver(vehicles_failed)
def on_failed_vehicles(tests: Iterable["StoredTest"], **kwargs: Any) -> None:
    if test_ids := [test.pk for test in tests]:
        enqueue("notices.vehicles_failed", test_ids=test_ids, event=uuid.uuid4().hex)
