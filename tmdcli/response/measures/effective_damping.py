"""The damping that the devices give a mode."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tmdcli.case.device_layout import Designs
from tmdcli.common.array import Array
from tmdcli.model.loads.base import Density
from tmdcli.response.measures.base import Reader
from tmdcli.response.measures.random import variance_of
from tmdcli.response.measures.stationary import StationaryResponse
from tmdcli.response.readings import Readings, Wanted, as_readings, by_variant, with_conditions
from tmdcli.solvers.frequency.harmonic import HarmonicSolver
from tmdcli.solvers.frequency.panels import resonances
from tmdcli.solvers.system import Inputs, Readout

_WHITE = Density(np.ones_like, np.array([0, np.inf]))


class EffectiveDamping(Reader):
    def _solvers(self, designs: Designs, inputs: Inputs) -> Iterator[HarmonicSolver]:
        """For some variants at a time."""
        if not designs.attached.laws:
            return (solver for solver, _ in self.loaded.harmonics(designs, inputs, {}))
        return (
            self.loaded.harmonic(self._stationary.linearised(designs, variant)[0], variant, inputs, {})
            for variant in self.loaded.study.variants
        )

    @property
    def _stationary(self) -> StationaryResponse:
        reader = self.model.reader_of("sigma")
        assert isinstance(reader, StationaryResponse)
        return reader

    def measure(self, designs: Designs, wanted: Wanted, split: bool) -> Readings:
        """The ratio that would give each bare mode the deviation that it has with the devices, under white noise."""
        modes = wanted["effective_damping"][""]
        system = self.loaded.system

        def ratio(solver: HarmonicSolver, mode: int) -> Array:
            momentum, factors = system.mass @ system.shapes[:, mode - 1], solver.stack.factors
            omega = system.omega_of(mode) * np.sqrt(factors.stiffness / factors.mass)
            coordinate = np.pad(momentum, (0, solver.stack.size - system.size))[None, None]
            readout = Readout((coordinate, None, None), np.zeros((1, 1, 1)))
            solver = replace(solver, inputs=system.inputs_of(momentum[:, None]), readout=readout)
            variance = variance_of(solver, _WHITE, *resonances(solver.poles / math.tau))[:, 0]
            return np.array(1 / (8 * factors.mass**2 * omega**3 * variance))

        solvers = self._solvers(designs, system.inputs_of(np.zeros((system.size, 1))))
        parts = (np.column_stack([ratio(solver, int(mode)) for mode in modes]) for solver in solvers)
        found = by_variant(parts, len(designs))
        readings = as_readings("effective_damping", {"": modes}, found)
        if not designs.attached.laws:
            return readings
        strokes = self._stationary.read(designs, {"sigma": {"stroke": designs.names}})["sigma", "stroke"]
        return with_conditions(readings, strokes.conditions)
