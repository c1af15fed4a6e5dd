"""Plain text: columns with or without time, or a stream of samples read row by row."""

import numpy as np

from tmdcli.common import units
from tmdcli.common.notices import warn
from tmdcli.formats.records.base import Accelerogram, Request
from tmdcli.formats.records.sampling import even_samples
from tmdcli.formats.tables.header import stated_steps
from tmdcli.formats.tables.plain import read_table
from tmdcli.formats.tables.signals import Signals, as_pairs, read_signals
from tmdcli.formats.tables.table import heading_name


def read_stream(request: Request) -> Accelerogram:
    table = read_table(request.path, request.contents, stream=True)
    if len(table.values) > 16 and as_pairs(table):
        cause = "every other number rises as time does, so these are pairs of time and value"
        raise request.error(cause, "Remove `format: stream`.", int(table.lines[0]))
    return _accelerogram(request, Signals(table, [0]), 0)


def read(request: Request) -> Accelerogram:
    signals = read_signals(request.path, request.array or request.contents, request.time_unit)
    table, timed = signals.table, signals.times is not None
    if request.column is not None:
        column = signals.column_at(request.column)
    elif request.component is not None or len(signals.columns) == 1:
        names = [heading_name(table.headings[column]) or "no heading" for column in signals.columns]
        column = signals.columns[request.channel(names)]
    else:
        cause = f"the file has {len(signals.columns)} columns of values " + ("and the time" if timed else "and no time")
        cure = f"Choose one with `column` ({signals.listed})"
        cure += "." if timed else ", or say `format: stream` if they are samples to read row by row."
        raise request.error(cause, cure, int(table.lines[0]))
    return _accelerogram(request, signals, column)


def _accelerogram(request: Request, signals: Signals, column: int) -> Accelerogram:
    table = signals.table
    values, line = table.values[:, column], int(table.lines[0])
    if len(values) < 2:
        raise request.error("the file holds a single sample", "A record needs at least two.", line)
    if (unit := table.unit(column, units.ACCELERATION, request.unit)) is None:
        cure = "Add `unit` beside `file`, such as g, m/s^2 or cm/s^2. It is never guessed."
        raise request.error("the file does not state its unit", cure, line)
    values = values * table.percent_scale(column, units.ACCELERATION, unit)
    name = "gal" if unit.text.lower() == "gals" else request.unit or unit.text.lower()
    component = heading_name(table.headings[column])
    if signals.times is not None:
        dt, values = even_samples(request, signals.times * seconds_of(request, signals), values, table.lines)
        for step in stated_steps(table.header):
            if abs(step.value / dt - 1) > 0.02:
                warn(
                    f"{request.path.name} says `{step.text}`, but its column of time, which is used, steps by {dt:g} s."
                )
        return Accelerogram(values, dt, name, component=component)
    if values[0] in (len(values) - 1, len(values)) and abs(values[0]) > 10 * abs(values[1:]).max():
        cause = f"the first value, {values[0]:g}, looks like a count of the samples"
        raise request.error(cause, "Start that line with # or remove it.", line)
    return Accelerogram(values, stated_step(request, signals), name, component=component)


def stated_step(request: Request, signals: Signals) -> float:
    """Of a file with no column of time."""
    steps = list(stated_steps(signals.table.header))
    if request.dt and steps:
        nearest = min(steps, key=lambda step: abs(step.value / (request.dt or 1) - 1))
        request.header_step(nearest.value, nearest.line)
    if request.dt:
        return request.dt
    if steps and all(abs(step.value / steps[0].value - 1) < 1e-3 for step in steps):
        return request.header_step(steps[0].value, steps[0].line)
    raise request.error("the file has no time column", "Add `dt` beside `file`.", int(signals.table.lines[0]))


def seconds_of(request: Request, signals: Signals) -> float:
    """What one unit of the time column is. Where none is stated it is the second, unless that cannot be."""
    if signals.seconds:
        return signals.seconds
    assert signals.times is not None
    step = float(np.ptp(signals.times)) / (len(signals.times) - 1)
    for known in [request.dt] if request.dt else [each.value for each in stated_steps(signals.table.header)]:
        for factor in (1, 1e-3, 1e-6, 1e-9):
            if abs(step * factor / known - 1) < 0.05:
                return factor
        if step == 1:  # it counts the samples
            return known
    cause = f"the column of time has no unit, and steps by {step:g}, which is too coarse for a record in seconds"
    cure = "Add `time_unit` beside `file`: s, ms, us or ns. If the column counts samples, add `dt`."
    if step >= 0.9:
        raise request.error(cause, cure, int(signals.table.lines[0]))
    if step > 0.1 and len(signals.times) > 50:
        warn(f"{request.path.name}: {cause}. {cure}")
    return 1.0
