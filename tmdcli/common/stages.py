"""What a run is doing now, for whoever shows its progress."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

SEARCHING = "searching"


@dataclass
class Stage:
    doing: str
    began: float = field(default_factory=time.monotonic)
    share: float = 0.0  # that is done; zero where that is not known

    @property
    def seconds_left(self) -> float | None:
        return (time.monotonic() - self.began) * (1 / self.share - 1) if self.share > 0.02 else None


_stages = [Stage("working")]
suspicions: list[str] = []  # not yet told


@contextmanager
def stage(doing: str) -> Iterator[None]:
    _stages.append(Stage(doing))
    try:
        yield
    finally:
        _stages.pop()


def suspect(text: str) -> None:
    """Of a slip that may make the run endless, so that its warning cannot wait for the result."""
    suspicions[:] = [text]


def advance(share: float) -> None:
    _stages[-1].share = share


def current() -> Stage:
    return _stages[-1]
