"""Progress on stderr: a bar in a terminal, and a plain line now and then in a log."""

import os
import sys
import time
from typing import Any

from tmdcli.cli.terminal import clean


class Progress:
    def __init__(self, quiet: bool) -> None:
        self._quiet, self.live = quiet, sys.stderr.isatty() and os.environ.get("TERM") != "dumb" and not quiet
        self._bar: Any = None
        self._next = 0.0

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

    def clear(self) -> None:
        """Take the bar away, so that lines can be printed. The next update brings it back."""
        if self._bar:
            self._bar.stop()
            self._bar, self._next = None, 0.0

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *_: object) -> None:
        self.clear()
