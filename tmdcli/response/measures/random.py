"""`sigma` under stationary random loads, which are independent of one another.

The variance is the integral of |H|^2 S over frequency, by Gauss quadrature on panels graded toward the poles.
"""

import math
from collections.abc import Iterator

import numpy as np

from tmdcli.case.device_layout import Designs
from tmdcli.case.uncertainty import Variant
from tmdcli.common.array import Array, chunks
from tmdcli.model.loads.base import Density
from tmdcli.response.loaded_model import LoadedModel
from tmdcli.response.measures.stationary import Moments, StationaryResponse
from tmdcli.response.readings import Places, by_variant
from tmdcli.solvers.frequency.harmonic import HarmonicSolver
from tmdcli.solvers.frequency.panels import graded, resonances
from tmdcli.solvers.statespace import EquationsOfMotion
from tmdcli.solvers.system import Inputs

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)


class RandomResponse(StationaryResponse):
    def _solvers(self, designs: Designs, places: Places, variant: Variant) -> list[tuple[HarmonicSolver, Density]]:
        return [
            (self.loaded.harmonic(designs, variant, self.loaded.inputs([index]), places), forcing.density)
            for index, forcing in enumerate(self.loaded.study.forcings)
            if forcing.density
        ]

    def solve(self, designs: Designs, places: Places, variant: Variant) -> Moments:
        solvers = self._solvers(designs, places, variant)
        points, undamped = resonances(solvers[0][0].poles / math.tau)
        return Moments(np.sum([variance_of(solver, density, points, undamped) for solver, density in solvers], axis=0))

    def moments(self, designs: Designs, places: Places) -> Iterator[Moments]:
        if designs.attached.laws:
            return super().moments(designs, places)
        densities = {index: each.density for index, each in enumerate(self.loaded.study.forcings) if each.density}
        variances = [
            variances_of(self.loaded, designs, self.loaded.inputs([index]), places, density)
            for index, density in densities.items()
        ]
        return map(Moments, np.moveaxis(np.sum(variances, axis=0), -1, 0))

    def power(self, designs: Designs, places: Places, variant: Variant, hertz: Array) -> Array:
        parts = [_power(*each, np.zeros(len(hertz), int), hertz) for each in self._solvers(designs, places, variant)]
        return np.array(np.sum(parts, axis=0))


def variances_of(loaded: LoadedModel, designs: Designs, inputs: Inputs, places: Places, density: Density) -> Array:
    """Of linear designs: (designs, outputs, variants)."""
    solvers = (solver for solver, _ in loaded.harmonics(designs, inputs, places))
    return by_variant(
        (variance_of(each, density, *resonances(each.poles / math.tau)) for each in solvers), len(designs)
    )


def _power(solver: HarmonicSolver, density: Density, design: Array, hertz: Array) -> Array:
    """The response's power spectrum: (probes, outputs)."""
    gain, level = abs(solver.respond(design, math.tau * hertz, np.ones((len(design), 1)))), density.at(hertz)[:, None]
    spectrum: Array = np.where(level > 0, gain, 0) ** 2 * level
    return spectrum


def variance_of(solver: HarmonicSolver, density: Density, points: Array, undamped: Array) -> Array:
    corners, designs = density.corners, len(points)
    if endless := math.isinf(corners[-1]):
        corners = np.append(corners[:-1], 4 * max(abs(points).max(), corners[-2]))
    design, centre, half = graded(corners, points)
    design, hertz = design.repeat(len(_NODES)), (centre[:, None] + half[:, None] * _NODES).ravel()
    weights = (half[:, None] * _WEIGHTS).ravel()
    if endless:  # the tail, with f = last corner / u
        u = (_NODES + 1) / 2
        design = np.concatenate([design, np.arange(designs).repeat(len(u))])
        hertz = np.concatenate([hertz, np.tile(corners[-1] / u, designs)])
        weights = np.concatenate([weights, np.tile(_WEIGHTS / 2 * corners[-1] / u**2, designs)])
    variance = np.zeros((designs, solver.readout.count))
    for part in chunks(len(design), 1_000_000 // solver.readout.count):
        np.add.at(variance, design[part], _power(solver, density, design[part], hertz[part]) * weights[part, None])
    ringing = undamped & (points.real >= corners[0]) & (points.real <= corners[-1])
    if ringing.any():
        felt = np.isinf(_power(solver, density, np.nonzero(ringing)[0], points.real[ringing]))
        np.add.at(variance, np.nonzero(ringing)[0], np.where(felt, np.inf, 0))
    if endless and density.at(corners[-1:])[0] > 0:
        variance[_follows_load(solver)] = np.inf
    return variance


def _follows_load(solver: HarmonicSolver) -> Array:
    """Which outputs take a share of the load at once, and so have the infinite variance of white noise."""
    readout, at_once = solver.readout, EquationsOfMotion(solver.stack, solver.inputs).acceleration[:, :, -1:]
    rows = np.zeros((1, readout.count, solver.stack.size)) if readout.rows[2] is None else readout.rows[2]
    share, size = rows @ at_once + readout.direct, abs(rows) @ abs(at_once) + abs(readout.direct)
    follows: Array = (abs(share) > 1e-9 * size)[:, :, 0]
    return follows
