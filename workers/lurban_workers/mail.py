"""Mail leaves through a thread of its own in each worker, so that no evaluation waits for a mail server."""

import threading
import time

from django.db import connection

from lurban.portal.jobs.models import Queue
from lurban.portal.jobs.running import claim_next, run
from lurban_workers.start import log

POLL_SECONDS = 1


def _send_what_is_due() -> None:
    while True:
        try:
            while job := claim_next([Queue.MAIL]):
                run(job)
        except Exception as error:  # Nothing would start this thread again.
            log.warning("Mail has to wait", extra={"error": str(error)})
            connection.close()
        time.sleep(POLL_SECONDS)


def start_mail_thread() -> None:
    threading.Thread(target=_send_what_is_due, name="mail", daemon=True).start()
