"""The one reader of plain tables: records, load tables, matrices and mode shapes."""

import io
import re
from array import array
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tmdcli.common import units
from tmdcli.common.errors import InputError, shorten
from tmdcli.common.notices import warn
from tmdcli.formats.tables.dialect import Dialect, detect
from tmdcli.formats.tables.foreign import refuse_foreign_text
from tmdcli.formats.tables.table import Table, TextColumn, heading_unit
from tmdcli.formats.tables.text import NoNumbersError, not_a_number, plain_signs, read_text, to_number

_COMMENT = ("#", "%", "!", "//")
_MISSING = re.compile(r"[-+]?(nan|inf|infinity|na|n/a|null|none|\*+|#[A-Z/0]+[!?]?)|-|\?", re.IGNORECASE)
_DAMAGED = re.compile(r"[-+]?[.,]?[0-9]\S*")
_CLOCK = re.compile(r"[0-9]{1,4}([-/.:])[0-9]{1,2}\1[0-9]|[0-9]+:[0-9]{2}")  # how a date or a time of day begins
_SAMPLE = 1000  # lines from which the dialect is told


def read_table(
    path: Path, *, text: str | None = None, columns: int = 1, stream: bool = False, labelled: bool = False
) -> Table:
    """Read at least `columns` columns. A `stream` is read row by row; `labelled` rows begin with a name."""
    text = read_text(path) if text is None else text
    text = plain_signs(text)
    refuse_foreign_text(text, path)
    head = list(islice(_numbered(text), _SAMPLE))
    sample = head
    if len(head) == _SAMPLE:
        skipped = text.count("\n", 0, max(len(text) - 5000, 0))
        sample = head + [(skipped + number, line) for number, line in _numbered(text[-5000:])][1:]
    dialect = detect([row for row in sample if not _is_comment(row[1])], path, columns, labelled)
    if not stream and not labelled:
        dialect = _with_text_columns(dialect, [line for _, line in sample if not _is_comment(line)])
    start = _first_data(head, dialect, labelled)
    if start is None:
        raise _no_numbers(head, path, labelled)
    first = head[start][0]
    loaded = None if labelled or dialect.text_columns else _load_clean(text, first, dialect)
    labels: list[str] = []
    if loaded is None:
        values, lines, kept = _load_any(text, first, dialect, path, stream, labels if labelled else None)
    else:
        values, lines, kept = loaded, first + np.arange(len(loaded)), list(range(loaded.shape[1]))
    above = [(number, line) for number, line in head[:start]][-2:]
    if above and not labelled and _is_damaged(above[-1][1], dialect, len(kept)):
        raise _bad_row(above[-1], dialect, path)
    if stream:
        values, lines, kept = values.reshape(-1, 1), np.repeat(lines, values.shape[1]), [0]
    if values.shape[1] < columns:
        cause = f"{values.shape[1]} column of numbers, where {columns} are needed"
        raise InputError(cause, "Add the missing column.", file=path, line=first)
    names = _headings([line for _, line in above], dialect, kept, labelled)
    if not stream and len(kept) < values.shape[1]:
        kept = list(range(values.shape[1]))
    # A column counts if it holds anything, be that only a heading.
    counted = sorted({*kept, *dialect.text_columns, *(position for position, name in names.items() if name)})
    headings = [names.get(position, "") for position in kept]
    texts = _text_columns(text, lines, dialect, counted, names)
    for column in texts:  # a unit on every row, beside its value
        if len(set(column.cells)) == 1 and units.is_unit(column.cells[0]) and counted[column.number - 1] - 1 in kept:
            index = kept.index(counted[column.number - 1] - 1)
            headings[index] += "" if heading_unit(headings[index]) else f" ({column.cells[0]})"
    numbers = [counted.index(position) + 1 for position in kept]
    return Table(path, values, lines, headings, numbers, labels, texts, head[:start])


