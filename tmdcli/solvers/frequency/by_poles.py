"""Steady response from a stack's poles: H(s) = shapes diag(1 / (s - poles)) into.

Each output may have a load of its own, as where a walker stands wherever the floor is read, and links may be nonlinear.
"""

from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np

from tmdcli.common.array import Array, chunks, real_product, runs_in
from tmdcli.common.immutable import immutable
from tmdcli.solvers.nonlinear.sinusoids import NonlinearLinks
from tmdcli.solvers.statespace import damped_state_matrix, poles, solve_mass
from tmdcli.solvers.system import Inputs, Readout, Stack

_CHUNK = 60_000  # complex numbers in a temporary
_AT_A_POLE = 1e-9


def _part_by_part(matrices: Array) -> Array:
    """An order of the states in which parts that nothing joins, such as a beam's two planes, follow one another.

    In any other order the rounding error of an eigensolver ties them together, and a load on one moves the other.
    """
    sizes = abs(matrices).max(axis=0, initial=0)
    joined = sizes + sizes.T + np.eye(len(sizes)) > 0
    parts = np.arange(len(joined))  # each state takes the least number among those that it is joined to
    while not np.array_equal(least := np.where(joined, parts, parts[:, None]).min(axis=1), parts):
        parts = least
    return np.argsort(parts, kind="stable")


class DampedModes(NamedTuple):
    poles: Array  # (designs, 2N)
    shapes: Array  # (designs, N, 2N)
    from_velocity: Array  # (designs, 2N, N): how far a starting velocity sets each going
    from_force: Array  # the same for an impulse

    @classmethod
    def of(cls, stack: Stack, added_damping: Array | float = 0.0) -> "DampedModes":
        size = stack.size
        # A mass with neither spring nor dashpot has a double pole at zero, which a trace of damping parts.
        is_loose = np.array(~(stack.stiffness.any(axis=2) | stack.damping.any(axis=2)))
        if is_loose.any():
            added_damping = added_damping + 1e-7 * stack.system.omega[0] * stack.mass * np.eye(size) * is_loose[:, None]
        matrix, scale = damped_state_matrix(stack, added_damping)
        order = _part_by_part(matrix)
        roots, vectors = np.linalg.eig(matrix[:, order[:, None], order])
        vectors = vectors[:, order.argsort()]
        from_velocity = np.linalg.solve(vectors, np.eye(2 * size)[None, :, size:])
        from_force = from_velocity @ solve_mass(stack, np.broadcast_to(np.eye(size), stack.mass.shape))
        return cls(roots.astype(complex), vectors[:, :size] / scale[:, :size, None], from_velocity, from_force)

    def mean_squares(self, shares: Array, duration: float) -> Array:
        """Over a time, of outputs that ring freely with these amplitudes of each pole: (designs, outputs)."""
        exponents = (self.poles[:, :, None] + self.poles[:, None].conj()) * duration
        lasting = abs(exponents) < 1e-12
        means = np.where(lasting, 1, np.expm1(exponents) / np.where(lasting, 1, exponents))
        return np.array(((shares @ means) * shares.conj()).sum(axis=2).real.clip(0))


@immutable
class PoleModel:
    """A stack, with a usual dashpot in each nonlinear link."""

    given: Stack
    solved: DampedModes | None = None  # its modes, if they are known

    def take(self, systems: Array) -> "PoleModel":
        """A linear one's poles are found once, however often a system is taken."""
        solved = None if self.links else DampedModes(*(each[systems] for each in self.modes))
        return PoleModel(self.given.take(systems), solved)

    @cached_property
    def links(self) -> NonlinearLinks | None:
        return NonlinearLinks(self.given) if self.given.attached.laws else None

    @property
    def stack(self) -> Stack:
        return self.links.usual if self.links else self.given

    @cached_property
    def modes(self) -> DampedModes:
        return self.solved or DampedModes.of(self.stack)

    @cached_property
    def poles(self) -> Array:
        """All at which its response may peak."""
        return np.hstack([self.modes.poles, *map(poles, self.links.bounds if self.links else ())])


