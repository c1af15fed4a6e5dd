"""The nonlinear solver: the linear part is stepped as ever, and only the nonlinear links' forces are iterated.

Those forces are further inputs, linear within a step like the loads (Wilson's fast nonlinear analysis). This file
prepares the matrices, and `kernel` steps.
"""

import sys
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numba.core import event

from tmdcli.common.array import Array
from tmdcli.solvers.nonlinear import kernel
from tmdcli.solvers.nonlinear.laws import MOST_DIVISIONS, has_one_steady_state
from tmdcli.solvers.statespace import EquationsOfMotion
from tmdcli.solvers.system import Readout
from tmdcli.solvers.time.stepping import Step

MakeStep = Callable[[EquationsOfMotion, Array], Step]  # with a step for each system, as (systems, 1, 1)

_WEAK = 0.25  # what the other braces do to one, over what it does to itself
_AT_EVENTS = 16  # fine steps in one in which friction sticks or slips, or a stop is touched


class Snapshot(NamedTuple):
    """All that a motion goes on from."""

    state: Array  # (systems, 2N)
    memory: Array  # (systems, links)

    def take(self, systems: Array) -> "Snapshot":
        return Snapshot(self.state[systems], self.memory[systems])


class _SaysWhenCompiling(event.Listener):
    def on_start(self, started: Any) -> None:
        if started.data["dispatcher"] is kernel.advance:
            print("Compiling the nonlinear solver. This takes some seconds, the first time only.", file=sys.stderr)

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _SaysWhenCompiling())  # type: ignore[no-untyped-call]


def operators(motion: EquationsOfMotion, readout: Readout, make: MakeStep, dt: Array, adapts: bool) -> kernel.Operators:
    """`motion` has the link forces as its last inputs. If it `adapts`, events and stiff springs divide a step."""
    rows, laws = motion.stack.nonlinear_links
    layout = _RecordLayout(motion.stack.size, motion.inputs.count, rows.shape[1])
    whole = make(motion, dt[:, None, None])
    lone_dashpot = layout.links == 1 and has_one_steady_state(laws)
    lone_dashpot &= not (laws["friction"] + laws["series_stiffness"] + laws["actuator"]).any()
    divisions, always_fine, fine = np.ones(len(dt), int), np.zeros(len(dt), bool), whole
    if not lone_dashpot:
        always_fine = _too_stiff(whole, rows, laws["yielding_stiffness"] + laws["series_stiffness"]) & adapts
        has_events = (laws["friction"] + laws["round_friction"] + laws["stop_gap"]).any(axis=1)
        divisions = np.where(always_fine & ~has_events, 2, _AT_EVENTS)
        springs = laws["yielding_stiffness"] + laws["series_stiffness"] + laws["stop_stiffness"]
        while True:
            fine = make(motion, (dt / divisions)[:, None, None])
            finer = _too_stiff(fine, rows, springs) & (divisions < MOST_DIVISIONS)
            if not finer.any():
                break
            divisions = np.where(finer, 2 * divisions, divisions)
    start = Step(np.broadcast_to(np.eye(layout.states), whole.A.shape), 0 * whole.G0, 0 * whole.G1)
    steps = Step(*(np.stack(each, axis=1) for each in zip(whole, fine, start, strict=True)))
    added = layout.added(steps)
    accelerating = (rows @ motion.acceleration)[:, None]
    if (loop := motion.stack.attached.loop) and len(limited := loop.limited):  # these read their commands instead
        accelerating[:, 0, -len(limited) :] = motion.observe(
            motion.stack.reading(loop.wanted[:, limited], motion.inputs)
        )
    size, by_forces = motion.stack.size, steps.G1[..., layout.inputs :]
    braking = accelerating[..., : layout.states] @ by_forces + accelerating[..., layout.states + layout.inputs :]
    outputs = layout.reading(motion.observe(readout), added[:, kernel.WHOLE])
    arrays = [
        layout.carry(steps, added, rows),
        added,
        layout.reading(accelerating, added),
        stretching := -(rows[:, None] @ by_forces[:, :, :size]).mT,
        -(rows[:, None] @ by_forces[:, :, size:]).mT,
        -braking.mT,
        np.stack([dt, dt / divisions, 0 * dt], axis=1),
        outputs.mT,
        outputs,
        laws,
        divisions,
        always_fine,
    ]
    packed: list[Any] = [np.array(each, order="C") for each in arrays]
    swings, braces = bool((laws["pendulum_mass"] + laws["actuator"]).any()), _are_soft_braces(laws, stretching[:, 0])
    return kernel.Operators._make([*packed, adapts, lone_dashpot, swings, braces])


def _are_soft_braces(laws: Array, stretching: Array) -> Array:
    """As `Operators.soft_braces`: (systems,)."""
    springs, own = laws["series_stiffness"], stretching.diagonal(axis1=1, axis2=2)
    are_braces = (springs > 0) & (laws["drag"] > 0) & (laws["exponent"] <= 1) & (laws["yielding_stiffness"] == 0)
    coupling = springs * (abs(stretching).sum(axis=2) - abs(own)) / (1 + springs * own)
    return np.array((are_braces & (coupling < _WEAK)).all(axis=1))


