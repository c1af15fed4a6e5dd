"""The response to vortex shedding: white noise on the first mode, whose aerodynamic damping follows its amplitude."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tmdcli.case.device_layout import Designs
from tmdcli.case.uncertainty import Variant
from tmdcli.common.array import Array
from tmdcli.model.loads.wind.vortex import SHEDDING, Shedding, Vortices
from tmdcli.model.quantities import AT_DEVICES
from tmdcli.response.measures.stationary import Moments, StationaryResponse
from tmdcli.response.readings import Places, rows_of
from tmdcli.solvers.frequency.residues import Residues, residues
from tmdcli.solvers.system import Inputs, Readout, Stack

_TOLERANCE = 1e-9
_BAND = 2  # times the first frequency
_HELD = 20  # times that band: a pole that does not swing, of a dashpot that all but holds its mass


class Balance(NamedTuple):
    """The state in which the top's deviation gives the aerodynamic damping that gives that deviation."""

    shedding: Shedding
    omega: float  # of the bare first mode
    stack: Stack
    inputs: Inputs  # the noise, at a level of one
    added_damping: Array  # (designs, N, N)
    effective_damping: Array  # (designs,): the ratio of the structure and its devices, without the air


class VortexResponse(StationaryResponse):
    @cached_property
    def vortices(self) -> Vortices:
        vortices = self.loaded.study.forcings[self.loaded.study.loads_of(SHEDDING)[0]]
        assert isinstance(vortices, Vortices)
        return vortices

    @cached_property
    def _mode(self) -> tuple[Array, Array, float, float]:
        """The row that reads the top; and the first mode's shape, frequency and equivalent mass per length."""
        system, strips, modes = self.loaded.system, self.vortices.strips, self.vortices.modes
        top = system.rows_over(strips.top)[0]
        mix = top @ system.shapes[:, modes]  # of a pair, the sum that moves straight across the wind
        mix /= np.linalg.norm(mix)
        shape = system.shapes[:, modes] @ mix
        both = list(filter(None, (strips, self.vortices.sideways)))
        mass_per_length = 1 / sum(float(each.lengths @ (system.rows_over(each.region) @ shape) ** 2) for each in both)
        tops = np.vstack([system.rows_over(each.top) for each in both])
        top = (tops @ shape / np.linalg.norm(tops @ shape)) @ tops  # along the mode's own direction in plan
        return top, shape, math.sqrt(mix**2 @ system.omega[modes] ** 2), mass_per_length

    def balance(self, designs: Designs, variant: Variant) -> Balance:
        system, (top, shape, omega, mass_per_length), mass = self.loaded.system, self._mode, variant.structure_mass
        omega, stack = omega * variant.structure_frequency, self.loaded.stack(designs, [variant])
        air = self.vortices.shedding(omega / math.tau, mass * mass_per_length)
        air = air._replace(forcing=air.forcing * self.loaded.study.load_factor**2)
        momentum, reading = np.zeros((2, stack.size))
        momentum[: system.size], reading[: system.size] = system.mass @ shape, top
        noise = mass * math.sqrt(8 * air.forcing * omega**3) / abs(top @ shape)
        inputs = system.inputs_of(noise * momentum[: system.size, None])
        at_top = Readout((reading[None, None], None, None), np.zeros((1, 1, 1)))

        def aerodynamic(deviation: Array) -> Array:
            return -air.negative_damping * (1 - (deviation / air.limiting_deviation) ** 2)

        def added(deviation: Array) -> Array:
            return np.array(2 * mass * omega * aerodynamic(deviation)[:, None, None] * np.outer(momentum, momentum))

        def given_by(trial: Array, designs: Array) -> Array:
            variance = residues(stack.take(designs), inputs, at_top, added(trial)).white_noise_variance()
            return np.sqrt(variance[:, 0])

        deviation = _own_cause(given_by, len(stack), 30 * air.limiting_deviation)
        return Balance(air, omega, stack, inputs, added(deviation), air.forcing / deviation**2 - aerodynamic(deviation))

    def _residues(self, designs: Designs, places: Places, balance: Balance) -> Residues:
        """The true load has a narrow band. White noise would also ring the higher modes, through any mass that a
        device fixes to the structure, and each would add to an acceleration without end. So those are left out."""
        readout = self.loaded.readout(balance.stack, designs, balance.inputs, places)
        found = residues(balance.stack, balance.inputs, readout, balance.added_damping)
        omega = abs(found.poles.imag)
        lowest = np.where(omega > abs(found.poles.real), omega, np.inf).min(axis=1, keepdims=True)
        band = _BAND * np.maximum(lowest, balance.omega)
        higher = (omega > band) | (abs(found.poles) > _HELD * band)
        is_rung = np.zeros(found.out.shape[:2], bool)
        if readout.rows[2] is not None:
            is_rung |= np.count_nonzero(readout.rows[2], axis=2) > 0
        if self.loaded.study.nonlinear_parts:  # a link that friction holds bears its mass's acceleration
            for quantity, rows in rows_of(places).items():
                is_rung[:, rows] |= quantity in AT_DEVICES
        return found._replace(out=np.where(is_rung[:, :, None] & higher[:, None], 0, found.out))

    def solve(self, designs: Designs, places: Places, variant: Variant) -> Moments:
        """What white noise would add to an acceleration at once is left out."""
        balance = self.balance(designs, variant)
        variance = self._residues(designs, places, balance).white_noise_variance()
        margin = (balance.effective_damping / balance.shedding.negative_damping).clip(0)
        factor = math.sqrt(2) * (1 + 1.2 * np.arctan(0.75 * margin**4))
        return Moments(variance, np.broadcast_to(factor[:, None], variance.shape), np.zeros_like(variance))

    def power(self, designs: Designs, places: Places, variant: Variant, hertz: Array) -> Array:
        found = self._residues(designs, places, self.balance(designs, variant))
        return np.array(abs(found.transfer(0, math.tau * hertz) - found.direct[0])[:, :, 0] ** 2)


def _own_cause(given_by: Callable[[Array, Array], Array], count: int, most: float) -> Array:
    """For each design, the deviation that gives itself. A larger one gives a smaller, so any two in turn bracket it."""
    every = np.arange(count)
    high = given_by(np.zeros(count), every).clip(1e-9 * most, most)
    low = given_by(high, every).clip(1e-9 * most, high)
    for _ in range(2):  # clear of lock-in, this alone closes the bracket
        if len(near := np.flatnonzero((low > 0.5 * high) & (high > (1 + _TOLERANCE) * low))):
            high[near] = np.minimum(given_by(low[near], near), high[near])
            low[near] = np.maximum(given_by(high[near], near), low[near])
    if len(wide := np.flatnonzero(high > (1 + _TOLERANCE) * low)):
        from scipy.optimize.elementwise import find_root

        def mismatch(logarithm: Array, designs: Array) -> Array:
            return np.array(1 - 2 / (1 + np.exp(logarithm) / given_by(np.exp(logarithm), designs.astype(int))))

        ends = np.log(low[wide]) - 1e-6, np.log(high[wide]) + 1e-6
        root = find_root(mismatch, ends, args=(wide,), tolerances={"xatol": 1e-13, "fatol": _TOLERANCE})
        high[wide] = np.exp(np.where(root.f_x > -10 * _TOLERANCE, root.x, root.bracket[1]))  # on the stable side
    return high
