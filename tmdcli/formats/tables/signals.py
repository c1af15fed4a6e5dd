"""A table of signals in time: which column is the time, in what unit, and which hold values."""

import re
from contextlib import suppress
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from tmdcli.common import units
from tmdcli.common.errors import InputError
from tmdcli.common.immutable import immutable
from tmdcli.common.notices import note
from tmdcli.formats.tables.contents import Contents
from tmdcli.formats.tables.plain import read_table
from tmdcli.formats.tables.stale_lines import without_stale_lines
from tmdcli.formats.tables.table import Table, heading_name, heading_unit

Numbers = NDArray[np.float64]

_TIME = re.compile(
    r"(t|time|tempo|tiempo|temps|zeit)\b|(t|time)_|time ?stamp|(elapsed|relative)[ _]time|(milli|micro|nano)?seconds"
    r"|millis$|micros$|nanos$",
    re.IGNORECASE,
)
_COUNTER = re.compile(r"(n|i|no\.?|index|step|sample|#)$", re.IGNORECASE)
_NAMED_UNITS = {"milli": 1e-3, "micro": 1e-6, "nano": 1e-9, "seconds": 1.0}
_CALENDAR = 1e8  # a time this large counts from 1970, in whatever unit


@immutable
class Signals:
    table: Table
    columns: list[int]  # those of `table.values` that hold signals
    times: Numbers | None = None  # in the file's own unit
    seconds: float | None = None  # in that unit; None where neither the file nor the case says

    def column_at(self, number: int) -> int:
        column = self.table.column_at(number)
        if column not in self.columns:
            cure = f"Choose a `column` among {self.listed}; time counts too."
            raise self.table.error(f"column {number} is the time or a count", cure, int(self.table.lines[0]))
        return column

    @property
    def listed(self) -> str:
        numbers = [self.table.numbers[column] for column in self.columns]
        return ", ".join(map(str, numbers)) if len(numbers) < 5 else f"{numbers[0]} to {numbers[-1]}"


def read_signals(path: Path, contents: Contents | Table, time_unit: str | None, timed: bool = False) -> Signals:
    """Where the table must be `timed` and no column looks like time, the first is."""
    if isinstance(contents, Table):
        return _signals(contents, time_unit, timed)
    if isinstance(contents, str):
        contents = without_stale_lines(path, contents)
    try:
        table = read_table(path, contents, columns=1 + timed)
    except InputError:
        with suppress(InputError):  # the last line may hold fewer pairs
            if pairs := as_pairs(read_table(path, contents, stream=True)):
                return _signals(pairs, time_unit, timed)
        raise
    return _signals(as_pairs(table) or table, time_unit, timed)


def as_pairs(table: Table) -> Table | None:
    """The table as two columns, if it holds several pairs of time and value a line, across or in blocks down."""
    per_line = int((table.lines == table.lines[0]).sum()) * table.values.shape[1]
    if per_line < 4 or per_line % 2 or table.values.size % 2 or table.values.size < 8:
        return None
    if len({heading_name(heading) for heading in table.headings[1::2]}) > 1:
        return None
    pairs, lines = table.values.reshape(-1, 2), np.repeat(table.lines, table.values.shape[1])[::2]
    down = np.argsort(np.arange(len(pairs)) % (per_line // 2), kind="stable")
    for order in (np.arange(len(pairs)), down):
        steps = np.diff(pairs[order, 0])
        if (steps >= 0).all() and (steps > 0).mean() > 0.9:
            note(f"{table.path.name} is read as {per_line // 2} pairs of time and value a line.")
            headings = table.headings[:2] if len(table.headings) > 1 else ["", table.headings[0]]
            percent = None if table.percent is None else table.percent.reshape(-1, 2)[order]
            return Table(table.path, pairs[order], lines[order], headings, [1, 2], header=table.header, percent=percent)
    return None


def _signals(table: Table, time_unit: str | None, timed: bool) -> Signals:
    count = table.values.shape[1]
    counters = [k for k in range(count) if count > 1 and _COUNTER.match(table.headings[k]) and _rises(table, k)]
    rest = [k for k in range(count) if k not in counters]
    named = [k for k in rest if _TIME.match(table.headings[k]) and (k == rest[0] or _rises(table, k))]
    if len(rest) < 2:
        clocks = []
    elif named:
        clocks = named[: len(rest) - 1]
    elif _rises(table, rest[0]):
        clocks = rest[:1]
    else:
        clocks = [k for k in rest if _is_even(table.values[:, k])][:1]
    if not clocks and (seconds := _time_of_day(table)) is not None:
        return Signals(table, rest, seconds, 1.0)
    if not clocks and timed:
        clocks = [0]
    if not clocks:
        return Signals(table, rest)
    factors = {k: _time_factor(table, k, time_unit) for k in clocks}
    clock = min(clocks, key=lambda k: factors[k] is None)
    times = table.values[:, clock]
    times = times - times[0] if times[0] > _CALENDAR else times
    return Signals(table, [k for k in rest if k not in clocks], times, factors[clock])


def _rises(table: Table, column: int) -> bool:
    """A column that nearly always rises is time, so that a fault in it is reported, not read as a signal."""
    steps = np.diff(table.values[:, column])
    if len(steps) > 20 and (steps >= 0).all() and (steps > 0).mean() > 0.2:
        return True  # times printed with too few digits
    return bool((steps <= 0).sum() <= max(0.1 * len(steps), len(steps) > 3))


def _is_even(values: Numbers) -> bool:
    steps = np.diff(values)
    return len(steps) > 2 and bool(np.median(steps) > 0 and (abs(steps / np.median(steps) - 1) < 0.1).mean() > 0.9)


def _time_factor(table: Table, column: int, time_unit: str | None) -> float | None:
    heading = table.headings[column].lower()
    named = next((factor for word, factor in _NAMED_UNITS.items() if word in heading), None)
    if named and not units.is_unit(heading_unit(heading) or ""):
        return named * table.percent_scale(column, units.TIME, None)
    return table.factor(column, units.TIME, time_unit)


def _time_of_day(table: Table) -> Numbers | None:
    """Seconds from the first row, where a column of text holds times like 12:00:01.25 or 12:00:01:250."""
    for column in table.texts:
        found = [re.search(r"([0-9]+):([0-9]{2}):([0-9]{2}(?:[.,][0-9]+|:[0-9]{3})?)", cell) for cell in column.cells]
        if all(found):
            parts = np.array([[float(re.sub("[,:]", ".", part)) for part in each.groups()] for each in found if each])
            seconds: Numbers = np.unwrap(parts @ [3600, 60, 1], period=86400)
            if seconds[-1] > seconds[0]:
                return np.asarray((seconds - seconds[0]).round(9))
    return None
