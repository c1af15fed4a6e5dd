"""The failures that users see. Each carries its exit status and reads well without a traceback."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from difflib import get_close_matches

Key = tuple[str | int, ...]


class TmdError(Exception):
    """A failure with a message meant for the user."""

    exit_code = 3


class SolverError(TmdError):
    """A numerical failure."""


class OutputError(TmdError):
    """A file could not be written."""


class Interrupted(BaseException):
    """Ctrl-C, or a scheduler's SIGTERM."""

    def __init__(self, signal: int) -> None:
        super().__init__(signal)
        self.exit_code = 128 + signal


@dataclass(frozen=True)
class Fault:
    """One thing wrong with the input. `key` is its path in the case."""

    cause: str
    cure: str = ""
    key: Key = ()
    file: str | None = None
    line: int | None = None
    excerpt: str = ""
    unknown_key: bool = False  # is the fault that `key` does not exist?

    def __str__(self) -> str:
        where = f"{self.file}:{self.line}" if self.file and self.line else self.file
        parts = [where, ".".join(map(str, self.key)), self.cause]
        lines = [": ".join(part for part in parts if part)]
        if self.excerpt:
            lines.append(f"  {self.line} | {shorten(self.excerpt.strip(), 150)}")
        if self.cure:
            lines.append(f"  {self.cure}")
        return "\n".join(lines)


class InputError(TmdError, ValueError):
    """Bad input: one fault or several. It is a ValueError so that pydantic collects it."""

    exit_code = 2

    def __init__(
        self, cause: str, cure: str = "", *, key: Key = (), file: object = None, line: int | None = None
    ) -> None:
        super().__init__(cause)
        self.faults = [Fault(cause, cure, key, None if file is None else str(file), line)]

    @classmethod
    def of(cls, faults: Iterable[Fault]) -> "InputError":
        error = cls("bad input")
        error.faults = list(dict.fromkeys(faults))
        return error

    def __str__(self) -> str:
        """A fault that many files share is told of the first alone."""
        alike: dict[tuple[object, ...], list[Fault]] = {}
        for fault in self.faults:
            alike.setdefault((fault.cause, fault.cure, fault.key), []).append(fault)
        lines: list[Fault | str] = []
        for first, *others in alike.values():
            files = {fault.file for fault in others} - {first.file}
            many = len(files) == len(others) > 2
            lines += [first, f"  The same holds for {len(files)} more files."] if many else [first, *others]
        return "\n".join(map(str, lines))

    def __reduce__(self) -> tuple[object, ...]:
        return self.of, (self.faults,)


class MissingRecordError(InputError):
    """A record that is in none of the folders searched."""


@contextmanager
def within(*key: str | int) -> Iterator[None]:
    """Place the faults raised inside under `key` of the case."""
    try:
        yield
    except InputError as error:
        error.faults = [replace(fault, key=key + fault.key) for fault in error.faults]
        raise


class Faults:
    """Gathers the faults of independent steps, so that the user sees them all at once."""

    def __init__(self) -> None:
        self.errors: list[InputError] = []

    @contextmanager
    def at(self, *key: str | int) -> Iterator[None]:
        try:
            with within(*key):
                yield
        except InputError as error:
            self.errors.append(error)

    def raise_any(self) -> None:
        if self.errors:
            only_records = all(isinstance(error, MissingRecordError) for error in self.errors)
            kind = MissingRecordError if only_records else InputError
            raise kind.of(fault for error in self.errors for fault in error.faults)


def nearest(word: object, choices: Iterable[str]) -> str | None:
    """The choice that a misspelt word probably means."""
    return next(iter(get_close_matches(str(word)[:100].lower(), list(choices), n=1, cutoff=0.55)), None)


def suggest(word: object, choices: Iterable[str]) -> str:
    """The cure for a word that is not among the choices."""
    choices = list(choices)
    if close := nearest(word, choices):
        return f"Did you mean '{close}'?"
    return f"Use one of: {shorten(', '.join(choices), 200)}." if choices else ""


def shorten(value: object, width: int = 60) -> str:
    text = str(value)
    return text if len(text) <= width else text[: width - 3] + "..."
