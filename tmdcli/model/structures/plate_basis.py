"""Functions along one side of a plate. Their products are its Ritz basis."""

import numpy as np
from numpy.polynomial import legendre

from tmdcli.common.array import Array

# Cubics on [-1, 1] with a unit value or slope at one end, as powers from the constant up.
_CUBICS = np.array([[2, -3, 0, 1], [1, -1, -1, 1], [2, 3, 0, -1], [-1, -1, 1, 1]]) / 4


class Sines:
    """The exact modes between two simply supported edges."""

    def __init__(self, length: float, count: int) -> None:
        self._length, self._waves = length, np.pi / length * np.arange(1, count + 1)
        self.integrals = 2 / self._waves * (np.arange(1, count + 1) % 2)

    def at(self, x: Array) -> Array:
        return np.sin(np.outer(x, self._waves))

    def products(self, first: int, second: int) -> Array:
        """The integrals of each function's `first` derivative times each one's `second`; their sum is even."""
        return np.diag((-1) ** (abs(first - second) // 2) * self._waves ** (first + second) * self._length / 2)


class Polynomials:
    """The end cubics that the edges allow, then Legendre polynomials integrated twice, which are flat at both ends.

    They stay well conditioned at any degree, and their products are banded.
    """

    def __init__(self, length: float, count: int, edges: str) -> None:
        allowed = [free for edge in edges for free in (edge == "F", edge != "C")]
        cubics = np.zeros((count + 4, 4))
        cubics[:4] = np.transpose([legendre.poly2leg(cubic) for cubic in _CUBICS])
        bubbles = np.tril(legendre.legint(np.eye(count + 2)[:, 2:], 2, lbnd=-1))  # the rest is rounding error
        series = np.hstack([cubics[:, allowed], bubbles / abs(bubbles).max(axis=0)])
        self._length, self._series = length, series
        self.integrals = length * series[0]

    def at(self, x: Array) -> Array:
        # One product a point, so that its values do not depend on the batch it is in.
        powers = np.ascontiguousarray(legendre.legvander(2 * x / self._length - 1, len(self._series) - 1))
        values: Array = (powers[:, None] @ self._series)[:, 0]
        return values

    def products(self, first: int, second: int) -> Array:
        left, right = (legendre.legder(self._series, order, 2 / self._length) for order in (first, second))
        left, right = (np.where(abs(each) > 1e-11 * abs(each).max(axis=0), each, 0) for each in (left, right))
        terms = min(len(left), len(right))
        products: Array = (left[:terms].T * (self._length / (2 * np.arange(terms) + 1))) @ right[:terms]
        return products