def _with_text_columns(dialect: Dialect, sample: list[str]) -> Dialect:
    """Where most rows have their numbers in the same columns, the others that hold words are columns of text."""
    rows = [_cells(line, dialect) for line in sample[-300:]]
    patterns = [tuple(k for k, cell in enumerate(row) if to_number(cell) is not None) for row in rows]
    counts = Counter(pattern for pattern in reversed(patterns) if pattern)
    if not counts:
        return dialect
    usual, count = counts.most_common(1)[0]
    body = [row for row, pattern in zip(rows, patterns, strict=True) if pattern == usual]
    if count < 2 and (len(rows) > 3 or dialect.delimiter is None):
        return dialect
    others = {(k, cell) for row in body for k, cell in enumerate(row) if cell and k not in usual}
    # A spoilt number, or an exponent that a space has cut off, must be reported and not passed over.
    spoilt = {k for k, cell in others if _is_spoilt(cell)}
    # So must a word in a column that has numbers in other rows.
    first = patterns.index(usual)
    spoilt |= {k for pattern in patterns[first:] if set(pattern) > set(usual) and dialect.delimiter for k in pattern}
    positions = frozenset(k for k, _ in others) - spoilt
    if dialect.delimiter is None and positions and not spoilt and max(positions) > usual[-1]:
        return replace(
            dialect, text_columns=frozenset(min(k, usual[-1] + 1) for k in positions), text_from=usual[-1] + 1
        )
    return replace(dialect, text_columns=positions)


def _is_spoilt(cell: str) -> bool:
    like_a_number = _DAMAGED.fullmatch(cell) or re.fullmatch("[eEdD][-+][0-9]+|[-+]?(?i:nan|inf)", cell)
    first, _, rest = cell.partition(" ")
    if _DAMAGED.fullmatch(first) and (units.is_unit(rest) or rest[:1].isdigit()):  # 2 Hz, or 3 800.5
        like_a_number = _DAMAGED.fullmatch(first)
    return bool(like_a_number) and not _CLOCK.match(cell)


def _text_columns(
    text: str, lines: NDArray[Any], dialect: Dialect, counted: list[int], names: dict[int, str]
) -> list[TextColumn]:
    if not dialect.text_columns:
        return []
    every = text.split("\n")
    rows = [dialect.split(every[number - 1]) for number in lines]
    return [
        TextColumn(counted.index(k) + 1, names.get(k, ""), [row[k] if k < len(row) else "" for row in rows])
        for k in sorted(dialect.text_columns)
    ]


def _numbered(text: str) -> Iterator[tuple[int, str]]:
    """The lines that hold anything but separators, numbered from 1."""
    number, position = 1, 0
    for match in re.finditer(r"[^\n]+", text):
        number += text.count("\n", position, match.start())
        position = match.start()
        if match[0].strip(' \t,;|"\x0c'):
            yield number, match[0]


def _is_comment(line: str) -> bool:
    return line.lstrip(' \t"').startswith(_COMMENT) and not _MISSING.fullmatch(re.split(r"[\s,;]", line.strip())[0])


def _cells(line: str, dialect: Dialect) -> list[str]:
    cells = dialect.split(re.sub(r"\s+(#\s|//).*", "", line))
    if dialect.text_columns:
        cells = ["" if position in dialect.text_columns else cell for position, cell in enumerate(cells)]
    return [cell.replace(",", ".") for cell in cells] if dialect.decimal == "," else cells


def _first_data(rows: list[tuple[int, str]], dialect: Dialect, labelled: bool) -> int | None:
    for index, (_, line) in enumerate(rows):
        cells = [cell for cell in _cells(line, dialect) if cell]
        if _is_comment(line) or len(cells) <= labelled or any(to_number(cell) is None for cell in cells[labelled:]):
            continue
        counts = labelled and index + 1 < len(rows) and cells[1:] == [str(n) for n in range(1, len(cells))]
        if counts and (len(cells) > 2 or re.fullmatch("point|name|node|mode", cells[0], re.IGNORECASE)):
            continue  # a header that numbers the modes
        return index
    return None


