"""The blocked solver: a linear recurrence over many steps as a few large matrix products.

With z = state - G1 u the step is z[k+1] = A z[k] + b u[k], where b = A G1 + G0. Time is cut into blocks of
L steps. A short loop carries z from block to block, and every output within a block is

    y[i] = (c A^i) z + sum over j <= i of h[i - j] u[j],    h[0] = c G1 + d,   h[k] = c A^(k-1) b.

This is the same arithmetic as stepping, regrouped, so it is exact for any A. Every product is taken design
by design, so a design's numbers do not depend on the batch that it is in.
"""

import math
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided

from tmdcli.common.array import Array
from tmdcli.solvers.stepping import Step

_CACHE = 65_536  # numbers in a product's result that still fit a core's cache
_KEPT_INPUT = 16_000_000  # numbers of all excitations that are kept between calls

_scratch = threading.local()


@dataclass
class Excitation:
    """Input signals at one time step, for scenarios that are solved together."""

    dt: float
    steps: Array  # (scenarios,): how many samples each has
    inputs: int
    sample: Callable[[int, int], Array]  # samples start to stop: (scenarios, stop - start, inputs)
    peers: int = 1  # how many excitations share the memory for kept samples
    _kept: dict[int, Array] = field(default_factory=dict, repr=False)

    @classmethod
    def of(cls, values: Array, dt: float) -> "Excitation":
        """From (scenarios, steps, inputs)."""

        def sample(start: int, stop: int) -> Array:
            part = values[:, start:stop]
            return np.pad(part, ((0, 0), (0, stop - start - part.shape[1]), (0, 0)))

        return cls(dt, np.full(len(values), values.shape[1]), values.shape[2], sample)

    def blocks(self, length: int, first: int, stop: int) -> Array:
        """Blocks first to stop: (blocks, scenarios, length * inputs)."""
        count = -(-int(self.steps.max()) // length)
        if count * length * len(self.steps) * self.inputs * self.peers > _KEPT_INPUT:
            return self._cut(length, first, stop)
        if length not in self._kept:
            self._kept[length] = self._cut(length, 0, count)
        return self._kept[length][first:stop]

    def _cut(self, length: int, first: int, stop: int) -> Array:
        values = self.sample(first * length, stop * length)
        return np.ascontiguousarray(values.reshape(len(self.steps), stop - first, -1).swapaxes(0, 1))


class ResponseChunk(NamedTuple):
    """Part of a response. `values` is (designs, L, outputs, blocks, scenarios), and is reused once you move on."""

    designs: slice
    first_block: int
    values: Array


@lru_cache(maxsize=256)
def block_length(states: int, inputs: int, outputs: int, steps: int, scenarios: int) -> int:
    """The block length with the least work, counted in multiply-adds."""

    def work(length: int) -> float:
        width = states + inputs * length
        setup = math.log2(length) * states**3 + length * (outputs + inputs) * states**2 + 8 * length * outputs * width
        # Carrying the state runs well below the speed of a large product, and costs a Python call.
        carry = steps / length * ((scenarios + 3) * states**2 + 6000)
        too_large = length > 2 and length * outputs * width > 8_000_000
        return math.inf if too_large else setup + carry + steps * scenarios * outputs * width

    return min((2, 4, 8, 16, 32, 64, 128, 256), key=work)


def respond(
    step: Step, rows: Array, excitation: Excitation, length: int, initial: Array | None = None
) -> Iterator[ResponseChunk]:
    """The outputs `rows` (designs, outputs, states + inputs), from the `initial` state (designs, states).

    Samples past the end of a scenario are not zeroed. The pieces share buffers, so one thread must finish a
    response before it starts the next.
    """
    designs, states = step.A.shape[:2]
    outputs, scenarios = rows.shape[1], len(excitation.steps)
    width = states + length * excitation.inputs
    gain, effect, leap = _block_operators(step, rows, length)
    blocks = -(-int(excitation.steps.max()) // length)
    span = min(blocks, max(1, max(_CACHE // (scenarios * max(width, length * outputs)), 256 // scenarios)))
    state = -(excitation.blocks(length, 0, 1)[0, :, : excitation.inputs] @ step.G1.mT)
    if initial is not None:
        state += initial[:, None]
    carried = np.empty_like(state)
    for first in range(0, blocks, span):
        count = min(span, blocks - first)
        load = excitation.blocks(length, first, first + count).reshape(count * scenarios, -1)
        kicks = np.matmul(load, effect, out=_buffer("kicks", designs, count * scenarios, states))
        starts = _buffer("starts", count + 1, designs, scenarios, states)
        starts[0] = state
        starts[1:] = kicks.reshape(designs, count, scenarios, states).swapaxes(0, 1)
        state = starts[0]
        for after in starts[1:]:
            after += np.matmul(state, leap, out=carried)
            state = after
        state = state.copy()
        together = min(designs, max(1, _CACHE // (count * scenarios * max(width, length * outputs))))
        known = _buffer("known", together, count * scenarios, width)
        known[:, :, states:] = load
        for low in range(0, designs, together):
            some = min(together, designs - low)
            by_block = known[:some].reshape(some, count, scenarios, width)
            by_block[..., :states] = starts[:count, low : low + some].swapaxes(0, 1)
            values = _buffer("values", some, length * outputs, count * scenarios)
            np.matmul(gain[low : low + some], known[:some].mT, out=values)
            yield ResponseChunk(slice(low, low + some), first, values.reshape(some, length, outputs, count, scenarios))


def _block_operators(step: Step, rows: Array, length: int) -> tuple[Array, Array, Array]:
    """What turns a block's state and inputs into its outputs; its inputs into the next state; and (A^L)^T."""
    designs, states, inputs = step.G1.shape
    outputs = rows.shape[1]
    b = step.A @ step.G1 + step.G0
    gain = _buffer("gain", designs, length * outputs, states + length * inputs)
    free = gain[:, :, :states]  # c A^i
    effect = _buffer("effect", designs, length * inputs, states)  # (A^(L-1-j) b)^T
    free[:, :outputs] = rows[:, :, :states]
    effect[:, (length - 1) * inputs :] = b.mT
    power, done = step.A, 1
    while done < length:
        np.matmul(free[:, : done * outputs], power, out=free[:, done * outputs : 2 * done * outputs])
        low, middle = (length - 2 * done) * inputs, (length - done) * inputs
        np.matmul(effect[:, middle:], power.mT, out=effect[:, low:middle])
        power = np.matmul(power, power, out=_buffer(f"power{done.bit_length() % 2}", designs, states, states))
        done *= 2
    impulse = np.zeros((designs, outputs, 2 * length - 1, inputs))  # h backwards, then zeros
    impulse[:, :, length - 1] = rows[:, :, :states] @ step.G1 + rows[:, :, states:]
    later = (free[:, : (length - 1) * outputs] @ b).reshape(designs, length - 1, outputs, inputs)
    impulse[:, :, : length - 1] = later[:, ::-1].swapaxes(1, 2)
    by_design, by_output, by_step, by_input = impulse.strides
    gain.reshape(designs, length, outputs, -1)[..., states:] = as_strided(
        impulse[:, :, length - 1 :],
        (designs, length, outputs, length * inputs),
        (by_design, -by_step, by_output, by_input),
    )
    return gain, effect, power.mT


def _buffer(name: str, *shape: int) -> Array:
    """Scratch memory that outlives the call: fresh large arrays spend much of their time in page faults."""
    size = math.prod(shape)
    held: Array | None = getattr(_scratch, name, None)
    if held is None or len(held) < size:
        held = np.empty(size)
        if size <= 2_000_000:
            setattr(_scratch, name, held)
    return held[:size].reshape(shape)


def unblock(values: Array) -> Array:
    """A piece's values in time order: (designs, scenarios, outputs, steps)."""
    designs, length, outputs, blocks, scenarios = values.shape
    return values.transpose(0, 4, 2, 3, 1).reshape(designs, scenarios, outputs, blocks * length)


def block(values: Array, length: int) -> Array:
    """The reverse of `unblock`, with zeros to fill the last block."""
    padded = np.pad(values, [(0, 0)] * 3 + [(0, -values.shape[3] % length)])
    return np.ascontiguousarray(padded.reshape(*values.shape[:3], -1, length).transpose(0, 4, 2, 3, 1))


def histories(step: Step, rows: Array, excitation: Excitation, initial: Array | None = None) -> Array:
    """The whole response: (designs, scenarios, outputs, steps)."""
    steps, scenarios = int(excitation.steps.max()), len(excitation.steps)
    length = block_length(step.A.shape[1], excitation.inputs, rows.shape[1], steps, scenarios)
    whole = np.empty((len(step.A), scenarios, rows.shape[1], steps + length))
    for piece in respond(step, rows, excitation, length, initial):
        start, part = piece.first_block * length, unblock(piece.values)
        whole[piece.designs, :, :, start : start + part.shape[3]] = part
    return whole[..., :steps]
