"""Local processes and Dask clusters, behind `concurrent.futures`."""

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

from tmdcli.batch.cluster import LOST, connected, killed_worker
from tmdcli.batch.runs import Run
from tmdcli.batch.work import Outcome, Work, attempt
from tmdcli.common.cores import usable_cores
from tmdcli.common.errors import TmdError
from tmdcli.common.processes import start_method

_CRASHED = Outcome("failed", "its worker process died, perhaps for want of memory")


@dataclass
class Pool:
    """An executor that can be opened again after a crash, and how many runs it takes at once."""

    open: Callable[[], Executor]
    width: Callable[[], int]
    watch: Callable[[], None] | None = None  # called now and then while no run finishes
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
            done = wait(flying, 2 if self.watch else None, FIRST_COMPLETED).done
            if self.watch and not done:
                self.watch()
            for future in done:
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
        except Exception:
            if self.watch:  # which says so if the scheduler has gone
                self.watch()
            raise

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
        raise TmdError(LOST) from None
    except Exception as error:
        return _CRASHED if killed_worker(error) else Outcome("failed", f"the worker failed: {error}")


def _start_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C means
    signal.signal(signal.SIGTERM, signal.SIG_DFL)

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()


@contextmanager
def open_pool(
    jobs: int | None,
    scheduler: str | None = None,
    scheduler_file: Path | None = None,
    longest_wait: float = 0,
    tell: Callable[[str], None] = print,
) -> Iterator[Pool]:
    if scheduler or scheduler_file:
        with connected(scheduler, scheduler_file, longest_wait, tell) as cluster:
            yield Pool(cluster.executor, cluster.width, cluster.watch)
        return
    count, context = jobs or usable_cores(), multiprocessing.get_context(start_method())
    pool = Pool(lambda: ProcessPoolExecutor(count, context, _start_worker), lambda: count)
    try:
        yield pool
    finally:
        pool.close()
