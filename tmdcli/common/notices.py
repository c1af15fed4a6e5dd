"""Warnings and notes raised anywhere in an analysis, gathered for its result."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field


@dataclass
class Notices:
    """Warnings ask the user to check something. Notes say what was done."""

    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


_current: ContextVar[Notices | None] = ContextVar("notices", default=None)


@contextmanager
def gathering(notices: Notices | None = None) -> Iterator[Notices]:
    """Gather what is raised inside. An outer gathering does not see it, unless it is repeated."""
    notices = notices or Notices()
    token = _current.set(notices)
    try:
        yield notices
    finally:
        _current.reset(token)


def said_so_far() -> Notices:
    return _current.get() or Notices()


def warn(text: str) -> None:
    if (notices := _current.get()) and text not in notices.warnings:
        notices.warnings.append(text)


def note(text: str) -> None:
    if (notices := _current.get()) and text not in notices.notes:
        notices.notes.append(text)


def repeat(notices: Notices) -> None:
    for text in notices.warnings:
        warn(text)
    for text in notices.notes:
        note(text)
