"""Sharing the work on a large file among the machine's cores."""

import os
import pickle
import signal
import sys
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import partial
from itertools import pairwise
from typing import IO, TypeVar

Outcome = TypeVar("Outcome")
Work = Callable[[range], list[Outcome]]

LEAST_SHARE = 500
"""Fewer tests, or blocks of a text file, are done sooner than a process starts."""
MOST_PROCESSES = 8
_MOST_PIECES = 256  # each has one byte as its ticket


def usable_cores() -> int:
    """Only on Linux can a process be copied safely, with all that it has read."""
    return min(len(os.sched_getaffinity(0)), MOST_PROCESSES) if sys.platform == "linux" else 1


def shared_out(work: Work[Outcome], count: int, processes: int, pieces_each: int = 1) -> list[Outcome]:
    """The outcomes of `work` on consecutive pieces of `range(count)`, in order.

    Each process takes the next free piece, so that with several each, a busy core holds nobody up. A piece whose
    process fails is done here, so errors surface as usual.
    """
    processes = min(processes, count // LEAST_SHARE)
    if processes < 2:
        return work(range(count))
    number = min(processes * pieces_each, _MOST_PIECES)
    pieces = [range(*ends) for ends in pairwise(count * n // number for n in range(number + 1))]
    with ExitStack() as stack:
        free, writing = os.pipe()
        stack.callback(os.close, free)
        with os.fdopen(writing, "wb") as tickets:
            tickets.write(bytes(range(processes, number)))

        def take_from(first: int) -> dict[int, list[Outcome]]:
            done = {first: work(pieces[first])}
            while ticket := os.read(free, 1):
                done[ticket[0]] = work(pieces[ticket[0]])
            return done

        pipes = [_start(partial(take_from, first), stack) for first in range(1, processes)]
        done = take_from(0)
        for pipe in filter(None, pipes):
            with suppress(EOFError, pickle.UnpicklingError):
                done |= pickle.load(pipe)
    return [outcome for at, piece in enumerate(pieces) for outcome in (done[at] if at in done else work(piece))]


def _start(job: Callable[[], object], stack: ExitStack) -> IO[bytes] | None:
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
                pickle.dump(job(), answer)
                answer.flush()
            finally:
                os._exit(0)
    stack.callback(os.waitpid, child, 0)
    stack.callback(os.kill, child, signal.SIGKILL)
    return pipe
