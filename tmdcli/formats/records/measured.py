"""A measurement on site: several channels at one step. It is read as a record is, but it is no ground motion."""

import re
from dataclasses import replace

import numpy as np

from tmdcli.common import capacity, units
from tmdcli.common.array import Array
from tmdcli.common.immutable import immutable
from tmdcli.common.notices import note, warn
from tmdcli.formats.records import format_of, record_of
from tmdcli.formats.records.base import Request
from tmdcli.formats.records.columns import seconds_of, stated_step
from tmdcli.formats.records.sampling import step_if_even
from tmdcli.formats.tables.contents import Contents
from tmdcli.formats.tables.signals import Signals, read_signals
from tmdcli.formats.tables.table import heading_name

_GAP = 4.5  # usual steps
_MOST_LOST = 0.1  # of the length
_LONG = 200  # lines, of which a faulty few can be told from the rest
_SPIKE = 6  # times the size that 99 % of the readings are within
# A phone's column of the size of its three axes, which has twice the frequency where it leaves gravity out.
_RESULTANT = re.compile(r"absolute|total|resultant|magnitude|^(aT|TgF)$", re.IGNORECASE)


@immutable
class Channels:
    values: Array  # (samples, channels), m/s^2
    dt: float
    start: float  # of the part that was picked, from the file's first sample
    clipped: Array  # the times at which a channel stays at the end of its range


@immutable
class Selection:
    """Which of a file's channels, and which part of their time."""

    columns: tuple[int, ...]
    components: tuple[str, ...]
    count: int | None  # how many are due
    start: float
    end: float


def read_channels(request: Request, selection: Selection, format: str | None) -> Channels:
    if (format or format_of(request)) != "columns":
        names = selection.components or (None,)
        records = [record_of(replace(request, component=name), format) for name in names]
        length, dt = min(len(each.acceleration) for each in records), records[0].dt
        values = np.column_stack([each.acceleration[:length] for each in records])
        times, lines = dt * np.arange(length), np.ones(length, int)
    else:
        signals = read_signals(request.path, request.array or _whole_lines(request.contents), request.time_unit)
        values, lines = _in_si(request, signals, _columns(request, signals, selection)), signals.table.lines
        if len(values) < 2:
            raise request.error("the file holds a single sample", "Name the whole record.")
        if signals.times is None:
            times = stated_step(request, signals) * np.arange(len(values))
        else:
            times = (signals.times - signals.times[0]) * seconds_of(request, signals)
    if selection.count not in (None, values.shape[1]):
        cause = f"{values.shape[1]} channels are picked, but `at` names {selection.count} places"
        raise request.error(cause, "Give one `column` or `component` for each place, in the same order.")
    kept = (times >= selection.start) & (times <= selection.end)
    if kept.sum() < 8:
        cause = f"only {kept.sum()} samples are picked from a record of {times.max():.4g} s"
        raise request.error(cause, "Record for longer, or correct `from` and `to`, which count from its first sample.")
    times, values = times[kept], values[kept]
    values = _without_spikes(request, values, lines[kept])
    dt, even = _evenly(request, times, values, lines[kept])
    return Channels(even, dt, float(times[0]), times[_clipped(values)] - times[0])


def _whole_lines(contents: Contents) -> Contents:
    """A logger that is switched off leaves its last line cut short."""
    if isinstance(contents, str) and not contents.endswith("\n") and contents.count("\n") > _LONG:
        return contents.rpartition("\n")[0]
    return contents


def _columns(request: Request, signals: Signals, selection: Selection) -> list[int]:
    if selection.columns:
        return [signals.column_at(number) for number in selection.columns]
    names = [heading_name(signals.table.headings[column]) or "no heading" for column in signals.columns]
    if selection.components:
        return [signals.columns[replace(request, component=each).channel(names)] for each in selection.components]
    if selection.count is None and (axes := [k for k, name in enumerate(names) if not _RESULTANT.search(name)]):
        return [signals.columns[k] for k in axes]
    if selection.count not in (None, len(names)):
        listed = ", ".join(
            f"{signals.table.numbers[k]} ({name})" for k, name in zip(signals.columns, names, strict=True)
        )
        cause = f"the file has {len(names)} columns of values, but `at` names {selection.count}"
        raise request.error(cause, f"Give `column`, with one for each place: {listed}.", int(signals.table.lines[0]))
    return signals.columns


