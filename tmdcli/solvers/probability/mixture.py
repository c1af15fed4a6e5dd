"""Where to draw samples so that a rare event is common among them.

A mixture of normal densities has a part at each region in which the event happens, a part that is the true density,
which bounds the weights, and a wide part that meets the regions which the others have missed.
"""

from typing import NamedTuple

import numpy as np

from tmdcli.common.array import Array

WIDE = 2.0  # the deviation of the wide part
_TRUE_SHARE, _WIDE_SHARE = 0.1, 0.15
_REGIONS, _ITERATIONS = 6, 12


class Mixture(NamedTuple):
    """The true density comes first, and the wide one second."""

    centres: Array  # (parts, variables)
    deviations: Array
    shares: Array

    @classmethod
    def exploring(cls, variables: int) -> "Mixture":
        return cls(np.zeros((2, variables)), np.array([1, WIDE]), np.array([0.2, 0.8]))

    @classmethod
    def around(cls, points: Array, weights: Array, random: np.random.Generator) -> "Mixture":
        """Fitted to these weighted points of the event. A small region gets more than its share, to be measured too."""
        centres, sizes = _regions(points, weights / weights.sum(), random)
        shares = (1 - _TRUE_SHARE - _WIDE_SHARE) * sizes**0.7 / (sizes**0.7).sum()
        return cls(
            np.vstack([np.zeros((2, points.shape[1])), centres]),
            np.array([1, WIDE, *np.ones(len(centres))]),
            np.array([_TRUE_SHARE, _WIDE_SHARE, *shares]),
        )

    @property
    def variables(self) -> int:
        return int(self.centres.shape[1])

    @property
    def wide_share(self) -> float:
        return float(self.shares[1])

    def points(self, uniform: Array) -> Array:
        """From (samples, variables) numbers between 0 and 1. The first of each also picks the part."""
        from scipy.special import ndtri

        starts = np.cumsum(self.shares) - self.shares
        part, within = np.searchsorted(starts, uniform[:, 0], "right") - 1, uniform.copy()
        within[:, 0] = (uniform[:, 0] - starts[part]) / self.shares[part]
        return np.array(self.centres[part] + self.deviations[part, None] * ndtri(within.clip(1e-9, 1 - 1e-9)))

    def weights(self, points: Array) -> Array:
        """The true density over this one."""
        distances = ((points[:, None] - self.centres) ** 2).sum(axis=2) / self.deviations**2
        over_true = np.exp(((points**2).sum(axis=1, keepdims=True) - distances).clip(max=1000) / 2)
        return np.array(1 / (over_true @ (self.shares / self.deviations**self.variables)))


def _regions(points: Array, weights: Array, random: np.random.Generator) -> tuple[Array, Array]:
    """The centres and weights of normal densities of unit deviation, by expectation maximisation."""
    centres = points[[weights.argmax()]]
    for _ in range(_REGIONS - 1):
        uncovered = weights * ((points[:, None] - centres) ** 2).sum(axis=2).min(axis=1)
        if uncovered.sum() > 0:
            centres = np.vstack([centres, points[random.choice(len(points), p=uncovered / uncovered.sum())]])
    sizes = np.ones(len(centres))
    for _ in range(_ITERATIONS):
        distances = ((points[:, None] - centres) ** 2).sum(axis=2)
        belonging = sizes * np.exp((distances.min(axis=1, keepdims=True) - distances) / 2)
        belonging *= (weights / belonging.sum(axis=1))[:, None]
        sizes = belonging.sum(axis=0).clip(1e-200)
        centres = belonging.T @ points / sizes[:, None]
    return centres, sizes


def even_numbers(shifts: Array, first: int, last: int) -> Array:
    """Numbers between 0 and 1 that cover the unit cube evenly: (samples, sequences, variables).

    Each sequence is Kronecker's, moved by its own random shift, (sequences, variables). So each is unbiased, and
    independent of the others.
    """
    golden = 2.0
    for _ in range(40):  # the root of x^(variables + 1) = x + 1
        golden = (1 + golden) ** (1 / (shifts.shape[1] + 1))
    steps = golden ** -np.arange(1.0, shifts.shape[1] + 1)
    return np.array((shifts + np.arange(first, last)[:, None, None] * steps) % 1)
