"""Mode shapes with a row for each joint and mode, as the Joint Displacements table of SAP2000 and ETABS has them."""

import csv
import re
from array import array
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tmdcli.common import units
from tmdcli.common.array import Array
from tmdcli.common.errors import InputError, shorten
from tmdcli.common.notices import note
from tmdcli.formats.tables.table import heading_name, heading_unit
from tmdcli.formats.tables.text import not_a_number, plain_signs, to_number

# Headings with no case, spaces or signs. The first that a table has is taken.
_HEADINGS = {
    "joint": ("uniquename", "joint", "node", "nodelabel", "nodeno", "nodenumber", "point", "label"),
    "mode": ("mode", "modenumber", "modeno", "stepnum", "stepnumber"),
    "case": ("outputcase", "loadcasecombo", "loadcase", "case"),
    "case_type": ("casetype",),
    "step_type": ("steptype",),
    "x": ("u1", "ux", "uu1"),
    "y": ("u2", "uy", "uu2"),
    "z": ("u3", "uz", "uu3"),
}


class JointShapes(NamedTuple):
    joints: list[str]
    directions: list[str]
    modes: list[int]  # their numbers, rising
    shapes: Array  # (joints, directions, modes), in metres
    lines: list[int]  # where each mode first comes


class JointHeadings(NamedTuple):
    line: int
    delimiter: str | None  # None: spaces
    cells: list[str]
    columns: dict[str, int]


def _split(lines: Iterator[str], delimiter: str | None) -> Iterator[list[str]]:
    return map(str.split, lines) if delimiter is None else csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def find_headings(text: str) -> JointHeadings | None:
    """None if this is no such table."""
    for number, line in enumerate(text[:20_000].split("\n")[:40], 1):
        delimiter = max(",;\t|", key=line.count) if re.search("[,;\t|]", line) else None
        line = line.lstrip("#% ") if delimiter else re.sub(r"\s+(?=[(\[])", "", line.lstrip("#% "))
        cells = [cell.strip() for cell in next(_split(iter([line]), delimiter), [])]
        plain = [re.sub(r"[\W_]", "", heading_name(cell)).lower() for cell in cells]
        found = {role: [plain.index(name) for name in names if name in plain] for role, names in _HEADINGS.items()}
        columns = {role: indices[0] for role, indices in found.items() if indices}
        if "joint" in columns and columns.keys() & {"mode", "case"} and columns.keys() & set("xyz"):
            return JointHeadings(number, delimiter, cells, columns)
    return None


def read_joints(path: Path, text: str, headings: JointHeadings, unit: str | None, case: str | None) -> JointShapes:
    """`case` is the output case to read, where the table has several that are modal."""
    directions = [each for each in "xyz" if each in headings.columns]
    rows = _split(islice(plain_signs(text).split("\n"), headings.line, None), headings.delimiter)
    reader, stated = _RowReader(path, headings, case), [""] * len(headings.cells)
    try:
        for line, row in enumerate(rows, headings.line + 1):
            if line == headings.line + 1 and not any(
                to_number(cell.strip().replace(",", ".")) is not None for cell in row
            ):
                stated = [cell.strip("()[] ") for cell in row] + stated
            elif not reader.add(line, row):
                break
    except csv.Error as error:
        raise InputError(f"the table cannot be read: {error}", "Export it again.", file=path) from None
    factors = [_metres(path, headings, headings.columns[each], stated, unit) for each in directions]
    modes, shapes, lines = reader.arranged()
    return JointShapes(list(reader.joints), directions, modes, shapes * np.array(factors)[:, None], lines)


def _metres(path: Path, headings: JointHeadings, column: int, stated: list[str], given: str | None) -> float:
    own = heading_unit(headings.cells[column]) or stated[column]
    factor, wanted = units.factor_in_any_case(own, units.LENGTH), given and units.unit_factor(given, units.LENGTH)
    if factor and wanted and abs(factor / wanted - 1) > 1e-9:
        cause = f"the file gives the unit {own}, but the case says {given}"
        raise InputError(cause, "Remove the unit from the case, or correct the file.", file=path, line=headings.line)
    if not (found := factor or wanted):
        cause = f"the column '{headings.cells[column]}' states no unit of length, and the shapes' scale rests on it"
        cure = "Add `unit` to `shapes`. Write `unit: m` if the modal masses are for the numbers as they stand."
        raise InputError(cause, cure, file=path, line=headings.line)
    return found


