"""Processes that each hold an object: a forked one shares the parent's, and a spawned one is sent a copy.

A search's batch takes about a millisecond, so they are spoken to over bare pipes: an executor's queues and threads
cost a third of that.
"""

import multiprocessing
import os
import pickle
import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from types import ModuleType
from typing import Any

import numpy as np

from tmdcli.common.errors import SolverError
from tmdcli.common.processes import start_method

Call = tuple[Callable[..., Any], tuple[Any, ...]]  # a function of what is held and these arguments
_STOPS = {signal.SIGINT, signal.SIGTERM}
_EAGER = 3e-3  # seconds


def _ready(pipes: list[Connection]) -> list[Connection]:
    """Those with something to read. It polls for a moment first: waking a core that slept takes as long as a batch."""
    until = time.perf_counter() + _EAGER
    while not (ready := wait(pipes, 0 if time.perf_counter() < until else None)):
        if sys.platform != "win32":
            os.sched_yield()
    return [pipe for pipe in pipes if pipe in ready]


def _ignore_signals() -> None:
    for number in _STOPS:  # the parent decides what a signal means
        signal.signal(number, signal.SIG_IGN)


@contextmanager
def _signals_held() -> Iterator[None]:
    """A worker inherits this, so that no signal stops it while it starts."""
    if sys.platform == "win32":
        yield
        return
    if start_method() == "spawn":
        from multiprocessing import resource_tracker

        resource_tracker.ensure_running()  # starting it would release them
    before = signal.pthread_sigmask(signal.SIG_BLOCK, _STOPS)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


@contextmanager
def _script_hidden() -> Iterator[None]:
    """A spawned process would run the user's script again, which it has no need of."""
    script, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = script


def _serve_copy(pickled: bytes, pipe: Connection) -> None:
    """With the threads and the floating-point settings that the parent has, so that every digit is the same."""
    _ignore_signals()
    import scipy.linalg  # noqa: F401 - its BLAS must be loaded to be limited
    from threadpoolctl import threadpool_limits

    held = pickle.loads(pickled)
    with threadpool_limits(1), np.errstate(all="ignore"):
        _serve(held, pipe, [])


def _serve(held: object, pipe: Connection, inherited: list[Connection]) -> None:
    _ignore_signals()
    for other in inherited:  # so that the parent's death closes the pipe
        other.close()
    try:
        while True:
            function, arguments = _ready([pipe])[0].recv()
            try:
                answer = function(held, *arguments)
            except Exception as error:
                answer = error
            pipe.send(answer)
    except (EOFError, OSError):
        return


class Workers:
    def __init__(self, held: object, count: int) -> None:
        self._idle: list[Connection] = []
        self._busy: dict[Connection, int] = {}
        self._waiting: list[tuple[int, Call]] = []
        self._done: dict[int, Any] = {}
        self._processes: list[BaseProcess] = []
        self._tickets = 0
        try:
            self._start(held, count)
        except BaseException:
            self.close()
            raise

    def _start(self, held: object, count: int) -> None:
        context: Any = multiprocessing.get_context(start_method())
        pickled = None
        if start_method() == "spawn":
            import cloudpickle  # loads are held as local functions, which `pickle` refuses

            pickled = cloudpickle.dumps(held)
        with _signals_held(), _script_hidden():
            for _ in range(count):
                ours, theirs = context.Pipe()
                self._idle.append(ours)
                if pickled is None:
                    process = context.Process(target=_serve, args=(held, theirs, self._idle))
                else:
                    process = context.Process(target=_serve_copy, args=(pickled, theirs))
                process.start()
                self._processes.append(process)
                theirs.close()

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
