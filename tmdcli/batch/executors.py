"""Local processes and Dask clusters, behind `concurrent.futures`."""

import logging
import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    ProcessPoolExecutor,
    wait,
)
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from tmdcli.batch.cores import usable_cores
from tmdcli.batch.runs import Run
from tmdcli.batch.work import Outcome, Work, attempt
from tmdcli.errors import InputError, TmdError
from tmdcli.optimizers.search import CAN_FORK

_CRASHED = Outcome("failed", "its worker process died, perhaps for want of memory")


@dataclass
class Pool:
    """An executor that can be opened again after a crash, and how many runs it takes at once."""

    open: Callable[[], Executor]
    width: Callable[[], int]
    _executor: Executor | None = None

    def run(self, work: Work, runs: Iterable[tuple[int, Run]]) -> Iterator[tuple[int, Outcome]]:
        """Outcomes as they finish. Only a few runs are in flight, so memory does not grow with their number."""
        waiting, suspects = iter(runs), deque[tuple[int, Run]]()
        flying: dict[Future[Outcome], tuple[int, Run]] = {}
        while True:
            while not suspects and len(flying) < 2 * self.width() and (item := next(waiting, None)):
                flying[self._submit(work, item[1])] = item
            if not flying and not suspects:
                return
            if not flying:
                # A crash takes every run in flight with it. Run each alone to find the one at fault.
                self.close()
                while suspects:
                    index, run = suspects.popleft()
                    if (outcome := _outcome(self._submit(work, run))) is None:
                        self.close()
                    yield index, outcome or _CRASHED
                continue
            for future in wait(flying, return_when=FIRST_COMPLETED).done:
                item = flying.pop(future)
                if outcome := _outcome(future):
                    yield item[0], outcome
                else:
                    suspects.append(item)

    def _submit(self, work: Work, run: Run) -> Future[Outcome]:
        self._executor = self._executor or self.open()
        try:
            return self._executor.submit(attempt, work, run)
        except BrokenExecutor as error:
            broken = Future[Outcome]()
            broken.set_exception(error)
            return broken

    def close(self) -> None:
        if isinstance(self._executor, ProcessPoolExecutor):
            for child in multiprocessing.active_children():
                child.kill()
            self._executor.shutdown(cancel_futures=True)
        self._executor = None


def _outcome(future: Future[Outcome]) -> Outcome | None:
    """None if the local pool broke. Dask itself retries a run whose worker dies, and gives up after a few."""
    try:
        return future.result()
    except BrokenExecutor:
        return None
    except CancelledError:
        raise TmdError("the connection to the scheduler was lost\n  Run again: finished runs are kept.") from None
    except Exception as error:
        return _CRASHED if type(error).__name__ == "KilledWorker" else Outcome("failed", f"the worker failed: {error}")


def _start_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C means
    signal.signal(signal.SIGTERM, signal.SIG_DFL)

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()


@contextmanager
def open_pool(jobs: int | None, scheduler: str | None, scheduler_file: Path | None) -> Iterator[Pool]:
    if scheduler or scheduler_file:
        with _cluster(scheduler, scheduler_file) as pool:
            yield pool
        return
    count, context = jobs or usable_cores(), multiprocessing.get_context("fork" if CAN_FORK else "spawn")
    pool = Pool(lambda: ProcessPoolExecutor(count, context, _start_worker), lambda: count)
    try:
        yield pool
    finally:
        pool.close()


@contextmanager
def _cluster(address: str | None, file: Path | None) -> Iterator[Pool]:
    option = "--scheduler" if address else "--scheduler-file"
    if address and file:
        raise InputError("--scheduler-file is given too", "Keep one.", file=option)
    try:
        from distributed import Client
    except ImportError:
        cure = 'Install it in the project\'s folder with: pip install ".[cluster]"'
        raise InputError("a cluster needs Dask, which is not installed", cure, file=option) from None
    if file and not file.is_file():
        raise InputError("there is no such file", "Wait until `dask scheduler` has written it.", file=file)
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = Client(address, scheduler_file=file and str(file), timeout=15, set_as_default=False)
    except (OSError, ValueError, KeyError) as error:
        cure = "Start it with `dask scheduler`, and check the address."
        raise TmdError(f"cannot reach the Dask scheduler {address or file}: {error}\n  {cure}") from None
    with client:
        # Workers may join later, so the scheduler is always given plenty to hand out.
        width = max(128, sum(client.nthreads().values()))
        yield Pool(lambda: client.get_executor(pure=False), lambda: width)
