"""Keeps worker processes running for as long as the server does."""

import logging
import os
import socket
import subprocess
import sys
import threading
import time
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from django.db import Error, connection

from lurban.portal.jobs import leases
from lurban.portal.jobs.models import Job

log = logging.getLogger(__name__)

SHORTEST_LIFE_SECONDS = 2


class Worker:
    def __init__(self, role: str) -> None:
        self.role = role
        self.name = f"{socket.gethostname()}:{role}:{uuid.uuid4().hex[:8]}"
        self.started = time.monotonic()
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", "lurban_workers", role, "--supervised"],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            # The processes are the parallelism; numpy's own threads would only compete with them.
            env={"OPENBLAS_NUM_THREADS": "1", **os.environ, "LURBAN_WORKER_NAME": self.name},
        )

    def stop(self) -> None:
        if self.process.stdin:
            self.process.stdin.close()
        try:
            self.process.wait(3)
        except subprocess.TimeoutExpired:
            self.process.kill()
            self.process.wait()


def _replace_the_dead(workers: list[Worker], stopping: threading.Event) -> None:
    while not stopping.wait(0.25):
        for index, worker in enumerate(workers):
            if worker.process.poll() is None or time.monotonic() < worker.started + SHORTEST_LIFE_SECONDS:
                continue
            log.warning("A worker ended; starting another", extra={"status": worker.process.returncode})
            worker.stop()
            try:
                workers[index] = Worker(worker.role)
                leases.take_back(Job.objects.filter(worker=worker.name))
            except (Error, OSError) as error:
                worker.started = time.monotonic()
                log.warning("A worker's place could not be taken over yet", extra={"error": str(error)})
            finally:
                connection.close()


@contextmanager
def supervised(roles: Sequence[str]) -> Iterator[None]:
    workers = [Worker(role) for role in roles]
    stopping = threading.Event()
    watcher = threading.Thread(target=_replace_the_dead, args=[workers, stopping], name="supervisor", daemon=True)
    watcher.start()
    try:
        yield
    finally:
        stopping.set()
        watcher.join(5)
        for worker in workers:
            worker.stop()
        try:
            connection.close()
            for worker in workers:
                leases.hand_back(worker.name)
        except Error:
            log.warning("Unfinished jobs will run again when their leases end")
