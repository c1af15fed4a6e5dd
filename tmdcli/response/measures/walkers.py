"""One floor under a walker at each of many places: its resonance, and its ringing after a single step."""

import math
from dataclasses import replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from tmdcli.case.uncertainty import Variant
from tmdcli.common.array import Array, chunks
from tmdcli.common.immutable import immutable
from tmdcli.model.loads.people.footfall import HARMONICS, PERCEIVED, Steps
from tmdcli.response.measures.people import PaceSweep, added_up, windows
from tmdcli.solvers.frequency.by_poles import DampedModes, PoleModel, PoleSolver
from tmdcli.solvers.frequency.residues import Residues
from tmdcli.solvers.nonlinear.sinusoids import linear_bounds
from tmdcli.solvers.system import Readout

_WINDOWS = 8
_AT_ONCE = 300  # times the first frequency
_MANY = 150  # walkers
_INSTANTS = 12  # in a cycle of the fastest mode that a step rings, at which a stroke is read


class Walkers(NamedTuple):
    """One, or one for each place that is read."""

    rows: Array  # (walkers, n), times any factor on the load
    first_hertz: Array  # (walkers,), on the nominal structure

    def take(self, some: slice) -> "Walkers":
        return self if len(self.rows) == 1 else Walkers(self.rows[some], self.first_hertz[some])


@immutable
class WorstOnly(PaceSweep):
    """Only the crests near the largest of a group of outputs are found exactly. The rest are within about 1 %."""

    groups: int = 1  # of equal size, one after another

    def least_crest(self, largest: Array, share: float) -> Array:
        grouped = largest.reshape(len(largest), self.groups, -1)
        return np.array((0.95 if share > 0.8 else 0.85) * grouped.max(axis=2).repeat(grouped.shape[2], axis=1))


