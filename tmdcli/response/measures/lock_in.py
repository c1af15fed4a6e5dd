"""The number of pedestrians at which a deck sways of its own accord (Dallard and others, 2001)."""

import math
from functools import lru_cache

import numpy as np

from tmdcli.case.device_layout import Designs
from tmdcli.common.array import Array
from tmdcli.model.loads.people.crowd import LOCK_IN, Stream
from tmdcli.model.measures import Flaw
from tmdcli.response.conditions import Condition
from tmdcli.response.loaded_model import LoadedModel
from tmdcli.response.measures.base import Reader
from tmdcli.response.readings import Reading, Readings, Wanted
from tmdcli.solvers.nonlinear.sinusoids import linear_bounds
from tmdcli.solvers.statespace import poles
from tmdcli.solvers.system import Stack, System

_DASHPOT = 300.0  # N*s/m, which each pedestrian takes away
_HERTZ = (0.5, 1.2)
_MOST = 1e7
_USUAL_DAMPING, _ROUNDING = 0.01, 1e-12  # ratios


@lru_cache(maxsize=8)
def _one_pedestrian(system: System, stream: Stream) -> Array:
    """The damping matrix of one who is spread evenly over the deck."""
    strips = system.rows_over(stream.surface)
    matrix: Array = -_DASHPOT * (strips.T * stream.surface.shares) @ strips
    return matrix


def _least_damping(stack: Stack, stream: Stream, people: Array) -> Array:
    """The least damping ratio of a mode in the range, with so many people on the deck: (designs,)."""
    n, added = stack.system.size, np.zeros_like(stack.damping)
    added[:, :n, :n] = people[:, None, None] * _one_pedestrian(stack.system, stream)
    roots = np.hstack([poles(each, added) for each in linear_bounds(stack)])  # sway starts small, while friction holds
    hertz = roots.imag / math.tau
    ratios = np.where((hertz >= _HERTZ[0]) & (hertz <= _HERTZ[1]), -roots.real / abs(roots).clip(1e-300), 1)
    least: Array = ratios.min(axis=1)
    return least


def _pedestrians(stack: Stack, stream: Stream) -> Array:
    """Infinite where no mode is in the range. It rises by steps until the deck sways, and then closes in."""
    low, high, going = np.zeros(len(stack)), np.ones(len(stack)), np.arange(len(stack))
    while len(going) and high[going[0]] < _MOST:
        going = going[_least_damping(stack.take(going), stream, high[going]) > 0]
        low[going], high[going] = high[going], 1.5 * high[going]
    for _ in range(12):
        sways = _least_damping(stack, stream, middle := (low + high) / 2) <= 0
        low, high = np.where(sways, low, middle), np.where(sways, middle, high)
    before, after = _least_damping(stack, stream, low).clip(0), _least_damping(stack, stream, high)
    found: Array = low + (high - low) * before / (before - after).clip(1e-300)
    found[going] = np.inf
    return found


def short_of_lock_in(loaded: LoadedModel, designs: Designs, stream: Stream) -> Condition:
    """That the deck keeps some damping under so many people."""
    stack, people = loaded.stack(designs, loaded.study.variants), stream.people
    least = _least_damping(stack, stream, np.full(len(stack), people)).reshape(len(designs), -1)
    usage = 1 - (least - _ROUNDING) / _USUAL_DAMPING

    def why() -> str:
        count = _pedestrians(stack.take(slice(len(loaded.study.variants))), stream).min()
        return (
            f"The crowd of {people:.0f} is past lock-in, which comes at {count:.0f} people, so the sway grows far "
            "beyond `band`. Add damping in the lateral mode."
        )

    return Condition(Flaw.UNSTABLE, usage.max(axis=1), why, by_variant=usage[0])


class LockIn(Reader):
    def measure(self, designs: Designs, wanted: Wanted, split: bool) -> Readings:
        study = self.loaded.study
        stream = study.forcings[study.loads_of(LOCK_IN)[0]]
        assert isinstance(stream, Stream)
        counts = _pedestrians(self.loaded.stack(designs, study.variants), stream)
        return {("lock_in", "pedestrians"): Reading(("",), counts.reshape(len(designs), 1, -1))}
