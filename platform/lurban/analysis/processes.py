"""Sharing the work on a large file among the machine's cores."""

import os
import pickle
import signal
import sys
from collections.abc import Callable
from contextlib import ExitStack
from itertools import pairwise
from typing import IO, TypeVar

Outcome = TypeVar("Outcome")
Work = Callable[[range], list[Outcome]]

LEAST_SHARE = 500
"""Fewer tests are evaluated sooner than a process starts."""
MOST_PROCESSES = 8


def usable_cores() -> int:
    """Only on Linux can a process be copied safely, with all that it has read."""
    return min(len(os.sched_getaffinity(0)), MOST_PROCESSES) if sys.platform == "linux" else 1


def shared_out(work: Work[Outcome], count: int, processes: int) -> list[Outcome]:
    """The same as `work(range(count))`. A share whose process fails is done here, so errors surface as usual."""
    processes = max(1, min(processes, count // LEAST_SHARE))
    own, *others = (range(*ends) for ends in pairwise(count * n // processes for n in range(processes + 1)))
    with ExitStack() as stack:
        pipes = [_start(work, share, stack) for share in others]
        outcomes = work(own)
        for share, pipe in zip(others, pipes, strict=True):
            try:
                outcomes += pickle.load(pipe) if pipe else work(share)
            except (EOFError, pickle.UnpicklingError):
                outcomes += work(share)
    return outcomes


def _start(work: Work[Outcome], share: range, stack: ExitStack) -> IO[bytes] | None:
    reading, writing = os.pipe()
    pipe = stack.enter_context(os.fdopen(reading, "rb"))
    with os.fdopen(writing, "wb") as answer:
        try:
            child = os.fork()
        except OSError:
            return None
        if not child:
            try:
                pipe.close()
                pickle.dump(work(share), answer)
                answer.flush()
            finally:
                os._exit(0)
    stack.callback(os.waitpid, child, 0)
    stack.callback(os.kill, child, signal.SIGKILL)
    return pipe
