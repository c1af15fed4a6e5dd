"""Processes that each hold the problem, forked so that nothing large is copied.

A batch takes about a millisecond, so they are spoken to over bare pipes: an executor's queues and threads cost
a third of that.
"""

import multiprocessing
import os
import select
import signal
import time
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Any

from tmdcli.common.errors import SolverError
from tmdcli.optimizers.problem import Problem

Call = tuple[Callable[..., Any], tuple[Any, ...]]  # a function of the problem and these arguments
_STOPS = {signal.SIGINT, signal.SIGTERM}
_EAGER = 3e-3  # seconds


def _ready(pipes: list[Connection]) -> list[Connection]:
    """Those with something to read. It polls for a moment first: waking a core that slept takes as long as a batch."""
    poller, until = select.poll(), time.perf_counter() + _EAGER
    for pipe in pipes:
        poller.register(pipe, select.POLLIN)
    while not (events := dict(poller.poll(0 if time.perf_counter() < until else None))):
        os.sched_yield()
    return [pipe for pipe in pipes if pipe.fileno() in events]


def _serve(problem: Problem, pipe: Connection, inherited: list[Connection]) -> None:
    for number in _STOPS:  # the parent decides what a signal means
        signal.signal(number, signal.SIG_IGN)
    for other in inherited:  # so that the parent's death closes the pipe
        other.close()
    try:
        while True:
            function, arguments = _ready([pipe])[0].recv()
            try:
                answer = function(problem, *arguments)
            except Exception as error:
                answer = error
            pipe.send(answer)
    except (EOFError, OSError):
        return


class Workers:
    def __init__(self, problem: Problem, count: int) -> None:
        context = multiprocessing.get_context("fork")
        self._idle: list[Connection] = []
        self._busy: dict[Connection, int] = {}
        self._waiting: list[tuple[int, Call]] = []
        self._done: dict[int, Any] = {}
        self._processes, self._tickets = [], 0
        before = signal.pthread_sigmask(signal.SIG_BLOCK, _STOPS)
        try:
            for _ in range(count):
                ours, theirs = context.Pipe()
                self._idle.append(ours)
                self._processes.append(context.Process(target=_serve, args=(problem, theirs, self._idle), daemon=True))
                self._processes[-1].start()
                theirs.close()
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, before)

    def submit(self, call: Call) -> int:
        self._tickets += 1
        self._waiting.append((self._tickets, call))
        self._exchange(None)
        return self._tickets

    def result(self, ticket: int) -> Any:
        self._exchange(ticket)
        answer = self._done.pop(ticket)
        if isinstance(answer, Exception):
            raise answer
        return answer

    def _exchange(self, awaited: int | None) -> None:
        try:
            while True:
                while self._idle and self._waiting:
                    pipe, (ticket, call) = self._idle.pop(), self._waiting.pop(0)
                    self._busy[pipe] = ticket
                    pipe.send(call)
                if awaited is None or awaited in self._done:
                    return
                for pipe in _ready(list(self._busy)):
                    self._done[self._busy.pop(pipe)] = pipe.recv()
                    self._idle.append(pipe)
        except (EOFError, OSError):
            raise SolverError(
                "a worker process died\n  Continue with --resume, and fewer --jobs if memory ran out."
            ) from None

    def close(self) -> None:
        for process in self._processes:
            process.kill()
            process.join()
        for pipe in (*self._idle, *self._busy):
            pipe.close()
