"""The functions that jobs run, by name. Apps declare them in their `jobs.py`."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from functools import cache
from typing import TypeVar

from django.utils.module_loading import autodiscover_modules

Action = Callable[..., object]
Function = TypeVar("Function", bound=Action)


@dataclass(frozen=True)
class Definition:
    run: Action
    on_failure: Action | None = None
    every: timedelta | None = None
    queue: str = "quick"
    attempts: int | None = None


class Hopeless(Exception):
    """A job raises it when another attempt cannot help."""


_definitions: dict[str, Definition] = {}


def job(name: str, on_failure: Action | None = None, attempts: int | None = None) -> Callable[[Function], Function]:
    """Declare a job. It takes JSON keyword arguments, may run twice, and opens its own short transactions.

    `on_failure(message, **payload)` is called when its attempts are used up, in the transaction that marks it as
    failed. An administrator may still run it again after that. `attempts` replaces LURBAN_JOB_ATTEMPTS.
    """

    def register(function: Function) -> Function:
        _definitions[name] = Definition(function, on_failure, attempts=attempts)
        return function

    return register


def periodic(name: str, every: timedelta, queue: str = "quick") -> Callable[[Function], Function]:
    """Declare a job without arguments that the sweeper queues at intervals."""

    def register(function: Function) -> Function:
        _definitions[name] = Definition(function, every=every, queue=queue)
        return function

    return register


@cache
def definitions() -> dict[str, Definition]:
    autodiscover_modules("jobs")
    return _definitions
