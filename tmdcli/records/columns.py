"""Plain text: columns with or without time, or a stream of samples read row by row."""

import math
import re

import numpy as np

from tmdcli import capacity, units
from tmdcli.notices import warn
from tmdcli.records.base import Accelerogram, Request
from tmdcli.system import Array
from tmdcli.tables.plain import Table, heading_unit, read_table

_TIME = re.compile(r"(t|time|tempo|tiempo|temps|zeit)\b|(t|time)_", re.IGNORECASE)
_COUNTER = re.compile(r"(n|i|no\.?|index|step|sample)$", re.IGNORECASE)


def read_stream(request: Request) -> Accelerogram:
    return _accelerogram(request, read_table(request.path, text=request.text, stream=True), 0, time=None)


def read(request: Request) -> Accelerogram:
    table = read_table(request.path, text=request.text)
    count = table.values.shape[1]
    counted = int(count > 1 and bool(_COUNTER.match(table.headings[0])))
    timed = count > 1 + counted and _is_time(table, counted)
    first = counted + timed
    if request.column is not None:
        column = request.column - 1
        if not first <= column < count:
            cause = (
                f"column {request.column} is the time or a count" if column < first else f"the file has {count} columns"
            )
            cure = f"Choose a `column` from {first + 1} to {count}; time counts as column 1."
            raise request.error(cause, cure, int(table.lines[0]))
    elif request.component is not None or count == first + 1:
        names = [re.sub(r"\s*[(\[].*", "", name) or "no heading" for name in table.headings[first:]]
        column = first + request.channel(names)
    else:
        cause = f"the file has {count - first} columns of values" + (" after the time" if timed else " and no time")
        cure = f"Choose one with `column` ({first + 1} to {count})"
        cure += "." if timed else ", or say `format: stream` if they are samples to read row by row."
        raise request.error(cause, cure, int(table.lines[0]))
    return _accelerogram(request, table, column, counted if timed else None)


def _is_time(table: Table, column: int) -> bool:
    """A column that nearly always rises is time, so that a fault in it is reported, not read as acceleration."""
    steps = np.diff(table.values[:, column])
    return bool(_TIME.match(table.headings[column])) or (steps <= 0).sum() <= max(0.1 * len(steps), len(steps) > 3)


def _accelerogram(request: Request, table: Table, column: int, time: int | None) -> Accelerogram:
    values, line = table.values[:, column], int(table.lines[0])
    if len(values) < 2:
        raise request.error("the file holds a single sample", "A record needs at least two.", line)
    if table.factor(column, units.ACCELERATION, request.unit) is None:
        cure = "Add `unit` to the load, such as g, m/s^2 or cm/s^2. It is never guessed."
        raise request.error("the file does not state its unit", cure, line)
    unit = request.unit or (heading_unit(table.headings[column]) or "").lower()
    if time is not None:
        times = table.values[:, time] * (table.factor(time, units.TIME) or 1.0)
        dt, values = _even_samples(request, times, values, table.lines)
        return Accelerogram(values, dt, unit)
    if request.dt is None:
        raise request.error("the file has no time column", "Add `dt` to the load.", line)
    if values[0] in (len(values) - 1, len(values)) and abs(values[0]) > 10 * abs(values[1:]).max():
        cause = f"the first value, {values[0]:g}, looks like a count of the samples"
        raise request.error(cause, "Start that line with # or remove it.", line)
    return Accelerogram(values, request.dt, unit)


def _even_samples(request: Request, times: Array, values: Array, lines: Array) -> tuple[float, Array]:
    steps = np.diff(times)
    if steps.min() <= 0:
        at = int(np.argmax(steps <= 0))
        how = "stands still" if steps[at] == 0 else "runs backwards"
        cause = f"time {how}, from {times[at]:g} s to {times[at + 1]:g} s"
        raise request.error(cause, "Correct the row: time must rise.", int(lines[at + 1]))
    span, usual = float(times[-1] - times[0]), float(np.median(steps))
    dt = span / len(steps)
    # Times are printed with a few digits, often from single precision.
    decimals = next((k for k in range(9) if np.allclose(times.round(k), times, rtol=0, atol=1e-11)), 9)
    rounding = min(10.0**-decimals, 0.3 * dt) + 2e-3 * dt + 2e-7 * abs(times).max()
    if abs(times - times[0] - dt * np.arange(len(times))).max() <= rounding:
        tidy = float(f"{dt:.4g}")
        near = abs(tidy - dt) * len(steps) <= min(rounding, 0.05 * dt)
        return request.header_step(tidy if near else dt, int(lines[1])), values
    odd = abs(steps / usual - 1) > 0.4
    if steps.max() > 1.9 * usual and (odd.sum() <= max(1, 0.02 * len(steps)) or steps.max() > 50 * usual):
        at = int(np.argmax(steps > min(50 * usual, 0.9 * steps.max())))
        cause = f"there is a gap from {times[at]:g} s to {times[at + 1]:g} s, where the step is {usual:g} s"
        raise request.error(cause, "Restore the missing rows; gaps are never filled in.", int(lines[at + 1]))
    dt = request.dt or float(f"{max(steps.min(), usual / 10):.4g}")
    capacity.check(span / dt, capacity.STEPS, "samples", "Give a larger `dt`.")
    even = np.interp(times[0] + dt * np.arange(max(math.floor(span / dt + 1e-6), 1) + 1), times, values)
    warn(
        f"{request.path.name} has uneven time steps, from {steps.min():g} to {steps.max():g} s. It was resampled "
        f"at {dt:g} s, linearly, which keeps {100 * abs(even).max() / (abs(values).max() or 1):.1f} % of its peak."
    )
    return dt, even
