"""The worker that needs no broker: it takes its jobs from the table and sweeps between them."""

import time
from typing import NoReturn

from django.conf import settings
from django.db import Error, connection

from lurban.portal.jobs.running import claim_next, run
from lurban.portal.jobs.sweeper import sweep
from lurban_workers.lifeline import abandon
from lurban_workers.mail import start_mail_thread
from lurban_workers.start import log, warm_up

POLL_SECONDS = 0.1


def run_worker(queues: list[str]) -> NoReturn:
    warm_up(queues)
    start_mail_thread()
    next_sweep = 0.0
    while True:
        try:
            if time.monotonic() >= next_sweep:
                next_sweep = time.monotonic() + settings.LURBAN_SWEEP_SECONDS
                sweep()
            if job := claim_next(queues):
                run(job, on_overrun=abandon)
            else:
                time.sleep(POLL_SECONDS)
        except Error as error:
            log.warning("The database cannot be used; trying again", extra={"error": str(error)})
            connection.close()
            time.sleep(2)
