"""Which character parts a table's cells, and which is its decimal mark."""

import csv
import re
from dataclasses import dataclass
from pathlib import Path

from tmdcli.common.errors import InputError, shorten
from tmdcli.formats.tables.text import split_words

_DATA_LINE = re.compile(r"""[\s,;|"']*[-+]?[.,]?[0-9][-+0-9eEdD.,;|\s"']*""")
_NUMBER_CELL = re.compile(r"""(?:^|[\s,;|"'])[-+]?[.,]?[0-9][-+0-9eEdD.]*(?=$|[\s,;|"'])""")
_MODE_LABEL = re.compile(r"^(\s*mod[eo]) +(?=[0-9]+\s)", re.IGNORECASE)
_GROUPED = r"[-+]?[1-9][0-9]{0,2}%s[0-9]{3}"


@dataclass(frozen=True)
class Dialect:
    delimiter: str | None  # None: spaces
    decimal: str = "."
    text_columns: frozenset[int] = frozenset()  # positions that hold no numbers
    text_from: int | None = None  # between spaces, the position at which remarks of any length begin

    def split(self, line: str) -> list[str]:
        if self.delimiter is None:
            words = [word.strip("\"'") for word in split_words(_MODE_LABEL.sub(r"\1_", line))]
            return words if self.text_from is None else [*words[: self.text_from], " ".join(words[self.text_from :])]
        if '"' in line:
            try:
                cells = next(csv.reader([line], delimiter=self.delimiter, skipinitialspace=True))
            except csv.Error:
                cells = [line]
        else:
            cells = line.split(self.delimiter)
        cells = [cell.strip() for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        return cells


def detect(lines: list[tuple[int, str]], path: Path, columns: int, labelled: bool) -> Dialect:
    """The dialect of numbered lines. `columns` is the least that the caller can use."""
    data = [(number, line) for number, line in lines if _DATA_LINE.fullmatch(line)]
    if labelled or len(data) < len(lines) / 2:  # rows may hold text too
        mixed = [(number, line) for number, line in lines if _NUMBER_CELL.search(line)][-200:]
        data = mixed[len(mixed) // 3 :] if labelled or not data else data
    text = "\n".join(line.strip() for _, line in data)
    unquoted = re.sub(r'"[^"\n]*"', "0", text)
    marks = (";", "|", "\t")
    delimiter = next((mark for mark in marks if unquoted.count(mark) * 2 >= max(len(data), 1)), None)
    if delimiter is None and "," in unquoted and _commas_part_cells(unquoted, lines, data, path, columns):
        delimiter = ","
    if delimiter == "\t" and not labelled and _DATA_LINE.fullmatch(data[-1][1]) and re.search(r"[0-9] +[-+.0-9]", text):
        delimiter = None  # tabs and spaces mixed, for alignment
    if delimiter != ";" and "," not in text:
        return Dialect(delimiter)
    cells = [
        (number, cell)
        for number, line in data
        for cell in Dialect(delimiter).split(line)
        if re.fullmatch(r"[-+0-9eEdD.,]+", cell)
    ]
    commas = [(number, cell) for number, cell in cells if "," in cell]
    points = [(number, cell) for number, cell in cells if "." in cell]
    if commas and points:
        number, cell = min(commas, points, key=len)[0]
        raise _ambiguous(f"both '.' and ',' mark numbers, as in '{shorten(cell, 30)}'", path, number)
    # Semicolons come with decimal commas, so there it is the point that may group thousands.
    mark, marked = (r"\.", points) if delimiter == ";" else (",", commas)
    if marked and all(re.fullmatch(_GROUPED % mark, cell) for _, cell in marked):
        raise _ambiguous(f"'{marked[0][1]}' may hold a decimal mark or a thousands separator", path, marked[0][0])
    return Dialect(delimiter, "," if commas else ".")


def _commas_part_cells(
    text: str, lines: list[tuple[int, str]], data: list[tuple[int, str]], path: Path, columns: int
) -> bool:
    if "." in text or re.search(r",[^0-9]|,$|,[0-9]+,|[^-+0-9\s],", text):
        return True
    if re.search(r"[0-9][ \t]+[-+0-9]|,0[0-9]|-0,|,[0-9]+[eEdD]", text):
        return False
    # Every line is like `1,5`: one number or two.
    if columns > 1:
        return True
    if any("," not in line for line in text.split("\n")):
        return False
    above = [line for number, line in lines if number < data[0][0]]
    if above and re.fullmatch(r"[^,]+,[^,]+", above[-1]):
        return True
    raise _ambiguous(f"'{shorten(data[0][1], 30)}' may be one number or two", path, data[0][0])


def _ambiguous(cause: str, path: Path, line: int) -> InputError:
    return InputError(cause, "Save the file with decimal points and no thousands separators.", file=path, line=line)
