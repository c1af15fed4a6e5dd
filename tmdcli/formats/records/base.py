"""What the record formats share."""

import re
from pathlib import Path

import numpy as np

from tmdcli.common import capacity, units
from tmdcli.common.array import Array
from tmdcli.common.errors import InputError, shorten
from tmdcli.common.immutable import immutable
from tmdcli.common.notices import warn
from tmdcli.formats.tables.contents import Contents
from tmdcli.formats.tables.table import Table
from tmdcli.formats.tables.text import not_a_number, split_words, to_number
from tmdcli.formats.workbooks.workbook import Sheet

DECIMAL = r"[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?"
_VERTICAL = re.compile(
    r"u-?d[12]?|up|down|dwn|dn|v|vert?|vrt|vertical\w*|z|[a-z][nlhg]z|(acc\w*|a)[._]?z", re.IGNORECASE
)


def is_vertical(component: str) -> bool:
    return any(_VERTICAL.fullmatch(word) for word in re.split(r"[\s_]+", component))


@immutable
class Request:
    """A file's text, and what the case says about it."""

    path: Path
    text: str
    unit: str | None = None
    dt: float | None = None
    component: str | None = None
    column: int | None = None
    time_unit: str | None = None
    sheet: Sheet | None = None  # of a workbook, which has no text
    array: Table | None = None  # of a MATLAB or NumPy file, which has none either

    @property
    def contents(self) -> Contents:
        return self.sheet or self.text

    def error(self, cause: str, cure: str, line: int | None = None) -> InputError:
        return InputError(cause, cure, file=self.path, line=line)

    def find(
        self, lines: list[str], pattern: str, what: str, start: int = 0, stop: int = 100
    ) -> tuple[re.Match[str], int]:
        """The first header line that matches, and its number."""
        for index, line in enumerate(lines[start:stop], start):
            if match := re.search(pattern, line, re.IGNORECASE):
                return match, index + 1
        raise self.error(f"the header does not give {what}", "Check the file and `format`.", min(start + 1, len(lines)))

    def header_unit(self, stated: str, line: int) -> str:
        """The header's unit of acceleration, unless the case contradicts it."""
        unit = stated.strip(" .").lower()
        try:
            factor = units.unit_factor(unit, units.ACCELERATION)
        except InputError:
            cause = f"the header's unit '{shorten(stated)}' is not one of acceleration"
            raise self.error(cause, "Use a file of ground acceleration.", line) from None
        if self.unit and abs(units.unit_factor(self.unit, units.ACCELERATION) / factor - 1) > 1e-9:
            cause = f"the header gives the unit {unit}, but the case says {self.unit}"
            raise self.error(cause, "Remove `unit` from the case; use `scale` or `pga` to scale a record.", line)
        return unit

    def header_step(self, step: float | None, line: int) -> float:
        if step is None or not 1e-9 < step < 1e9:
            raise self.error("the header's time step is not a positive number", "Correct the header.", line)
        if self.dt and abs(self.dt / step - 1) > 1e-3:
            cause = f"the file's time step is {step:g} s, but the case says {self.dt:g} s"
            raise self.error(cause, "Remove `dt` from the load; `simulate.dt` sets the step of the analysis.", line)
        return step

    def values(self, lines: list[str], start: int, count: int, width: int = 0, last: bool = True) -> Array:
        """`count` numbers from `lines[start]` on, in fields of `width` or parted by spaces.

        `last` says that no more numbers should follow them.
        """
        try:
            capacity.check(count, capacity.STEPS, "samples", "Cut the record.")
        except InputError as error:
            raise self.error(error.faults[0].cause, error.faults[0].cure, start) from None
        if count < 2:
            raise self.error(f"the header says {count} samples", "A record needs at least two.", start)
        found, filled, extra = np.empty(min(count, len(self.text))), 0, 0
        widest, short = 0, 0
        for number, line in enumerate(lines[start:], start + 1):
            if filled == count and not last:
                break
            if width:
                cells = [line[k : k + width].strip() for k in range(0, len(line.rstrip()), width)]
            else:
                cells = split_words(line)
            numbers = [to_number(cell) for cell in cells]
            if filled == count and None in numbers:
                break  # a footer
            if None in numbers and not any(numbers) and re.search(r"\bend\b|points of", line, re.IGNORECASE):
                break
            if None in numbers:
                raise not_a_number(cells[numbers.index(None)], self.path, number)
            if short and numbers and filled < count:
                raise not_a_number("", self.path, short)
            widest = max(widest, len(numbers))
            short = number if 0 < len(numbers) < widest else short
            taken = numbers[: count - filled]
            found[filled : filled + len(taken)] = taken
            filled, extra = filled + len(taken), extra + len(numbers) - len(taken)
            if cells:
                start = number
        if filled < count:
            cause = f"the data ends after {filled} samples, but the header says {count}"
            raise self.error(cause, "The file is cut short or has a gap: fetch it again.", start)
        if extra:
            warn(f"{self.path.name} holds {count + extra} values; the first {count} are used, as its header says.")
        return found

    def channel(self, names: list[str]) -> int:
        """The index of the channel that `component` names or numbers."""
        listed = ", ".join(f"{number} ({name})" for number, name in enumerate(names, 1))
        if self.component is None:
            if len(names) == 1:
                return 0
            raise self.error(f"the file has {len(names)} components", f"Choose with `component`: {listed}.")
        if self.component.isascii() and self.component.isdigit() and 1 <= float(self.component) <= len(names):
            return int(self.component) - 1
        wanted, words = self.component.lower().split(), [name.lower().split() for name in names]
        whole = [index for index, name in enumerate(words) if wanted in (name, ["".join(name).replace("-", "")])]
        matches = whole or [index for index, name in enumerate(words) if wanted in (name[:1], name[-1:])]
        if len(matches) == 1:
            return matches[0]
        if matches:
            cause = f"{len(matches)} components are named '{shorten(self.component)}'"
            raise self.error(cause, f"Choose one by its number: {listed}.")
        raise self.error(f"there is no component '{shorten(self.component)}'", f"Choose one of {listed}.")


@immutable
class Accelerogram:
    values: Array  # in `unit`
    dt: float
    unit: str
    stated_peak: float | None = None  # as the header has it, in `unit`
    component: str = ""
    vertical: bool | None = None  # where the format says so in another way than by the component's name