def _too_stiff(step: Step, rows: Array, springs: Array) -> Array:
    """Whether a link's spring is too stiff for its force to be linear within the step: (systems,)."""
    size, links = rows.shape[2], rows.shape[1]
    stretching = -np.einsum("dln,dnl->dl", rows, step.G1[:, :size, -links:])
    found: Array = (springs * stretching > kernel.STIFF).any(axis=1)
    return found


class _RecordLayout:
    """Where each number is in a record. See `kernel`."""

    def __init__(self, coordinates: int, inputs: int, links: int) -> None:
        self.states, self.inputs, self.links = 2 * coordinates, inputs, links
        self.ended = slice(self.states, self.states + links)
        self.starting = slice(self.ended.stop, self.ended.stop + links)
        self.now = slice(self.starting.stop, self.starting.stop + inputs)
        self.ahead = slice(self.now.stop, self.now.stop + inputs)
        self.width = -(-self.ahead.stop // 4) * 4

    def added(self, step: Step) -> Array:
        """The state is a record times this."""
        added = np.zeros((*step.A.shape[:2], self.width, self.states))
        added[..., : self.states, :] = np.eye(self.states)
        added[..., self.now, :], added[..., self.ended, :] = np.split(step.G1.mT, [self.inputs], axis=-2)
        return added

    def carry(self, step: Step, added: Array, rows: Array) -> Array:
        carry = np.zeros((*step.A.shape[:2], self.width, self.width))
        state = added @ step.A.mT
        state[..., self.now, :] += step.G0.mT[..., : self.inputs, :]
        state[..., self.starting, :] += step.G0.mT[..., self.inputs :, :]
        carry[..., : self.states] = state
        state[..., self.ahead, :] = step.G1.mT[..., : self.inputs, :]
        displacement, velocity = np.split(state, 2, axis=-1)
        carry[..., self.ended], carry[..., self.starting] = displacement @ rows[:, None].mT, velocity @ rows[:, None].mT
        carry[..., self.ahead, self.now] = np.eye(self.inputs)
        return carry

    def reading(self, rows: Array, added: Array) -> Array:
        """Rows on the state, the inputs and the link forces, as rows on a record."""
        found: Array = rows[..., : self.states] @ added.mT
        found[..., self.now] += rows[..., self.states : self.states + self.inputs]
        found[..., self.starting] += rows[..., self.states + self.inputs :]
        return found


class NonlinearRun:
    """Systems on their way through scenarios of these many `steps`, from rest or from a `start`."""

    def __init__(self, on: kernel.Operators, steps: Array, start: Snapshot | None = None) -> None:
        self._on, self._scenarios = on, np.argsort(-steps, kind="stable")
        self._steps, self._lanes = steps[self._scenarios].astype(np.int64), np.argsort(self._scenarios)
        (systems, links), states = on.laws.shape, on.added.shape[3]
        self._progress = kernel.Progress(
            np.zeros((systems, 2, len(steps), on.carry.shape[2])),
            np.zeros((systems, 2, len(steps), links), kernel.MEMORY),
            np.full((systems, len(steps)), -1),
            np.zeros((systems, len(steps)), int),
            np.zeros((10, on.carry.shape[2])),
            np.zeros((len(steps), on.outputs.shape[2])),
        )
        if start is not None:
            self._progress.records[:, 1, :, :states] = start.state[:, None]
            self._progress.memory[:, 1] = start.memory[:, None]

    def advance(self, systems: Array, loads: Array, first: int, kept_blocks: int | None = None) -> Array:
        """As `kernel.advance`. Returns the outputs of the last `kept_blocks`, or of all."""
        blocks, scenarios, length, _ = loads.shape
        values = np.zeros((len(systems), length, self._on.outputs.shape[2], kept_blocks or blocks, scenarios))
        loads = np.require(loads, float, ["C", "W"])
        kernel.advance(self._on, self._progress, systems, loads, self._scenarios, self._steps, first, values)
        np.moveaxis(values, 4, 1)[self.failed_step[systems] >= 0] = 0
        return values

    @property
    def failed_step(self) -> Array:
        """(systems, scenarios): the step that could not be solved, or -1."""
        return self._progress.failed_step[:, self._lanes]

    @property
    def failed_link(self) -> Array:
        return self._progress.failed_link[:, self._lanes]

    @property
    def memory(self) -> Array:
        """(systems, scenarios, links), at the end of each scenario."""
        return self._progress.memory[:, (self._steps[self._lanes] - 1) % 2, self._lanes]

    def snapshot(self) -> Snapshot:
        """Of the first scenario, after an odd-numbered step."""
        records = self._progress.records[:, 1, :1]
        return Snapshot((records @ self._on.added[:, kernel.WHOLE])[:, 0], self._progress.memory[:, 1, 0].copy())


def at_rest(state: Array, links: int) -> Snapshot:
    """Links with no past, in this state."""
    return Snapshot(state, np.zeros((len(state), links), kernel.MEMORY))
