"""Sharing the work on a large file among the machine's cores."""

import os
import pickle
import signal
import socket
import sys
from collections.abc import Callable, Generator
from contextlib import ExitStack, suppress
from itertools import pairwise
from typing import Any, TypeVar

Outcome = TypeVar("Outcome")
Work = Callable[[range], list[Outcome]]
Rounds = Callable[[range], Generator[Any, Any, None]]
"""Is sent each question about its share, and yields the answer."""

LEAST_SHARE = 500
"""Fewer tests, or blocks of a text file, are done sooner than a process starts."""
MOST_PROCESSES = 8


def usable_cores() -> int:
    """Only on Linux can a process be copied safely, with all that it has read."""
    return min(len(os.sched_getaffinity(0)), MOST_PROCESSES) if sys.platform == "linux" else 1


def shared_out(work: Work[Outcome], count: int, processes: int) -> list[Outcome]:
    """The same as `work(range(count))`."""

    def one_round(share: range) -> Generator[list[Outcome], None, None]:
        yield work(share)

    with Team(processes) as team:
        team.start(one_round, count)
        return [outcome for share in team.ask(None) for outcome in share]


class Team(ExitStack):
    """Processes that each keep one share of the work, and answer questions about it. They end with the block.

    A share whose process fails is done here, so errors surface as usual.
    """

    def __init__(self, processes: int) -> None:
        super().__init__()
        self._processes = processes
        self._shares: list[_Share] = []
        self._asked: list[Any] = []

    def start(self, work: Rounds, count: int) -> None:
        processes = max(1, min(self._processes, count // LEAST_SHARE))
        ends = pairwise(count * n // processes for n in range(processes + 1))
        self._shares, self._asked = [_Share(work(range(*both))) for both in ends], []
        for share in self._shares[1:]:
            share.hand_over(self)

    def ask(self, question: Any) -> list[Any]:
        """The answer of each share, in order. The first question is None."""
        self._asked.append(question)
        for share in self._shares:
            share.tell(question)
        return [share.answer(self._asked) for share in self._shares]


class _Share:
    def __init__(self, rounds: Generator[Any, Any, None]) -> None:
        self._rounds, self._answered_here = rounds, 0
        self._line: socket.socket | None = None

    def hand_over(self, stack: ExitStack) -> None:
        ours, theirs = socket.socketpair()
        stack.enter_context(ours)
        with theirs, suppress(OSError):
            if not (child := os.fork()):
                try:
                    ours.close()
                    self._serve(theirs)
                finally:
                    os._exit(0)
            stack.callback(os.waitpid, child, 0)
            stack.callback(os.kill, child, signal.SIGKILL)
            self._line = ours

    def _serve(self, line: socket.socket) -> None:
        while True:
            line.sendall(pickle.dumps(self._rounds.send(_received(line))))

    def tell(self, question: Any) -> None:
        if self._line:
            with suppress(OSError):  # then no answer comes either
                self._line.sendall(pickle.dumps(question))

    def answer(self, asked: list[Any]) -> Any:
        if self._line:
            with suppress(EOFError, OSError, pickle.UnpicklingError):
                return _received(self._line)
            self._line = None
        answers = [self._rounds.send(question) for question in asked[self._answered_here :]]
        self._answered_here = len(asked)
        return answers[-1]


def _received(line: socket.socket) -> Any:
    with line.makefile("rb") as file:
        return pickle.load(file)