def _in_si(request: Request, signals: Signals, columns: list[int]) -> Array:
    factors = [signals.table.factor(column, units.ACCELERATION, request.unit) for column in columns]
    if None in factors:
        cure = "Add `unit` beside `file`, such as g or m/s^2, and `scale` for a logger's counts. It is never guessed."
        raise request.error("the file does not state its unit", cure, int(signals.table.lines[0]))
    values: Array = signals.table.values[:, columns] * factors
    if abs(values).max() > 1e30:
        raise request.error(f"the record reaches {abs(values).max():g}", "Correct the value: it is no acceleration.")
    return values


def _without_spikes(request: Request, values: Array, lines: Array) -> Array:
    """A lone reading far outside all the motion is a fault of the logger. It takes the mean of its neighbours."""
    if len(values) <= _LONG:
        return values
    values, middle = values.copy(), np.median(values, axis=0)
    reach = _SPIKE * np.quantile(abs(values - middle), 0.99, axis=0)
    for channel, centre, most in zip(values.T, middle, reach, strict=True):
        is_out = np.pad(abs(channel - centre) > most, 1)
        if most and len(lone := np.flatnonzero(is_out[1:-1] & ~is_out[:-2] & ~is_out[2:])):
            around = np.pad(channel, 1, "reflect")
            channel[lone] = (around[lone] + around[lone + 2]) / 2
            note(
                f"{request.path.name}: lone readings far outside the motion are left out, as on line {lines[lone[0]]}."
            )
    return values


def _clipped(values: Array) -> Array:
    """Samples at a channel's largest or least value, if more are there than at the levels just inside it."""
    found = np.zeros(len(values), bool)
    for channel in values.T:
        middle = np.median(channel)
        for end in (channel.max(), channel.min()):
            share = (channel - middle) / (end - middle or np.inf)
            at_end, inside = share > 1 - 1e-3, (share > 0.8) & (share <= 1 - 1e-3)
            levels = min(len(np.unique(channel[inside])), 10)
            is_coarse = not levels and len(np.unique(channel)) < 12  # a sensor that has only a few levels in use
            if at_end.sum() >= max(4, 2 * inside.sum() / max(levels, 1)) and not is_coarse:
                found |= at_end
    return found


def _step_of_batches(times: Array) -> float | None:
    """A buffer's samples get nearly one time, that of their arrival. None was lost if the times keep to one line."""
    steps, numbers = np.diff(times), np.arange(len(times))
    is_between = steps > 2 * steps.mean()
    if steps[is_between].sum() < 0.7 * steps.sum() or is_between.sum() < 20:
        return None
    dt, start = np.polyfit(numbers, times, 1)
    return float(dt) if np.ptp(times - start - dt * numbers) < 2 * np.median(steps[is_between]) else None


def _evenly(request: Request, times: Array, values: Array, lines: Array) -> tuple[float, Array]:
    """Uneven steps are resampled by a spline, since straight lines would take height from each wave."""
    from scipy.interpolate import CubicSpline

    steps = np.diff(times)
    if steps.min() < 0 or not steps.any():
        at = int(steps.argmin())
        cause = f"time does not rise, from {times[at]:g} s to {times[at + 1]:g} s"
        raise request.error(cause, "Correct the row, or keep each run in a file of its own.", int(lines[at + 1]))
    if dt := step_if_even(times):
        return request.header_step(dt, int(lines[1])), values
    if dt := _step_of_batches(times):
        note(f"{request.path.name}: its samples were stamped in batches, so they are taken as even, at {dt:.4g} s.")
        return dt, values
    usual = float(steps[steps <= _GAP * np.quantile(steps[steps > 0], 0.75)].mean())
    kept = np.append(True, steps > 0.2 * usual)
    times, values, lines = times[kept], values[kept], lines[kept]
    capacity.check((times[-1] - times[0]) / usual, capacity.STEPS, "samples", "Pick a part with `from` and `to`.")
    even, steps = np.arange(times[0], times[-1], usual), np.diff(times)
    found: Array = CubicSpline(times, values)(even)
    if (gaps := steps > _GAP * usual).any():
        at, lost = int(steps.argmax()), steps[gaps].sum() / steps.sum()
        longest = f"from {times[at]:.5g} s to {times[at + 1]:.5g} s"
        cause = f"{100 * lost:.2g} % of the record is missing, with the longest gap {longest}"
        if lost > _MOST_LOST:
            raise request.error(cause, "Pick an unbroken part with `from` and `to`.", int(lines[at + 1]))
        warn(f"{request.path.name}: {cause}. Gaps add false damping: pick an unbroken part with `from` and `to`.")
        found[gaps[np.searchsorted(times, even, "right") - 1]] = np.median(values, axis=0)
    return usual, found
