"""The stable periodic response of nonlinear systems, found by stepping until the cycles repeat."""

from typing import NamedTuple

import numpy as np

from tmdcli.common.array import Array
from tmdcli.solvers.nonlinear import runs
from tmdcli.solvers.nonlinear.runs import Snapshot
from tmdcli.solvers.nonlinear.stuck import stuck_cycles
from tmdcli.solvers.statespace import EquationsOfMotion
from tmdcli.solvers.system import Readout
from tmdcli.solvers.time import stepping

_FIRST, _MOST = 16, 4096  # cycles; each run is as long as all before it
_KEPT, _KEPT_UNSETTLED = 4, 64  # the cycles that a peak is taken over
_NOISE = 1e-10  # in SI
_SETTLED = 3e-4  # the change over the last run; the error that is left is about its square
_LONG, _SAME_CRESTS = 512, 1e-3  # after so many cycles, it is enough that the crests repeat


class Cycles(NamedTuple):
    """The first axis is the system."""

    peak: Array  # (outputs,), infinite where a step could not be solved
    phase: Array  # (outputs,), of the first harmonic, as a sine
    size: Array  # the amplitude of the nonlinear link that stretches most
    settled: Array
    failed_link: Array  # or -1
    state: Array
    memory: Array

    def take(self, systems: Array) -> "Cycles":
        return Cycles(*(each[systems] for each in self))


def settle(motion: EquationsOfMotion, readout: Readout, load: Array, periods: Array, start: Snapshot | None) -> Cycles:
    """`load` is one cycle, as (samples, inputs). From rest it is brought in gradually."""
    rows, _ = motion.stack.nonlinear_links
    (count, links, _), samples = rows.shape, len(load)
    on = runs.operators(motion, _with_stretches(readout, rows), _exact, periods / samples, True)
    run = runs.NonlinearRun(on, np.array([4 * _MOST * samples]), start)
    # Friction and yielding leave an offset that depends on the past. A load with no mean has no claim to it.
    centred = bool(abs(load.mean(axis=0)).max() <= 1e-9 * abs(load).max())
    peak, phase = np.zeros((2, count, readout.count + links))
    settled, held = stuck_cycles(motion, readout, load, periods)
    settled &= start is None  # a motion that goes on from a larger one may keep slipping
    first_harmonic = 1j * np.exp(-2j * np.pi * np.arange(samples) / samples)
    peak[settled, : readout.count] = abs(held[settled]).max(axis=1)
    phase[settled, : readout.count] = np.angle(first_harmonic @ held[settled])

    def advance(systems: Array, loads: Array, done: int, kept: int) -> Array:
        values = run.advance(systems, loads, done * samples, kept)[..., 0]  # (systems, samples, outputs, cycles)
        values -= values.mean(axis=(1, 3), keepdims=True) if centred else 0
        peak[systems] = abs(values).max(axis=(1, 3))
        phase[systems] = np.angle(first_harmonic @ values[..., -1])
        return values

    loads, going, done = np.tile(load, (_FIRST, 1, 1, 1)), np.flatnonzero(~settled), _FIRST
    if start is None:
        loads *= np.minimum(np.arange(_FIRST * samples) / (_FIRST * samples / 2), 1).reshape(_FIRST, 1, samples, 1)
    before = advance(going, loads, 0, _KEPT)
    while len(going) and done < _MOST:
        after, done = advance(going, np.tile(load, (done, 1, 1, 1)), done, _KEPT), 2 * done
        repeats = (abs(after - before).max(axis=(1, 3)) <= _SETTLED * peak[going] + _NOISE).all(axis=1)
        if done >= _LONG:  # the instant at which friction sticks moves by a step from cycle to cycle, and never settles
            crests = [abs(each).max(axis=1) for each in (before, after)]
            repeats |= (abs(crests[1] - crests[0]).max(axis=2) <= _SAME_CRESTS * peak[going] + _NOISE).all(axis=1)
        settled[going[repeats]] = True
        going, before = going[~repeats], after[~repeats]
    if len(going):
        advance(going, np.tile(load, (_KEPT_UNSETTLED, 1, 1, 1)), done, _KEPT_UNSETTLED)
    failed = np.where(run.failed_step[:, 0] >= 0, run.failed_link[:, 0], -1)
    peak[failed >= 0] = np.inf
    size = peak[:, readout.count :].max(axis=1)
    return Cycles(peak[:, : readout.count], phase[:, : readout.count], size, settled, failed, *run.snapshot())


def _exact(motion: EquationsOfMotion, dt: Array) -> stepping.Step:
    return stepping.exact(motion.acceleration, dt)


def _with_stretches(readout: Readout, stretches: Array) -> Readout:
    count, links, size = stretches.shape

    def padded(values: Array) -> Array:
        return np.pad(values, [(0, 0)] * (values.ndim - 2) + [(0, links), (0, 0)])

    first = np.zeros((count, readout.count + links, size))
    first[:, : readout.count], first[:, readout.count :] = 0 if readout.rows[0] is None else readout.rows[0], stretches
    second, third, forces = (
        None if each is None else padded(each) for each in (*readout.rows[1:], readout.link_forces)
    )
    return Readout((first, second, third), padded(readout.direct), forces)