@immutable
class PoleSolver:
    model: PoleModel
    readout: Readout  # of the model's own stack
    loads: Array  # (1 or outputs, n), or (designs, 1, n)

    @classmethod
    def under(cls, model: PoleModel, readout: Readout, inputs: Inputs) -> "PoleSolver":
        """One pattern of forces."""
        return cls(model, readout, inputs.patterns.T)

    @property
    def poles(self) -> Array:
        return self.model.poles

    @cached_property
    def _out(self) -> dict[int, Array]:
        """By order of derivative: (designs, outputs, poles)."""
        rows = {order: each for order, each in enumerate(self.readout.rows) if each is not None}
        return {order: each @ self.model.modes.shapes for order, each in rows.items()}

    @cached_property
    def _into(self) -> Array:
        """(designs, loads, poles)"""
        return np.array(self.loads @ self.model.modes.from_force[:, :, : self.loads.shape[-1]].mT)

    @cached_property
    def _residues(self) -> dict[int, Array]:
        return {order: out * self._into for order, out in self._out.items()}

    @cached_property
    def _of_links(self) -> tuple[Array, Array, dict[int, Array]]:
        """The residues from the loads to the stretches, from the links to those, and from the links to the outputs."""
        rows, modes = self.model.given.nonlinear_links[0], self.model.modes
        out, into = rows @ modes.shapes, rows @ modes.from_force.mT
        passed = {order: each[:, :, None] * into[:, None] for order, each in self._out.items()}
        return self._into[:, :, None] * out[:, None], out[:, :, None] * into[:, None], passed

    def respond_to(self, design: Array, omega: Array, forces: Array, output: Array | None = None) -> Array:
        """To harmonics that act together, each (probes, harmonics). Returns (probes, harmonics, outputs or 1)."""
        width = self.readout.count if output is None else 1
        links = self.model.given.nonlinear_links[0].shape[1] if self.model.links else 1
        each = omega.shape[1] * max(width * links**2, self.model.modes.poles.shape[1] * links)
        if 0 < len(design) <= _CHUNK // each:
            return self._respond(design, omega, forces, output)
        found = np.empty((*omega.shape, width), complex)
        for part in chunks(len(design), max(1, _CHUNK // each)):
            found[part] = self._respond(
                design[part], omega[part], forces[part], None if output is None else output[part]
            )
        return found

    def _respond(self, design: Array, omega: Array, forces: Array, output: Array | None) -> Array:
        roots, s = self.model.modes.poles[design, None], 1j * omega[:, :, None]
        distances = s - roots
        squares = distances.real**2 + distances.imag**2
        undamped = squares < (_AT_A_POLE * omega[:, :, None]) ** 2
        gains = distances.conj() * (1 / np.where(undamped, np.inf, squares))
        driven = gains * forces[:, :, None]
        if output is None and self._by_coordinates:
            found = self._from_coordinates(driven, s, design)
        else:
            parts = (_summed(driven * s**order, each, design, output) for order, each in self._residues.items())
            found = reduce(np.add, parts)
        if self.readout.direct.any():  # the base shear holds the load itself
            direct = self.readout.direct[design % len(self.readout.direct), :, 0]
            direct = direct if output is None else direct[np.arange(len(design)), output, None]
            found = found + direct[:, None] * forces[:, :, None]
        if self.model.links:
            return np.array(found + self._from_links(self.model.links, gains, design, omega, forces, output))
        for each in self._residues.values() if undamped.any() else ():
            felt = abs(each) > 1e-9 * abs(each).max(axis=2, keepdims=True)
            found[_summed(1.0 * undamped, 1.0 * felt, design, output).real * abs(forces[:, :, None]) > 0] = np.inf
        return found

    @cached_property
    def _by_coordinates(self) -> bool:
        """Many outputs that all designs read alike, under one load, cost less from the coordinates' own response."""
        is_shared = all(len(each) == 1 for each in self.readout.rows if each is not None)
        return is_shared and self.loads.shape[-2] == 1 and self.readout.count > 2 * self.model.stack.size

    @cached_property
    def _coordinate_residues(self) -> Array:
        return np.array(self.model.modes.shapes * self._into)

    def _from_coordinates(self, driven: Array, s: Array, design: Array) -> Array:
        state = _summed(driven, self._coordinate_residues, design, None)
        parts = (
            real_product((state * s**order).reshape(s.size, -1), rows[0].T)
            for order, rows in enumerate(self.readout.rows)
            if rows is not None
        )
        return np.array(reduce(np.add, parts), copy=None).reshape(*s.shape[:2], -1)

    def _from_links(
        self, links: NonlinearLinks, gains: Array, design: Array, omega: Array, forces: Array, output: Array | None
    ) -> Array:
        loaded, among, passed = self._of_links
        free = _summed(gains, loaded, design, output if self.loads.shape[-2] > 1 else None) * forces[:, :, None, None]
        probes, harmonics, loads, count = free.shape
        flexibility = _summed(gains, among, design, None).repeat(loads, axis=0)
        flat = free.swapaxes(1, 2).reshape(-1, harmonics, count)
        pulls = links.forces(design.repeat(loads), omega.repeat(loads, axis=0), flat, flexibility)
        pulls = pulls.reshape(probes, loads, harmonics, count).swapaxes(1, 2)
        s = 1j * omega[:, :, None, None]
        effect = -sum(_summed(gains, each, design, output) * s**order for order, each in passed.items())
        if (own := self.readout.link_forces) is not None:
            effect = effect + (own if output is None else own[output, None, None])
        return np.array((effect * pulls).sum(axis=3))


def _summed(gains: Array, residues: Array, design: Array, output: Array | None) -> Array:
    """Over the poles. From (probes, harmonics, poles) and (designs, outputs, ..., poles)."""
    if output is not None:
        return np.array(np.einsum("khp,k...p->kh...", gains, residues[design, output])[:, :, None])
    found = np.empty((*gains.shape[:2], *residues.shape[1:-1]), complex)
    for low, high in runs_in(design):
        own, terms = gains[low:high].reshape(-1, gains.shape[2]), residues[design[low]].reshape(-1, gains.shape[2])
        np.matmul(own, terms.T, out=found[low:high].reshape(len(own), -1))
    return found
