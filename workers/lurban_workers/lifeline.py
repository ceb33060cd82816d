"""Ends a worker at once. That is safe: its transaction rolls back, and its job runs again."""

import os
import signal
import threading
from typing import NoReturn

OVERRUN = 70


def end_with_parent() -> None:
    """The parent holds the other end of standard input, which every system closes however the parent ends."""
    # Ctrl-C reaches all processes of a terminal. The parent answers it.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # On Windows, a read that waits on standard input itself blocks the loading of DLLs.
    line = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)

    def watch() -> None:
        while os.read(line, 1):
            pass
        os._exit(0)

    threading.Thread(target=watch, name="lifeline", daemon=True).start()


def abandon() -> NoReturn:
    """The only way to stop a job that hangs. Whatever started this process starts another."""
    os._exit(OVERRUN)