def _no_numbers(rows: list[tuple[int, str]], path: Path, labelled: bool) -> InputError:
    """Where nearly all rows have numbers but also text, as under `Remarks`, that text is the cause."""
    body = [(number, re.findall(r'[^\s,;|"]+', line)[labelled:]) for number, line in rows if not _is_comment(line)]
    mixed = [(number, cells) for number, cells in body if any(to_number(cell) is not None for cell in cells)]
    if len(mixed) > max(2, 0.7 * len(body)):
        number, cells = mixed[len(mixed) // 2]
        word = next((cell for cell in cells if to_number(cell) is None), "")
        if not word:
            return InputError(
                "the numbers cannot be told apart", "Save them with no thousands separators.", file=path, line=number
            )
        cause = f"every row holds text, such as '{shorten(word, 30)}'"
        return InputError(
            cause, "Keep only the columns of numbers, with units in their headings.", file=path, line=number
        )
    line = mixed[-1][0] if mixed else None
    return NoNumbersError("the file holds no rows of numbers", "Check that it is the right file.", file=path, line=line)


def _is_damaged(line: str, dialect: Dialect, width: int) -> bool:
    """Is this text row, next to the data, a data row with a bad value rather than a title or a footer?"""
    cells = [cell for cell in _cells(line, dialect) if cell]
    if _is_comment(line) or not cells:
        return False
    like_data = sum(bool(_DAMAGED.fullmatch(cell) or _MISSING.fullmatch(cell)) for cell in cells)
    numbers = sum(to_number(cell) is not None for cell in cells)
    if len(cells) != width:
        return like_data == len(cells) < width and numbers > 0
    if width == 1:
        return like_data == 1 and not re.search(r"[A-Za-z]{4}|-[0-9]+-", cells[0].lower().replace("infinity", ""))
    spoilt = like_data == width or bool(re.search(r"[0-9]", cells[0]))  # as in `about 0.5`
    return to_number(cells[0]) is not None or (numbers == width - 1 and spoilt)


def _bad_row(row: tuple[int, str], dialect: Dialect, path: Path) -> InputError:
    return not_a_number(next((c for c in _cells(row[1], dialect) if to_number(c) is None), ""), path, row[0])


def _load_clean(text: str, first: int, dialect: Dialect) -> NDArray[Any] | None:
    """The fast way, for a body of nothing but full rows; None for any other."""
    if dialect.decimal != ".":
        return None
    body = text.rstrip().encode("ascii", errors="replace").translate(bytes.maketrans(b"Dd", b"ee"))
    try:
        values = np.loadtxt(io.BytesIO(body), delimiter=dialect.delimiter, skiprows=first - 1, comments=None, ndmin=2)
    except ValueError:
        return None
    whole = len(values) == body.count(b"\n") - first + 2
    return values if whole and np.isfinite(values).all() else None


def _load_any(
    text: str, first: int, dialect: Dialect, path: Path, stream: bool, labels: list[str] | None
) -> tuple[NDArray[Any], NDArray[Any], list[int]]:
    """Values, their lines, and the positions of the columns that are not empty throughout."""
    values, lines, widths = array("d"), array("q"), array("q")
    kept: list[int] = []
    footer: tuple[int, str] | None = None
    for number, line in _numbered(text):
        if number < first or _is_comment(line):
            continue
        cells = _cells(line, dialect)
        if labels is not None:
            label, cells = dialect.split(line)[0], cells[1:]
        filled = [position for position, cell in enumerate(cells) if cell]
        numbers = [to_number(cells[position]) for position in filled]
        if None in numbers or not numbers:
            if _is_damaged(line, dialect, len(kept)) or (labels is not None and len(cells) == len(kept)):
                raise not_a_number(next(c for c in cells if to_number(c) is None), path, number)
            footer = footer or (number, line)
            continue
        if footer:
            raise _bad_row(footer, dialect, path)
        kept = kept or filled
        if filled != kept[: len(filled)] and not (
            len(filled) >= len(kept) and (dialect.delimiter == "\t" or filled[: len(kept)] == kept)
        ):
            if len(lines) == 1 and len(filled) > len(kept):
                cause, cure = "the first row has an empty cell", "Fill it, or remove the labels of rows and columns."
                raise InputError(cause, cure, file=path, line=lines[0])
            raise not_a_number("", path, number)
        values.extend(value for value in numbers if value is not None)
        lines.append(number)
        widths.append(len(numbers))
        if labels is not None:
            labels.append(label)
    width = Counter(widths).most_common(1)[0][0] if len(widths) > 2 else widths[0]
    for index in np.flatnonzero(np.asarray(widths) != width):
        if not (stream and index == len(widths) - 1 and widths[index] < width):
            cause = f"{widths[index]} values, where other rows have {width}"
            cure = "Fill the gap, or start the line with # if it is no data."
            if index == len(widths) - 1 and width > 2:
                cure += " For a record with several samples a line, say `format: stream`."
            raise InputError(cause, cure, file=path, line=lines[index])
    if stream:
        return np.asarray(values)[:, None], np.repeat(lines, widths), kept
    skipped = np.flatnonzero(np.diff(lines) > 1)
    if width == 1 and 0 < len(skipped) < len(lines) - 1 and labels is None:
        warn(f"{path.name}, line {lines[skipped[0]] + 1}: skipped a line with no number. Check that no sample is lost.")
    return np.asarray(values).reshape(-1, width), np.asarray(lines), kept


def _headings(above: list[str], dialect: Dialect, kept: list[int], labelled: bool) -> dict[int, str]:
    """By position: the headings on the line above the data, or on a line of names over a line of units."""
    positions = sorted({*kept, *dialect.text_columns})
    rows = [_heading_row(line, dialect, positions, labelled) for line in above]
    if not rows or not rows[-1]:
        return {}
    if len(rows) == 2 and rows[0] and any(rows[1].values()) and all(_is_unit_cell(rows[1].get(k, "")) for k in kept):
        stated = {position: cell.strip("()[]-") for position, cell in rows[1].items()}
        return {
            position: f"{name} ({unit})" if (unit := stated.get(position)) and unit != heading_unit(name) else name
            for position, name in rows[0].items()
        }
    return rows[-1]


def _heading_row(line: str, dialect: Dialect, positions: list[int], labelled: bool) -> dict[int, str]:
    """Empty for a line that does not fit the columns, such as a title."""
    line = line.strip(" ").lstrip("#%!/ ")
    cells = dialect.split(line)
    if dialect.delimiter is None:  # keep `acc (g)` together
        bare, count = line.replace('"', ""), len(positions) + labelled
        cells = [bare] if count == 1 else re.findall(r"[^\s(\[]+(?:\s*[(\[].*?[)\]])*|[(\[].*?[)\]]", bare)
        cells = cells if len(cells) == count else re.split(r"\t+|\s{2,}|[,;]", bare)
    cells = [cell.strip() for cell in cells[labelled:]]
    named = [cell for cell in cells if cell]
    numeric = [position for position in positions if position not in dialect.text_columns]
    if dialect.delimiter not in (None, "\t") and len(cells) > numeric[-1] and cells[numeric[-1]] and len(named) > 1:
        return dict(enumerate(cells))
    for columns in (positions, numeric):
        if len(named) == len(columns):
            return dict(zip(columns, named, strict=True))
    aligned = dialect.delimiter is not None and len(cells) > numeric[-1] and len(named) > 1
    return dict(enumerate(cells)) if aligned or len(cells) == positions[-1] + 1 else {}


def _is_unit_cell(cell: str) -> bool:
    """Or what a row of units has for a column with none."""
    return bool(re.fullmatch(r"[(\[].*[)\]]|\S+/\S+|-?|(?i:text|unitless|secs?)", cell)) or units.is_unit(cell)
