"""A whole portal in one command: the web server and its workers. `serve` and `demo` are built on it."""

import errno
import os
import socket
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass

from lurban.cli.installation import make_home, migrate, set_up_django, sole_use_of_home
from lurban.cli.interrupts import interrupt_on_signals
from lurban.cli.terminal import refuse

LOOPBACK = "127.0.0.1"
EVERY_ADDRESS = ("0.0.0.0", "::")


@dataclass(frozen=True)
class Portal:
    url: str
    listener: socket.socket

    def wait_for_jobs(self, tick: Callable[[], object] = lambda: None) -> None:
        """Until no job is queued or running, calling `tick` meanwhile. A job may have ended as failed."""
        from lurban.portal.jobs.models import Job, JobState

        while Job.objects.filter(state__in=[JobState.QUEUED, JobState.RUNNING]).exists():
            tick()
            time.sleep(0.1)

    def serve(self) -> None:
        """Answer requests until Ctrl-C. Those that came earlier have been waiting."""
        from lurban.cli.web_server import serve_on

        serve_on(self.listener)


def _listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            refuse(f"Port {port} is in use. Stop the program that uses it, or choose another with --port.")
        refuse(f"Cannot listen on {host}, port {port}: {error.strerror}.")


@contextmanager
def hosted(
    port: int, host: str = LOOPBACK, workers: bool = True, before_start: Callable[[], object] = lambda: None
) -> Iterator[Portal]:
    """Take the port and the home, call `before_start`, set up Django, migrate, and run the workers.

    Port 0 takes a free one. Ctrl-C or SIGTERM ends the block quietly and stops the workers.
    """
    interrupt_on_signals()
    embedded = not os.environ.get("DATABASE_URL")
    try:
        with ExitStack() as stack:
            listener = stack.enter_context(_listen(host, port))
            name = LOOPBACK if host in EVERY_ADDRESS else host
            url = f"http://{f'[{name}]' if ':' in name else name}:{listener.getsockname()[1]}"
            os.environ["LURBAN_LOCAL_URL"] = url
            make_home()
            if embedded:
                stack.enter_context(sole_use_of_home())
            before_start()
            set_up_django()
            migrate()
            if workers:
                stack.enter_context(_workers(alone=embedded))
            # Before the command says that it is ready: an import turns some interrupts into other errors.
            from lurban.cli.web_server import load_pages

            load_pages()
            with suppress(KeyboardInterrupt):
                yield Portal(url, listener)
    except KeyboardInterrupt:
        raise SystemExit(130) from None


@contextmanager
def _workers(alone: bool) -> Iterator[None]:
    from django.conf import settings

    from lurban.cli.supervisor import supervised
    from lurban.portal.jobs import leases
    from lurban.portal.jobs.models import Job

    if alone:  # What is still marked as running was cut off with the last server.
        leases.take_back(Job.objects.all())
    with supervised(["quick", "bulk", *(["beat"] if settings.REDIS_URL else [])]):
        yield
