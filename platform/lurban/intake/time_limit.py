"""A limit on the time of a reading for which someone waits. The readers look at it between their steps."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_deadline: ContextVar[float | None] = ContextVar("deadline", default=None)


class OutOfTime(Exception):
    """It says nothing about the file."""


@contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    """0 sets none. Inside another limit, the one that ends first holds."""
    ends = [_deadline.get(), time.monotonic() + seconds if seconds > 0 else None]
    earlier = _deadline.set(min((end for end in ends if end is not None), default=None))
    try:
        yield
    finally:
        _deadline.reset(earlier)


def check_time() -> None:
    if (deadline := _deadline.get()) is not None and time.monotonic() >= deadline:
        raise OutOfTime


def when_out_of_time(stop: Callable[[], object]) -> Callable[[], None]:
    """For work that cannot look at the clock itself. Returns the function that calls it off."""
    if (deadline := _deadline.get()) is None:
        return lambda: None
    timer = threading.Timer(deadline - time.monotonic(), stop)
    timer.daemon = True
    timer.start()
    return timer.cancel
