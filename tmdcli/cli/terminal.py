"""Text for a terminal, a pipe or a log. Tables go to stdout, and all else to stderr."""

import os
import re
import shutil
import sys
import textwrap
from collections.abc import Iterable
from itertools import zip_longest
from typing import TYPE_CHECKING, TextIO

if TYPE_CHECKING:
    from tmdcli.report.tables.table import TextTable

_CODES = {"bold": 1, "dim": 2, "red": 31, "green": 32, "yellow": 33}
_MOST_ROWS, _WIDEST = 40, 100


def clean(text: str) -> str:
    """Users' text must not steer the terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", text)


def paint(text: str, style: str, stream: TextIO | None = None) -> str:
    plain = not (stream or sys.stdout).isatty() or os.environ.get("NO_COLOR") or os.environ.get("TERM") == "dumb"
    return text if plain else f"\x1b[{_CODES[style]}m{text}\x1b[0m"


def width() -> int:
    return max(40, min(shutil.get_terminal_size((_WIDEST, 24)).columns, _WIDEST))


def wrapped(text: str, first: str = "", rest: str = "") -> str:
    options = {"break_long_words": False, "break_on_hyphens": False}
    joined = re.sub(r"(?<=\d) (?=%|(Hz|mm|m|kg|t|s)\b)", "\0", clean(text))  # a value stays with its unit
    lines = textwrap.fill(joined, width(), initial_indent=first, subsequent_indent=rest, **options)  # type: ignore[arg-type]
    return lines.replace("\0", " ")


def remark(kind: str, text: str) -> None:
    """In a log a warning stays on one line, for grep."""
    line = (
        wrapped(f"{kind}: {text}", rest="  ") if sys.stderr.isatty() or kind != "warning" else clean(f"{kind}: {text}")
    )
    print(
        paint(kind, "yellow" if kind in ("warning", "interrupted") else "dim", sys.stderr) + line[len(kind) :],
        file=sys.stderr,
    )


def remarks(notes: Iterable[str], warnings: Iterable[str]) -> None:
    sys.stdout.flush()
    for kind, texts in (("note", notes), ("warning", warnings)):
        for text in texts:
            remark(kind, text)


def error(text: str) -> None:
    for line in clean(text).split("\n"):
        line = line if line.startswith(" ") else f"error: {line}"
        line = wrapped(line, rest="    ") if sys.stderr.isatty() else line
        print(re.sub("^error", paint("error", "red", sys.stderr), line), file=sys.stderr)


def heading(text: str) -> None:
    print(paint(wrapped(text), "bold"))


def table_lines(table: "TextTable", most_rows: int = _MOST_ROWS) -> list[str]:
    """A number is never cut. Where the table is too wide, names to type go under their rows, then its words wrap."""
    columns, rows = list(table.columns), [[clean(cell) for cell in row] for row in table.rows]
    hidden = len(rows) - most_rows
    if hidden > 1:
        rows[most_rows - most_rows // 3 : len(rows) - most_rows // 3] = [["..."] * len(columns)]
    names = [clean(column.name).split("\n") for column in columns]
    height = max(map(len, names))
    head = [[[*[""] * height, *name][len(name) + line] for name in names] for line in range(height)]
    if any(column.unit for column in columns):
        head.append([column.unit for column in columns])
    widths = [max(map(len, cells)) for cells in zip(*head, *rows, strict=True)]
    beneath = [""] * len(head + rows)
    if columns[-1].is_aside and sum(widths) + 2 * len(widths) > width():
        asides = [row.pop() for row in head + rows]
        if not columns[-1].is_optional:
            beneath[len(head) :] = asides[len(head) :]
        del columns[-1], widths[-1]
    for index in (each for each in range(min(2, len(widths))) if not columns[each].numeric):
        excess = sum(widths) + 2 * len(widths) - width()
        widths[index] = min(widths[index], max(20, widths[index] - excess))
    lines = ["", paint(wrapped(table.title), "bold")]
    for number, (row, below) in enumerate(zip(head + rows, beneath, strict=True)):
        for line in filter(None, _row_lines(row, widths, [column.numeric for column in columns])):
            marked = re.sub("NOT MET|not proven", lambda found: paint(found[0], "red"), line)
            lines.append(paint(line, "dim") if number < len(head) else marked)
        lines += [paint(each, "dim") for each in wrapped(below, "    ", "      ").splitlines()]
    caption = table.caption
    if hidden > 1:
        cure = "`tmd export` writes them all" if most_rows == _MOST_ROWS else "--details shows more"
        caption = f"{caption} {hidden} rows are left out; {cure}.".strip()
    return lines + [paint(each, "dim") for each in wrapped(caption, "  ", "  ").splitlines()]


def _row_lines(row: list[str], widths: list[int], are_numeric: list[bool]) -> list[str]:
    """Its values start on the last line of its first cell."""
    parts = [
        [cell] if len(cell) <= size else textwrap.wrap(cell, size, subsequent_indent="  ")
        for cell, size in zip(row, widths, strict=True)
    ]
    gap, lead, lines = "  " if sum(widths) + 2 * len(widths) <= width() else " ", [""] * (len(parts[0]) - 1), []
    for cells in zip_longest(parts[0], *(lead + part for part in parts[1:]), fillvalue=""):
        padded = zip(cells, widths, are_numeric, strict=True)
        lines.append(
            "".join(
                f"{gap}{cell.rjust(size) if right else cell.ljust(size)}" for cell, size, right in padded if size
            ).rstrip()
        )
    return lines
