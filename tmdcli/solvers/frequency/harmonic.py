"""Steady response: (K + i K_loss - w^2 M + i w C) X = P a, at many probes of a design and a frequency.

The bare structure's receptance is decomposed once, H(w) = R diag(1 / d(w)) L^T. With their own masses
eliminated, the devices are a dynamic stiffness Z(w) between their ports, so a probe costs one solve of
(I + H Z) u = u_bare, the size of the ports. Where that loses digits, or masses ride on one
another or have a controller, the whole system is solved instead.
"""

from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from tmdcli.common.array import Array, chunks, real_product, runs_in
from tmdcli.common.immutable import immutable
from tmdcli.solvers.statespace import poles
from tmdcli.solvers.system import Inputs, Readout, Stack, StructureFactors, System

_LOSS = 1e-13  # a trace of damping keeps an undamped resonance solvable, and so recognisable
_NEAR = 1e-6  # an undamped part this near its own resonance
_CHUNK = 60_000  # complex numbers in a temporary
_FEW = 16  # numbers in a design's rows, up to which a loop over the designs costs more than their products


_POLES: WeakKeyDictionary[Stack, Array] = WeakKeyDictionary()


class Receptance:
    """Of the bare structure. Its `factors` may differ from design to design only where its damping is classical."""

    def __init__(self, system: System, factors: StructureFactors) -> None:
        self._mass, damping = factors.mass[:, None], factors.damping[0] * system.modal_damping
        self._stiffness = factors.stiffness[:, None] * system.omega**2
        self._loss = factors.damping[:, None] * system.loss_factor * system.omega**2
        self._damping, self._poles = factors.damping[:, None] * system.modal_damping.diagonal(), None
        self.right = self.left = system.shapes
        self.usable, self.is_shared = True, len(factors.mass) == 1
        if not system.has_classical_damping:
            n, mass = system.size, factors.mass[0]
            omega = np.sqrt(self._stiffness[0] / mass)
            state = np.block([[np.zeros((n, n)), np.diag(omega)], [-np.diag(omega), -damping / mass]])
            self._poles, vectors = np.linalg.eig(state)
            inverse = np.linalg.pinv(vectors, rcond=1e-14)
            self.usable = bool(abs(inverse).max() < 1e4 and np.allclose(inverse @ vectors, np.eye(2 * n), atol=1e-9))
            self.right = system.shapes @ (vectors[:n] / omega[:, None])
            self.left = system.shapes @ inverse[:, n:].T / mass

    def flexibility(self, design: Array, omega: Array) -> tuple[Array, Array]:
        """1 / d, (probes, terms), and whether each probe is too near a pole."""
        w = omega[:, None]
        if self._poles is None:
            own = slice(None) if self.is_shared else design
            scale = self._stiffness[own]
            real, imaginary = scale - self._mass[own] * w**2, w * self._damping[own] + _LOSS * scale
            imaginary += np.where(w > 0, self._loss[own], 0) if self._loss.any() else 0
        else:
            scale = abs(self._poles)
            real, imaginary = _LOSS * scale - self._poles.real, w - self._poles.imag
        square = 1 / (real**2 + imaginary**2)
        inverse = np.empty(square.shape, complex)
        np.multiply(real, square, out=inverse.real)
        np.multiply(imaginary, -square, out=inverse.imag)
        return inverse, (square > (_NEAR * scale) ** -2.0).any(axis=1)


