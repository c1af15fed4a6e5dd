"""A stack's transfer functions by their poles: H(s) = out diag(1 / (s - poles)) into + direct.

One eigenproblem a design then serves every frequency and every input, which pays where the inputs are many.
"""

from typing import NamedTuple

import numpy as np

from tmdcli.common.array import Array, real_product
from tmdcli.solvers.statespace import damped_state_matrix, solve_mass
from tmdcli.solvers.system import Inputs, Readout, Stack


class Residues(NamedTuple):
    poles: Array  # (designs, 2N)
    out: Array  # (designs, outputs, 2N)
    into: Array  # (designs, 2N, inputs)
    direct: Array  # (designs, outputs, inputs)

    def transfer(self, design: int, omega: Array) -> Array:
        """(frequencies, outputs, inputs)"""
        gains = 1 / (1j * omega[:, None, None] - self.poles[design])
        terms = (self.out[design] * gains).reshape(-1, gains.shape[2]) @ self.into[design]
        found: Array = terms.reshape(len(omega), *self.direct.shape[1:]) + self.direct[design]
        return found

    def integrals(self, design: int, omega: Array, shapes: Array, weights: Array) -> Array:
        """Weighted sums over `omega` of each output's power, without forming a transfer function: (sums, outputs).

        The inputs' cross-spectrum is a blend of real `shapes`, by `weights` that are (sums, shapes, frequencies).
        """
        gains = 1 / (1j * omega[:, None] - self.poles[design])
        out, into, direct = self.out[design], self.into[design], self.direct[design]
        among_poles = np.zeros((len(weights), len(into), len(into)), complex)
        with_direct = np.zeros((len(weights), *into.shape), complex)
        flat = shapes.reshape(len(shapes), -1)
        sizes, blends = np.linalg.eigh(flat @ flat.T)
        blends = blends[:, sizes > 1e-15 * sizes[-1]].T  # the shapes are much alike, so a few blends give them all
        shapes, weights = np.tensordot(blends, shapes, 1), blends @ weights
        for shape, own in zip(shapes, weights.swapaxes(0, 1), strict=True):
            driven, weighted = real_product(into, shape), own[:, None] * gains.T
            among_poles += (weighted @ gains.conj()) * (driven @ into.conj().T)
            with_direct += weighted.sum(axis=2, keepdims=True) * driven
        of_direct = direct @ np.tensordot(weights.sum(axis=2), shapes, 1) + 2 * (out @ with_direct).real
        return np.array(
            ((out @ among_poles) * out.conj()).sum(axis=2).real + (of_direct * direct.real).sum(axis=2).real
        ).clip(0)

    def white_noise_variance(self) -> Array:
        """Under one input of unit level per Hz, without `direct`: (designs, outputs). Unstable is infinite."""
        shares, size = self.out * self.into[:, None, :, 0], abs(self.poles)
        poles = np.minimum(self.poles.real, -1e-14 * size.max(axis=1, keepdims=True)) + 1j * self.poles.imag
        pairs = -0.5 / (poles[:, :, None] + poles[:, None].conj())
        variance = ((shares @ pairs) * shares.conj()).sum(axis=2).real.clip(0)
        return np.where((self.poles.real > 1e-11 * size + 1e-12).any(axis=1, keepdims=True), np.inf, variance)


def _modes(stack: Stack, readout: Readout, added_damping: Array | float) -> tuple[Array, Array, Array]:
    """The poles, the state's eigenvectors, and what each gives each output."""
    matrix, scale = damped_state_matrix(stack, added_damping)
    poles, vectors = np.linalg.eig(matrix)
    shapes = vectors[:, : stack.size] / scale[:, : stack.size, None]
    out = sum((rows @ shapes) * poles[:, None] ** order for order, rows in enumerate(readout.rows) if rows is not None)
    return poles.astype(complex), vectors, np.asarray(out)


def residues(stack: Stack, inputs: Inputs, readout: Readout, added_damping: Array | float = 0.0) -> Residues:
    poles, vectors, out = _modes(stack, readout, added_damping)
    at_once = solve_mass(stack, stack.loads(inputs))
    into = np.linalg.solve(vectors, np.concatenate([np.zeros_like(at_once), at_once], axis=1))
    direct = readout.direct + (np.zeros((len(stack), 1, 1)) if readout.rows[2] is None else readout.rows[2] @ at_once)
    return Residues(poles, out, into, direct)
