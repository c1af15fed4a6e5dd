"""A model in which some modes have other frequencies, and every shape and mass is as it was."""

from typing import Any

import numpy as np

from tmdcli.common.array import Array
from tmdcli.common.errors import InputError
from tmdcli.common.immutable import immutable
from tmdcli.solvers.modes.eigen import Eigenproblem, dense

_DENSE_UP_TO = 2000


@immutable
class _Updated:
    """A sparse matrix plus a symmetric one of low rank."""

    matrix: Any
    vectors: Array
    weights: Array

    def __matmul__(self, other: Array) -> Array:
        return np.array(self.matrix @ other + (self.vectors * self.weights) @ (self.vectors.T @ other))


class _LargeRetuned(Eigenproblem):
    def __init__(self, base: Eigenproblem, stiffness: _Updated, shapes: Array, softening: Array) -> None:
        super().__init__(base.mass, stiffness)
        self._base, self._shapes, self._softening = base, shapes, softening

    def with_mass(self, mass: Any) -> Eigenproblem:
        cause = "a model this large cannot take both `structure.measured` and the mass of a load"
        raise InputError(cause, "Import its modes in place of its matrices, or leave out the people's mass.")

    def deflect(self, loads: Array) -> Array:
        return np.array(self._base.deflect(loads) + (self._shapes * self._softening) @ (self._shapes.T @ loads))

    def lowest(self, count: int) -> tuple[Array, Array]:
        shapes = self._base.lowest(count + self._shapes.shape[1])[1]
        squares, mix = np.linalg.eigh(shapes.T @ (self.stiffness @ shapes))
        return np.sqrt(squares), shapes @ mix


def retuned(problem: Eigenproblem, shapes: Array, before: Array, after: Array) -> Eigenproblem:
    """K + sum (after^2 - before^2) M x x^T M, for these modes x of unit mass. Frequencies are in rad/s."""
    momenta, weights = problem.mass @ shapes, after**2 - before**2
    if problem.size > _DENSE_UP_TO and not isinstance(problem.stiffness, np.ndarray):
        return _LargeRetuned(problem, _Updated(problem.stiffness, momenta, weights), shapes, after**-2 - before**-2)
    return Eigenproblem(dense(problem.mass), dense(problem.stiffness) + (momenta * weights) @ momenta.T)
