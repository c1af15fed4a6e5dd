"""Warnings and notes raised anywhere in an analysis, gathered for its result."""

import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field


@dataclass
class Notices:
    """Warnings ask the user to check something. Notes say what was done."""

    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


# A value with its unit, unless it is part of what the user wrote.
_AMOUNT = re.compile(
    r"(`[^`]*`)|(?<![\w.])[-+]?\d[\d.]*(?:e[-+]?\d+)?"
    r"(?= (?:%|(?:Hz|s|[mu]?m|kg|t|[kM]?N|g|of|times|deviations|people)\b))"
)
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


def merge_load_cases(texts: list[str], names: Collection[str]) -> list[str]:
    """What is said of several load cases alike is said once. Values that differ are listed for each."""
    alike: dict[str, dict[str, str]] = {}
    for text in texts:
        name, _, said = text.removeprefix("In ").partition(": ")
        if name in names and text.startswith("In "):
            shape = _AMOUNT.sub(lambda found: found[1] or "#", said)
            alike.setdefault(text if name in alike.get(shape, {}) else shape, {})[name] = said
        else:
            alike[f"\0{text}"] = {"": text}
    merged = []
    for by_name in alike.values():
        (first, said), *others = by_name.items()
        if not first or all(each == said for _, each in others):
            merged.append(f"In {_listed(list(by_name))}: {said}" if first else said)
        else:
            listed = [f"{name} ({', '.join(_differing(said, other)) or 'alike'})" for name, other in others]
            merged.append(f"In {first}: {said} The same holds in {_listed(listed)}.")
    return merged


def _differing(said: str, other: str) -> list[str]:
    pairs = zip(_AMOUNT.finditer(said), _AMOUNT.finditer(other), strict=False)
    return [
        f"{own[0]} {other[own.end() :].split()[0].rstrip('.,;:)')}".removesuffix(" of")
        for first, own in pairs
        if own[0] != first[0]
    ]


def _listed(names: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))


def without_repeats(texts: list[str]) -> list[str]:
    """One that another gives as its reason is said there alone."""

    def is_inside(text: str, other: str) -> bool:
        lead = found[0] if (found := re.match(r"In [\w-]+: ", text)) else ""
        return other != text and other.startswith(lead) and other.endswith(text.removeprefix(lead))

    return [text for text in texts if not any(is_inside(text, other) for other in texts)]
