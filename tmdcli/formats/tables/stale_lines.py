"""A serial logger's file starts with what was left in its buffer, and only then has its heading."""

import re
from pathlib import Path

from tmdcli.common.notices import warn
from tmdcli.formats.tables.text import to_number

_HEAD = 400_000  # characters, in which the heading is sought
_LEAST_ROWS = 5  # under the heading


def _cells(line: str) -> list[str]:
    parted = re.split(r"[,;\t]", line) if re.search(r"[,;\t]", line) else line.split()
    return [cell.strip() for cell in parted if cell.strip()]


def _is_row(line: str) -> bool:
    return bool(cells := _cells(line)) and all(to_number(cell) is not None for cell in cells)


def _is_heading(line: str, rows: list[str]) -> bool:
    names = _cells(line.lstrip("#% "))
    are_names = len(names) > 1 and all(re.match(r'"?[^\W\d]', name) for name in names)
    are_names = are_names and not {name.lower() for name in names} & {"nan", "inf", "null", "na", "n/a"}
    is_parted_alike = all((mark in line) == (mark in rows[0]) for mark in ",;") if rows else False
    fits = len(rows) == _LEAST_ROWS and all(_is_row(row) and len(_cells(row)) == len(names) for row in rows)
    return are_names and is_parted_alike and fits and (not line.startswith(("#", "%")) or bool(re.search("[,;]", line)))


def without_stale_lines(path: Path, text: str) -> str:
    """The text with the rows above its first heading emptied, if they are the lesser part of the file."""
    lines = text[:_HEAD].split("\n", 2000)[:-1]
    for index, line in enumerate(lines):
        if not _is_row(line) and _is_heading(line, lines[index + 1 : index + 1 + _LEAST_ROWS]):
            stale = [number for number in range(index) if _is_row(lines[number])]
            if not stale or 3 * len(stale) > text.count("\n"):
                return text
            warn(
                f"{path.name}: the {len(stale)} rows of numbers above the heading on line {index + 1} are left out, "
                "as those of an earlier run. Remove them from the file if that is right."
            )
            return "\n" * (stale[-1] + 1) + text.split("\n", stale[-1] + 1)[-1]
    return text