@immutable
class Floor:
    """The designs in one variant."""

    steps: Steps
    model: PoleModel
    variant: Variant
    neighbours: int = 1  # as `Designs.neighbours`

    def _reading(self, rows: Array, order: int) -> Readout:
        padded = np.pad(rows, ((0, 0), (0, self.model.stack.size - rows.shape[1])))[None]
        x, v, a = (padded if each == order else None for each in range(3))
        return Readout((x, v, a), np.zeros((1, len(rows), 1)))

    @property
    def _corners(self) -> Array:
        return windows(self.steps.load.pace.low, self.steps.load.pace.high, _WINDOWS)

    def resonance(self, rows: Array, walkers: Walkers, kind: type[PaceSweep] = PaceSweep) -> PaceSweep:
        """Of the response factor at the places that `rows` read."""
        solver = PoleSolver(self.model, self._reading(rows, 2), walkers.rows)
        return kind(solver, HARMONICS, self._corners, self.steps.forces, partial(self._factor, rows, walkers))

    def _factor(
        self, rows: Array, walkers: Walkers, sizes: Array, design: Array, pace: Array, output: Array | None
    ) -> Array:
        sizes = sizes * self.steps.weighting(np.outer(pace, HARMONICS))[:, :, None]
        if self.steps.load.path_length and not self.model.links:
            sizes *= self.steps.build_up(self._governing_damping(rows, walkers, design, pace, output))
        return np.array(np.sqrt((sizes**2).sum(axis=1) / 2) / PERCEIVED)

    @cached_property
    def _effective_damping(self) -> Array:
        """Of the bare modes that may govern a harmonic, as `effective_damping` has it: (designs, modes)."""
        system, modes = self.model.stack.system, self._ringing[0]
        omega = system.omega[: system.modes] * self.variant.structure_frequency
        count = 1 + np.count_nonzero(omega[1:] < 2 * math.tau * HARMONICS[-1] * self.steps.load.pace.high)
        momenta = (system.mass @ system.shapes[:, :count]).T
        shares = (momenta @ modes.shapes[:, : system.size]) * (momenta @ modes.from_force[:, :, : system.size].mT)
        variance = Residues(modes.poles, shares, np.ones((*modes.poles.shape, 1)), shares).white_noise_variance()
        return np.array(1 / (8 * self.variant.structure_mass**2 * omega[:count] ** 3 * variance)).clip(1e-9)

    def _governing_damping(
        self, rows: Array, walkers: Walkers, design: Array, pace: Array, output: Array | None
    ) -> Array:
        """That of the mode which adds most to each harmonic: (probes, harmonics, outputs)."""
        system, ratios = self.model.stack.system, self._effective_damping[design]
        shapes = system.shapes[:, : ratios.shape[1]]
        own, omega = (
            system.omega[: ratios.shape[1]] * self.variant.structure_frequency,
            math.tau * np.outer(pace, HARMONICS),
        )
        products = abs((rows @ shapes) * (walkers.rows @ shapes))
        products = products[None, None] if output is None else products[output, None, None]
        largest, found = np.zeros((2, *omega.shape, products.shape[2]))
        for mode, ratio in enumerate(ratios.T):
            gains = 1 / np.hypot(own[mode] ** 2 - omega**2, 2 * ratio[:, None] * own[mode] * omega)
            sizes = gains[:, :, None] * products[..., mode]
            found = np.where(sizes >= largest, ratio[:, None, None], found)
            largest = np.maximum(largest, sizes)
        return np.array(found)

    @cached_property
    def _ringing(self) -> list[DampedModes]:
        """Of each linear system that bounds the floor's. Hysteretic damping is the viscous that does the same work."""
        stack, system = self.model.given, self.model.given.system
        if not (system.loss_factor or self.model.links):
            return [self.model.modes]
        viscous, momenta = np.zeros((stack.size, stack.size)), system.mass @ system.shapes
        lost = system.loss_factor * self.variant.structure_damping * system.omega / self.variant.structure_frequency
        viscous[: system.size, : system.size] = (momenta * lost) @ momenta.T
        plain = replace(stack, system=replace(system, loss_factor=0.0))
        return [DampedModes.of(each, viscous) for each in linear_bounds(plain)]

    def _set_going(self, modes: DampedModes, walkers: Walkers, as_felt: bool) -> Array:
        """Each bare mode takes its own impulse, with the devices at rest: (designs, walkers, poles)."""
        system, shift = self.model.stack.system, self.variant.structure_frequency
        shapes, hertz = system.shapes[:, : system.modes], shift * system.omega[: system.modes] / math.tau
        impulses = self.steps.impulses(hertz, shift * walkers.first_hertz)
        if as_felt:
            impulses = impulses * self.steps.over_perceived(hertz, shift * walkers.first_hertz)
        velocities = (impulses * (walkers.rows @ shapes)) @ shapes.T / self.variant.structure_mass
        starts = modes.from_velocity[:, :, : system.size]
        if self.model.given.attached.loop:  # its sensors feel the impulse itself
            starts = self.variant.structure_mass * modes.from_force[:, :, : system.size] @ system.mass
        if self.model.links and modes is not self._ringing[0]:  # a mass that its link holds starts with the floor
            rows = self.model.given.nonlinear_links[0] * self.model.links.holds[:, :, None]
            following = np.linalg.pinv(rows[:, :, system.size :]) @ rows[:, :, : system.size]
            starts = starts - modes.from_velocity[:, :, system.size :] @ following
        return np.array(velocities @ starts.mT)

    def single_steps(self, rows: Array, walkers: Walkers) -> Array:
        """The response factor: (designs, places)."""
        squares = []
        for modes in self._ringing:
            felt = (rows @ modes.shapes[:, : rows.shape[1]]) * modes.poles[:, None] ** (
                1 if self.steps.by_velocity else 2
            )
            if self.model.links:  # a link that holds settles at once, by a pole that is no motion
                felt = felt * (-modes.poles.real < _AT_ONCE * self.model.stack.system.omega[0])[:, None]
            squares.append(
                modes.mean_squares(felt * self._set_going(modes, walkers, True), 1 / self.steps.load.pace.high)
            )
        return np.array(np.sqrt(np.max(squares, axis=0)))

    def _each_under_each(self, readout: Readout, loads: Array) -> PaceSweep:
        """Its outputs run through the loads fastest."""
        x, v, a = (None if each is None else each.repeat(len(loads), axis=1) for each in readout.rows)
        repeated = Readout((x, v, a), readout.direct.repeat(len(loads), axis=1))
        solver = PoleSolver(self.model, repeated, np.tile(loads, (readout.count if len(loads) > 1 else 1, 1)))
        return WorstOnly(solver, HARMONICS, self._corners, self.steps.forces, added_up, readout.count)

    def _near_the_worst(self, readout: Readout, rows: Array) -> Array:
        """The walkers who come near the largest of some output. A linear response is a sum over the coordinates."""
        sweep = self._each_under_each(readout, np.eye(rows.shape[1]))
        design, paces = sweep.grid(self._corners)
        units = sweep.solver.respond_to(design, np.outer(paces, sweep.moving), self.steps.forces(design, paces))
        units = np.where(np.isinf(units), 1e30, units).reshape(len(paces), -1, rows.shape[1])
        largest = np.zeros((len(self.model.stack), readout.count, len(rows)))
        for index, unit in zip(design, units, strict=True):
            sizes = np.sqrt((unit.real @ rows.T) ** 2 + (unit.imag @ rows.T) ** 2).reshape(
                len(HARMONICS), -1, len(rows)
            )
            largest[index] = np.maximum(largest[index], sizes.sum(axis=0))
        return np.array(rows[(largest >= 0.97 * largest.max(axis=2, keepdims=True)).any(axis=(0, 1))])

    def strokes(self, readout: Readout, walkers: Walkers, share: float) -> Array:
        """The largest over the walkers, in each window of the pace and after a step: (designs, outputs, pieces)."""
        rows = (
            walkers.rows
            if len(walkers.rows) <= _MANY or self.model.links
            else self._near_the_worst(readout, walkers.rows)
        )
        steady = (
            self._each_under_each(readout, rows)
            .worst(share, self.neighbours)
            .reshape(-1, readout.count, len(rows), _WINDOWS)
        )
        stepped = [self._after_a_step(readout, walkers.take(some)) for some in chunks(len(walkers.rows), 1000)]
        return np.concatenate([steady.max(axis=2), np.max(stepped, axis=0)[:, :, None]], axis=2)

    def _after_a_step(self, readout: Readout, walkers: Walkers) -> Array:
        modes, step = self._ringing[0], 1 / self.steps.load.pace.high
        times = np.linspace(0, step, min(400, math.ceil(_INSTANTS * 2 * walkers.first_hertz.max() * step) + 2))
        out = sum(
            (rows @ modes.shapes) * modes.poles[:, None] ** k for k, rows in enumerate(readout.rows) if rows is not None
        )
        ringing = np.array(out)[:, :, None] * np.exp(modes.poles[:, None, None] * times[:, None])
        return np.array(abs((ringing @ self._set_going(modes, walkers, False).mT[:, None]).real).max(axis=(2, 3)))
