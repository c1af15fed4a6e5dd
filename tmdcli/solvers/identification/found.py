"""A mode as one measurement gives it, and several such estimates together."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tmdcli.common.array import Array

MOST_DAMPING = 0.25


class FoundMode(NamedTuple):
    """Errors are half the 95 % interval, as shares of the value."""

    hertz: float  # undamped
    damping_ratio: float
    hertz_error: float
    damping_error: float
    shape: Array  # real, at each channel, with a largest size of one
    size: float  # of its acceleration at that channel
    by_amplitude: tuple[tuple[float, float], ...] = ()  # amplitudes with their own damping, where that differs
    tests: int = 1

    @property
    def pole(self) -> complex:
        return math.tau * self.hertz * complex(-self.damping_ratio, math.sqrt(1 - self.damping_ratio**2))

    def known_to(self, hertz_error: float, damping_error: float) -> "FoundMode":
        """With errors no smaller than these."""
        return self._replace(
            hertz_error=max(self.hertz_error, hertz_error), damping_error=max(self.damping_error, damping_error)
        )

    def is_same(self, other: "FoundMode") -> bool:
        apart = abs(math.log(self.hertz / other.hertz))
        near = 0.6 * (self.damping_ratio + other.damping_ratio) + self.hertz_error + other.hertz_error
        return apart < near and (len(self.shape) != len(other.shape) or likeness(self.shape, other.shape) > 0.7)


def likeness(one: Array, other: Array) -> float:
    """The modal assurance criterion: one for shapes that differ only in scale, and zero for unlike ones."""
    return float(abs(np.vdot(one, other)) ** 2 / (np.vdot(one, one).real * np.vdot(other, other).real or 1))


def real_shape(shape: Array) -> Array:
    """Turned to lie as near to the real axis as it can."""
    turned = (shape * np.exp(-0.5j * np.angle((shape.astype(complex) ** 2).sum()))).real
    return np.array(turned / (turned[abs(turned).argmax()] or 1))


def _mean(values: Array, errors: Array) -> tuple[float, float]:
    """Weighted by their errors. Where they scatter by more than those allow, the scatter sets the error."""
    from scipy.special import stdtrit

    logarithms, weights = np.log(values), errors.clip(1e-9) ** -2.0
    mean, formal = np.average(logarithms, weights=weights), weights.sum() ** -0.5
    if len(values) == 1:
        return float(values[0]), float(errors[0])
    scatter = math.sqrt(np.average((logarithms - mean) ** 2, weights=weights) / (len(values) - 1))
    is_consistent = (weights * (logarithms - mean) ** 2).sum() < len(values) - 1
    factor = 2 if is_consistent else min(stdtrit(len(values) - 1, 0.975), 4.3)
    return math.exp(mean), float(max(formal, factor * scatter))


def combined(estimates: Sequence[FoundMode]) -> FoundMode:
    best = min(estimates, key=lambda each: each.damping_error)
    columns = {name: np.array([getattr(each, name) for each in estimates]) for name in FoundMode._fields[:4]}
    hertz, hertz_error = _mean(columns["hertz"], columns["hertz_error"])
    ratio, damping_error = _mean(columns["damping_ratio"], columns["damping_error"])
    return best._replace(
        hertz=hertz,
        damping_ratio=ratio,
        hertz_error=hertz_error,
        damping_error=damping_error,
        size=max(each.size for each in estimates),
        tests=sum(each.tests for each in estimates),
    )
