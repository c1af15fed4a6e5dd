"""The one reader of plain tables: records, load tables, matrices and mode shapes."""

import io
import re
from array import array
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tmdcli.bundle import bundle
from tmdcli.errors import InputError, shorten
from tmdcli.notices import warn
from tmdcli.tables.dialect import Dialect, detect
from tmdcli.tables.text import not_a_number, plain_signs, read_text, to_number
from tmdcli.units import Dimension, unit_factor

_COMMENT = ("#", "%", "!", "//")
_MISSING = re.compile(r"[-+]?(nan|inf|infinity|na|n/a|null|none|\*+|#[A-Z/0]+[!?]?)|-|\?", re.IGNORECASE)
_DAMAGED = re.compile(r"[-+]?[.,]?[0-9]\S*")
_BRACKETED = re.compile(r"[(\[]\s*(?:in\s+)?([^()\[\]]+?)\s*[)\]]\s*$")
_UNIT = re.compile(r"[(\[].*[)\]]|s|sec|ms|g|gal|[kM]?N|k?Pa|kip|Hz|rpm|kg|t|\S+/\S+|-?")
_SAMPLE = 1000  # lines from which the dialect is told


@bundle
class Table:
    path: Path
    values: NDArray[Any]  # (rows, columns); a stream has one column
    lines: NDArray[Any]  # each row's line in the file
    headings: list[str]  # one a column, '' where there is none
    labels: list[str]  # each row's first cell, in a labelled table

    @property
    def heading_line(self) -> int:
        return max(int(self.lines[0]) - 1, 1)

    def factor(self, column: int, dimension: Dimension, unit: str | None = None) -> float | None:
        """What one unit of the column is in SI, from its heading and the case. They must agree."""
        given = None if unit is None else unit_factor(unit, dimension)
        stated = heading_unit(self.headings[column])
        if stated is None:
            return given
        line = self.heading_line
        try:
            factor = unit_factor(stated, dimension)
        except InputError as error:
            try:
                factor = unit_factor(stated.lower(), dimension)
            except InputError:
                if given is not None and "unknown unit" in str(error):
                    return given  # brackets that hold something else, like (N-S)
                cause = f"the heading '{shorten(self.headings[column])}': {error.faults[0].cause}"
                raise InputError(cause, error.faults[0].cure, file=self.path, line=line) from None
        if given is not None and abs(given / factor - 1) > 1e-9:
            cause = f"the heading gives the unit {stated}, but the case says {unit}"
            raise InputError(cause, "Remove `unit` from the case, or correct the file.", file=self.path, line=line)
        return factor

    def factor_or_si(self, column: int, dimension: Dimension, unit: str | None = None) -> float:
        factor = self.factor(column, dimension, unit)
        if factor is None and dimension.si != "1":
            warn(f"{self.path.name} states no unit for its {dimension.name}, so it is read as SI ({dimension.si}).")
        return factor or 1.0


def heading_unit(heading: str) -> str | None:
    if match := _BRACKETED.search(heading):
        return None if match[1] == "-" else match[1]
    match = re.search(r"(?:_|\s/\s|\sin\s)(g|gal|ms|s|sec|[kM]?N|kip|[cm]?m/s\S+)$", heading)
    return match[1] if match else None


def read_table(
    path: Path, *, text: str | None = None, columns: int = 1, stream: bool = False, labelled: bool = False
) -> Table:
    """Read at least `columns` columns. A `stream` is read row by row; `labelled` rows begin with a name."""
    text = read_text(path) if text is None else text
    text = plain_signs(text)
    head = list(islice(_numbered(text), _SAMPLE))
    sample = head
    if len(head) == _SAMPLE:
        skipped = text.count("\n", 0, max(len(text) - 5000, 0))
        sample = head + [(skipped + number, line) for number, line in _numbered(text[-5000:])][1:]
    dialect = detect([row for row in sample if not _is_comment(row[1])], path, columns, labelled)
    start = _first_data(head, dialect, labelled)
    if start is None:
        raise _no_numbers(head, path, labelled)
    first = head[start][0]
    loaded = None if labelled else _load_clean(text, first, dialect)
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
    return Table(path, values, lines, _headings([line for _, line in above], dialect, kept, labelled), labels)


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
    return InputError("the file holds no rows of numbers", "Check that it is the right file.", file=path)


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
    body = text.rstrip().encode("ascii", errors="replace")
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


def _headings(above: list[str], dialect: Dialect, kept: list[int], labelled: bool) -> list[str]:
    """Column headings from the line above the data, or from a line of names over a line of units."""
    rows = []
    for line in above:
        line = line.strip(" ").lstrip("#%!/ ")
        cells = dialect.split(line)
        if dialect.delimiter is None:  # keep `acc (g)` together
            bare = line.replace('"', "")
            cells = [bare] if len(kept) == 1 else re.findall(r"[^\s(\[]+(?:\s*[(\[].*?[)\]])?|[(\[].*?[)\]]", bare)
            cells = cells if len(cells) == len(kept) else re.split(r"\t+|\s{2,}|[,;]", bare)
        cells = [cell.strip() for cell in cells[labelled:]]
        named = [cell for cell in cells if cell]
        aligned = [*cells, *[""] * (kept[-1] + 1)]
        rows.append(
            named if len(named) == len(kept) else [aligned[k] for k in kept] if len(cells) == kept[-1] + 1 else []
        )
    if not rows or not rows[-1]:
        return [""] * len(kept)
    if len(rows) == 2 and rows[0] and any(rows[1]) and all(_UNIT.fullmatch(cell) for cell in rows[1]):
        pairs = zip(rows[0], (cell.strip("()[]-") for cell in rows[1]), strict=True)
        return [f"{name} ({unit})" if unit and unit != heading_unit(name) else name for name, unit in pairs]
    return rows[-1]
