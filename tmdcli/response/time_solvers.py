"""The solvers of time histories, behind one call: a batch of systems and a group of scenarios in, chunks out."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from tmdcli.case.settings import Newmark
from tmdcli.common.array import Array
from tmdcli.common.errors import InputError
from tmdcli.solvers import stepping
from tmdcli.solvers.recurrence import Excitation, ResponseChunk, block, block_length, respond
from tmdcli.solvers.statespace import EquationsOfMotion
from tmdcli.solvers.system import Readout

STEPPED = ("exact", "newmark")
_USUAL_BLOCK = 64


class SteppedSolver:
    """`exact` and `newmark`, which are both a fixed recurrence."""

    def __init__(
        self, motion: EquationsOfMotion, readout: Readout, initial: Array | None, newmark: Newmark | None
    ) -> None:
        self._motion, self._readout, self._initial, self._newmark = motion, readout, initial, newmark
        self._steps: dict[float, stepping.Step] = {}

    @cached_property
    def _rows(self) -> Array:
        return self._motion.observe(self._readout)

    def block_length(self, excitation: Excitation, peak_window: int) -> int:
        steps, scenarios = int(excitation.steps.max()), len(excitation.steps)
        fastest = block_length(self._rows.shape[2], excitation.inputs, self._readout.count, steps, scenarios)
        return max(fastest, min(peak_window, _USUAL_BLOCK))  # whole windows of local peaks are cheaper

    def solve(self, excitation: Excitation, length: int) -> Iterator[ResponseChunk]:
        if excitation.dt not in self._steps:
            self._steps[excitation.dt] = self._step(excitation.dt)
        return respond(self._steps[excitation.dt], self._rows, excitation, length, self._initial)

    def _step(self, dt: float) -> stepping.Step:
        if self._newmark is None:
            return stepping.exact(self._motion.acceleration, dt)
        beta, gamma = self._newmark.beta, self._newmark.gamma
        if dt > (longest := stepping.newmark_limit(self._motion, beta, gamma)):
            cause = f"Newmark's method with these constants is unstable at a step over {longest:.3g} s"
            raise InputError(cause, "Lower `simulate.dt`, or use beta 0.25 and gamma 0.5.", key=("simulate", "newmark"))
        return stepping.newmark(self._motion, dt, beta, gamma)


class TransformSolver:
    """The methods by modes and by Fourier transforms, which take one system at a time."""

    def __init__(self, motion: EquationsOfMotion, readout: Readout, initial: Array | None, method: str) -> None:
        self._motion, self._readout, self._initial, self._method = motion, readout, initial, method

    def block_length(self, excitation: Excitation, peak_window: int) -> int:
        return _USUAL_BLOCK

    def solve(self, excitation: Excitation, length: int) -> Iterator[ResponseChunk]:
        from tmdcli.solvers.transforms import solve

        stack = self._motion.stack
        for index in range(len(stack)):
            own = slice(index, index + 1)
            start = np.zeros(2 * stack.size) if self._initial is None else self._initial[index]
            motion = EquationsOfMotion(stack.take(own), self._motion.inputs)
            values = solve(self._method, motion, self._readout.take([index]), excitation, start)
            yield ResponseChunk(own, 0, block(values[None], length))


TimeSolver = SteppedSolver | TransformSolver


def time_solver(
    method: str, motion: EquationsOfMotion, readout: Readout, initial: Array | None, newmark: Newmark
) -> TimeSolver:
    if method in STEPPED:
        return SteppedSolver(motion, readout, initial, newmark if method == "newmark" else None)
    return TransformSolver(motion, readout, initial, method)
