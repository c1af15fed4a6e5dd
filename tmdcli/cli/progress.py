"""Progress on stderr: a bar in a terminal, and a plain line now and then in a log."""

import math
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from tmdcli.cli.terminal import clean
from tmdcli.common import stages

_FIRST_LINE = 3.0  # seconds before a log gets one


class Progress:
    def __init__(self, quiet: bool) -> None:
        self._quiet, self.live = quiet, sys.stderr.isatty() and os.environ.get("TERM") != "dumb" and not quiet
        self._bar: Any = None
        if self.live:  # now, since a signal's handler must not import
            import rich.progress  # noqa: F401
        self._next, self._began = 0.0, time.monotonic()

    @property
    def due(self) -> bool:
        return not self._quiet and time.monotonic() >= self._next

    def update(self, text: str, done: float, total: float | None) -> None:
        if not self.due:
            return
        self._next = time.monotonic() + (0.1 if self.live else 5)
        if not self.live:
            print(clean(text), file=sys.stderr, flush=True)
            return
        if self._bar is None:
            from rich import console, progress

            columns = (
                progress.BarColumn(16),
                progress.TimeElapsedColumn(),
                progress.TextColumn("{task.description}", markup=False),
            )
            # It redraws only when told to: a thread of its own would not survive the workers' fork.
            self._bar = progress.Progress(
                *columns,
                console=console.Console(stderr=True),
                auto_refresh=False,
                transient=True,
                redirect_stdout=False,
                redirect_stderr=False,
            )
            self._bar.add_task("", total=total)
            self._bar.start()
        self._bar.update(self._bar.task_ids[0], description=clean(text), completed=done, total=total, refresh=True)

    def tell_stage(self, detail: str = "") -> None:
        """Say what the run is doing, and how long that may still take."""
        if not self.due:
            return
        if stages.suspicions and time.monotonic() > self._began + _FIRST_LINE:
            self.clear()
            print(clean(f"This may take very long. {stages.suspicions.pop()}"), file=sys.stderr, flush=True)
        stage = stages.current()
        left = stage.seconds_left
        wait = (
            f", about {math.ceil(left)} s left"
            if left and left < 100
            else f", about {round(left / 60)} min left"
            if left
            else ""
        )
        self.update(
            f"{stage.doing}: {detail or f'{time.monotonic() - self._began:.0f} s so far'}{wait}",
            stage.share,
            1 if stage.share else None,
        )

    @contextmanager
    def following_stages(self, detail: Callable[[], str]) -> Iterator[None]:
        """A timer's signal does the telling, so that no step can be silent. Windows has none."""

        def tick(*_: object) -> None:
            # A signal may come while text is being written.
            with suppress(RuntimeError, OSError):
                self.tell_stage(detail())

        self._next = time.monotonic() + (0.5 if self.live else _FIRST_LINE)
        if self._quiet or not hasattr(signal, "setitimer") or threading.current_thread() is not threading.main_thread():
            yield
            return
        earlier = signal.signal(signal.SIGALRM, tick)
        signal.siginterrupt(signal.SIGALRM, False)
        signal.setitimer(signal.ITIMER_REAL, 0.5, 0.25)
        try:
            yield
        finally:
            signal.setitimer(signal.ITIMER_REAL, 0)
            signal.signal(signal.SIGALRM, earlier)

    def clear(self) -> None:
        """Take the bar away, so that lines can be printed. The next update brings it back."""
        if self._bar:
            self._bar.stop()
            self._bar, self._next = None, 0.0

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *_: object) -> None:
        self.clear()