class _RowReader:
    def __init__(self, path: Path, headings: JointHeadings, case: str | None) -> None:
        self._path, self._headings, self._case, columns = path, headings, case, headings.columns
        self._ordinates = [columns[each] for each in "xyz" if each in columns]
        self._kinds = [columns[role] for role in ("case", "case_type", "step_type", "mode") if role in columns]
        self._width = max(columns.values()) + 1
        self._mode_of: dict[tuple[str, ...], int] = {}  # by those cells; 0 for a row of another output case
        self._cases: dict[str, int] = {}  # the modal ones, with their first lines
        self.joints: dict[str, int] = {}
        self._values, self._joint, self._mode, self._line = array("d"), array("q"), array("q"), array("q")

    def add(self, line: int, row: list[str]) -> bool:
        """False at the title of the next table."""
        if len(row) < self._width or not row[self._headings.columns["joint"]]:
            if not "".join(row).strip() or row[0].startswith("#") or self._is_other_case(row):
                return True
            if not re.match("TABLE:|END ", row[0]):
                raise not_a_number("", self._path, line)
        if row[0].startswith(("TABLE:", "END ")):
            return False
        kind = tuple([row[column] for column in self._kinds])
        if (mode := self._mode_of.get(kind)) is None:
            mode = self._mode_of[kind] = self._mode_number(line, row)
        if mode:
            self._joint.append(self.joints.setdefault(row[self._headings.columns["joint"]].strip(), len(self.joints)))
            self._mode.append(mode)
            self._line.append(line)
            for column in self._ordinates:
                try:
                    self._values.append(float(row[column]))
                except ValueError:
                    if (value := to_number(row[column].strip().replace(",", "."))) is None:
                        raise not_a_number(row[column].strip(), self._path, line) from None
                    self._values.append(value)
        return True

    def _is_other_case(self, row: list[str]) -> bool:
        """Between spaces, a static case's row is shorter by the cells that it leaves empty."""
        column = self._headings.columns.get("case_type", len(row))
        return column < len(row) and bool(row[column]) and "mod" not in row[column].lower()

    def _mode_number(self, line: int, row: list[str]) -> int:
        cells = {role: row[column].strip() for role, column in self._headings.columns.items()}
        name, number = cells.get("case", ""), cells.get("mode")
        if number is None:  # ETABS 2016 writes `Modal 3`
            name, _, number = name.rpartition(" ")
            if "mod" not in name.lower() and name != self._case:
                return 0
        of_modes = cells.get("step_type", "mode").lower() == "mode" and "mod" in cells.get("case_type", "mod").lower()
        if not of_modes or not (number or not name) or (self._case and name.casefold() != self._case.casefold()):
            return 0
        if not (whole := re.fullmatch(r"(?i:mode\s*)?([1-9][0-9]{0,5})([.,]0*)?", number)):
            raise InputError(f"'{shorten(number)}' is not a mode's number", "Count from 1.", file=self._path, line=line)
        self._cases.setdefault(name, line)
        if len(self._cases) > 1:
            cause = f"the table has the modes of several output cases: {', '.join(self._cases)}"
            raise InputError(cause, "Name one as `case` under `shapes`.", file=self._path, line=line)
        return int(whole[1])

    def arranged(self) -> tuple[list[int], Array, list[int]]:
        """The modes' numbers, the shapes as (joints, directions, modes), and each mode's first line."""
        if not self.joints:
            cause = "no row is of a mode" + (f" of the output case '{self._case}'" if self._case else "")
            raise InputError(cause, "Export the modal case's displacements.", file=self._path, line=self._headings.line)
        if skipped := dict.fromkeys(kind[0] for kind, mode in self._mode_of.items() if not mode):
            note(f"In {self._path.name}, rows of these output cases are skipped: {shorten(', '.join(skipped), 200)}.")
        joint, lines, names = np.asarray(self._joint), np.asarray(self._line), list(self.joints)
        values = np.asarray(self._values).reshape(len(joint), -1)
        if (bad := ~np.isfinite(values)).any():
            raise not_a_number(str(values[bad][0]), self._path, int(lines[bad.any(axis=1)][0]))
        modes, first, mode = np.unique(self._mode, return_index=True, return_inverse=True)
        cell = joint * len(modes) + mode
        order = np.argsort(cell, kind="stable")
        if len(again := order[1:][np.diff(cell[order]) == 0]):
            cause = f"joint {names[joint[again[0]]]} comes twice in mode {modes[mode[again[0]]]}"
            cure = "Give each joint its own name: from ETABS, export `Unique Name`."
            raise InputError(cause, cure, file=self._path, line=int(lines[again[0]]))
        if len(short := np.flatnonzero(np.bincount(joint) < len(modes))):
            own = joint == short[0]
            cause = f"joint {names[short[0]]} has no row for mode {np.setdiff1d(modes, modes[mode[own]])[0]}"
            raise InputError(cause, "Export every mode at every joint.", file=self._path, line=int(lines[own][0]))
        return modes.tolist(), values[order].reshape(len(names), len(modes), -1).swapaxes(1, 2), lines[first].tolist()
