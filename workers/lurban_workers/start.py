"""What every worker does before its first job."""

import gc
import logging

from lurban.portal.jobs.registry import definitions
from lurban.portal.jobs.running import worker_name

log = logging.getLogger("lurban.workers")


def warm_up(queues: list[str]) -> None:
    """Import now what the first upload would wait for."""
    logging.captureWarnings(True)
    definitions()
    # A job makes millions of small objects and few cycles; by default the collector would keep walking them all.
    gc.freeze()
    gc.set_threshold(50_000, 20, 20)
    log.info("Worker ready", extra={"worker": worker_name(), "queues": queues})
