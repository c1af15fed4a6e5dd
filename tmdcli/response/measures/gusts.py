"""The response to the mean wind and its gusts."""

import math
from functools import cached_property

import numpy as np

from tmdcli.case.device_layout import Designs
from tmdcli.case.uncertainty import Variant
from tmdcli.common.array import Array, chunks, runs_of
from tmdcli.model.loads.wind.along_wind import CrossSpectra
from tmdcli.model.loads.wind.storms import Power, Storm
from tmdcli.response.measures.stationary import Moments, StationaryResponse
from tmdcli.response.readings import Places
from tmdcli.solvers.frequency.panels import graded, resonances
from tmdcli.solvers.frequency.residues import Residues, residues
from tmdcli.solvers.system import Inputs, Readout, Stack

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)
_MANY = 120  # outputs, and states
_EULER = 0.5772
_SLOWEST_CROSSINGS, _LEAST_FACTOR = 0.08, 3.0  # Hz, and on the peak factor: the floors of EN 1991-1-4, annex B


class Buffeting(StationaryResponse):
    @cached_property
    def storms(self) -> dict[int, Storm]:
        """By the index of its load."""
        return {index: each for index, each in enumerate(self.loaded.study.forcings) if isinstance(each, Storm)}

    @property
    def _highest(self) -> float:
        return max(storm.highest for storm in self.storms.values())

    def drawn_range(self) -> Array:
        """The slow gusts matter too."""
        low, high = super().drawn_range()
        return np.array([low if self.loaded.study.contents.spectrum.low else 0, min(high, self._highest)])

    @cached_property
    def _inputs(self) -> Inputs:
        return self.loaded.inputs(list(self.storms))

    @cached_property
    def _loads(self) -> list[tuple[Array, Power]]:
        return [storm.on(self.loaded.system) for storm in self.storms.values()]

    def _power(self, found: Residues, design: int, hertz: Array) -> Array:
        """(frequencies, outputs)"""
        power, columns = np.zeros((len(hertz), found.out.shape[1])), runs_of(len(mean) for mean, _ in self._loads)
        for part in chunks(len(hertz), max(1, 1_000_000 // (found.out[0].size + self._inputs.count**2))):
            transfer = found.transfer(design, math.tau * hertz[part])
            for storm, (_, power_of), own in zip(self.storms.values(), self._loads, columns, strict=True):
                blows = hertz[part, None] <= storm.highest
                power[part] += np.where(blows, power_of(transfer[:, :, own], hertz[part]).clip(0), 0)
        return power

    def _integrals(self, found: Residues, design: int, hertz: Array, weights: Array) -> Array:
        """Of the power, with each row of `weights`: (rows, outputs). Many outputs cost less through the poles."""
        if min(found.out.shape[1], 2 * self._inputs.count) < _MANY:
            return np.array(weights @ self._power(found, design, hertz))
        total, columns = np.zeros((len(weights), found.out.shape[1])), runs_of(len(mean) for mean, _ in self._loads)
        for storm, (_, spectra), own in zip(self.storms.values(), self._loads, columns, strict=True):
            part, blown = (
                found._replace(into=found.into[..., own], direct=found.direct[..., own]),
                hertz <= storm.highest,
            )
            if isinstance(spectra, CrossSpectra):
                below, share, size = spectra.between_nodes(hertz)
                nodes = np.arange(len(spectra.shapes))[:, None]
                blend = size * blown * (1 - abs(below + share - nodes)).clip(0)
                total += part.integrals(design, math.tau * hertz, spectra.shapes, weights[:, None] * blend)
            else:
                for some in chunks(len(hertz), max(1, 1_000_000 // found.out[0].size)):
                    power = spectra(part.transfer(design, math.tau * hertz[some]), hertz[some]).clip(0)
                    total += (weights * blown)[:, some] @ power
        return total

    def _system(self, designs: Designs, places: Places, variant: Variant) -> tuple[Stack, Readout]:
        stack = self.loaded.stack(designs, [variant])
        return stack, self.loaded.readout(stack, designs, self._inputs, places)

    def power(self, designs: Designs, places: Places, variant: Variant, hertz: Array) -> Array:
        stack, readout = self._system(designs, places, variant)
        return self._power(residues(stack, self._inputs, readout), 0, hertz)

    def solve(self, designs: Designs, places: Places, variant: Variant) -> Moments:
        stack, readout = self._system(designs, places, variant)
        found, highest = residues(stack, self._inputs, readout), self._highest
        points, undamped = resonances(found.poles / math.tau)
        bends = np.tile([bend for storm in self.storms.values() for bend in storm.bends], (len(points), 1))
        corners = np.unique([0, *(storm.highest for storm in self.storms.values())])
        owner, centre, half = graded(corners, np.hstack([bends, points]))
        duration = max(storm.duration for storm in self.storms.values())
        variance, moment = np.empty((2, len(stack), readout.count))
        for design in range(len(stack)):
            own = owner == design
            hertz, weights = (
                (centre[own, None] + half[own, None] * _NODES).ravel(),
                np.outer(half[own], _WEIGHTS).ravel(),
            )
            variance[design], moment[design] = self._integrals(found, design, hertz, weights * hertz ** np.c_[[0, 2]])
        felt = abs(found.out) > 1e-9 * abs(found.out).max(axis=2, keepdims=True)
        ringing = undamped & (points.real > 1e-6 * highest) & (points.real <= highest)
        crossings = np.sqrt(moment / variance.clip(1e-300)).clip(_SLOWEST_CROSSINGS) * duration
        variance[(felt & ringing[:, None]).any(axis=2)] = np.inf
        root = np.sqrt(2 * np.log(crossings.clip(math.e)))
        return Moments(variance, (root + _EULER / root).clip(_LEAST_FACTOR), self._static(stack, readout))

    def _static(self, stack: Stack, readout: Readout) -> Array:
        mean, static = np.concatenate([own for own, _ in self._loads]), np.zeros((len(stack), readout.count))
        if readout.rows[0] is not None:
            # A mass with no spring stays where its dashpot has drawn it, which this very slow motion finds.
            slow = 1e-9 * stack.system.omega[0]
            resisting = stack.stiffness + slow * stack.damping + slow**2 * stack.mass
            moved = np.linalg.solve(resisting, (stack.loads(self._inputs) @ mean)[:, :, None])
            static += (readout.rows[0] @ moved)[:, :, 0]
            static[abs(static) < 1e-8 * (abs(readout.rows[0]) @ abs(moved))[:, :, 0]] = 0
        return np.array(static + readout.direct @ mean)