@immutable
class HarmonicSolver:
    """The response of a stack whose bare structure has this `receptance`."""

    receptance: Receptance
    stack: Stack
    inputs: Inputs
    readout: Readout

    @property
    def poles(self) -> Array:
        """Found once for a stack, however many solvers share it."""
        if (known := _POLES.get(self.stack)) is None:
            known = _POLES[self.stack] = poles(self.stack)
        return known

    def respond(self, design: Array, omega: Array, amplitudes: Array, output: Array | None = None) -> Array:
        """Complex outputs, (probes, outputs), infinite at an undamped resonance that they feel.

        `amplitudes` are (probes, inputs). With `output`, each probe gives only the one output that it names.
        """
        found = np.empty((len(design), self.readout.count if output is None else 1), complex)
        ports, terms = self.stack.attached.ports.shape[1], self.receptance.right.shape[1]
        each = max(ports**2, terms * (ports if len(self.stack.attached.ports) > 1 else 1), self.stack.size)
        for part in chunks(len(design), max(16, _CHUNK // each)):
            probes = design[part], omega[part], amplitudes[part]
            found[part] = self._respond(*probes, None if output is None else output[part])
        return found

    def respond_to(self, design: Array, omega: Array, forces: Array, output: Array | None = None) -> Array:
        """To the harmonics of its one input, each (probes, harmonics). Returns (probes, harmonics, outputs or 1)."""
        count, unit = omega.shape[1], np.ones((omega.size, 1))
        found = self.respond(
            design.repeat(count), omega.ravel(), unit, None if output is None else output.repeat(count)
        )
        found = found.reshape(len(design), count, -1)
        unbounded = np.isinf(found)
        return np.where(
            unbounded & (forces != 0)[:, :, None], np.inf, np.where(unbounded, 0, found) * forces[:, :, None]
        )

    def _respond(self, design: Array, omega: Array, amplitudes: Array, output: Array | None) -> Array:
        attached = self.stack.attached
        if (
            self.receptance.usable
            and attached.ports.shape[1] <= self.stack.system.size
            and not (attached.in_chains or attached.loop)
        ):
            state, unsure = self._by_ports(design, omega, amplitudes)
        else:
            state, unsure = np.empty((len(design), self.stack.size), complex), np.ones(len(design), bool)
        if unsure.any():
            state[unsure] = self._direct(design[unsure], omega[unsure], amplitudes[unsure], _LOSS)
        found = self._observe(state, design, omega, amplitudes, output)
        weights, push = self._sizes
        inertia = omega**2 * np.sqrt(np.einsum("kn,kn->k", state.real**2 + state.imag**2, weights[design]))
        if len(wild := np.flatnonzero(inertia > 1e8 * (abs(amplitudes) * push[design]).sum(axis=1))):
            probes, which = (design[wild], omega[wild], amplitudes[wild]), None if output is None else output[wild]
            low, high = (self._observe(self._direct(*probes, loss * _LOSS), *probes, which) for loss in (1, 1e4))
            # An output that is unbounded is set by the trace of damping alone. One that only rounding error
            # ties to the mode keeps its value.
            felt = abs(low) > 1e-9 * self._reach(state[wild], probes[0], probes[1], which)
            found[wild] = np.where((abs(low) > 10 * abs(high)) & felt, np.inf, np.where(felt, low, high))
        return found

    @cached_property
    def _sizes(self) -> tuple[Array, Array]:
        """The mass of each coordinate, and the size of each input's acceleration in those terms."""
        stack, n = self.stack, self.stack.system.size
        weights = np.empty((len(stack), stack.size))
        weights[:, :n] = stack.system.mass.diagonal()
        weights[:, n:] = np.where(stack.attached.mass == 0, 1, stack.attached.mass)
        return weights, np.sqrt((self._loads**2 / weights[:, :, None]).sum(axis=1))

    @cached_property
    def _loads(self) -> Array:
        return self.stack.loads(self.inputs)

    @cached_property
    def _at_ports(self) -> tuple[Array, Array, Array | None]:
        """R and L at the ports, and their products pair by pair where all designs share the ports."""
        ports = self.stack.attached.ports
        right, left = ports @ self.receptance.right, ports @ self.receptance.left
        if len(ports) > 1 or right.size * ports.shape[1] > 4_000_000:
            return right, left, None
        return right, left, np.einsum("pr,qr->rpq", right[0], left[0]).reshape(right.shape[2], -1)

    @cached_property
    def _pairs(self) -> tuple[Array, Array, Array, Array, Array]:
        """Every two links on one mass, that mass, and where each link or pair adds to Z, with what sign."""
        ends, ports = self.stack.attached.ends, self.stack.attached.ports.shape[1]
        on_ports, on_masses = ends[:, :ports], ends[:, ports:]
        one, other = np.nonzero(on_masses @ on_masses.T)
        rows, columns = (np.concatenate([on_ports, sign * on_ports[links]]) for sign, links in ((-1, one), (1, other)))
        term, row = np.nonzero(rows)
        which, column = np.nonzero(columns[term])
        term, row = term[which], row[which]
        cells, cell = np.unique(row * ports + column, return_inverse=True)
        table = np.zeros((len(rows), len(cells)))
        table[term, cell] = rows[term, row] * columns[term, column]
        return one, other, np.nonzero(on_masses[one])[1], cells, table

    def _by_ports(self, design: Array, omega: Array, amplitudes: Array) -> tuple[Array, Array]:
        attached, n, w = self.stack.attached, self.stack.system.size, omega[:, None]
        flexibility, unsure = self.receptance.flexibility(design, omega)
        if attached.carried is None and (self.receptance.is_shared or not self.inputs.ground.any()):
            modal = flexibility * (amplitudes @ (self._loads[0, :n].T @ self.receptance.left))
        else:  # the ground drives each design's own masses
            modal = flexibility * (np.einsum("kni,ki->kn", self._loads[design, :n], amplitudes) @ self.receptance.left)
        if not (ports := attached.ports.shape[1]):
            return real_product(modal, self.receptance.right.T), unsure
        on_ports, on_masses, mass = attached.ends[:, :ports], attached.ends[:, ports:], attached.mass[design]
        link = attached.stiffness[design] * (1 + 1j * _LOSS) + 1j * w * attached.damping[design]
        if attached.inertance is not None:
            link -= w**2 * attached.inertance[design]
        own = np.where(mass == 0, 1, link @ on_masses**2 - w**2 * mass)
        singular = abs(own) <= _NEAR * w**2 * mass
        own[singular] = 1
        yielding = 1 / own
        pushed = np.einsum("kmi,ki->km", self._loads[design, n:], amplitudes) * yielding
        one, other, shared, cells, table = self._pairs
        devices = np.zeros((len(design), ports * ports), complex)
        devices[:, cells] = np.hstack([link, link[:, one] * link[:, other] * yielding[:, shared]]) @ table
        devices = devices.reshape(-1, ports, ports)
        right, left, products = self._at_ports
        if products is None:
            right, left = (rows[design] if len(rows) > 1 else rows for rows in (right, left))
            between, free = (right * flexibility[:, None]) @ left.mT, right @ modal[:, :, None]
        else:
            between, free = (
                real_product(flexibility, products).reshape(devices.shape),
                real_product(modal, right[0].T)[:, :, None],
            )
        passed = -((link * (pushed @ on_masses.T)) @ on_ports)[:, :, None]
        if self.inputs.ground.any():
            free += between @ passed
        coupled = between @ devices + np.eye(ports)
        try:
            moved = free / np.where(coupled == 0, _LOSS, coupled) if ports == 1 else np.linalg.solve(coupled, free)
        except np.linalg.LinAlgError:
            return np.empty((len(design), self.stack.size), complex), np.ones(len(design), bool)
        force = passed - devices @ moved
        modal += flexibility * ((force.mT @ left)[:, 0] if products is None else real_product(force[:, :, 0], left[0]))
        masses = pushed - ((link * (moved[:, :, 0] @ on_ports.T)) @ on_masses) * yielding
        return np.hstack([real_product(modal, self.receptance.right.T), masses]), unsure | singular.any(axis=1)

    def _direct(self, design: Array, omega: Array, amplitudes: Array, trace: float) -> Array:
        stack, state = self.stack, np.empty((len(design), self.stack.size), complex)
        for part in chunks(len(design), _CHUNK // stack.size**2):
            some, w = design[part], omega[part, None, None]
            # A mass with no spring has no static position; at a frequency just above zero it has one.
            matrix = stack.stiffness[some] * (1 + 1j * trace) + 1j * w * stack.damping[some]
            matrix -= np.maximum(w, 1e-9 * stack.system.omega[0]) ** 2 * stack.mass[some]
            if stack.system.loss_factor:
                matrix += np.where(w > 0, 1j * stack.loss[some], 0)
            loads = self._loads[some] @ amplitudes[part, :, None]
            state[part] = np.linalg.solve(matrix, loads)[:, :, 0]
        return state

    def _observe(self, state: Array, design: Array, omega: Array, amplitudes: Array, output: Array | None) -> Array:
        found = _apply(self.readout.direct, amplitudes.astype(complex), design, output)
        for order, rows in enumerate(self.readout.rows):
            if rows is not None:
                part = _apply(rows, state, design, output)
                found += part * ((1j * omega) ** order)[:, None] if order else part
        return found

    def _reach(self, state: Array, design: Array, omega: Array, output: Array | None) -> Array:
        """What each output would be if none of its terms cancelled, and every coordinate moved as much as any."""
        weights = np.sqrt(self._sizes[0][design])
        most = (abs(state) * weights).max(axis=1, keepdims=True) / weights
        parts = [(order, rows) for order, rows in enumerate(self.readout.rows) if rows is not None]
        terms = [abs(_apply(abs(rows), most, design, output)) * omega[:, None] ** k for k, rows in parts]
        total: Array = np.sum(terms, axis=0)
        return total


def _apply(rows: Array, vectors: Array, design: Array, output: Array | None) -> Array:
    """Each probe's rows, (designs or 1, outputs, n), times its vector."""
    found: Array
    if output is not None:
        found = np.einsum("kn,kn->k", rows[design % len(rows), output], vectors)[:, None]
    elif len(rows) == 1:
        found = real_product(vectors, rows[0].T)
    elif rows[0].size <= _FEW:
        found = np.einsum("kon,kn->ko", rows[design], vectors)
    else:
        found = np.empty((len(design), rows.shape[1]), complex)
        for low, high in runs_in(design):
            found[low:high] = real_product(vectors[low:high], rows[design[low]].T)
    return found
