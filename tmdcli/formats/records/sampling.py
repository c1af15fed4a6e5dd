"""From the times that a file lists to samples at one step."""

import math

import numpy as np

from tmdcli.common import capacity
from tmdcli.common.array import Array
from tmdcli.common.notices import warn
from tmdcli.formats.records.base import Request

_MOST_LOST = 3  # samples in a row that are filled in


def even_samples(request: Request, times: Array, values: Array, lines: Array) -> tuple[float, Array]:
    steps = np.diff(times)
    if steps.min() < 0 or not steps.any():
        at = int(np.argmax(steps < 0))
        how = "runs backwards" if steps.any() else "stands still"
        cause = f"time {how}, from {times[at]:g} s to {times[at + 1]:g} s"
        raise request.error(cause, "Correct the row: time must rise.", int(lines[at + 1]))
    if dt := step_if_even(times):
        if not steps.all():
            warn(
                f"{request.path.name}, line {lines[steps.argmin() + 1]}: a time is repeated. Its samples are taken "
                f"as evenly spaced, at {dt:g} s. Check the file."
            )
        return request.header_step(dt, int(lines[1])), values
    if not steps.all():
        warn(
            f"{request.path.name}, line {lines[steps.argmin() + 1]}: a time is repeated, and its larger value is kept."
        )
        order = np.lexsort((-abs(values), times))
        kept = order[np.unique(times[order], return_index=True)[1]]
        return even_samples(request, times[kept], values[kept], lines[kept])
    return _resampled(request, times, values, lines)


def step_if_even(times: Array) -> float | None:
    """Times are printed with a few digits, often from single precision, and a logger may misprint one."""
    steps = np.diff(times)
    dt = float(times[-1] - times[0]) / len(steps)
    decimals = next((k for k in range(9) if np.allclose(times.round(k), times, rtol=0, atol=1e-11)), 9)
    repeats = int((steps == 0).sum())
    last_digit = 10.0**-decimals if repeats > 0.2 * len(steps) else min(10.0**-decimals, 0.3 * dt)
    rounding = last_digit + 2e-3 * dt + min(2e-7 * abs(times).max(), 0.3 * dt)
    off = abs(times - times[0] - dt * np.arange(len(times))) > rounding
    if off.sum() > repeats:
        return None
    changes = np.flatnonzero(steps)
    if repeats > 0.2 * len(steps) and len(changes) > 2:  # the first and the last stamp each hold only a part of theirs
        dt = float(times[changes[-1] + 1] - times[changes[0] + 1]) / int(changes[-1] - changes[0])
        rounding = min(rounding, dt)
    tidy = float(f"{dt:.4g}")
    return tidy if abs(tidy - dt) * len(steps) <= min(rounding, 0.05 * dt) else dt


def _fine_step(steps: Array, usual: float) -> float:
    """One that keeps the corners of the line through the samples. A coarser step would cut them, and lose response."""
    least = max(float(steps.min()), usual / 10)
    is_on_a_grid = abs(steps / least - (steps / least).round()).max() < 0.01
    return float(f"{least if is_on_a_grid else usual / 8:.4g}")


def _resampled(request: Request, times: Array, values: Array, lines: Array) -> tuple[float, Array]:
    steps, span = np.diff(times), float(times[-1] - times[0])
    usual = float(np.quantile(steps, 0.5, method="lower"))
    odd = abs(steps / usual - 1) > 0.4
    few = odd.sum() <= max(1, 0.02 * len(steps))  # against a record that was digitised at uneven steps
    if steps.max() > (_MOST_LOST + 1.5 if few else 50) * usual:
        at = int(steps.argmax())
        cause = f"there is a gap from {times[at]:g} s to {times[at + 1]:g} s, where the step is {usual:g} s"
        cure = f"Restore the missing rows; at most {_MOST_LOST} in a row are filled in."
        raise request.error(cause, cure, int(lines[at + 1]))
    dt = request.dt or _fine_step(steps, usual)
    capacity.check(span / dt, capacity.STEPS, "samples", "Give a larger `dt`.")
    even = np.interp(times[0] + dt * np.arange(max(math.floor(span / dt + 1e-6), 1) + 1), times, values)
    if few and steps.max() > 1.5 * usual:
        fault = f", line {lines[steps.argmax() + 1]}: a sample is missing, so the time steps are uneven"
    else:
        fault = f" has uneven time steps, from {steps.min():g} to {steps.max():g} s"
    warn(
        f"{request.path.name}{fault}. It was resampled at {dt:g} s, linearly, which keeps "
        f"{100 * abs(even).max() / (abs(values).max() or 1):.1f} % of its peak."
    )
    return dt, even
